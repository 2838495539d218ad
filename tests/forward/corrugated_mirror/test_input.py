"""Keys that are refused, and keys that are given back."""

import pytest

from forward.corrugated_mirror import CorrugatedMirror
from forward.errors import InputError
from forward.keys import Kind, key_table
from tests.forward.corrugated_mirror.mirrors import FLAT, LAMELLAR, ONE_RIB, SKEWED, measure, mirror, sinusoid


def polygon(*points):
    return {"type": "polygon", "points": list(points)}


@pytest.mark.parametrize(
    ("profile", "keys", "key", "words"),
    [
        (FLAT, {"theta_deg": 90}, "theta_deg", "grazing"),
        (FLAT, {"kappa": 0}, "kappa", "between"),
        (FLAT, {"kappa": 1e9}, "kappa", "100"),
        (FLAT, {"kappa": float("nan")}, "kappa", "finite"),
        (FLAT, {"theta": 3}, "theta", "theta_deg"),
        (FLAT, {"conductivity": 0}, "conductivity", "greater than 0"),
        ({"type": "sinusiod", "a": 1}, {}, "profile.type", "sinusoid"),
        (sinusoid(1e3), {}, "profile", "deep"),
        (sinusoid(1e308), {}, "profile", "deep"),
        (sinusoid(10), {"kappa": 50}, "profile", "wavelengths deep"),
        (sinusoid(1) | {"a_harm": 0.2}, {}, "profile.n", "missing"),
        (sinusoid(1) | {"n": 2}, {}, "profile.a_harm", "missing"),
        (sinusoid(1) | {"a_harm": 0.2, "n": 10**9}, {}, "profile.n", "400"),
        (sinusoid(1) | {"q_d": 0.5}, {}, "profile.q_d", "does not go with"),
        (ONE_RIB | {"q_d": 0}, {}, "profile.q_d", "greater"),
        (ONE_RIB | {"q_q": 1.2}, {}, "profile.q_q", "less"),
        ({"type": "supergaussian", "a": 1, "q": 3}, {}, "profile.q", "2.5"),
        ({"type": "fourier"}, {}, "profile.cos", "missing"),
        ({"type": "fourier", "cos": [0.0] * 10**5}, {}, "profile.cos", "401"),
        (polygon([0, 0], [1, 1e308], [2, -1e308]), {}, "profile.points", "deep"),
        (polygon([0, 0], [9, 1]), {}, "profile.points", "one period"),
        (polygon([0, 0], [1, 1, 1]), {}, "profile.points.1", "2"),
        (polygon([5, 0], [3, 1], [1, 0]), {}, "profile.points", "left to right"),
        (polygon([0, 0], [2, 0], [2, 1], [2, 0]), {}, "profile.points", "width"),
        (polygon([0, 0], [3, 0], [3, 1], [1, -1], [5, -1]), {}, "profile.points", "crosses"),
        (polygon([0, 0], [3, 0], [3, 1], [2, 0], [2, 2], [5, 2]), {}, "profile.points", "touches"),
        ({"type": "measured", "file": "scan.csv"}, {}, "profile.file", "two columns"),
    ],
)
def test_bad_input_names_the_key_and_the_fix(profile, keys, key, words):
    with pytest.raises(InputError) as refusal:
        mirror(profile, **keys)
    assert refusal.value.key == key
    assert words in refusal.value.problem


def test_a_loss_needs_the_conductivity():
    with pytest.raises(InputError, match="conductivity"):
        measure(mirror(FLAT), "ohmic_loss")


@pytest.mark.parametrize("profile", [sinusoid(1.0) | {"a_harm": 0.2, "n": 3}, ONE_RIB, SKEWED, LAMELLAR])
def test_plain_keys_give_the_structure_again(profile):
    plain = mirror(profile, conductivity=1e6).plain()
    assert plain == {"profile": profile, "kappa": 0.866, "theta_deg": 35.264, "conductivity": 1e6}
    assert CorrugatedMirror.parse(plain) == mirror(profile, conductivity=1e6)
    assert mirror(profile, phi_deg=0).plain()["phi_deg"] == 0


def test_the_keys_that_carry_units():
    kinds = {
        path: key.kind for path, key in key_table(CorrugatedMirror).items() if key.kind is not Kind.PLAIN
    }
    lengths = ["profile.a", "profile.q", "profile.cos.*", "profile.sin.*", "profile.points.*.*"]
    lengths += [f"profile.{name}" for name in ("tool_radius", "crest_radius", "max_depth")]
    others = {"profile.n": Kind.WHOLE, "profile.file": Kind.SCAN, "conductivity": Kind.CONDUCTIVITY}
    assert kinds == dict.fromkeys(lengths, Kind.LENGTH) | others

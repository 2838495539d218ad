"""Scans: noisy, uneven, tilted, and of several periods."""

import numpy as np
import pytest

from forward.corrugated_mirror import CorrugatedMirror
from forward.corrugated_mirror.scan import fit_scan
from forward.errors import InputError
from tests.forward.corrugated_mirror.mirrors import ONE_RIB, SKEWED, measure, mirror, sinusoid

POWERS = ("efficiency_e[0]", "efficiency_h[0]")


def scan(periods=1.0, points=600, noise=0.0, tilt=0.0, stretch=1.0, seed=0):
    """Rows of SKEWED, in no order."""
    rng = np.random.default_rng(seed)
    x = 3 + 2 * np.pi * periods * rng.random(points)
    height = 0.6 * np.cos(x) + 0.1 * np.cos(2 * x) + 0.25 * np.sin(2 * x)
    return np.column_stack([stretch * x, 40 + height + tilt * x + noise * rng.standard_normal(points)])


def measured(rows):
    return mirror({"type": "measured", "file": rows})


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("periods", [1.0, 1.4, 3.7])
def test_a_noisy_tilted_scan_gives_the_profile(periods, seed):
    structure = measured(scan(periods, noise=0.005, tilt=0.02, seed=seed))
    profile = structure.plain()["profile"]
    assert profile["cos"][1:] == pytest.approx(SKEWED["cos"][1:], abs=3e-3)
    assert profile["sin"] == pytest.approx(SKEWED["sin"], abs=3e-3)
    assert measure(structure, *POWERS) == pytest.approx(measure(mirror(SKEWED), *POWERS), abs=2e-3)


def test_the_note_says_what_was_done():
    rows = scan(3.0, noise=0.005, tilt=0.02)
    rows[[5, 90], 1] += 1.0
    (note,) = measured(rows).notes()
    for words in ("600 points", "dropped 2", "tilt of 1.1", "folded 3 periods", "2 harmonics"):
        assert words in note
    assert "no tilt" in measured(scan(noise=0.005)).notes()[0]


@pytest.mark.parametrize(
    "profile", [ONE_RIB, sinusoid(1.6), {"type": "fourier", "cos": [0, 1.1, -0.7, 0.6, 0.3, -0.4]}], ids=str
)
def test_an_outline_read_back_gives_the_efficiencies(profile):
    table = mirror(profile).outline(1).table
    again = measured(np.column_stack([table["x"], table["height"]]).round(5))
    expected = measure(mirror(profile), *POWERS, accuracy=1e-5)
    assert measure(again, *POWERS, accuracy=1e-5) == pytest.approx(expected, abs=2e-3)


def test_a_scan_survives_changes_and_is_spelled_out():
    structure = measured(scan(noise=0.005))
    assert structure.changed("theta_deg", 10.0).at_frequency(1.1).notes() == structure.notes()
    assert structure.profile.file is measured(scan(noise=0.005)).profile.file
    assert CorrugatedMirror.parse(structure.plain()).solve(1e-6).to_dict() == structure.solve(1e-6).to_dict()


def even_scan(points, changed, amplitude=0.8):
    x = np.linspace(0, 2 * np.pi, points)
    rows = np.column_stack(
        [x, amplitude * np.cos(x) + 1e-4 * np.random.default_rng(0).standard_normal(points)]
    )
    rows[18:21, 1] = changed
    return rows


@pytest.mark.parametrize("points", [51, 401])
def test_a_narrow_groove_is_no_dropout(points):
    smoothed = fit_scan(even_scan(points, -1.5, amplitude=0))
    surface = np.polynomial.polynomial.polyval(np.exp(1j * smoothed.x), smoothed.fit.series).real
    assert "dropped" not in smoothed.account()
    assert np.median(surface) - surface.min() == pytest.approx(1.5, rel=0.25)


@pytest.mark.parametrize("code", [np.nan, -5000.0, 1e38])
def test_points_with_no_reading_are_dropped_with_a_note(code):
    structure = measured(even_scan(51, code))
    assert structure.geometry("depth") == pytest.approx(1.6, abs=1e-3)
    assert "51 points, dropped 3 that hold a gauge's code" in structure.notes()[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (scan(0.9), "covers only 90%"),
        (scan(points=5), "5 points"),
        (scan()[np.abs(scan()[:, 0] - 6) > 0.6], "hole of 19%"),
        (scan(4.0, noise=0.005, stretch=1.2), "does not repeat"),
        (scan() * [1, np.inf], "not finite"),
        (even_scan(201, -40.0), "far from the rest, 10% of the way"),
        (scan() * [0, 1], "covers only 0%"),
    ],
)
def test_a_scan_that_cannot_give_a_period_is_refused(rows, words):
    with pytest.raises(InputError, match=words) as refusal:
        measured(rows)
    assert refusal.value.key == "profile.file"

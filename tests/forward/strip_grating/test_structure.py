import numpy as np
import pytest

from forward.errors import InputError
from forward.metrics import Metric
from forward.refinement import DRAFT
from forward.strip_grating import StripGrating, galerkin
from forward.structure import FREQUENCY_RATIO, Structure
from tests.forward.strip_grating.gratings import SET_2, grating

METRICS = [
    Metric.parse(name)
    for name in ("power[-1]", "power_s[0]", "power_p[1]", "power[9]", "absorbed", "min_feature")
]


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"eps": [3, -0.1]}, "eps", r"gain.*exp\(-iωt\)"),
        ({"mu": [-2, -0.1]}, "mu", "gain"),
        ({"tan_delta": -0.01}, "tan_delta", "gain"),
        ({"eps": 0}, "eps", "singular"),
        ({"eps": -1}, "eps", "singular"),
        ({"mu": [-1, 0]}, "mu", "singular"),
        ({"mu": 0}, "mu", "singular"),
        ({"slot_width": 1.1}, "slot_width", "less than or equal to 1"),
        ({"gap": -0.1}, "gap", "greater than or equal to 0"),
        ({"theta_deg": 90}, "theta_deg", "grazing"),
        ({"theta_deg": -10}, "theta_deg", "phi_deg"),
        ({"polarization": "circular"}, "polarization", '"s" or "TE"'),
        ({"polarization": float("nan")}, "polarization", "angle"),
        ({"kappa": 80}, "kappa", "limit is 100"),
    ],
)
def test_bad_input_names_its_key(keys, key, words):
    with pytest.raises(InputError, match=words) as caught:
        grating(**keys)
    assert caught.value.key == key


def test_plain_keys_spell_out_defaults_and_the_loss_tangent():
    structure = grating(eps=4, tan_delta=0.25)
    assert structure.plain() == SET_2 | {"eps": [4, 1], "mu": [1, 0], "gap": 0, "phi_deg": 0}
    assert StripGrating.parse(structure.plain()).solve(1e-6).to_dict() == structure.solve(1e-6).to_dict()


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("kappa", np.linspace(0.3, 2.2, 70)),
        (FREQUENCY_RATIO, np.array([0.5, 1.0])),
        ("slab_thickness", np.array([0.2, 0.0, 0.05])),
        ("gap", np.array([0.0, 0.3])),
        ("eps.0", np.array([-3.0, 0.5, 6.0])),
        ("theta_deg", np.array([0.0, 80.0])),
        ("slot_width", np.array([0.0, 0.7, 1.0])),
        ("polarization", np.array([0.0, 45.0])),
    ],
)
def test_a_sweep_equals_its_points(key, values):
    structure = grating(eps=[2.5, 0.1], theta_deg=20, phi_deg=30, polarization=25)
    batch = structure.sweep(METRICS, 1e-7, key, values)
    assert batch.values == pytest.approx(
        Structure.sweep(structure, METRICS, 1e-7, key, values).values, abs=1e-7
    )
    assert batch.error_estimate.max() <= 1e-7


@pytest.mark.parametrize("kappas", [[0.0, 1.0], [1.0, 80.0]])
def test_a_sweep_refuses_an_impossible_point(kappas):
    with pytest.raises(InputError, match="kappa"):
        grating().sweep(METRICS, 1e-6, "kappa", np.array(kappas))


def test_one_solve_answers_both_polarizations(monkeypatch):
    calls, assemble = [], galerkin.matrices
    monkeypatch.setattr(galerkin, "matrices", lambda *parts: calls.append(1) or assemble(*parts))
    s, p = (grating(slot_width=0.4321, polarization=p).measure(METRICS, DRAFT).values for p in "sp")
    assert len(calls) == 1
    assert np.abs(s - p).max() > 0.01


def test_a_grazing_order_has_no_label():
    assert grating(kappa=1.0).labels(StripGrating.quantity("power")) == [(0,)]
    assert grating(kappa=1.001).labels(StripGrating.quantity("power")) == [(-1,), (0,), (1,)]


def test_machining_moves_each_edge_and_leaves_an_absent_gap():
    made = grating().machined(0.01, np.array([-1, 0.5, -1, 1]))
    assert (made.slot_width, made.slab_thickness, made.gap) == pytest.approx((0.515, 0.39, 0))
    assert grating(slot_width=1).machined(0.01, np.array([1, -1, 0, 0])).slot_width == 1


def test_outline_lists_each_strip():
    table = grating(slot_width=0.2).outline(2).table
    assert table["strip_start"] == pytest.approx([0.1, 1.1])
    assert table["strip_end"] == pytest.approx([0.9, 1.9])

"""Keys, limits and declarations."""

import numpy as np
import pytest

from forward.errors import InputError
from forward.metrics import Metric
from forward.refinement import DRAFT
from forward.waveguide_array import WaveguideArray, sizes
from tests.forward.waveguide_array.arrays import CASE_P, CASE_S, array

POWER = WaveguideArray.quantity("power")


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"a": 1.1}, "a", "as wide as its cell"),
        ({"b": 2}, "b", "as wide as its cell"),
        ({"b": 0}, "b", "at least"),
        ({"h": 0}, "h", "limits"),
        ({"h": float("nan")}, "h", "finite"),
        ({"chi_deg": 0}, "chi_deg", "flat"),
        ({"chi_deg": 180}, "chi_deg", "flat"),
        ({"theta_deg": 90}, "theta_deg", "grazing"),
        ({"d1": 1e6}, "d1", "8 wavelengths"),
        ({"d2": -1}, "d2", "limits"),
        ({"polarization": "circular"}, "polarization", '"s" or "TE"'),
        ({"polarization": True}, "polarization", '"s" or "TE"'),
        ({"beam": {"w1": 4.6, "w2": 1.0}}, "beam.w2", "too narrow for its orders to stay apart"),
        ({"beam": {"w1": 1e9, "w2": 5}}, "beam.w1", "plane wave"),
        ({"a": 5, "b": 5, "d1": 6, "d2": 6, "beam": {"w1": 10, "w2": 10}}, "beam", "size limit"),
        ({"beam": {"w1": 4.6}}, "beam.w2", "missing"),
    ],
)
def test_bad_input_names_its_key_and_cause(changes, key, cause):
    with pytest.raises(InputError) as raised:
        array(CASE_S | changes)
    assert raised.value.key == key
    assert cause in raised.value.problem


def test_a_sweep_refuses_a_negative_depth():
    with pytest.raises(InputError, match="depth"):
        array(CASE_S).sweep([Metric("power", (0, 0))], DRAFT, "h", np.array([0.3, -0.1, 0.5]))


def test_the_narrowest_beam_does_not_depend_on_the_choice_of_cell():
    for chi_deg in (90, np.degrees(np.arctan2(0.9, 3 * 1.1))):
        array(CASE_S, 1.66, chi_deg=float(chi_deg))
        with pytest.raises(InputError, match="too narrow"):
            array(CASE_S, 1.64, chi_deg=float(chi_deg))


def test_an_accuracy_out_of_reach_gives_a_larger_estimate(monkeypatch):
    monkeypatch.setattr(sizes, "MOST_UNKNOWNS", 250)
    assert 1e-6 < array(CASE_S).solve(1e-12).error_estimate < 1e-4


@pytest.mark.parametrize("changes", [{"a": 1.0999}, {"b": 0.002}, {"d1": 8, "d2": 8}, {"theta_deg": 89.99}])
def test_arrays_at_the_limits_solve(changes):
    assert array(CASE_S | changes).solve(DRAFT).powers.sum() == pytest.approx(1, abs=1e-8)


def test_plain_keys_give_the_structure_again():
    structure = array({key: value for key, value in CASE_S.items() if key != "phi_deg"}, 4.6)
    assert structure.plain() == CASE_S | {"chi_deg": 90, "beam": {"w1": 4.6, "w2": 4.6}}
    assert WaveguideArray.parse(structure.plain()) == structure
    assert structure.at_frequency(2).beam.w1 == 9.2


def test_labels_hold_every_order_that_a_beam_feeds():
    assert array(CASE_P).labels(POWER) == [(0, -1), (0, 0)]
    assert array(CASE_P, 100).labels(POWER) == [(0, -1), (0, 0)]
    assert array(CASE_P, 4.6).labels(POWER) == [(-1, -1), (-1, 0), (0, -1), (0, 0), (1, -1), (1, 0)]


def test_resonances_are_the_cut_offs_and_the_rayleigh_points():
    structure = array(CASE_S)
    sine = np.sin(np.radians(27.05))
    assert structure.resonances((0.6, 0.9)) == pytest.approx([1 / (1.1 * (1 + sine)), 0.5 / 0.575])
    rayleigh = structure.resonances((1.0, 1.3)).real
    assert len(rayleigh) == 3  # (-1, ±1), (0, ±1) and (-2, 0)
    for ratio in rayleigh:
        below, above = (structure.at_frequency(ratio + step).labels(POWER) for step in (-1e-6, 1e-6))
        assert len(above) > len(below)


def test_machining_moves_each_length_on_its_own():
    made = array(CASE_S).machined(0.01, np.array([1.0, -0.5, 0.2]))
    assert (made.a, made.b, made.h, made.d1) == pytest.approx((0.585, 0.245, 0.402, 1.1))
    assert made.geometry("min_feature") == pytest.approx(0.245)


@pytest.mark.parametrize("chi_deg", [90, 63, 150])
@pytest.mark.parametrize("periods", [1, 3])
def test_the_block_has_a_pocket_on_each_lattice_point(chi_deg, periods):
    structure = array(CASE_S, chi_deg=chi_deg)
    block = structure.outline(periods).block
    pockets = np.array(block.pockets)
    assert pockets.shape == (periods**2, 4, 2)
    assert np.ptp(pockets, axis=1) == pytest.approx(np.tile([0.575, 0.25], (periods**2, 1)))
    assert (pockets > block.face.min(axis=0)).all() and (pockets < block.face.max(axis=0)).all()
    assert block.thickness > block.pocket_depth == 0.4
    steps = (pockets[:, 0] - pockets[0, 0]) @ structure.reciprocal_lattice().T
    assert steps == pytest.approx(steps.round())

"""Laws that any array keeps, closed forms, and singular points."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from scipy.special import jv

from forward.metrics import Metric
from forward.refinement import DRAFT
from forward.waveguide_array.bessel import NU, bessel_runs
from forward.waveguide_array.lattice import angles_deg, direction_cosines
from tests.forward.waveguide_array.arrays import CASE_P, CASE_S, array, powers_by_order, random_keys


def outgoing(keys, order):
    return direction_cosines(keys["theta_deg"], keys["phi_deg"]) + order @ array(keys).reciprocal_lattice()


def power_matrix(keys, order):
    """[outgoing s or p, incident s or p]."""
    return np.array([powers_by_order(array(keys, polarization=kind).solve(DRAFT))[order] for kind in "sp"]).T


@settings(max_examples=40)
@given(random_keys())
def test_reciprocity_and_energy(keys):
    response = array(keys).solve(DRAFT)
    assert response.powers.sum() == pytest.approx(1, abs=1e-5)  # an order may graze
    order = response.orders[0]
    theta_deg, phi_deg = angles_deg(-outgoing(keys, order), 0.0)
    assume(1 < theta_deg < 89)
    backward = keys | {"theta_deg": float(theta_deg), "phi_deg": float(phi_deg)}
    assert power_matrix(backward, tuple(order)) == pytest.approx(power_matrix(keys, tuple(order)).T, abs=1e-6)


@settings(max_examples=30)
@given(random_keys())
def test_two_cells_of_one_lattice(keys):
    """Adding the first lattice vector to the second renames the order (q, s) as (q, s + q)."""
    cot_chi = 1 / math.tan(math.radians(keys["chi_deg"])) + keys["d1"] / keys["d2"]
    other = array(keys, chi_deg=math.degrees(math.atan2(1, cot_chi))).solve(DRAFT)
    response = array(keys).solve(DRAFT)
    assert other.orders.tolist() == [[q, s + q] for q, s in response.orders.tolist()]
    assert other.powers == pytest.approx(response.powers, abs=1e-6)


@settings(max_examples=20)
@given(random_keys())
def test_a_quarter_turn_swaps_the_axes(keys):
    turned = {
        "a": keys["b"],
        "b": keys["a"],
        "d1": keys["d2"],
        "d2": keys["d1"],
        "phi_deg": keys["phi_deg"] + 90,
    }
    found = powers_by_order(array(keys | turned, chi_deg=90).solve(DRAFT))
    for (q, s), power in powers_by_order(array(keys, chi_deg=90).solve(DRAFT)).items():
        assert found[-s, q] == pytest.approx(power, abs=1e-6)


@settings(max_examples=12)
@given(random_keys())
def test_a_wide_beam_is_a_plane_wave(keys):
    near_orders = np.mgrid[-3:4, -4:5].reshape(2, -1).T
    sines = np.hypot(*outgoing(keys, near_orders).T)
    assume(np.abs(sines - 1).min() > 0.01 and sines.min() > 0.01)
    beam = array(keys, beam={"w1": 3e4, "w2": 5e4}).solve(DRAFT)
    wave = array(keys).solve(DRAFT)
    assert beam.orders.tolist() == wave.orders.tolist()
    assert beam.powers == pytest.approx(wave.powers, abs=2e-5)


@settings(max_examples=15)
@given(random_keys())
def test_the_estimate_is_not_low(keys):
    structure = array(keys, chi_deg=90)
    response = structure.solve(1e-3)
    assert np.abs(response.powers - structure.solve(3e-6 + response.error_estimate / 8).powers).max() <= (
        2 * response.error_estimate
    )


@pytest.mark.parametrize("keys", [CASE_S, CASE_P])
def test_half_a_beam_stands_for_its_mirror_image(keys):
    halved = array(keys, 3.0, polarization=35, h=0.6).solve(DRAFT)
    whole = array(keys, 3.0, polarization=35, h=0.6, phi_deg=keys["phi_deg"] + 1e-9).solve(DRAFT)
    assert halved.orders.tolist() == whole.orders.tolist()
    assert halved.powers == pytest.approx(whole.powers, abs=1e-5)


def test_a_round_beam_along_the_normal_is_half_s_and_half_p():
    response = array(CASE_S, 5.0, a=0.3, b=0.3, d1=0.5, d2=0.5, h=1e-6, theta_deg=0).solve(1e-4)
    assert response.powers == pytest.approx(np.array([[0.5, 0.5]]), abs=1e-3)


def test_guides_of_no_depth_make_a_flat_mirror():
    flat = array(CASE_S, h=1e-8, phi_deg=20)
    assert flat.network(np.ones(1), 1e-4).scattering[0] == pytest.approx(-np.eye(2), abs=1e-6)


def test_the_response_repeats_every_half_guide_wavelength():
    period = 0.5 / math.sqrt(1 - 1 / (2 * CASE_S["a"]) ** 2)
    first, later = (array(CASE_S, h=1.4 + turns * period).solve(DRAFT) for turns in (0, 500))
    assert later.powers == pytest.approx(first.powers, abs=1e-8)


def test_the_network_is_unitary_with_one_order_and_holds_its_powers():
    structure = array(CASE_S, a=0.56, b=0.3, d1=0.62, d2=0.5, theta_deg=20, phi_deg=30)
    matrix = structure.network(np.array([1.0, 1.02]), 1e-4).scattering
    assert matrix @ matrix.conj().mT == pytest.approx(np.array([np.eye(2)] * 2), abs=1e-10)
    assert np.abs(matrix[1, :, 0]) ** 2 == pytest.approx(
        structure.at_frequency(1.02).solve(1e-4).powers[0], abs=2e-4
    )
    assert array(CASE_S, 4.6).network(np.ones(1), 1e-4) is None


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"a": 0.5}, "a"),  # TE10 at cut-off
        ({"a": 0.625, "b": 5 / 6, "d2": 1.1}, "b"),  # TE11 and TM11 at cut-off
        ({"a": 0.625, "h": 5 / 6}, "h"),  # half a guide wavelength
        ({"a": 0.625, "h": 5 / 12}, "h"),  # a quarter
        ({"a": 1 / (2 * math.sqrt(1 + 1 / (2 * math.pi) ** 2) + 1e-12)}, "a"),  # TE10 between open and closed
    ],
)
def test_powers_are_continuous_at_singular_points(changes, key):
    at = array(CASE_S | changes, phi_deg=20, polarization=40)
    for step in (-1e-9, 1e-9):
        beside = at.changed(key, getattr(at, key) + step)
        assert beside.solve(DRAFT).powers == pytest.approx(at.solve(DRAFT).powers, abs=1e-6)


def test_an_order_that_does_not_propagate_carries_nothing():
    assert array(CASE_S).solve(DRAFT).read(Metric("power", (3, -2))) == 0


@pytest.mark.parametrize("degree", [1, 6, 40])
def test_bessel_runs(degree):
    x = np.concatenate([np.geomspace(1e-12, 1e4, 200), np.linspace(0.1, 60, 600)])[:, None]
    orders = np.arange(degree + 1)
    expected = jv(orders + NU, x) / x**NU
    assert bessel_runs(x[:, 0].copy(), degree) == pytest.approx(expected, abs=1e-11)
    assert bessel_runs(-x[:, 0], degree) == pytest.approx(expected * (-1) ** orders, abs=1e-11)

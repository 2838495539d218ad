"""Reference values, the error estimate, and laws that every answer obeys."""

import numpy as np
import pytest

from forward.corrugated_mirror import CorrugatedMirror, green, incidence
from forward.metrics import Metric
from forward.refinement import DRAFT
from forward.structure import FREQUENCY_RATIO
from tests.forward.corrugated_mirror.mirrors import (
    FLAT,
    ONE_RIB,
    SKEWED,
    distance,
    measure,
    mirror,
    random_mirror,
    sinusoid,
)
from tests.reference import reference_cases

CASES = reference_cases("corrugated_mirror")


@pytest.mark.parametrize("accuracy", [1e-4, 1e-6, 1e-9])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_case(case, accuracy):
    response = CorrugatedMirror.parse(case["input"]).solve(accuracy)
    error = distance(response.to_dict(), case["expected"])
    assert 0 < response.error_estimate <= accuracy
    assert error <= min(accuracy, 10 * response.error_estimate) + case["tolerance"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_draft_is_near_the_reference(case):
    response = CorrugatedMirror.parse(case["input"]).solve(DRAFT)
    assert distance(response.to_dict(), case["expected"]) < 3e-4
    assert np.isnan(response.error_estimate)


@pytest.mark.parametrize("seed", range(42))
def test_the_estimate_holds_on_a_random_profile(seed):
    structure = random_mirror(seed)
    finer = structure.solve(1e-7)
    response = structure.solve(1e-4)
    assert distance(response.to_dict(), finer.to_dict()) <= 10 * response.error_estimate


def test_a_rib_too_thin_to_resolve_gets_a_large_estimate(monkeypatch):
    monkeypatch.setattr("forward.corrugated_mirror.mesh.Mesh.highest_rung", lambda self: 1)
    monkeypatch.setattr(
        "forward.corrugated_mirror.mesh.Mesh.counts", lambda self, rung: np.full(3, 40 + rung)
    )
    assert mirror(ONE_RIB | {"q_q": 1e-6}).solve(1e-4).error_estimate > 0.1


def test_walls_that_are_nearly_vertical_do_not_starve_the_rib():
    assert mirror(ONE_RIB | {"q_d": 1e-3}).solve(1e-4).error_estimate <= 1e-4


def test_twenty_wavelengths_to_a_period():
    structure = mirror(sinusoid(0.8), kappa=20.0, theta_deg=12.0)
    response = structure.solve(1e-6)
    assert len(response.to_dict()["orders"]) == 40
    assert sum(response.to_dict()["efficiency_h"]) == pytest.approx(1, abs=1e-7)
    assert distance(response.to_dict(), structure.solve(1e-10).to_dict()) < response.error_estimate < 1e-6


@pytest.mark.parametrize(("kappa", "theta_deg"), [(1.0, 0.0), (2.0, 30.0), (1e-4, 40.0), (0.7, 89.9)])
def test_a_flat_mirror_at_rayleigh_points_long_waves_and_near_grazing(kappa, theta_deg):
    response = mirror(FLAT, kappa=kappa, theta_deg=theta_deg).solve(1e-9)
    assert response.specular() == pytest.approx((-1, 1), abs=1e-9)


@pytest.mark.parametrize("step", [-1e-3, -1e-7, -1e-11, 1e-11, 1e-7, 1e-3])
def test_amplitudes_approach_a_rayleigh_point_as_a_square_root(step):
    exact = mirror(SKEWED, kappa=2.0, theta_deg=30.0).solve(1e-9).specular()
    near = mirror(SKEWED, kappa=2.0 + step, theta_deg=30.0).solve(1e-9)
    assert near.specular() == pytest.approx(exact, abs=20 * abs(step) ** 0.5)
    assert sum(near.to_dict()["efficiency_h"]) == pytest.approx(1, abs=1e-9)


def test_the_specular_order_is_reciprocal():
    forth, back = (mirror(SKEWED, kappa=2.3, theta_deg=theta).solve(1e-10) for theta in (17.0, -17.0))
    assert forth.specular() == pytest.approx(back.specular(), abs=1e-10)


def test_a_symmetric_profile_agrees_with_its_shifted_copy():
    cos = np.array([0, 0.9, -0.4, 0.3])
    shift = np.arange(4) * 0.7
    shifted = {"type": "fourier", "cos": list(cos * np.cos(shift)), "sin": list(cos * np.sin(shift))}
    folded = mirror({"type": "fourier", "cos": list(cos)}).solve(1e-10).amplitudes
    whole = mirror(shifted).solve(1e-10).amplitudes
    assert whole == pytest.approx(folded * np.exp(-0.7j * np.array([-1, 0])), abs=1e-10)


@pytest.mark.parametrize("q_d", [1.0, 1 - 1e-13, 1 - 2e-9, 1 - 1e-7])
def test_vanishing_crests_and_floors_leave_the_sinusoid(q_d):
    response = mirror({"type": "piecewise", "a": 1.2, "q_d": q_d, "q_q": 0.5}).solve(1e-7)
    assert distance(response.to_dict(), mirror(sinusoid(1.2)).solve(1e-9).to_dict()) < 1e-6


def test_conical_incidence_reduces_to_the_plane_across_the_grooves():
    conical = mirror(ONE_RIB, kappa=1.0, theta_deg=45.0, phi_deg=45.0)
    plane = mirror(ONE_RIB, kappa=3**0.5 / 2, theta_deg=np.degrees(np.arctan(0.5**0.5)))
    assert distance(conical.solve(1e-8).to_dict(), plane.solve(1e-8).to_dict()) < 1e-8


@pytest.mark.parametrize(("theta_deg", "phi_deg"), [(45, 45), (-30, 20), (60, -110)])
def test_the_jones_matrix_follows_from_the_vector_fields(theta_deg, phi_deg):
    structure = mirror(SKEWED, theta_deg=theta_deg, phi_deg=phi_deg)
    theta, phi = np.radians([theta_deg, phi_deg])

    def grooves_from_sp(up):
        """From (E_s, E_p) to (E_z, Z₀H_z), where H = k × E."""
        k = np.array([np.sin(theta) * np.cos(phi), up * np.cos(theta), np.sin(theta) * np.sin(phi)])
        s = np.cross(k, [0, 1, 0]) / abs(np.sin(theta))
        p = np.cross(k, s)
        return np.array([[s[2], p[2]], [p[2], -s[2]]])

    reflection = np.diag(structure.solve(1e-8).specular())
    expected = np.linalg.solve(grooves_from_sp(1), reflection @ grooves_from_sp(-1))
    table = structure.output("jones", 1e-8, None).table
    assert (table["re"] + 1j * table["im"]).reshape(2, 2) == pytest.approx(expected, abs=1e-12)
    ports = structure.network(np.ones(1), 1e-8).scattering[0]
    assert ports == pytest.approx(np.diag([1, -1]) @ expected, abs=1e-12)
    assert ports == pytest.approx(ports.T, abs=1e-12)


def test_resonances_are_where_an_order_appears():
    structure = mirror(SKEWED, kappa=1.3, theta_deg=25.0, phi_deg=30.0)
    ratios = structure.resonances((0.5, 2.0)).real

    def orders(ratio):
        return len(structure.at_frequency(ratio).labels(structure.quantity("efficiency_e")))

    assert len(ratios) == orders(2.0) - orders(0.5) > 2
    assert all(orders(ratio + 1e-9) == orders(ratio - 1e-9) + 1 for ratio in ratios)


def test_a_sweep_gives_each_point_and_no_power_in_a_closed_order():
    structure, ratios = mirror(ONE_RIB), np.array([0.5, 1.0, 1.1])
    found = structure.sweep([Metric("efficiency_h", (-1,))], 1e-8, FREQUENCY_RATIO, ratios).values[:, 0]
    assert list(found) == [measure(mirror(ONE_RIB, kappa=0.866 * r), "efficiency_h[-1]")[0] for r in ratios]
    assert found[0] == 0 < found[1]


def test_a_result_does_not_depend_on_earlier_solves():
    incidence.incident_wave.cache_clear()
    first = mirror(sinusoid(0.4)).solve(1e-6).to_dict()
    incidence.incident_wave.cache_clear()
    green._shelf.cache_clear()
    mirror(sinusoid(3.0)).solve(1e-10)
    assert mirror(sinusoid(0.4)).solve(1e-6).to_dict() == first


def test_differences_of_drafts_give_the_derivative():
    def slope(step, accuracy):
        ends = [mirror(ONE_RIB | {"a": 1.3 + side * step}) for side in (-1, 1)]
        low, high = (measure(end, "efficiency_h[0]", accuracy=accuracy) for end in ends)
        return (high - low) / (2 * step)

    assert slope(1e-6, DRAFT) == pytest.approx(slope(1e-4, 1e-9), rel=1e-2)

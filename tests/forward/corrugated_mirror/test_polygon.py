"""Profiles with corners, against mode matching and a closed form."""

import numpy as np
import pytest

from forward.corrugated_mirror.solver import solve_rung
from forward.corrugated_mirror.surface import loss_matrix
from tests.forward.corrugated_mirror.mirrors import LAMELLAR, distance, measure, mirror, sinusoid


def mode_matching(kappa, theta_deg, width, depth, modes=160):
    """R_m of E and H for the groove 0 < x < width, −depth < y < 0, from the modes of that groove."""
    reach = round(modes * np.pi / width)
    orders = np.arange(-reach, reach + 1)
    alpha = kappa * np.sin(np.radians(theta_deg)) + orders
    beta = np.sqrt(kappa**2 - alpha**2 + 0j)
    incident = orders == 0
    n = np.arange(modes + 1)
    across = n * np.pi / width
    down = np.sqrt(kappa**2 - across**2 + 0j)

    def integral(rate):
        return width * np.exp(0.5j * rate * width) * np.sinc(rate * width / (2 * np.pi))

    plus, minus = integral(across - alpha[:, None]), integral(-across - alpha[:, None])
    sines, cosines = (plus - minus)[:, 1:] / 2j, (plus + minus) / 2

    # E: the unknowns give u in the aperture, and ∂u/∂y is matched.
    outside = sines.conj().T @ (1j * beta[:, None] * sines) / (2 * np.pi)
    inside = np.diag(width / 2 * down[1:] / np.tan(down[1:] * depth))
    field = np.linalg.solve(outside - inside, sines.conj().T @ (2j * beta * incident))
    r_e = sines @ field / (2 * np.pi) - incident

    # H: the unknowns give ∂u/∂y in the aperture, and u is matched.
    outside = cosines.conj().T @ (cosines / (1j * beta[:, None])) / (2 * np.pi)
    inside = np.diag(-width / np.where(n, 2, 1) / (down * np.tan(down * depth)))
    slope = np.linalg.solve(inside - outside, cosines.conj().T @ (2.0 * incident))
    r_h = cosines @ slope / (2j * np.pi * beta) + incident
    return np.array([r_e, r_h])[:, np.abs(alpha) < kappa]


@pytest.mark.parametrize(
    ("kappa", "theta_deg", "width", "depth"),
    [(0.866, 35.264, np.pi, 2.0), (2.3, -17.0, 4.5, 1.2), (1.4, 10.0, 1.0, 3.0)],
)
def test_a_lamellar_profile_agrees_with_mode_matching(kappa, theta_deg, width, depth):
    points = [[0, 0], [0, -depth], [width, -depth], [width, 0]]
    response = mirror({"type": "polygon", "points": points}, kappa=kappa, theta_deg=theta_deg).solve(1e-6)
    assert response.error_estimate < 1e-6
    assert response.amplitudes == pytest.approx(mode_matching(kappa, theta_deg, width, depth), abs=1e-4)


@pytest.mark.parametrize(("blaze_deg", "order"), [(30.0, -1), (20.0, -2), (63.4, -3)])
def test_a_right_angled_echelette_returns_all_of_h(blaze_deg, order):
    blaze = np.radians(blaze_deg)
    apex = 2 * np.pi * np.cos(blaze) * np.array([np.cos(blaze), np.sin(blaze)])
    profile = {"type": "polygon", "points": [[0, 0], list(apex)]}
    structure = mirror(profile, kappa=-order / (2 * np.sin(blaze)), theta_deg=blaze_deg)
    assert measure(structure, f"efficiency_h[{order}]", accuracy=1e-6) == pytest.approx(1, abs=1e-6)
    assert structure.solve(1e-6).error_estimate < 1e-6


@pytest.mark.parametrize(
    "points",
    [
        [[0, 0], [3, 0], [3, -2], [6.2832, -2], [6.2832, 0]],
        [[0, 0], [1, 0], [3, 0], [3, 0], [3, -1], [3, -2], [2 * np.pi, -2]],
        [[-1, -2], [0, -2], [0, 0], [3, 0], [3, -2]],
    ],
)
def test_other_listings_of_one_surface_agree(points):
    found = mirror({"type": "polygon", "points": points}).solve(1e-7)
    assert distance(found.to_dict(), mirror(LAMELLAR).solve(1e-7).to_dict()) < 1e-7


@pytest.mark.parametrize(
    "points",
    [[[0, 0], [2, 0], [2.3, 3], [2.6, 0]], [[0, 0], [3, 0], [2, -2], [6, -2], [5, 0]]],
    ids=["sharp ridge", "dovetail"],
)
def test_acute_corners_converge(points):
    structure = mirror({"type": "polygon", "points": points})
    response, finer = structure.solve(1e-3), structure.solve(1e-5)
    assert distance(response.to_dict(), finer.to_dict()) < response.error_estimate < 1e-3
    assert sum(finer.to_dict()["efficiency_h"]) == pytest.approx(1, abs=1e-5)


def test_a_polygon_of_many_corners_approaches_the_curve():
    x = np.arange(48) * 2 * np.pi / 48
    found = mirror({"type": "polygon", "points": np.column_stack([x, np.cos(x) - 1]).tolist()}).solve(1e-3)
    assert distance(found.to_dict(), mirror(sinusoid(1.0)).solve(1e-6).to_dict()) < 5e-3


def test_corners_make_the_sharp_metrics_infinite_or_zero():
    names = ("max_curvature", "peak_field", "tool_radius", "max_slope_deg", "depth")
    assert list(measure(mirror(LAMELLAR), *names, accuracy=1e-4)) == [np.inf, np.inf, 0, 90, 2]


def test_a_polygon_with_no_corner_is_flat():
    structure = mirror({"type": "polygon", "points": [[0, 0], [2, 0]]})
    assert structure.solve(1e-9).specular() == pytest.approx((-1, 1), abs=1e-9)
    assert structure.geometry("max_curvature") == 0


@pytest.mark.parametrize("rung", [4, 7])
def test_the_loss_at_corners_stays_put_as_the_nodes_crowd(rung):
    structure = mirror(LAMELLAR, kappa=1.0, theta_deg=45, phi_deg=45)
    mesh, wave = structure._mesh, structure._wave
    losses = [loss_matrix(mesh, wave, solve_rung(mesh, wave, k)) for k in (rung - 1, rung)]
    assert losses[0] == pytest.approx(losses[1], abs=1e-4 * losses[1].diagonal().real.min())

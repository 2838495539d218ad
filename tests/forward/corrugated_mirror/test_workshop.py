"""The metrics of manufacture, the error of machining, and the outline."""

import numpy as np
import pytest

from forward.metrics import Metric
from tests.forward.corrugated_mirror.mirrors import (
    ARCS,
    FLAT,
    LAMELLAR,
    ONE_RIB,
    SKEWED,
    distance,
    measure,
    mirror,
    sinusoid,
)

GEOMETRY = ("depth", "max_curvature", "tool_radius", "max_slope_deg", "crest_radius")
DRAWS = np.random.default_rng(0).uniform(-1, 1, len(mirror(FLAT).machined_lengths()))


@pytest.mark.parametrize("a", [0.05, 1.6])
def test_the_geometry_of_a_sinusoid(a):
    expected = [2 * a, a, 1 / a, np.degrees(np.arctan(a)), 1 / a]
    assert measure(mirror(sinusoid(a)), *GEOMETRY) == pytest.approx(expected, rel=1e-11)


def test_the_geometry_of_a_rib():
    rib = 1.3 * 0.7 / (0.5 * 0.55) ** 2
    expected = [2.6, rib, 1 / rib, np.degrees(np.arctan(1.3 * 0.7 / (0.5 * 0.55))), 1 / rib]
    assert measure(mirror(ONE_RIB), *GEOMETRY) == pytest.approx(expected, rel=1e-11)


def test_the_geometry_of_a_flat_mirror():
    assert list(measure(mirror(FLAT), *GEOMETRY)) == [0, 0, np.inf, 0, np.inf]


@pytest.mark.parametrize("seed", range(12))
def test_maxima_agree_with_dense_samples(seed):
    cos, sin = np.random.default_rng(seed).uniform(-1, 1, (2, 6))
    j = np.arange(6)
    height, slope, bend = (
        np.fft.ifft((cos - 1j * sin) * (1j * j) ** k, 2**18).real * 2**18 for k in range(3)
    )
    curvature = bend / (1 + slope**2) ** 1.5
    steepest = np.degrees(np.arctan(np.abs(slope).max()))
    expected = [np.ptp(height), np.abs(curvature).max(), 1 / curvature.max(), steepest, -1 / curvature.min()]
    structure = mirror({"type": "fourier", "cos": list(cos), "sin": list(sin)})
    assert measure(structure, *GEOMETRY) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("phi_deg", [0.0, 45.0, 90.0])
def test_the_loss_and_field_of_a_flat_mirror(phi_deg):
    structure = mirror(FLAT, kappa=1.2, theta_deg=40.0, phi_deg=phi_deg, conductivity=6e6)
    cos, resistance = np.cos(np.radians(40)), np.sqrt(1.2 / 12e6)
    share_s = np.cos(np.arctan(cos * np.tan(np.radians(phi_deg)))) ** 2
    loss_s, loss_p = 4 * resistance * cos, 4 * resistance / cos
    loss_e, loss_h = share_s * loss_s + (1 - share_s) * loss_p, share_s * loss_p + (1 - share_s) * loss_s
    expected = [loss_e, loss_h, loss_p, 2 * np.sin(np.radians(40))]
    names = ("ohmic_loss_e", "ohmic_loss_h", "ohmic_loss", "peak_field")
    assert measure(structure, *names) == pytest.approx(expected, rel=1e-7)


def test_the_surface_fields_agree_with_the_plane_waves_on_a_shallow_profile():
    """Rayleigh's expansion reaches the surface of a shallow profile, and gives the vector fields there."""
    k, theta, phi, a = 1.3, np.radians(50), np.radians(35), 0.25
    x = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    y, slope = a * (np.cos(x) - 1), -a * np.sin(x)
    k_z, alpha_0 = k * np.sin(theta) * np.sin(phi), k * np.sin(theta) * np.cos(phi)
    alpha = np.append(alpha_0 + np.arange(-20, 21), alpha_0)
    beta = np.sqrt(k**2 - k_z**2 - alpha**2 + 0j) * np.append(np.ones(41), -1)
    waves = np.exp(1j * (np.outer(x, alpha) + np.outer(y, beta)))
    rays = np.column_stack([alpha, beta, np.full(42, k_z)]) / k
    level = np.cross(rays, [0, 0, 1]) / np.sqrt(1 - (k_z / k) ** 2)
    squares, losses = 0, []
    for electric, condition in (
        (np.cross(rays, level), waves),
        (level, waves * (beta - np.outer(slope, alpha))),
    ):
        amplitudes = np.append(np.linalg.lstsq(condition[:, :-1], -condition[:, -1])[0], 1)
        squares += (np.abs(waves * amplitudes @ electric) ** 2).sum(axis=1)
        current = (np.abs(waves * amplitudes @ np.cross(rays, electric)) ** 2).sum(axis=1)
        losses.append(np.mean(current * np.hypot(1, slope)) / np.cos(theta) * np.sqrt(k / 2e4))
    structure = mirror(sinusoid(a), kappa=k, theta_deg=50, phi_deg=35, conductivity=1e4)
    found = measure(structure, "ohmic_loss_e", "ohmic_loss_h", "peak_field")
    assert found == pytest.approx([*losses, np.sqrt(squares.max())], rel=1e-6)


@pytest.mark.parametrize(
    ("profile", "name"), [(ONE_RIB, "peak_field"), (SKEWED, "peak_field"), (LAMELLAR, "ohmic_loss")]
)
def test_the_estimate_covers_the_surface_metrics(profile, name):
    structure = mirror(profile, kappa=1.0, theta_deg=45, phi_deg=45, conductivity=1e6)
    rough, fine = (structure.measure([Metric(name)], accuracy) for accuracy in (1e-4, 2e-6))
    assert abs(rough.values - fine.values) / max(1, fine.values) <= 10 * rough.error_estimate <= 1e-3


def test_the_loss_matrix_of_a_sinusoid_under_conical_incidence():
    response = mirror(sinusoid(2), kappa=0.5, theta_deg=45, phi_deg=45, conductivity=1e8).solve(1e-9)
    expected = np.array([[5.0559, 0.4215 + 0.7165j], [0.4215 - 0.7165j, 11.0789]])
    assert response.loss_matrix() / 5e-5 == pytest.approx(expected, abs=1e-4)
    assert response.to_dict()["ohmic_loss"] / 5e-5 == pytest.approx(np.linalg.eigvalsh(expected)[1], abs=1e-4)


def test_a_polygon_has_the_loss_matrix_of_the_arcs_that_round_it_slightly():
    keys = {"kappa": 0.5, "theta_deg": 45, "phi_deg": 45, "conductivity": 1e4}
    sharp = {"type": "polygon", "points": [[0, 0], [np.pi, -np.pi * np.tan(np.radians(25))]]}
    rounded = {"type": "arcs", "angles_deg": [-25, -25], "lengths": [1e-4, 1, 1e-4]}
    matrices = [mirror(profile, **keys).solve(1e-6).loss_matrix() for profile in (sharp, rounded)]
    assert abs(matrices[0][0, 1]) > 1e-3
    assert matrices[0] == pytest.approx(matrices[1], abs=3e-5)


def test_the_machining_error_has_the_peak_asked():
    height = mirror(FLAT).machined(0.03, DRAWS).outline(1).table["height"]
    assert np.abs(height).max() == pytest.approx(0.03, rel=1e-3)
    assert height[:-1].mean() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("profile", [ONE_RIB, SKEWED, LAMELLAR, ARCS], ids=lambda profile: profile["type"])
def test_machining_changes_the_response_in_proportion(profile):
    structure = mirror(profile)
    nominal = structure.solve(1e-8).to_dict()
    parts = [
        structure.machined(0.01, 0 * DRAWS),
        structure.machined(1e-3, DRAWS),
        structure.machined(2e-3, DRAWS),
    ]
    none, small, double = (distance(part.solve(1e-8).to_dict(), nominal) for part in parts)
    assert none < 1e-8
    assert double == pytest.approx(2 * small, rel=0.02)
    assert small > 1e-4


def test_a_machined_part_keeps_its_error_at_another_working_point():
    part = mirror(ONE_RIB).machined(0.03, DRAWS)
    assert part.at_frequency(2.0) == mirror(ONE_RIB, kappa=1.732).machined(0.03, DRAWS)
    assert part.changed("profile.a", 1.0) == mirror(ONE_RIB | {"a": 1.0}).machined(0.03, DRAWS)


def test_the_outline_follows_the_formula_of_a_supergaussian_with_a_harmonic():
    profile = {"type": "supergaussian", "a": 0.6, "q": 0.5, "a_harm": 0.3, "n": 2, "phase": 1.0}
    table = mirror(profile).outline(3).table
    x = (table["x"] + np.pi) % (2 * np.pi) - np.pi
    assert table["x"][[0, -1]] == pytest.approx([0, 6 * np.pi])
    assert table["height"] == pytest.approx(
        1.2 * (np.exp(-((x / 0.5) ** 4)) - 1) + 0.18 * (np.cos(2 * x + 1) - 1)
    )


@pytest.mark.parametrize("first", range(4))
def test_the_block_of_a_lamellar_mirror_is_a_simple_polygon(first):
    corners = [[0, 0], [3, 0], [3, -2], [2 * np.pi, -2]]
    points = corners[first:] + [[x + 2 * np.pi, y] for x, y in corners[:first]]
    face = mirror({"type": "polygon", "points": points}).outline(2).block.face @ [1, 1j]
    sides = np.roll(face, -1) - face
    assert np.abs(np.angle(sides / np.roll(sides, 1))).max() < 2
    area = abs((face.conj() * sides).imag.sum()) / 2
    assert area == pytest.approx(2 * (3 * 2 + 2 * np.pi * (-2 - face.imag.min())))

import numpy as np
import pytest

from forward.refinement import DRAFT
from forward.strip_grating import StripGrating, solver
from tests.forward.strip_grating.gratings import grating, jones, numbers, random_grating
from tests.reference import reference_cases


@pytest.mark.parametrize("accuracy", [1e-6, 1e-10])
@pytest.mark.parametrize("case", reference_cases("strip_grating"), ids=lambda case: case["name"])
def test_reference_values(case, accuracy):
    response = StripGrating.parse(case["input"]).solve(accuracy)
    found = response.to_dict()
    assert found.keys() == case["expected"].keys()
    assert 0 < response.error_estimate <= 1e-6
    for name, value in case["expected"].items():
        allowed = case["tolerance"] + min(1e-6, 10 * response.error_estimate)
        assert found[name] == pytest.approx(value, rel=0, abs=allowed), name


@pytest.mark.parametrize("seed", range(40))
def test_estimate_bounds_the_error(seed):
    structure = random_grating(seed, lossy=seed % 2)
    response, exact = structure.solve(1e-5), numbers(structure.solve(1e-10))
    assert np.abs(numbers(response) - exact).max() <= 10 * response.error_estimate <= 1e-4
    assert np.abs(numbers(structure.solve(DRAFT)) - exact).max() < 1e-3


@pytest.mark.parametrize("seed", range(20))
def test_energy_balance(seed):
    found = random_grating(seed, lossy=False).solve(1e-6).to_dict()
    assert sum(found["power_s"]) + sum(found["power_p"]) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_reciprocity(seed):
    structure = random_grating(seed)
    reverse = structure.changed("phi_deg", structure.phi_deg + 180)
    assert jones(reverse) == pytest.approx(jones(structure).T, abs=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_slot_form_equals_strip_form(seed):
    width, point = 0.35 + 0.015 * seed, random_grating(seed).point()
    slot = solver.reflection(solver.Form(True, width), point, 1e-8)
    strip = solver.reflection(solver.Form(False, 1 - width), point, 1e-8)
    assert slot.amplitudes == pytest.approx(strip.amplitudes, abs=1e-8)


def fresnel(structure):
    """The reflection of the bare layers, by carrying the screen's -1 up through each face."""
    kappa, eps, mu = structure.kappa, structure.eps, structure.mu
    air = np.cos(np.radians(structure.theta_deg))
    slab = np.sqrt(eps * mu - 1 + air**2)
    coefficients = []
    for contrast in (air * mu / slab, slab / (air * eps)):  # air's admittance over the slab's, for s and p
        face = (contrast - 1) / (contrast + 1)
        reflection = -np.exp(4j * np.pi * kappa * air * structure.gap)
        reflection = (reflection - face) / (1 - face * reflection)
        reflection *= np.exp(4j * np.pi * kappa * slab * structure.slab_thickness)
        coefficients.append((reflection + face) / (1 + face * reflection))
    return np.diag(coefficients)


@pytest.mark.parametrize("seed", range(20))
def test_no_strips_give_the_fresnel_reflection(seed):
    structure = random_grating(seed, slot_width=1)
    assert jones(structure) == pytest.approx(fresnel(structure), abs=1e-11)


@pytest.mark.parametrize("seed", range(5))
def test_thin_strips_vanish_for_a_field_across_them(seed):
    structure = random_grating(seed, slot_width=1 - 1e-4, phi_deg=0)
    assert jones(structure)[1, 1] == pytest.approx(fresnel(structure)[1, 1], abs=1e-5)


@pytest.mark.parametrize(
    "keys", [{"slot_width": 0}, {"slab_thickness": 0}, {"slab_thickness": 0, "slot_width": 1}]
)
def test_solid_metal_is_a_mirror(keys):
    assert jones(grating(theta_deg=40, phi_deg=20, **keys)) == pytest.approx(-np.eye(2), abs=1e-14)


@pytest.mark.parametrize("slot_width", [0.3, 0.8])
@pytest.mark.parametrize(
    "keys",
    [
        {"kappa": 1.0},
        {"kappa": 1.0, "eps": 1, "gap": 0.2},
        {"kappa": 0.5, "eps": 4},
        {"kappa": 0.625, "eps": 4},
    ],
    ids=["Rayleigh point", "Rayleigh point in air", "cut-off in the slab", "half-wave slab"],
)
def test_singular_points_are_ordinary_inputs(keys, slot_width):
    structure = grating(slot_width=slot_width, **keys)
    assert structure.solve(1e-6).error_estimate <= 1e-6
    assert jones(structure) == pytest.approx(jones(structure.at_frequency(1 - 1e-11)), abs=1e-4)


def test_a_thin_double_negative_slab_converges():
    """Its faces guide a ripple of some twenty waves in a period."""
    structure = grating(
        kappa=0.7, slot_width=0.25, slab_thickness=0.015, gap=0.2, eps=-1.27, mu=-2.6, phi_deg=40
    )
    assert np.abs(numbers(structure.solve(DRAFT)) - numbers(structure.solve(1e-9))).max() < 1e-3


def test_a_draft_is_smooth_at_a_slot_of_half_the_period():
    """A search starts there, with small differences."""
    steps = [numbers(grating(slot_width=0.5 + step).solve(DRAFT)) for step in (-1e-6, 0, 1e-6)]
    assert np.abs(np.diff(steps, 2, axis=0)).max() < 1e-9


def test_a_period_of_twenty_wavelengths_solves():
    response = grating(kappa=20, theta_deg=20, phi_deg=30).solve(1e-6)
    assert response.error_estimate <= 1e-6
    assert len(response.to_dict()["orders"]) == 39

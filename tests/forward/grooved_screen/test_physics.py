import numpy as np
import pytest

from forward.grooved_screen import GroovedScreen, beam, far_field
from forward.metrics import Metric
from forward.refinement import DRAFT
from forward.structure import FREQUENCY_RATIO
from tests.forward.grooved_screen.screens import (
    THIN_CENTER,
    THIN_WIDTH,
    groove,
    random_screen,
    read,
    rig,
    screen,
)
from tests.reference import reference_cases

NODES, WEIGHTS = np.polynomial.legendre.leggauss(120)
ANGLES, ANGLE_WEIGHTS = NODES * np.pi / 2, WEIGHTS * np.pi / 2


@pytest.mark.parametrize("case", reference_cases("grooved_screen"), ids=lambda case: case["name"])
def test_reference_values(case):
    response = GroovedScreen.parse(case["input"]).solve(1e-6)
    numbers = response.to_dict()
    assert numbers.keys() == case["expected"].keys()
    assert 0 < response.error_estimate <= 1e-6
    for name, value in case["expected"].items():
        allowed = case["tolerance"]["abs"] + case["tolerance"]["rel"] * abs(value)
        relative = min(1e-6, 10 * response.error_estimate)
        assert abs(numbers[name] - value) <= allowed + relative * abs(value), name


@pytest.mark.parametrize("seed", range(20))
def test_estimate_bounds_the_relative_error(seed):
    structure = random_screen(seed)
    response, exact = structure.solve(1e-5), structure.solve(1e-7).to_dict()
    assert response.to_dict() == pytest.approx(exact, rel=10 * response.error_estimate, abs=1e-12)
    assert structure.solve(DRAFT).to_dict() == pytest.approx(exact, rel=1e-3, abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_pattern_carries_the_scattered_power(seed):
    structure = random_screen(seed)
    pattern = far_field.pattern(structure.row(), ANGLES, 1e-7)
    assert np.abs(pattern) ** 2 @ ANGLE_WEIGHTS == pytest.approx(read(structure, "tau"), rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_energy_balance_of_a_plane_wave(seed):
    """The optical theorem: what is scattered and absorbed is missing from the specular wave."""
    structure = random_screen(seed, waist=None)
    specular = far_field.pattern(structure.row(), np.radians([structure.theta_deg]), 1e-8)[0]
    lost = read(structure, "scattering_width") + read(structure, "absorption_width")
    assert -2 * specular.imag == pytest.approx(lost, abs=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_reciprocity(seed):
    first, second = np.random.default_rng(seed).uniform(-80, 80, 2)
    there = far_field.pattern(
        random_screen(seed, waist=None, theta_deg=first).row(), np.radians([second]), 1e-7
    )
    back = far_field.pattern(
        random_screen(seed, waist=None, theta_deg=-second).row(), np.radians([-first]), 1e-7
    )
    assert there == pytest.approx(back, abs=1e-6)


@pytest.mark.parametrize(("waist", "theta_deg"), [(1.86, 0), (0.4, 0), (0.7, 55), (0.5, -30)])
def test_beam_loss_is_the_overlap_of_pattern_and_beam(waist, theta_deg):
    structure = screen(
        groove(0.2, 0.3, 0.17), groove(-0.3, 0.1, 0.3, eps=[2, 0.2]), waist=waist, theta_deg=theta_deg
    )
    offset = np.sin(ANGLES) - np.sin(np.radians(theta_deg))
    spectrum = waist * np.sqrt(np.pi) * np.exp(-((np.pi * waist * offset) ** 2))
    power = (spectrum * np.cos(ANGLES)) ** 2 @ ANGLE_WEIGHTS
    assert beam.incident_power(structure.row()) == pytest.approx(power, rel=1e-11)
    pattern = far_field.pattern(structure.row(), ANGLES, 1e-8)
    echo = (spectrum * pattern * np.cos(ANGLES)) @ ANGLE_WEIGHTS / (1j * np.sqrt(power))
    assert read(structure, "beam_loss") == pytest.approx(1 - abs(1 + echo) ** 2, abs=1e-7)


def test_the_rigs_beam_loses_less_than_it_scatters():
    assert read(rig(1.5, 0), "beam_loss") / read(rig(1.5, 0), "tau") == pytest.approx(0.86, abs=0.01)


def test_one_mode_form_errs_in_first_order_of_the_width():
    for kb, error in ((0.1, 8.2e-3), (0.01, 6.4e-4), (0.001, 6.2e-5)):
        structure = screen(groove(width=kb / np.pi, depth=0.125))
        assert read(structure, "tau_one_mode") / read(structure, "tau") - 1 == pytest.approx(error, rel=0.02)


def test_a_groove_of_no_depth_is_no_groove():
    alone = screen(groove()).solve(1e-6).to_dict()
    assert screen(groove(), groove(0.01, 0.5, 0.0)).solve(1e-6).to_dict() == alone
    for depth in (0.0, 5e-324):
        assert screen(groove(depth=depth)).solve(1e-6).to_dict() == {
            "tau": 0,
            "absorbed": 0,
            "tau_one_mode": 0,
        }


def test_a_shallow_groove_scatters_as_its_depth_squared():
    shallow, shallower = (read(screen(groove(depth=depth)), "tau", 1e-6) for depth in (2e-6, 1e-6))
    assert shallow / shallower == pytest.approx(4, rel=1e-3)


def test_a_draft_is_smooth_in_the_permittivity():
    """Its rim exponent steps along a grid, and the steps must stay far below a fit's misfit."""
    eps = np.linspace(2, 4, 81)
    draft, exact = (
        np.array([read(rig(4, 3, eps=[value, 0.03]), "loaded_q", accuracy) for value in eps])
        for accuracy in (DRAFT, 1e-7)
    )
    assert np.abs(np.log(draft / exact)).max() < 3e-5


@pytest.mark.parametrize(
    "grooves",
    [
        (groove(-THIN_CENTER, THIN_WIDTH, 0.238), groove(THIN_CENTER, THIN_WIDTH, 0.236)),
        (groove(0.0, 0.4, 0.6, eps=10),),
    ],
    ids=["odd mode of a pair", "mode trapped in a filling"],
)
def test_a_sharp_resonance_is_named(grooves):
    structure = screen(*grooves, theta_deg=30)
    pole = max(structure.resonances((0.9, 1.1)), key=lambda pole: pole.imag)
    assert 0 < -pole.imag < 1e-3
    # Near a pole, the power is a background plus a Fano line of that centre and width.
    x = np.linspace(-3, 3, 25)
    tau = structure.sweep([Metric("tau")], 1e-6, FREQUENCY_RATIO, pole.real - x * pole.imag).values[:, 0]
    model = np.array([x**0, x, x**2, 1 / (1 + x**2), x / (1 + x**2)]).T
    fit = np.linalg.lstsq(model, tau)[0]
    assert np.abs(model @ fit - tau).max() < 0.03 * np.hypot(*fit[3:])

import numpy as np
import pytest

import inverse_design
from forward.diaphragm_cascade.geometry import Cascade
from forward.metrics import Metric
from forward.refinement import DRAFT
from tests.forward.diaphragm_cascade.cascades import (
    COPPER,
    HARD_CASES,
    WINDOW,
    random_cascade,
    random_real_cascade,
    real,
)
from tests.reference import reference_cases

OPEN, SOLID = [[0, 1]], []
S21 = [Metric("s21")]


@pytest.mark.parametrize("case", reference_cases("real_waveguide"), ids=lambda case: case["name"])
def test_reference_case(case):
    found = inverse_design.solve({"type": "diaphragm_cascade", **case["input"]}, accuracy=1e-6).to_dict()
    error = max(np.abs(np.subtract(found[key], value)).max() for key, value in case["expected"].items())
    assert 0 < found["error_estimate"] <= 1e-6
    assert error <= case.get("model_tolerance", case["tolerance"]) + found["error_estimate"]
    assert found["modes"] == found["transmitted_modes"]


@pytest.mark.parametrize("seed", range(20))
def test_the_estimate_covers_the_true_error(seed):
    structure = random_real_cascade(seed)
    response, exact = structure.solve(1e-4), structure.solve(3e-7).amplitudes
    assert np.abs(response.amplitudes - exact).max() <= 3 * response.error_estimate
    assert np.abs(structure.solve(DRAFT).amplitudes - exact).max() < 1e-3


@pytest.mark.parametrize("name", HARD_CASES)
def test_hard_cases_converge(name):
    assert real(**HARD_CASES[name]).solve(1e-5).error_estimate <= 1e-5


@pytest.mark.parametrize("seed", range(8))
def test_with_no_thickness_it_equals_the_thin_solver(seed, monkeypatch):
    structure = random_cascade(seed, symmetric=seed % 2)
    thin = structure.solve(1e-7).amplitudes
    monkeypatch.setattr(Cascade, "is_thin", lambda self: False)
    assert structure.solve(1e-5).amplitudes == pytest.approx(thin, abs=1e-5)


def test_foil_approaches_the_knife_edge_as_t_log_t():
    thin = real().solve(1e-8).amplitudes
    changes = [np.abs(real(thickness=t).solve(1e-8).amplitudes - thin).max() / t for t in (1e-3, 1e-4, 1e-5)]
    assert changes[2] - changes[1] == pytest.approx(changes[1] - changes[0], rel=0.05)
    assert changes[1] > changes[0]


@pytest.mark.parametrize("seed", range(15))
def test_the_network_is_reciprocal_and_passive_and_holds_the_response(seed):
    structure = random_real_cascade(seed)
    (matrix,) = structure.network(np.ones(1), 1e-4).scattering
    assert matrix == pytest.approx(matrix.T, abs=1e-9)
    gains = np.linalg.svd(matrix, compute_uv=False)
    assert gains.max() < 1 + 1e-4 if structure.conductivity else gains == pytest.approx(1, abs=1e-9)
    numbers = structure.solve(1e-4).to_dict()
    waves = np.array(numbers["r"] + numbers["t"]) @ [1, 1j]
    assert matrix[:, structure.incident - 1] == pytest.approx(waves, abs=2e-4)


@pytest.mark.parametrize("incident", [1, 2])
def test_the_symmetric_path_equals_the_general_one(incident, monkeypatch):
    slots = [[0, 0.2], [0.3, 0.7], [0.8, 1]]
    feed = {"width": 0.8, "distance": 0.2}
    keys = {"diaphragms": [slots] * 2, "gaps": [0.3], "thickness": [0.02, 0.4], "input_guide": feed}
    structure = real(**keys, **COPPER, kappa=1.7, incident=incident)
    folded = structure.solve(1e-6).amplitudes
    monkeypatch.setattr(Cascade, "is_symmetric", lambda self: False)
    assert structure.solve(1e-6).amplitudes == pytest.approx(folded, abs=2e-6)


def test_a_short_diaphragm_and_a_long_one_agree_where_their_methods_meet():
    thickness = 1 / (2 * np.pi * 1.3)
    short, long = (real(thickness=thickness * share, **COPPER).solve(1e-7) for share in (1 - 1e-9, 1 + 1e-9))
    assert short.amplitudes == pytest.approx(long.amplitudes, abs=1e-7)


def test_a_flange_is_the_step_of_a_feed():
    narrow = {"width": 0.5, "offset": 0.1}
    stepped = real(diaphragms=[OPEN], input_guide=narrow | {"distance": 0.1}, **COPPER)
    flanged = real(diaphragms=[OPEN], input_guide=narrow, thickness=0.1, **COPPER)
    assert flanged.solve(1e-6).amplitudes == pytest.approx(stepped.solve(1e-6).amplitudes, abs=2e-6)


@pytest.mark.parametrize(("width", "height"), [("30 mm", "9.525 mm"), ("WR-90", "10.16 mm")])
def test_the_first_standard_guide_gives_the_height(width, height):
    keys = {"type": "diaphragm_cascade", "diaphragms": [WINDOW], "thickness": 0.05, "conductivity": "copper"}
    keys |= {"frequency": "10 GHz", "width": width, "input_guide": {"width": "WR-75"}}
    implied, given = (inverse_design.solve(each).metrics for each in (keys, keys | {"height": height}))
    assert implied == given


def test_feeds_flanged_to_a_diaphragm_are_its_guide():
    feed = {"width": 0.5}
    flanged = real(diaphragms=[[[0.4, 0.6]]], thickness=0.03, input_guide=feed, output_guide=feed)
    scaled = real(thickness=0.06, kappa=0.65)
    assert flanged.solve(1e-7).amplitudes == pytest.approx(scaled.solve(1e-7).amplitudes, abs=1e-7)


@pytest.mark.parametrize("kappa", [1.3, 1.5])
def test_whole_half_waves_and_exact_cutoffs_are_ordinary(kappa):
    half_wave = 1 / np.sqrt(4 * kappa**2 - 1)
    shorted = real(diaphragms=[OPEN, SOLID], gaps=[half_wave], thickness=half_wave, kappa=kappa)
    assert shorted.solve(1e-8).amplitudes == pytest.approx(np.array([[-1, 0], [0, 0]]), abs=1e-8)


def test_a_long_sweep_over_cutoffs_equals_single_solves():
    feed = {"width": 0.8, "offset": 0.05, "distance": 0.2}
    structure = real(diaphragms=[WINDOW] * 2, gaps=[0.5], thickness=0.05, input_guide=feed, **COPPER)
    kappas = np.linspace(0.9, 1.4, 301)
    swept = structure.sweep(S21, 1e-6, "kappa", kappas).values
    singles = [structure.changed("kappa", kappa).measure(S21, 1e-6).values[0] for kappa in kappas[::30]]
    assert swept[::30] == pytest.approx(np.array(singles), abs=2e-6)


@pytest.mark.parametrize("feed", [None, {"width": 0.8, "distance": 0.3}], ids=["plain", "fed"])
def test_a_line_that_a_sweep_hides_is_found_with_its_width(feed):
    window = [[0.47, 0.53]]
    keys = {"diaphragms": [window] * 2, "gaps": [0.7], "thickness": 0.01, "kappa": 0.87}
    cavity = real(**keys, input_guide=feed, output_guide=feed)
    (pole,) = [pole for pole in cavity.resonances((0.9, 1.1)) if pole.imag > -1e-3]
    line = cavity.sweep(S21, 1e-6, "frequency_ratio", pole.real + pole.imag * np.array([-1, 0, 1]))
    assert np.abs(line.values[:, 0]) ** 2 == pytest.approx([0.5, 1, 0.5], abs=0.05)


def test_a_closed_copper_cavity_has_the_q_of_te101():
    length, height = 0.8, COPPER["height"]
    kappa = np.hypot(1, 1 / length) / 2
    cavity = real(diaphragms=[[[0.4995, 0.5005]]] * 2, gaps=[length], thickness=0.05, kappa=kappa, **COPPER)
    resistance = np.sqrt(np.pi * kappa / COPPER["conductivity"])
    walls = 2 * height + 2 * height * length**3 + length + length**3
    q = (2 * np.pi * kappa * length) ** 3 * height / (2 * np.pi**2 * resistance * walls)
    table = cavity.output("poles", 1e-6, (0.99, 1.01)).table
    assert table["q"] == pytest.approx([q], rel=1e-3)
    assert table["kappa"] == pytest.approx([kappa * (1 - 1 / (2 * q))], abs=3e-6)

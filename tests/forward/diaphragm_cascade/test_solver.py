import numpy as np
import pytest

from forward.diaphragm_cascade import DiaphragmCascade
from forward.diaphragm_cascade.geometry import Cascade
from forward.diaphragm_cascade.thin import sizes
from forward.metrics import Metric
from forward.refinement import DRAFT
from forward.structure import FREQUENCY_RATIO
from tests.forward.diaphragm_cascade.cascades import PAPER, cascade, random_cascade
from tests.reference import reference_cases

OPEN, SOLID = [[0, 1]], []


@pytest.mark.parametrize("case", reference_cases("diaphragm_cascade"), ids=lambda case: case["name"])
@pytest.mark.parametrize("accuracy", [DRAFT, 1e-4, 1e-6])
def test_reference_case(case, accuracy):
    response = DiaphragmCascade.parse(case["input"]).solve(accuracy)
    found = response.to_dict()
    assert found.keys() >= case["expected"].keys()
    error = max(np.abs(np.subtract(found[key], value)).max() for key, value in case["expected"].items())
    assert error <= (accuracy or 1e-4)
    if accuracy is not DRAFT:
        assert 0 < response.error_estimate <= accuracy
        assert error <= 10 * response.error_estimate + case["tolerance"]


@pytest.mark.parametrize("seed", range(30))
def test_the_estimate_covers_the_true_error(seed):
    structure = random_cascade(seed, symmetric=seed % 2)
    response = structure.solve(1e-4)
    error = np.abs(response.amplitudes - structure.solve(1e-8).amplitudes).max()
    assert error <= 10 * response.error_estimate


def test_the_estimate_holds_where_two_sizes_agree_by_chance():
    structure = cascade([[[0, 0.0484046], [0.0696401, 0.5886254], [0.9981391, 1]]], kappa=1.0)
    response = structure.solve(1e-4)
    assert np.abs(response.amplitudes - structure.solve(1e-9).amplitudes).max() <= 3 * response.error_estimate


def test_an_accuracy_out_of_reach_gives_a_larger_estimate(monkeypatch):
    structure = cascade([[[0.1, 0.6]], [[0.35, 0.85]]], [0.01], kappa=1.6)
    exact = structure.solve(1e-6).amplitudes
    monkeypatch.setattr(sizes, "MOST_BLOCK_ENTRIES", 400)
    response = structure.solve(1e-6)
    assert 1e-5 < np.abs(response.amplitudes - exact).max() <= 10 * response.error_estimate


@pytest.mark.parametrize("seed", range(30))
def test_the_scattering_matrix_is_unitary_and_reciprocal(seed):
    (matrix,) = random_cascade(seed, symmetric=seed % 2).network(np.ones(1), 1e-4).scattering
    assert matrix.conj().T @ matrix == pytest.approx(np.eye(len(matrix)), abs=1e-10)
    assert matrix == pytest.approx(matrix.T, abs=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_the_far_ports_see_the_reversed_cascade(seed):
    structure = random_cascade(seed, symmetric=seed % 2)
    (matrix,) = structure.network(np.ones(1), 1e-7).scattering
    reverse = cascade(structure.diaphragms[::-1], structure.gaps[::-1], structure.kappa, structure.incident)
    near, far = matrix[:, structure.incident - 1 :: len(matrix) // 2].T
    assert near == pytest.approx(structure.solve(1e-7).amplitudes.ravel(), abs=1e-6)
    assert far == pytest.approx(reverse.solve(1e-7).amplitudes[::-1].ravel(), abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_the_symmetric_path_equals_the_general_one(seed, monkeypatch):
    structure = random_cascade(seed, symmetric=True)
    assert structure.cascade.is_symmetric()
    folded = structure.solve(1e-7).amplitudes
    monkeypatch.setattr(Cascade, "is_symmetric", lambda self: False)
    assert structure.solve(1e-7).amplitudes == pytest.approx(folded, abs=1e-7)


@pytest.mark.parametrize("kappa", [1.3, 1.5, 2.0])
def test_an_open_guide_only_delays_the_wave(kappa):
    amplitudes = cascade([OPEN, OPEN, OPEN], [0.3, 0.5], kappa, incident=2).solve(1e-9).amplitudes
    expected = np.zeros_like(amplitudes)
    expected[1, 1] = np.exp(0.8j * np.pi * np.sqrt(4 * kappa**2 - 4))
    assert amplitudes == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("behind", [[], [SOLID], [[[0.2, 0.5]], SOLID]], ids=len)
def test_a_solid_wall_returns_everything(behind):
    amplitudes = cascade([SOLID, *behind], [5 / 12] * len(behind)).solve(1e-9).amplitudes
    assert amplitudes == pytest.approx(np.array([[-1, 0], [0, 0]]), abs=1e-12)


def test_a_small_window_has_the_quasi_static_susceptance():
    width, kappa = 0.01, 0.7
    susceptance = 1 / np.tan(np.pi * width / 2) ** 2 / np.sqrt(kappa**2 - 0.25)
    (transmitted,) = cascade([[[0.5 - width / 2, 0.5 + width / 2]]], kappa=kappa).solve(1e-9).amplitudes[1]
    assert transmitted == pytest.approx(2 / (2 + 1j * susceptance), rel=2e-3)


def test_a_sweep_over_cutoffs_and_blocks_equals_single_solves():
    structure = cascade([[[0.1, 0.45], [0.6, 1]], [[0.2, 0.7]]], [0.4])
    metrics = [Metric("transmitted", (3,)), Metric("reflected_total"), Metric("min_feature")]
    kappas = np.linspace(1, 2.5, 301)
    swept = structure.sweep(metrics, 1e-6, "kappa", kappas)
    singles = [structure.changed("kappa", kappa).measure(metrics, 1e-6).values[0] for kappa in kappas[::20]]
    assert swept.values[::20] == pytest.approx(np.array(singles), abs=2e-6)
    assert swept.values[100, 0] == 0 < swept.values[101, 0]
    by_ratio = structure.sweep(metrics, 1e-6, FREQUENCY_RATIO, kappas / structure.kappa)
    assert by_ratio.values == pytest.approx(swept.values, abs=2e-6)


@pytest.mark.parametrize("spread", [0.002, 0.02, 0.15])
@pytest.mark.parametrize("seed", range(10))
def test_the_condensed_draft_of_a_band_is_as_good_as_a_draft(seed, spread):
    structure = random_cascade(seed, symmetric=seed % 2)
    ratios = np.linspace(1, 1 + 2 * spread, 7)
    draft, exact = (
        structure.sweep([Metric("s11"), Metric("s21")], accuracy, FREQUENCY_RATIO, ratios).values
        for accuracy in (DRAFT, 1e-6)
    )
    assert draft == pytest.approx(exact, abs=2e-4)


def test_a_port_below_cutoff_carries_nothing():
    network = cascade([[[0.1, 0.6]]], kappa=1.0).network(np.array([0.9, 1.1]), 1e-6)
    assert len(network.ports) == 4
    assert not network.scattering[0, 1::2].any()
    assert not network.scattering[0, :, 1::2].any()
    assert network.scattering[1].all()


def test_a_result_does_not_depend_on_earlier_solves():
    first = DiaphragmCascade.parse(PAPER).solve(DRAFT).amplitudes
    for seed in range(100):
        random_cascade(seed).solve(DRAFT)
    assert np.array_equal(DiaphragmCascade.parse(PAPER).solve(DRAFT).amplitudes, first)


def test_the_phase_of_a_weak_wave_has_a_larger_estimate():
    structure = DiaphragmCascade.parse(PAPER)
    weak = structure.measure([Metric("transmitted_phase_over_pi", (3,))], 1e-6)
    assert weak.values[0, 0] == pytest.approx(np.angle(0.00066448817 + 0.00084286491j) / np.pi, abs=1e-4)
    assert weak.error_estimate[0] > 100 * structure.solve(1e-6).error_estimate

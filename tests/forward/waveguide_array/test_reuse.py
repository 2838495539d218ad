"""Set-up is shared between depths and polarisations, and sharing changes no result."""

import numpy as np
import pytest

from forward.metrics import Metric
from forward.refinement import DRAFT
from forward.structure import FREQUENCY_RATIO
from forward.waveguide_array import guide, half_space, quadrature, reflection
from tests.forward.waveguide_array.arrays import CASE_S, array

METRICS = [Metric("power", (-1, 0)), Metric("power_p", (0, 0)), Metric("min_feature")]


def clear_caches():
    for module in (guide, half_space, quadrature, reflection):
        for member in vars(module).values():
            if hasattr(member, "cache_clear"):
                member.cache_clear()


@pytest.fixture
def factorisations(monkeypatch):
    clear_caches()
    calls, factor = [], reflection._factor
    monkeypatch.setattr(reflection, "_factor", lambda *arguments: calls.append(1) or factor(*arguments))
    return calls


@pytest.mark.parametrize("w", [None, 4.6])
@pytest.mark.parametrize("accuracy", [DRAFT, 1e-3])
def test_a_sweep_equals_separate_solves(w, accuracy):
    depths = np.array([1.3, 0.01, 0.4, 0.11, 0.05, 0.2, 0.4])
    swept = array(CASE_S, w, phi_deg=5).sweep(METRICS, accuracy, "h", depths)
    alone = [array(CASE_S, w, phi_deg=5, h=h).measure(METRICS, accuracy) for h in depths.tolist()]
    assert swept.values == pytest.approx(np.concatenate([one.values for one in alone]), abs=1e-11)
    assert swept.error_estimate == pytest.approx(
        [one.error_estimate[0] for one in alone], abs=1e-11, nan_ok=True
    )


@pytest.mark.parametrize("w", [None, 4.6])
def test_a_result_does_not_depend_on_earlier_solves(w):
    clear_caches()
    fresh = array(CASE_S, w, h=0.33).solve(1e-3)
    clear_caches()
    array(CASE_S, w, polarization="p").sweep(METRICS, 1e-3, "h", np.linspace(0.08, 1.5, 9))
    array(CASE_S, w, h=0.34, polarization=20).solve(1e-3)
    again = array(CASE_S, w, h=0.33).solve(1e-3)
    assert np.array_equal(again.powers, fresh.powers)
    assert again.error_estimate == fresh.error_estimate


@pytest.mark.parametrize("w", [None, 4.6])
def test_separate_depths_share_a_factorisation(w, factorisations):
    array(CASE_S, w, h=1.5).solve(DRAFT)
    first = len(factorisations)
    for h in np.linspace(0.5, 1.4, 20).tolist():
        array(CASE_S, w, h=h).solve(DRAFT)
    assert len(factorisations) == first > 0


def test_polarisations_share_a_factorisation_even_in_shallow_guides(factorisations):
    for polarization in ("s", "p", 30):
        array(CASE_S, h=0.01, polarization=polarization).solve(DRAFT)
    assert len(factorisations) == 1


def test_drafts_are_smooth_where_the_count_of_low_modes_changes():
    depths = np.linspace(0.05, 0.6, 2000)
    powers = array(CASE_S).sweep(METRICS[:1], DRAFT, "h", depths).values[:, 0]
    assert np.abs(np.diff(powers, 4)).max() < 3e-5


@pytest.mark.parametrize("changes", [{}, {"theta_deg": 0}, {"chi_deg": 70, "phi_deg": 20}, {"h": 0.01}])
def test_a_batch_of_frequencies_equals_separate_solves(changes):
    # Across the cut-offs of TE10 and TE20, and several Rayleigh points.
    ratios = np.array([1.0, 0.5, 0.5 / 0.575, 1.9, 1 / 1.1, 0.05])
    whole = array(CASE_S | changes, polarization=30)
    swept = whole.sweep(METRICS[:2], 1e-4, FREQUENCY_RATIO, ratios)
    alone = [whole.at_frequency(ratio).measure(METRICS[:2], 1e-4).values[0] for ratio in ratios.tolist()]
    assert swept.values == pytest.approx(np.array(alone), abs=1e-4)
    assert swept.error_estimate.max() <= 1e-4


def test_frequencies_and_polarisations_are_factored_together(factorisations):
    for polarization in "sp":
        array(CASE_S, polarization=polarization).sweep(
            METRICS, DRAFT, FREQUENCY_RATIO, np.linspace(0.98, 1.02, 5)
        )
    assert len(factorisations) == 1


@pytest.mark.parametrize("changes", [{}, {"phi_deg": 90}, {"theta_deg": 0}])
def test_mirror_planes_change_no_result(changes):
    keys = CASE_S | {"polarization": 30} | changes
    assert array(keys).solve(DRAFT).powers == pytest.approx(
        array(keys, chi_deg=90 + 1e-9).solve(DRAFT).powers, abs=1e-8
    )

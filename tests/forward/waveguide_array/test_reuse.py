"""Set-up is shared between depths and polarisations, and sharing changes no result."""

import numpy as np
import pytest

from forward.metrics import Metric
from forward.refinement import DRAFT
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

import numpy as np
import pytest

from forward.errors import InputError
from inverse_design.figures.panels.graph import broken_at_wraps
from inverse_design.figures.sampling import MOST_POINTS, trace


def lorentzian(centre, width):
    return lambda x: (1 / (1 + ((x - centre) / width) ** 2))[:, None]


def test_a_curve_is_drawn_to_a_hundredth_of_its_height_from_few_samples():
    read = lorentzian(0.43, 0.02)
    traced = trace(read, (0, 1), [], [None], seconds=10)
    dense = np.linspace(0, 1, 5001)
    assert np.interp(dense, traced.positions, traced.values[:, 0]) == pytest.approx(
        read(dense)[:, 0], abs=0.01
    )
    assert traced.resolved and len(traced.positions) < 120


def test_a_seed_shows_a_resonance_that_the_samples_would_miss():
    read = lorentzian(0.4321, 1e-6)
    assert trace(read, (0, 1), [], [None], seconds=10).values.max() < 0.01
    traced = trace(read, (0, 1), [0.4321], [None], seconds=10)
    assert np.interp([0.4321, 0.4321 + 1e-6], traced.positions, traced.values[:, 0]) == pytest.approx(
        [1, 0.5], abs=0.02
    )


def test_a_curve_has_a_gap_where_the_structure_is_invalid_and_reaches_its_edge():
    def read(x):
        if (x < 0.3).any():
            raise InputError("kappa", "is below cut-off")
        return x[:, None]

    traced = trace(read, (0, 1), [], [None], seconds=10)
    valid = np.isfinite(traced.values[:, 0])
    assert (valid == (traced.positions >= 0.3)).all()
    assert traced.positions[valid][0] < 0.302


def test_noise_is_not_chased_for_ever():
    noise = np.random.default_rng(0)
    traced = trace(lambda x: noise.random((len(x), 1)), (0, 1), [], [None], seconds=10)
    assert len(traced.positions) == MOST_POINTS


def test_a_curve_that_runs_out_of_time_says_so():
    assert not trace(lorentzian(0.43, 0.02), (0, 1), [], [None], seconds=1e-9).resolved


def test_a_phase_is_not_joined_across_its_wrap():
    x, y = broken_at_wraps(np.arange(4.0), np.array([1.7, 1.9, 0.1, 0.3]), 2.0)
    np.testing.assert_array_equal(y, [1.7, 1.9, np.nan, 0.1, 0.3])
    assert len(x) == len(y)

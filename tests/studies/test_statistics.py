"""The statistics of comparisons, fits and yields, on numbers whose answers are known."""

import math

import numpy as np
import pytest
from scipy import stats

from studies.comparison.ranking import data_profile, rank
from studies.comparison.runs import BenchmarkCase, BenchmarkRun, Snapshot
from studies.comparison.success import SuccessCriterion
from studies.monte_carlo import share_interval
from studies.problem import GoalSpec, Problem, Variable
from studies.sampling import even_draws
from studies.sensitivity import slopes, standard_errors

BUDGET = 1000
TARGET = Problem((Variable("x", 0, 1),), evaluate=None, has_targets=True)


def runs(optimizer, times):
    """A time of None is a run that failed."""
    finals = [Snapshot(BUDGET, 1.0, []) if time is None else Snapshot(int(time), 0.0, [[]]) for time in times]
    return [
        BenchmarkRun(BenchmarkCase("p", optimizer, seed, BUDGET), 0.0, [], final)
        for seed, final in enumerate(finals)
    ]


def ranking(all_runs, problem=TARGET):
    return rank(all_runs, SuccessCriterion(problem, all_runs))


def test_the_expected_time_charges_failures_to_the_successes():
    (ranked,) = ranking(runs("a", [100, 300, None, None]))
    assert ranked.performance.expected_time == (100 + 300 + 2 * BUDGET) / 2
    assert ranked.performance.expected_time_interval() == (pytest.approx(200, abs=100), math.inf)


def test_equal_optimizers_are_seldom_told_apart_and_unequal_ones_nearly_always():
    rng = np.random.default_rng(0)

    def told_apart(slower):
        first, second = (rng.gamma(4, 20 * factor, 15) + 1 for factor in (1, slower))
        return not ranking(runs("a", first) + runs("b", second))[1].within_noise

    assert sum(told_apart(1) for _ in range(20)) <= 3
    assert sum(told_apart(2.5) for _ in range(10)) >= 9


def test_two_seeds_prove_nothing():
    assert ranking(runs("a", [10, 11]) + runs("b", [900, 901]))[1].within_noise


def test_a_success_on_the_searchs_word_alone_does_not_count():
    problem = Problem(TARGET.variables, evaluate=None, goals=(GoalSpec("loss"),))
    honest = BenchmarkRun(
        BenchmarkCase("p", "a", 0, BUDGET),
        0.0,
        [Snapshot(1, 0.0, [[9.0]]), Snapshot(50, 0.0, [[1.0]])],
        Snapshot(99, 0.0, [[1.0]]),
    )
    fooled = BenchmarkRun(
        BenchmarkCase("p", "b", 0, BUDGET),
        0.0,
        [Snapshot(1, 0.0, [[9.0]]), Snapshot(5, 0.0, [[0.0]])],
        Snapshot(99, 0.0, [[2.0]]),
    )
    mark = SuccessCriterion(problem, [honest, fooled])
    assert mark.level == pytest.approx(1.008)
    assert (mark.time_to_success(honest), mark.time_to_success(fooled)) == (50, math.inf)


def test_a_data_profile_counts_the_runs_solved_within_each_cost():
    costs, solved = data_profile([2, math.inf, 5, 2], longest=10)
    assert (costs.tolist(), solved.tolist()) == ([0, 2, 5, 10], [0, 0.5, 0.75, 0.75])


@pytest.mark.parametrize(("successes", "trials"), [(0, 20), (7, 20), (500, 500)])
def test_the_interval_of_a_share_is_the_exact_binomial_one(successes, trials):
    assert share_interval(successes, trials) == pytest.approx(
        stats.binomtest(successes, trials).proportion_ci()
    )


def test_standard_errors_of_a_line_are_those_of_linear_regression():
    x = np.linspace(0, 1, 12)
    y = 2 * x + 1 + np.random.default_rng(0).normal(0, 0.1, 12)
    line = stats.linregress(x, y)
    box = [Variable("slope", 0, 5), Variable("intercept", 0, 5), Variable("idle", 0, 1)]
    point = np.array([line.slope, line.intercept, 0.5])
    errors = standard_errors(lambda p: p[0] * x + p[1] - y, point[:2], box[:2])
    assert errors == pytest.approx({"slope": line.stderr, "intercept": line.intercept_stderr})
    assert standard_errors(lambda p: p[0] * x + p[1] - y, point, box)["idle"] == math.inf


def test_a_slope_on_a_bound_is_taken_from_inside():
    def square(point):
        assert 0 <= point[0] <= 1
        return point**2

    assert slopes(square, np.array([1.0]), [Variable("x", 0, 1)])["x"] == pytest.approx(2, abs=1e-3)


def test_even_draws_fill_every_column_evenly():
    assert np.sort(even_draws(5, 3), axis=0).T.tolist() == [[-1, -0.5, 0, 0.5, 1]] * 3

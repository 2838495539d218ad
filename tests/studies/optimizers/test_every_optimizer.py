"""The suite that every optimizer passes."""

import math

import numpy as np
import optuna
import pytest

from studies.errors import SearchError
from studies.optimizers.registry import OPTIMIZERS
from studies.problem import GoalSpec, Outcome, Problem, Variable, Verdict
from studies.search import search
from studies.settings import Settings
from tests.studies.toys import Recorded, bowl, box, loss, minimise, miss, ripples, summary

BUDGET = 120
# Of 120 blind points in the box, the best comes this near to the bowl's floor 99 times in 100.
NEAR = 0.11


@pytest.fixture(
    params=[*(name for name in OPTIMIZERS if not OPTIMIZERS[name].needs_coarse_model), "a sampler"]
)
def optimizer(request):
    return optuna.samplers.RandomSampler(seed=1) if request.param == "a sampler" else request.param


@pytest.fixture(params=[False, True], ids=["built-in", "users"])
def users(request):
    return request.param


def run(problem, optimizer, budget=BUDGET, log=None, **more):
    return search(problem, Settings(optimizer, budget, workers=1, **more), log)


def test_it_keeps_to_the_bounds_and_the_budget(optimizer, users):
    slope = Recorded(np.sum)
    result = run(minimise(slope, box(3, 0.1, 0.7), users=users), optimizer, budget=53)
    assert len(slope.calls) == result.evaluations <= 53
    assert 0.1 <= np.min(slope.calls) <= np.max(slope.calls) <= 0.7
    assert result.designs[0].point.sum() == min(map(np.sum, slope.calls))


def test_a_budget_of_one_gives_a_design(optimizer):
    result = run(minimise(bowl, box(2)), optimizer, budget=1)
    assert (result.status, result.evaluations, len(result.designs)) == ("best_found", 1, 1)


def test_it_takes_a_start_on_a_bound(optimizer):
    function = Recorded(bowl)
    result = run(minimise(function, box(2), starts=(np.array([-1.0, 2.0]),)), optimizer)
    assert function.calls[0].tolist() == [-1.0, 2.0]
    assert bowl(result.designs[0].point) < bowl(function.calls[0]) / 2


def test_a_fixed_variable_stays(optimizer):
    function = Recorded(lambda x: bowl(x[1:]))
    result = run(minimise(function, (Variable("held", 0.7, 0.7), *box(1))), optimizer, budget=60)
    assert {x[0] for x in function.calls} == {0.7}
    assert result.designs[0].point[1] == pytest.approx(0.3, abs=0.1)


def test_the_solver_sees_only_the_grid(optimizer, users):
    function = Recorded(lambda x: (x[0] - 3.2) ** 2 + (x[1] - 0.33) ** 2 + (x[2] != 2))
    variables = (
        Variable("n", 1, 6, step=1),
        Variable("x", 0, 0.65, step=0.1),
        Variable("c", 1, 2, choice=True),
    )
    result = run(minimise(function, variables, users=users), optimizer, budget=200)
    n, x, c = map(set, np.transpose(function.calls).tolist())
    assert n <= {1, 2, 3, 4, 5, 6} and x <= {0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6} and c <= {1, 2}
    assert result.designs[0].point.tolist() == [3, 0.3, 2]


def test_the_scale_of_a_loss_does_not_matter(optimizer):
    result = run(minimise(lambda x: 1e-18 * bowl(x), box(2)), optimizer)
    assert bowl(result.designs[0].point) < NEAR


def test_it_gets_past_a_region_of_nan(optimizer, users):
    problem = minimise(
        lambda x: math.nan if x[0] > 0.8 else bowl(x), box(2), starts=(np.ones(2),), users=users
    )
    result = run(problem, optimizer)
    assert result.failures > 0
    assert bowl(result.designs[0].point) < NEAR


def test_it_stops_early_if_everything_fails(optimizer, users):
    result = run(minimise(lambda x: 1 / 0, box(2), users=users), optimizer, budget=5000)
    assert (result.status, result.designs, result.stopped) == ("not_met", (), "Every evaluation failed.")
    assert result.failures == result.evaluations <= 64
    assert result.first_failure == "ZeroDivisionError: division by zero"


def test_a_seed_repeats_a_run_and_a_larger_budget_goes_on_from_the_log(optimizer, users, tmp_path):
    whole, parts = Recorded(ripples), Recorded(ripples)
    alike = {"seed": 3, "planned_budget": 27 if optimizer == "auto" else None}
    unbroken = run(minimise(whole, box(3), users=users), optimizer, budget=70, **alike)
    for budget in (27, 70):
        resumed = run(minimise(parts, box(3), users=users), optimizer, budget, tmp_path / "log", **alike)
    assert np.array_equal(parts.calls, whole.calls)
    assert summary(resumed) == summary(unbroken)
    assert resumed.notes == ()


def test_it_stops_at_a_target_and_reports_the_verdict(optimizer):
    def verify(x):
        return Verdict(miss(x - 0.31, tolerance=0.4), details="fine")

    problem = Problem(box(2), lambda x: miss(x - 0.3, tolerance=0.4), has_targets=True, verify=verify)
    result = run(problem, optimizer, budget=1000)
    (design,) = result.designs
    assert (result.status, design.verdict.details) == ("met", "fine")
    assert np.linalg.norm(design.point - 0.31) <= 0.4
    assert result.evaluations < 200


def test_a_reported_design_is_inside_its_constraint(optimizer):
    def evaluate(x):
        return Outcome(goals=loss(bowl(x)).goals, constraints=np.array([1 - x[0]]))

    result = run(Problem(box(2), evaluate, goals=(GoalSpec("loss"),)), optimizer)
    assert result.status == "best_found"
    assert 1 <= result.designs[0].point[0] < 1.4


def test_two_goals_give_a_front_or_a_refusal(optimizer):
    def evaluate(x):
        return Outcome(goals=(np.array([x[0]]), np.array([1 - x[0] + x[1] ** 2])))

    problem = Problem(box(2, 0, 1), evaluate, goals=(GoalSpec("f"), GoalSpec("g")))
    if isinstance(optimizer, str) and not OPTIMIZERS[optimizer].several_goals:
        with pytest.raises(SearchError, match="one goal"):
            run(problem, optimizer)
        return
    result = run(problem, optimizer, budget=300 if optimizer == "auto" else 80)
    first, second = np.array([design.verdict.outcome.goals for design in result.designs])[..., 0].T
    assert len(first) >= 5
    assert np.all(np.diff(first) > 0) and np.all(np.diff(second) < 0)

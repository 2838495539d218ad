import numpy as np
import pytest

from studies.execution.cube_evaluator import CubeEvaluator
from studies.local.corrected_sqp import corrected_sqp
from studies.local.derivative_free import cobyqa, nelder_mead
from studies.local.descent import descend, polish
from studies.local.least_squares import method_of_levels
from studies.local.minimax import slsqp
from studies.local.options import DescentOptions
from studies.local.stopping import KnownOptima
from studies.problem import GoalSpec, Outcome, Problem, Variable, Verdict
from studies.space import Space
from studies.trial import judge
from tests.studies.toys import Recorded, bowl, box, minimise, miss

GOAL = (GoalSpec("loss"),)
SQP = [slsqp, corrected_sqp]
METHODS = [*SQP, method_of_levels, nelder_mead, cobyqa]


def probe_for(problem, allowance=5000):
    def source(requests):
        return [judge(point, problem.evaluate(values), problem.goals) for _, point, values in requests]

    return CubeEvaluator(Space(problem), source, (0,), allowance)


def run(problem, start, allowance=5000, **choices):
    """The result, and its values."""
    evaluator = probe_for(problem, allowance)
    result = descend(
        evaluator, evaluator.evaluate_one(evaluator.space.point(start)), DescentOptions(**choices)
    )
    return result, evaluator.space.values(result.trial.point)


def line_through_parabola(x, scale=1.0):
    """The best line is t − 1/8, and errs by 1/8 (Chebyshev)."""
    t = np.linspace(0, 1, 5)
    errors = scale * (t**2 - x[0] - x[1] * t)
    return Outcome(goals=(np.concatenate([errors, -errors]),))


@pytest.mark.parametrize("scale", [1.0, 1e-18, 1e12])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_a_least_worst_case_at_any_scale(method, scale):
    problem = Problem(box(2), lambda x: line_through_parabola(x, scale), GOAL)
    result, _ = run(problem, [1.5, -1.0], method=method, precision=1e-4)
    assert result.trial.scores[0] / scale == pytest.approx(1 / 8, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_an_optimum_on_a_constraint_is_inside_it(method):
    def evaluate(x):
        return Outcome(goals=(np.array([3 * x[0] + 4 * x[1]]),), constraints=np.array([x @ x - 1]))

    result, x = run(
        Problem(box(2), evaluate, GOAL), [2.0, 1.5], method=method, squares=method is method_of_levels
    )
    assert x @ x < 1
    assert result.trial.scores[0] == pytest.approx(-5, abs=2e-3)


def on_circle(x, tolerance):
    return Outcome(targets=miss([np.hypot(*x) - 0.5], tolerance).targets, goals=(x[:1],))


@pytest.mark.parametrize("method", SQP)
def test_a_goal_slides_along_a_tight_target_and_leaves_room_for_a_finer_solve(method):
    problem = Problem(
        box(2), lambda x: on_circle(x, 1e-3), GOAL, True, verify=lambda x: Verdict(on_circle(x, 1e-3))
    )
    _, x = run(problem, [1.5, 1.0], method=method)
    assert x == pytest.approx([-0.5, 0], abs=2e-3)
    assert abs(np.hypot(*x) - 0.5) < 0.9e-3


@pytest.mark.parametrize("method", SQP)
def test_a_goal_uses_the_whole_of_a_loose_tolerance(method):
    _, x = run(Problem(box(2), lambda x: on_circle(x, 0.2), GOAL, True), [1.5, 1.0], method=method)
    assert -0.7 < x[0] < -0.699


def test_a_target_is_met_well_inside_its_tolerance():
    problem = Problem(box(3), lambda x: miss([x @ x - 1, x[0] - x[1] ** 3]), has_targets=True)
    result, _ = run(problem, [2.0, -1.0, 2.0])
    assert result.trial.rank <= (0, 0.25)


@pytest.mark.parametrize("method", SQP)
def test_a_target_holds_at_its_worst_condition_where_least_squares_alone_would_miss(method):
    wanted = np.array([[0.0], [0.0], [0.0], [1.0]])  # the mean misses the last by 0.75
    problem = Problem(box(1), lambda x: Outcome(targets=((x - wanted) / 0.55,)), has_targets=True)
    result, x = run(problem, [-1.0], method=method)
    assert result.trial.violation == 0
    assert 0.45 <= x[0] <= 0.55


def test_an_rms_goal_is_fitted_in_few_evaluations():
    t = np.linspace(0, 2, 9)
    evaluate = Recorded(lambda x: Outcome(goals=(x[0] * np.exp(-x[1] * t) - 1.5 * np.exp(-0.7 * t),)))
    _, x = run(Problem(box(2), evaluate, (GoalSpec("misfit", rms=True),)), [0.5, 0.0])
    assert x == pytest.approx([1.5, 0.7], abs=1e-7)
    assert len(evaluate.calls) < 45


def test_no_point_is_evaluated_twice():
    evaluate = Recorded(line_through_parabola)
    run(Problem(box(2), evaluate, GOAL), [2.0, -1.0])
    assert len({x.tobytes() for x in evaluate.calls}) == len(evaluate.calls)


def test_a_choice_stays_and_an_idle_variable_is_seldom_differenced():
    function = Recorded(lambda x: (x[0] - 1) ** 2 + 30 * (x[1] - x[0] ** 2) ** 2 + x[3])
    _, x = run(minimise(function, (*box(3), Variable("layout", 0, 3, choice=True))), [-1, 2, 0.5, 2])
    calls = np.array(function.calls)
    assert x == pytest.approx([1, 1, 0.5, 2], abs=1e-2)
    assert (calls[:, 3] == 2).all()
    assert np.mean(calls[:, 2] != 0.5) < 0.1


@pytest.mark.parametrize("method", SQP)
def test_a_variable_that_was_idle_wakes_when_another_stops_mattering(method):
    result, _ = run(minimise(lambda x: np.abs(x - 0.3).max(), box(4)), [2.0, 1.2, -0.4, 0.8], method=method)
    assert result.trial.scores[0] < 1e-3


@pytest.mark.parametrize(
    "blur", [lambda loss, x: round(loss, 5), lambda loss, x: loss + 1e-6 * np.sin(1e10 * x @ [1, 2.3])]
)
def test_a_users_solver_may_round_or_be_noisy(blur):
    _, x = run(minimise(lambda x: blur(bowl(x), x), box(2), users=True), [2.0, -0.7])
    assert x == pytest.approx([0.3, 0.3], abs=0.02)


@pytest.mark.parametrize("method", SQP)
def test_the_fallback_slides_along_the_edge_of_a_region_that_fails(method):
    problem = minimise(lambda x: np.nan if x.sum() > 1 else np.sum((x - 1) ** 2), box(2))
    _, x = run(problem, [-1.0, 1.5], method=method, fallback=nelder_mead)
    assert x == pytest.approx([0.5, 0.5], abs=0.01)


def test_a_start_that_cannot_beat_the_known_optima_is_abandoned_early():
    def cost(**choices):
        function = Recorded(lambda x: 1 + np.sum((x - 0.3) ** 4 * [1, 10, 100]))
        result, _ = run(minimise(function, box(3)), [1.0, 0.8, 0.6], **choices)
        return result.abandoned, len(function.calls)

    (abandoned, few), (also, many) = cost(known_optima=KnownOptima(cutoff=0.0)), cost()
    assert abandoned and not also
    assert few < many / 2


def test_a_tight_target_is_met_on_a_grid_where_rounding_alone_would_miss():
    variables = tuple(Variable(f"x{index}", 0, 1, step=0.01) for index in range(3))
    problem = Problem(variables, lambda x: miss([x @ [1, 2**0.5, np.pi] - 2.7183], 1e-4), has_targets=True)
    result, x = run(problem, [0.1, 0.9, 0.2])
    assert result.trial.violation == 0
    assert x * 100 == pytest.approx(np.rint(x * 100), abs=1e-9)


def test_a_smooth_variable_makes_up_for_a_stepped_one():
    variables = (Variable("count", 0, 10, step=1), Variable("length", 0, 1))
    result, x = run(Problem(variables, lambda x: miss([x.sum() - 6.4]), has_targets=True), [1, 0.9])
    assert result.trial.violation == 0
    assert x == pytest.approx([6, 0.4], abs=1e-3)


def test_a_spent_allowance_leaves_the_best_point_so_far():
    result, x = run(minimise(bowl, box(3)), [2.0, 2.0, 2.0], allowance=7)
    assert result.unfinished
    assert bowl(x) < bowl(np.full(3, 2.0))


def test_polishing_keeps_a_member_of_a_front_in_its_place():
    def evaluate(x):
        return Outcome(targets=miss([x.sum() - 1]).targets, goals=(x[:1], x[1:]))

    evaluator = probe_for(Problem(box(2, 0, 1), evaluate, (GoalSpec("a"), GoalSpec("b")), True))
    polished = polish(evaluator, np.array([0.3, 0.704]))
    assert polished.violation == 0
    assert polished.point == pytest.approx([0.3, 0.7], abs=3e-3)


def test_corrected_steps_follow_a_curved_target_with_fewer_evaluations():
    def cost(method):
        def evaluate(x):
            curved = [x[1] - np.sin(2 * x[0]), x[2] - x[0] ** 2 + x[3] ** 2, x[4] - x[1] * x[3]]
            return Outcome(miss(curved, 1e-4).targets, (np.array([(x[0] - 1) ** 2 + (x[3] - 0.5) ** 2]),))

        recorded = Recorded(evaluate)
        _, x = run(Problem(box(5), recorded, GOAL, True), [-1, -0.9, 0, -1, 0.9], method=method)
        assert x[[0, 3]] == pytest.approx([1, 0.5], abs=1e-3)
        return len(recorded.calls)

    assert cost(corrected_sqp) < 0.7 * cost(slsqp)

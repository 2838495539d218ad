import numpy as np
import pytest

from studies.dominance import hypervolume, non_dominated
from studies.problem import GoalSpec, Outcome, Problem, Variable
from studies.search import search
from studies.settings import Settings
from tests.studies.toys import Recorded, bowl, box, miss, traits

TWO = (GoalSpec("first"), GoalSpec("second"))


def goals(*values, **more):
    return Outcome(goals=tuple(np.atleast_1d(value) for value in values), **more)


def front(problem, **settings):
    designs = search(problem, Settings(workers=1, **settings)).designs
    scores = np.array([[goal.max() for goal in design.verdict.outcome.goals] for design in designs])
    assert non_dominated(scores).all()
    return scores, np.array([design.point for design in designs])


@pytest.mark.parametrize(("power", "least"), [(0.5, 0.660), (2, 0.327)], ids=["ZDT1", "ZDT2"])
def test_zdt_fronts_have_nearly_their_whole_hypervolume(power, least):
    def zdt(x):
        g = 1 + 9 * x[1:].mean()
        return goals(x[0], g * (1 - (x[0] / g) ** power))

    scores, _ = front(Problem(box(30, 0, 1), zdt, TWO, **traits()), budget=25_000)
    assert hypervolume(scores, [1, 1]) >= least


def test_a_front_under_an_equality_is_even_and_whole_in_any_units():
    def evaluate(x):
        return goals(1e-9 * x[0], 1e6 * x[1], targets=miss([x @ x - 1]).targets)

    scores, points = front(Problem(box(3, -2, 2), evaluate, TWO, True))
    assert np.abs(np.sum(points**2, axis=1) - 1).max() <= 1e-3
    assert np.hypot(points[:, 0], points[:, 1]).min() > 0.999
    assert scores.min(axis=0) == pytest.approx([-1e-9, -1e6], rel=2e-3)
    gaps = np.linalg.norm(np.diff(points[:, :2], axis=0), axis=1)
    assert len(points) > 90
    assert gaps.max() < 2.5 * np.median(gaps)


def test_each_part_of_a_front_comes_from_the_better_branch():
    def evaluate(x):  # the branches x1 = ±1 cross at x0 = 1/2
        return goals(x[0], 1 - x[0] + 0.4 * x[1] * (x[0] - 0.5), targets=miss([x[1] ** 2 - 1]).targets)

    variables = (*box(1, 0, 1), box(2, -2, 2)[1])
    _, points = front(Problem(variables, evaluate, TWO, True))
    clear = np.abs(points[:, 0] - 0.5) > 0.03
    assert clear.sum() > 80
    assert points[clear, 1] == pytest.approx(np.sign(0.5 - points[clear, 0]), abs=1e-3)


def test_three_goals_cover_their_surface():
    def evaluate(x):
        return goals(*x, constraints=np.array([x @ x - 1]))

    scores, _ = front(Problem(box(3, -2, 2), evaluate, (*TWO, GoalSpec("third"))), budget=6000)
    assert len(scores) > 80
    assert np.linalg.norm(scores, axis=1) == pytest.approx(1, abs=0.02)
    assert hypervolume(scores, [0, 0, 0]) > 0.8 * np.pi / 6


def test_goals_that_do_not_conflict_give_one_design():
    scores, _ = front(Problem(box(2, 0, 1), lambda x: goals(x[0], x.sum()), TWO))
    assert scores == pytest.approx(np.zeros((1, 2)), abs=1e-9)


def rippled(x):
    """ZDT4 in three variables: 21² local fronts."""
    g = 21 + np.sum(x[1:] ** 2 - 10 * np.cos(4 * np.pi * x[1:]))
    return goals(x[0], g - np.sqrt(x[0] * g))


def test_a_population_leaves_local_fronts_and_no_design_is_solved_twice():
    function = Recorded(rippled)
    variables = (*box(1, 0, 1), *box(3, -4, 5)[1:])
    scores, _ = front(Problem(variables, function, TWO, exact=True, **traits()), budget=2500)
    assert hypervolume(scores, [1, 1]) > 0.65
    assert len({x.tobytes() for x in function.calls}) == len(function.calls) == 2500


def test_a_front_that_the_budget_cuts_short_holds_all_that_was_found():
    function = Recorded(lambda x: goals(bowl(x), bowl(x - 1)))
    scores, _ = front(Problem(box(6), function, TWO), budget=120)
    seen = np.array([[bowl(x), bowl(x - 1)] for x in function.calls])
    leads = ((scores - seen[:, None]) / np.ptp(scores, axis=0)).max(axis=2).min(axis=1)
    assert leads.max() <= 0.005


def test_a_budget_ends_though_every_point_of_a_grid_is_known():
    variables = (Variable("a", 0, 3, step=1), Variable("b", 0, 2, step=1))
    problem = Problem(variables, lambda x: goals(x[0], 3 - x[0] + x[1]), TWO, exact=True, **traits())
    assert front(problem, budget=100)[1].tolist() == [[0, 0], [1, 0], [2, 0], [3, 0]]

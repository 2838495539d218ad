import numpy as np
import pytest

from studies.interface import Task
from studies.multistart.coordinates import CoordinateSearch
from studies.multistart.starts import GivenPoint, LocalRun
from studies.optimizers.cma_es import Evolution
from studies.optimizers.portfolio import FINAL_DESCENT
from studies.optimizers.registry import Entry
from studies.search import search
from studies.settings import Settings
from tests.studies.toys import Recorded, bowl, box, minimise, ripples, summary

TURN = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]


def valley(x):
    return (TURN @ (x - 0.3)) ** 2 @ [1, 1e3, 1e6]


def terraces(x):
    return np.floor(30 * np.abs(TURN @ (x - 0.3))) @ [1, 3, 10]


def run(function, log=None, **settings):
    return search(minimise(function, box(3), users=True), Settings(workers=1, **settings), log)


def alone(task):
    return Entry(lambda search: list(search.run([task])))


@pytest.mark.parametrize(("central", "is_precise"), [(True, True), (False, False)])
def test_only_central_differences_reach_the_floor_of_a_narrow_valley(central, is_precise):
    descent = LocalRun(GivenPoint(np.full(3, 0.5)), FINAL_DESCENT._replace(central=central))
    result = run(lambda x: 500 + valley(x), optimizer=alone(Task(descent, 600)))
    assert (valley(result.designs[0].point) < 1e-9) == is_precise


def test_a_ranking_model_speeds_up_cma_es():
    def floor_reached(assisted):
        result = run(valley, optimizer=alone(Task(Evolution(8, assisted=assisted), 400)))
        return valley(result.designs[0].point)

    assert floor_reached(assisted=True) < 1e-8 < 1e-4 < floor_reached(assisted=False)


def test_a_goal_with_no_slope_anywhere_is_left_to_cma_es():
    assert terraces(run(terraces, budget=1000).designs[0].point) == 0


def test_a_budget_that_was_given_is_spent_and_goes_on_from_a_run_that_stopped_by_itself(tmp_path):
    whole, parts = Recorded(bowl), Recorded(bowl)
    stopped = run(parts, tmp_path / "log")
    assert stopped.evaluations < 600 < stopped.budget

    resumed = run(parts, tmp_path / "log", budget=700, planned_budget=stopped.budget)
    unbroken = run(whole, budget=700, planned_budget=stopped.budget)
    assert resumed.evaluations == 700
    assert np.array_equal(parts.calls, whole.calls)
    assert summary(resumed) == summary(unbroken)


def test_a_search_along_the_variables_finds_the_deepest_ripple_of_each():
    start = np.array([0.8, 0.1, 0.57])
    lines = Task(lambda evaluator: CoordinateSearch(evaluator.evaluate_one(start))(evaluator), 400)
    assert run(ripples, optimizer=alone(lines)).designs[0].point == pytest.approx(np.zeros(3), abs=0.02)

"""The engine's promises to an optimizer and to its caller."""

import math
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
import pytest

from studies.errors import SearchError
from studies.interface import Task
from studies.log import read_history
from studies.problem import GoalSpec, LeadIn, Outcome, Problem, Variable, Verdict
from studies.search import search
from studies.settings import Settings
from tests.studies.toys import Recorded, bowl, box, loss, minimise, miss, ripples, summary, traits


@pytest.fixture
def run_own(monkeypatch):
    """Search with an optimizer that the test writes."""

    def run(optimizer, problem, budget=1000, log=None, **more):
        monkeypatch.setattr("studies.search.find_optimizer", lambda *_: optimizer)
        return search(problem, Settings(budget=budget, workers=1, **more), log)

    return run


def wander(steps, probe):
    for _ in range(steps):
        probe.evaluate_one(probe.rng.random(probe.space.dimension))
    return steps


def test_a_problem_with_nothing_free_is_judged_once():
    def verify(x):
        return Verdict(miss(x - 1), sharper=problem)

    problem = Problem((Variable("a", 2, 2),), lambda x: miss(x - 2), has_targets=True, verify=verify)
    result = search(problem, Settings())
    assert (result.status, result.evaluations, result.designs[0].point.tolist()) == ("not_met", 1, [2])


def test_an_unknown_optimizer_is_refused():
    with pytest.raises(SearchError, match="cma-es"):
        search(minimise(bowl, box(1)), Settings("cmaes"))


@pytest.mark.parametrize("users", [False, True])
def test_auto_spends_nothing_beside_a_first_descent_that_is_good_enough(users):
    goals = (GoalSpec("loss", good_enough=1e-6),)
    problem = Problem(box(4), lambda x: loss(bowl(x)), goals=goals, **traits(users))
    problem = replace(problem, starts=(np.array([1.0, 0.0, -0.5, 1.5]),))
    names = ("auto", "trust-region" if users else "slsqp")
    auto, plain = (search(problem, Settings(name, 1000, workers=1)) for name in names)
    assert auto.evaluations <= plain.evaluations < 100


def test_good_enough_ends_a_search():
    problem = Problem(box(2), lambda x: loss(bowl(x)), goals=(GoalSpec("loss", good_enough=1e-3),))
    result = search(problem, Settings("cma-es", 5000))
    assert (result.status, result.stopped) == ("best_found", "The goal was good enough.")
    assert bowl(result.designs[0].point) <= 1e-3 and result.evaluations < 300


@pytest.mark.parametrize("users", [False, True])
def test_a_time_limit_ends_a_search_with_a_design(users):
    problem = minimise(lambda x: time.sleep(0.01) or bowl(x), box(2), users=users)
    result = search(problem, Settings("differential-evolution", 10**6, time_limit=1e-9))
    assert (result.stopped, result.evaluations, len(result.designs)) == ("The time limit was reached.", 1, 1)


def test_impossible_points_are_no_failures():
    problem = Problem(box(2), lambda x: Outcome(failure="slots overlap", impossible=True), has_targets=True)
    result = search(problem, Settings("differential-evolution", 200))
    assert (result.status, result.evaluations, result.failures) == ("not_met", 200, 0)
    assert (result.designs, result.first_failure) == ((), "slots overlap")


def test_progress_ends_on_the_final_count():
    seen = []
    result = search(minimise(bowl, box(2)), Settings("differential-evolution", 100), on_progress=seen.append)
    assert (seen[-1].evaluations, seen[-1].budget, seen[-1].violation) == (100, 100, 0)
    assert seen[-1].goals == (bowl(result.designs[0].point),)
    assert len(seen) <= 3 + 4 * result.seconds


@pytest.mark.parametrize("users", [False, True])
def test_tasks_come_back_in_order_and_keep_to_their_allowance(run_own, users):
    seen = []

    def optimizer(search):
        tasks = (Task(partial(wander, steps), 6) for steps in (9, 2, 0, 6))
        seen.extend((finished.value, finished.evaluations) for finished in search.run(tasks))

    result = run_own(optimizer, minimise(bowl, box(2), users=users))
    assert seen == [(None, 6), (2, 2), (0, 0), (6, 6)]
    assert result.evaluations == 14


def test_a_tick_serves_the_first_task_first_and_fills_up_with_the_others(run_own):
    def repeat(place, probe):
        while True:
            probe.evaluate(np.full((3, 1), place / 10))

    function = Recorded(bowl)
    run_own(
        lambda search: list(search.run(Task(partial(repeat, place), 99) for place in count())),
        minimise(function, box(1, 0, 10), users=True),
        budget=16,
    )
    assert np.ravel(function.calls).tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 0, 0, 0, 1, 1, 1, 2, 3]


def test_a_lead_in_counts_but_is_never_reported(run_own, tmp_path):
    def optimizer(search):
        (easier,) = search.run([Task(partial(wander, 5), 5, search.space.lead_in)])
        search.evaluate(search.space.lift(easier.best.point))

    lead_in = LeadIn(minimise(lambda x: -100.0, box(1)), lambda x: [np.array([x[0], 0.5])])
    result = run_own(optimizer, minimise(bowl, box(2), lead_in=lead_in), log=tmp_path / "log")
    assert (result.evaluations, result.designs[0].point[1]) == (6, 0.5)
    assert read_history(tmp_path / "log").number.tolist() == [6]


def test_a_smooth_evaluation_is_exact_for_a_linear_solver_that_sees_only_the_grid(run_own):
    function = Recorded(lambda x: x @ [1, 10, 100])
    variables = (Variable("a", 0, 4, step=1), Variable("b", 0, 4, step=2), Variable("c", 0, 4))
    points = np.random.default_rng(0).random((20, 3))
    trials = []
    run_own(lambda search: trials.extend(search.evaluate(points, smooth=True)), minimise(function, variables))
    assert [trial.scores[0] for trial in trials] == pytest.approx(4 * points @ [1, 10, 100])
    assert np.array([trial.point for trial in trials]) == pytest.approx(points)
    assert all(a % 1 == 0 and b % 2 == 0 for a, b, _ in function.calls)


def test_a_proposal_between_grid_points_settles_on_the_best_one(run_own):
    variables = (Variable("n", 0, 10, step=1), Variable("x", 0, 10))
    problem = minimise(lambda x: 50 * (x[1] - x[0]) ** 2 + (x[0] - 6.2) ** 2, variables)
    result = run_own(
        lambda search: search.propose(search.evaluate_one(np.full(2, 0.44), smooth=True)), problem
    )
    assert result.designs[0].point == pytest.approx([6, 6], abs=0.01)


def test_a_draft_that_slips_is_polished_on_the_sharper_problem():
    fine = Problem(box(2), lambda x: miss(x - 0.31), has_targets=True)
    draft = replace(fine, evaluate=lambda x: miss(x - 0.3), verify=lambda x: Verdict(fine.evaluate(x), fine))
    result = search(draft, Settings("cma-es", 2000))
    assert result.status == "met"
    assert np.linalg.norm(result.designs[0].point - 0.31) <= 1e-3


def test_a_slip_that_cannot_be_mended_is_not_met():
    problem = Problem(box(1), lambda x: miss(x, 0.1), has_targets=True, verify=lambda x: Verdict(miss([1.0])))
    result = search(problem, Settings("differential-evolution", 200))
    assert (result.status, len(result.designs)) == ("not_met", 1)


def test_budget_is_kept_for_polishing_and_a_resumed_run_agrees(tmp_path):
    fine = minimise(lambda x: 1 + bowl(x - 0.1), box(2))
    draft = minimise(lambda x: 1 + bowl(x), box(2), verify=lambda x: Verdict(fine.evaluate(x), fine))
    unbroken = search(draft, Settings("differential-evolution", 400))
    assert unbroken.evaluations == 400
    assert unbroken.designs[0].point == pytest.approx([0.4, 0.4], abs=0.01)
    for budget in (200, 400, 400):
        resumed = search(draft, Settings("differential-evolution", budget), tmp_path / "log")
    assert (summary(resumed), resumed.notes) == (summary(unbroken), ())


def test_a_false_best_gives_way_to_the_next_proposal(run_own):
    def optimizer(search):
        for trial in search.evaluate([[0.1], [0.5], [0.9]]):
            search.propose(trial)

    problem = minimise(np.sum, box(1, 0, 1), verify=lambda x: Verdict(loss(5 if x[0] < 0.2 else x[0])))
    assert run_own(optimizer, problem).designs[0].point.tolist() == [0.5]


def test_solutions_are_distinct_proposals(run_own):
    def optimizer(search):
        search.evaluate([[0.2], [0.3]])
        for trial in search.evaluate([[0.9], [0.11], [0.1], [0.5]]):
            search.propose(trial)

    result = run_own(optimizer, minimise(np.sum, box(1, 0, 1)), solutions=3)
    assert [design.point[0] for design in result.designs] == [0.1, 0.5, 0.9]


def test_dominance_is_decided_on_the_verdicts(run_own):
    def goals(x, second):
        return Outcome(goals=(x, np.array([second])))

    def verify(x):
        return Verdict(goals(x, 2.0 if x[0] == 0.5 else 1 - x[0]))

    problem = Problem(
        box(1, 0, 1), lambda x: goals(x, 1 - x[0]), (GoalSpec("f"), GoalSpec("g")), verify=verify
    )
    result = run_own(lambda search: search.evaluate([[1.0], [0.5], [0.0]]), problem)
    assert [design.point[0] for design in result.designs] == [0, 1]


def test_a_verdict_that_raises_reports_no_design():
    result = search(minimise(bowl, box(1), verify=lambda x: math.sqrt(-1)), Settings("cma-es", 20))
    assert (result.status, result.designs) == ("not_met", ())
    assert result.first_failure.startswith("ValueError")


@pytest.mark.parametrize("users", [False, True])
def test_ctrl_c_gives_a_verified_design_and_a_run_that_resumes(tmp_path, users):
    calls = count()

    def interrupted(x):
        if next(calls) == 50:
            raise SystemError("as compiled code reports it") from KeyboardInterrupt()
        return ripples(x)

    problem = minimise(
        interrupted, box(2), verify=lambda x: Verdict(loss(ripples(x)), details=1), users=users
    )
    settings = Settings("cma-es", 100, workers=1)
    result = search(problem, settings, tmp_path / "log")
    assert (result.status, result.evaluations, result.designs[0].verdict.details) == ("interrupted", 50, 1)
    assert summary(search(problem, settings, tmp_path / "log")) == summary(search(problem, settings))


def test_a_replay_that_leaves_the_log_says_so_and_starts_from_its_best(tmp_path):
    function = Recorded(ripples)
    problem = minimise(function, box(2))
    first = search(problem, Settings("differential-evolution", 100, seed=0), tmp_path / "log")
    second = search(problem, Settings("differential-evolution", 150, seed=1), tmp_path / "log")
    assert "left the log" in second.notes[0]
    assert len(function.calls) == second.evaluations == 150
    assert function.calls[100] == pytest.approx(first.designs[0].point)


def test_the_engine_imports_no_heavy_library():
    heavy = "{'optuna', 'joblib', 'dask', 'cmaes', 'scipy', 'pandas'}"
    code = f"import sys, studies.search; sys.exit(str({heavy} & set(sys.modules) or '') or None)"
    subprocess.run([sys.executable, "-c", code], check=True)

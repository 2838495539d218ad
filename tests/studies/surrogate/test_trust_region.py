"""The trust region on the response: what it gains from a model, and what it withstands."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pytest

from studies.problem import GoalSpec, Outcome, Problem, Variable
from studies.search import search
from studies.settings import Settings
from studies.surrogate.quadratic import Quadratic
from tests.studies.toys import Recorded, bowl, box, loss, minimise, summary, traits

START = (np.array([1.2, -0.4, 0.9]),)
MIXING = np.random.default_rng(0).standard_normal((8, 3, 2)) @ [1, 1j]
RMS = (GoalSpec("misfit", rms=True),)


def run(problem, budget, workers=1):
    return search(problem, Settings("trust-region", budget, workers=workers))


def reflections(x):
    """All have a null at 0.3."""
    return MIXING @ np.sin(x - 0.3)


def test_the_quadratic_model_is_exact_for_a_complex_quadratic():
    def response(steps):
        return (steps @ MIXING.T) * (1 + 0.5j * steps[:, :1])

    known, new = np.random.default_rng(1).uniform(-1, 1, (2, 12, 3))
    model = Quadratic(known, response(known), np.eye(3), radius=1e-4, cubic=0.3, noise=0.0)
    assert model(new) == pytest.approx(response(new), abs=1e-5)


def test_a_complex_response_is_followed_into_its_null_far_sooner_than_its_modulus():
    def score(values, response):
        return Outcome(goals=(np.abs(response["s11"]),))

    def evaluate(x):
        response = {"s11": reflections(x)}
        return replace(score(x, response), response=response)

    moduli = Problem(box(3), evaluate, (GoalSpec("s11", good_enough=1e-4),), starts=START, **traits())
    whole = run(replace(moduli, scorer=lambda values, outcome: score), 60)
    assert whole.stopped == "The goal was good enough." and whole.evaluations <= 15
    assert run(moduli, 2 * whole.evaluations).stopped == "The budget was spent."


def test_it_ends_on_a_curved_constraint_from_outside_it():
    def evaluate(x):
        return Outcome(goals=loss(x.sum()).goals, constraints=np.array([x @ x / 0.75 - 1]))

    (design,) = run(Problem(box(3), evaluate, (GoalSpec("sum"),), starts=START, **traits()), 50).designs
    assert design.point @ design.point <= 0.75
    assert design.point.sum() == pytest.approx(-1.5, abs=1e-3)


def test_a_solver_that_fails_now_and_then_only_delays_it():
    count = itertools.count(1)
    flaky = minimise(lambda x: bowl(x) if next(count) % 3 else np.nan, box(3), users=True, starts=START)
    result = run(flaky, 60)
    assert result.failures >= 15
    assert bowl(result.designs[0].point) < 1e-6


def test_it_follows_the_edge_of_a_region_that_fails():
    problem = minimise(lambda x: np.nan if x[0] < 0.5 else bowl(x), box(3), users=True, starts=START)
    result = run(problem, 100)
    assert result.failures > 0
    assert bowl(result.designs[0].point) < 1.1 * 0.2**2


def test_a_smooth_variable_makes_up_for_the_steps_of_another():
    def residuals(x):
        return Outcome(goals=(np.array([10 * (x[0] + x[1] - 1), x[0] - 0.37, x[2] - 0.2]),))

    function = Recorded(residuals)
    variables = (Variable("stepped", -1, 2, step=0.1), *box(2))
    (design,) = run(Problem(variables, function, RMS, starts=START, **traits()), 25).designs
    assert design.point == pytest.approx([0.4, 0.6, 0.2], abs=1e-3)
    tenths = 10 * np.array(function.calls)[:, 0]
    assert tenths == pytest.approx(tenths.round())


@pytest.mark.parametrize("seed", range(3))
def test_its_steps_stay_above_the_noise(seed):
    rng = np.random.default_rng(seed)
    function = Recorded(lambda x: bowl(x) + 1 + 1e-3 * rng.standard_normal())
    result = run(minimise(function, box(3), users=True, starts=START), 60)
    assert bowl(result.designs[0].point) < 3e-3
    lengths = np.linalg.norm(np.diff(function.calls, axis=0), axis=1)
    assert np.sum(lengths < 3e-5) <= 4  # to two probes and back; with no floor, steps fall to 1e-7


def test_the_first_calls_are_made_together_and_workers_change_nothing(tmp_path):
    def waiting_for_company(x):
        """The start is called alone. Each of the next three waits until all of them are under way."""
        (tmp_path / str(x.tolist())).touch()
        deadline = time.time() + 30
        while 1 < len(list(tmp_path.iterdir())) < 4:
            assert time.time() < deadline
            time.sleep(0.01)
        return bowl(x)

    together = run(minimise(waiting_for_company, box(3), users=True, starts=START), 12, workers=4)
    assert summary(together) == summary(run(minimise(bowl, box(3), users=True, starts=START), 12))

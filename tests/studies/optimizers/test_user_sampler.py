"""Optuna's other samplers work and repeat, or are refused before any evaluation."""

import importlib.util
import itertools

import numpy as np
import pytest
from optuna import samplers

from studies.errors import SearchError
from studies.problem import GoalSpec, Outcome, Problem, Variable
from studies.search import search
from studies.settings import Settings
from tests.studies.toys import Recorded, minimise

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
BOX = (Variable("x", 0, 1), Variable("y", 2, 5))


def points(sampler, variables=BOX, seed=1, function=None):
    function = function or Recorded(np.sum)
    search(minimise(function, variables), Settings(sampler, 30, seed, workers=1))
    return [tuple(call.round(12).tolist()) for call in function.calls]


@pytest.mark.filterwarnings("ignore:No seed is provided")
def test_a_scrambled_sequence_follows_the_seeds():
    first, again, other = (points(samplers.QMCSampler(scramble=True), seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert points(samplers.QMCSampler(scramble=True, seed=7))[1:] != first[1:]


@pytest.mark.parametrize("written", [[2, 3.5, 5], [0, 0.5, 1]], ids=["in its units", "from 0 to 1"])
def test_a_grid_is_evaluated_once_through(written):
    found = points(samplers.GridSampler({"x": [0, 0.3, 1], "y": written}))
    assert sorted(found) == list(itertools.product([0, 0.3, 1], [2, 3.5, 5]))


def test_brute_force_tries_every_step_and_choice():
    variables = (Variable("x", 1, 3, step=1), Variable("y", 2, 50, listed=(2, 7, 50)))
    found = points(samplers.BruteForceSampler(), variables)
    assert sorted(found[:9]) == list(itertools.product([1, 2, 3], [2, 7, 50]))


def test_a_fixed_value_is_in_the_variables_units():
    assert {y for _, y in points(samplers.PartialFixedSampler({"y": 3}, samplers.RandomSampler()))} == {3}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (samplers.BruteForceSampler, "cannot try every value of 'x'"),
        (lambda: samplers.GridSampler({"x": [0, 1]}), "has no values for 'y'"),
        (lambda: samplers.GridSampler({"x": [0], "z": [1]}), "names 'z', which is no variable"),
        (
            lambda: samplers.GridSampler({"x": [0], "y": [2, 9]}),
            "has 9 for 'y'; give a bare number from 2 to 5",
        ),
        pytest.param(
            samplers.GPSampler,
            "needs PyTorch",
            marks=pytest.mark.skipif(importlib.util.find_spec("torch") is not None, reason="it is installed"),
        ),
    ],
)
def test_an_unsuited_sampler_is_refused_before_any_evaluation(make, message):
    function = Recorded(np.sum)
    with pytest.raises(SearchError, match=message):
        points(make(), function=function)
    assert not function.calls


def test_a_samplers_own_refusal_is_one_clear_error():
    problem = Problem(BOX, lambda x: Outcome(goals=(x[:1], -x[:1])), (GoalSpec("a"), GoalSpec("b")))
    with pytest.raises(SearchError, match="CmaEsSampler cannot search this study"):
        search(problem, Settings(samplers.CmaEsSampler(), 30, workers=1))

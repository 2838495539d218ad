import numpy as np
import optuna
import pytest

from studies.optimizers import samplers
from studies.problem import Problem
from studies.search import search
from studies.settings import Settings
from tests.studies.toys import bowl, box, minimise, miss, ripples

EVOLUTIONS = pytest.mark.parametrize("optimizer", ["cma-es", "differential-evolution"])


@EVOLUTIONS
def test_it_follows_rosenbrocks_valley(optimizer):
    problem = minimise(lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2), box(4))
    result = search(problem, Settings(optimizer, 8000, workers=1))
    assert result.designs[0].point == pytest.approx(np.ones(4), abs=1e-4)


@EVOLUTIONS
def test_restarts_leave_local_optima(optimizer):
    problem = minimise(ripples, box(2), starts=(np.array([1.4, 1.4]),))
    result = search(problem, Settings(optimizer, 5000, workers=1))
    assert result.designs[0].point == pytest.approx(np.zeros(2), abs=1e-3)


@EVOLUTIONS
def test_restarts_find_each_root(optimizer):
    problem = Problem(box(2, -2, 2), lambda x: miss([x[0] ** 2 - 1, x[1]]), has_targets=True)
    result = search(problem, Settings(optimizer, 20_000, workers=1, solutions=2))
    assert sorted(round(design.point[0]) for design in result.designs) == [-1, 1]


def test_cma_es_lands_on_a_bound():
    result = search(minimise(np.sum, box(3)), Settings("cma-es", 1000, workers=1))
    assert result.designs[0].point.tolist() == [-1, -1, -1]


def test_tpe_keeps_what_it_learnt_when_its_study_begins_again(monkeypatch):
    monkeypatch.setattr(samplers, "LARGEST_STUDY", 30)
    monkeypatch.setattr(samplers, "TPE_KEPT", 15)
    result = search(minimise(bowl, box(3)), Settings("tpe", 150, workers=1))
    assert bowl(result.designs[0].point) < 0.02


def test_a_users_cma_sampler_serves():
    sampler = optuna.samplers.CmaEsSampler(seed=0)
    result = search(minimise(bowl, box(2), users=True), Settings(sampler, 160, workers=1))
    assert bowl(result.designs[0].point) < 0.01

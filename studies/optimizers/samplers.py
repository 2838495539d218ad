"""Optuna's samplers, in memory, through ask and tell. They see each variable by its name, from 0 to 1."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.samplers import BaseSampler, NSGAIISampler, RandomSampler, TPESampler

from studies.errors import SearchError
from studies.interface import Search
from studies.optimizers.populations import whole_batches
from studies.trial import Trial

# A sampler compares plain numbers, so a violation is told as one beyond any goal.
INFEASIBLE = 1e20
PER_VIOLATION = 1e30
MOST_STARTS = 10
NSGA2_POPULATION = 50
# A study slows as it grows. Past this many trials it begins again, with only its best.
LARGEST_STUDY = 1000
TPE_KEPT = 200


def tpe(search: Search) -> None:
    sampler = TPESampler(seed=draw_seed(search), constant_liar=len(search.space.goals) < 2)
    sample(sampler, search, kept=TPE_KEPT)


def nsga2(search: Search) -> None:
    size = whole_batches(NSGA2_POPULATION, search.width)
    sample(NSGAIISampler(population_size=size, seed=draw_seed(search)), search)


def random(search: Search) -> None:
    sample(RandomSampler(seed=draw_seed(search)), search, kept=0)


def draw_seed(search: Search) -> int:
    return int(search.rng.integers(2**32))


def sample(sampler: BaseSampler, search: Search, kept: int | None = None) -> None:
    space = search.space
    sides: dict[str, BaseDistribution] = {name: FloatDistribution(0.0, 1.0) for name in space.names}
    directions = [optuna.study.StudyDirection.MINIMIZE] * max(1, len(space.goals))
    with _quiet():
        study = optuna.create_study(sampler=sampler, directions=directions)
        for start in space.starts[:MOST_STARTS]:
            study.enqueue_trial(dict(zip(space.names, start.tolist(), strict=True)))
        while True:
            for _ in range(LARGEST_STUDY // search.width):
                _step(study, sides, search)
            if kept is not None:
                best = _best(study.get_trials(deepcopy=False), kept)
                study = optuna.create_study(sampler=sampler, directions=directions)
                study.add_trials(best)


def _step(study: optuna.Study, sides: dict[str, BaseDistribution], search: Search) -> None:
    with _blamed(study.sampler):
        asked = [study.ask(sides) for _ in range(search.width)]
    points = [question.params for question in asked]
    trials = search.evaluate([[point[name] for name in sides] for point in points])
    for question, trial in zip(asked, trials, strict=True):
        with _blamed(study.sampler):
            study.tell(question, _told(trial))
        if search.space.reached(trial):
            search.propose(trial)


def _told(trial: Trial) -> list[float]:
    """Numbers whose order is the shared ranking. A failure is the worst, so that its region is avoided."""
    if trial.violation > 0 and trial.scores:
        return [INFEASIBLE + PER_VIOLATION * trial.violation] * len(trial.scores)
    return list(trial.scores) or [math.fsum(trial.rank)]


def _best(trials: list[optuna.trial.FrozenTrial], count: int) -> list[optuna.trial.FrozenTrial]:
    """The trials that the fewest others beat in every goal."""
    if count == 0:
        return []
    values = np.array([trial.values for trial in trials])
    beaten_by = np.all(values[:, None] > values[None], axis=2).sum(axis=1)
    return [trials[index] for index in np.argsort(beaten_by, kind="stable")[:count]]


@contextmanager
def _blamed(sampler: BaseSampler) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each sampler refuses in its own way
        raise refusal(sampler, f"cannot search this study ({type(error).__name__}: {error})") from error


def refusal(sampler: BaseSampler, problem: str) -> SearchError:
    return SearchError("optimizer", f"{type(sampler).__name__} {problem}")


@contextmanager
def _quiet() -> Iterator[None]:
    """Optuna announces each study, and each fallback of a sampler."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)

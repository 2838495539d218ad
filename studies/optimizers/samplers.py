"""Optuna's samplers, in memory, through ask and tell. They see each variable by its name, from 0 to 1."""

import copy
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.samplers import BaseSampler, NSGAIISampler, RandomSampler, TPESampler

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
_LOCK = type(threading.Lock())


def tpe(search: Search) -> None:
    sampler = TPESampler(seed=_seed(search), constant_liar=len(search.space.goals) < 2)
    _sample(sampler, search, kept=TPE_KEPT)


def nsga2(search: Search) -> None:
    size = whole_batches(NSGA2_POPULATION, search.width)
    _sample(NSGAIISampler(population_size=size, seed=_seed(search)), search)


def random(search: Search) -> None:
    _sample(RandomSampler(seed=_seed(search)), search, kept=0)


def with_sampler(sampler: BaseSampler, search: Search) -> None:
    """A copy of a user's sampler, seeded by the search's seed and by its own, if it has one.

    Optuna cannot seed a sampler once it is made, so its generators are sought among its attributes.
    Two copies draw alike only if it was given a seed.
    """
    locks = {id(part): part for part in _parts(sampler) if isinstance(part, _LOCK)}  # which cannot be copied
    ours, twin = (copy.deepcopy(sampler, dict(locks)) for _ in range(2))
    for generator, other in zip(_generators(ours), _generators(twin), strict=True):
        own = generator.randint(2**31)
        generator.seed([_seed(search), own if own == other.randint(2**31) else 0])
    _sample(ours, search)


def _parts(holder: object, depth: int = 3) -> Iterator[object]:
    """An object's attributes, and theirs."""
    for attribute in list(getattr(holder, "__dict__", {}).values()) if depth else ():
        yield attribute
        yield from _parts(attribute, depth - 1)


def _generators(sampler: BaseSampler) -> list[np.random.RandomState]:
    found = (getattr(part, "rng", None) for part in _parts(sampler))
    return [generator for generator in found if isinstance(generator, np.random.RandomState)]


def _seed(search: Search) -> int:
    return int(search.rng.integers(2**32))


def _sample(sampler: BaseSampler, search: Search, kept: int | None = None) -> None:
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
    asked = [study.ask(sides) for _ in range(search.width)]
    points = [question.params for question in asked]
    trials = search.evaluate([[point[name] for name in sides] for point in points])
    for question, trial in zip(asked, trials, strict=True):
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
def _quiet() -> Iterator[None]:
    """Optuna announces each study, and each fallback of a sampler."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)

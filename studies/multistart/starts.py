"""Ways to begin a descent. Each is called inside a task, with its probe, and gives the start."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from studies.local.course import Course, Ending
from studies.local.descent import descend
from studies.optimizers.base import Probe, Search, Task
from studies.problem import Floats
from studies.space import Space
from studies.trial import Trial

MOST_ITERATIONS = 300  # a descent's allowance, in Jacobians
SMALLEST_LEAP = 0.05  # of a range; a nearer point would lead straight back
FAILED_REDRAWS = 3
POINTS_IN_A_TASK = 32

Start = Callable[[Probe], Trial]


@dataclass(frozen=True)
class Given:
    """A point that is known beforehand, or its trial."""

    start: Trial | Floats

    def __call__(self, probe: Probe) -> Trial:
        return self.start if isinstance(self.start, Trial) else probe.evaluate_one(self.start)


class Fresh(Given):
    """A point of a space-filling sample."""


@dataclass(frozen=True)
class Scout:
    """The best of a few points that are spread over the whole cube."""

    count: int

    def __call__(self, probe: Probe) -> Trial:
        return _best_of(probe, latin_hypercube(probe.space, self.count, probe.rng))


@dataclass(frozen=True)
class Hop:
    """A random step from a good point, in every movable variable."""

    centre: Floats
    size: float

    def __call__(self, probe: Probe) -> Trial:
        for shrink in 0.5 ** np.arange(FAILED_REDRAWS):
            step = shrink * self.size * probe.rng.standard_normal(len(self.centre)) * probe.space.movable
            trial = probe.evaluate_one(1 - np.abs(1 - np.abs(self.centre + step)))  # mirrored at the bounds
            if not trial.failed:
                break
        return trial


@dataclass(frozen=True)
class Leap:
    """The best other place along one variable of a good point, such as the next resonance."""

    centre: Floats
    count: int

    def __call__(self, probe: Probe) -> Trial:
        along = probe.rng.integers(len(self.centre))
        places = latin_hypercube(probe.space, self.count, probe.rng)[:, along]
        distances = np.abs(places - self.centre[along])
        places = np.unique(places[distances >= min(SMALLEST_LEAP, distances.max())])
        points = np.repeat(self.centre[None], len(places), axis=0)
        points[:, along] = places
        return _best_of(probe, points)


class Report(NamedTuple):
    """What a run hands back."""

    kind: type  # of its start
    start: Trial
    ending: Ending


@dataclass(frozen=True)
class Run:
    """A task's work: one start, and the descent from it."""

    start: Start
    course: Course

    def __call__(self, probe: Probe) -> Report:
        start = self.start(probe)
        return Report(type(self.start), start, descend(probe, start, self.course))

    def task(self, space: Space, iterations: int = MOST_ITERATIONS) -> Task:
        return Task(self, iterations * (space.dimension + 2), space)


def evaluated(search: Search, space: Space, points: Sequence[Floats] | Floats) -> list[Trial]:
    """The trials of points in any space, in their order."""
    blocks = [
        np.array(points[first : first + POINTS_IN_A_TASK])
        for first in range(0, len(points), POINTS_IN_A_TASK)
    ]
    tasks = [Task(methodcaller("evaluate", block), len(block), space) for block in blocks]
    return [trial for finished in search.run(tasks) for trial in finished.value]


def latin_hypercube(space: Space, count: int, rng: np.random.Generator) -> Floats:
    """Points with a value in each of ``count`` equal slices of every side. Grid values are equally likely."""
    slices = rng.permuted(np.tile(np.arange(count), (space.dimension, 1)), axis=1).T
    points = (slices + rng.random(slices.shape)) / count
    intervals = space.intervals[space.stepped]
    points[:, space.stepped] = np.floor(points[:, space.stepped] * (intervals + 1)) / intervals
    return points


def _best_of(probe: Probe, points: Floats) -> Trial:
    return min(probe.evaluate(points), key=lambda trial: trial.rank)

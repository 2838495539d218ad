"""Where descents begin, and which kind of start comes next.

A start is called inside a task, with its evaluator, and gives the first trial. Independent starts come from
Latin hypercube samples (McKay, Beckman and Conover, 1979); hops and jumps perturb the best optima.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from studies.interface import PointEvaluator, Search, Task
from studies.local.descent import descend
from studies.local.options import DescentOptions, DescentResult
from studies.multistart.tuning import tuning_for
from studies.problem import Floats
from studies.space import Space
from studies.trial import Trial

MOST_ITERATIONS = 300  # a descent's allowance, in Jacobians
SMALLEST_JUMP = 0.05  # of a range; a nearer point would lead straight back
FAILED_REDRAWS = 3
POINTS_IN_A_TASK = 32

Start = Callable[[PointEvaluator], Trial]

FRESH_BLOCK = 16  # points of one Latin hypercube
# A small miss says little about whether a target can be met from there, so most starts are taken unseen.
TARGET_SAMPLE_SIZES = (0, 0, 0, 2)

FRESH_FIRST = 12  # starts before the first hop
HOP_SHARE = 0.4
GUIDED_HOP_SHARE = 0.75  # where the physics gives guesses, blind starts seldom do as well
TARGET_HOP_SHARE = 0.2
JUMP_SHARE = 0.35  # of the hops
JUMP_PLACES = 12
HOP_SIZES = (0.03, 0.1, 0.25)
ELITE = 5


@dataclass(frozen=True)
class GivenPoint:
    """A point that is known beforehand, or its trial."""

    start: Trial | Floats

    def __call__(self, evaluator: PointEvaluator) -> Trial:
        return self.start if isinstance(self.start, Trial) else evaluator.evaluate_one(self.start)


class RandomPoint(GivenPoint):
    """A point of a space-filling sample."""


@dataclass(frozen=True)
class BestOfSample:
    """The best of a few points that are spread over the whole cube."""

    count: int

    def __call__(self, evaluator: PointEvaluator) -> Trial:
        return _best_of(evaluator, latin_hypercube(evaluator.space, self.count, evaluator.rng))


@dataclass(frozen=True)
class Hop:
    """A random step from a good point, in every movable variable."""

    centre: Floats
    size: float

    def __call__(self, evaluator: PointEvaluator) -> Trial:
        for shrink in 0.5 ** np.arange(FAILED_REDRAWS):
            step = (
                shrink * self.size * evaluator.rng.standard_normal(len(self.centre)) * evaluator.space.movable
            )
            trial = evaluator.evaluate_one(
                1 - np.abs(1 - np.abs(self.centre + step))
            )  # mirrored at the bounds
            if not trial.failed:
                break
        return trial


@dataclass(frozen=True)
class CoordinateJump:
    """The best other place along one variable of a good point, such as the next resonance."""

    centre: Floats
    count: int

    def __call__(self, evaluator: PointEvaluator) -> Trial:
        along = evaluator.rng.integers(len(self.centre))
        places = latin_hypercube(evaluator.space, self.count, evaluator.rng)[:, along]
        distances = np.abs(places - self.centre[along])
        places = np.unique(places[distances >= min(SMALLEST_JUMP, distances.max())])
        points = np.repeat(self.centre[None], len(places), axis=0)
        points[:, along] = places
        return _best_of(evaluator, points)


class LocalRunResult(NamedTuple):
    """What a run hands back."""

    kind: type  # of its start
    start: Trial
    result: DescentResult


@dataclass(frozen=True)
class LocalRun:
    """A task's work: one start, and the descent from it."""

    start: Start
    options: DescentOptions

    def __call__(self, evaluator: PointEvaluator) -> LocalRunResult:
        start = self.start(evaluator)
        return LocalRunResult(type(self.start), start, descend(evaluator, start, self.options))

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


def _best_of(evaluator: PointEvaluator, points: Floats) -> Trial:
    return min(evaluator.evaluate(points), key=lambda trial: trial.rank)


def independent_starts(search: Search, space: Space) -> Iterator[RandomPoint | BestOfSample]:
    """Starts without end that owe nothing to earlier descents."""
    sizes = TARGET_SAMPLE_SIZES if space.has_targets else tuning_for(search).sample_sizes
    points = (point for _ in itertools.count() for point in latin_hypercube(space, FRESH_BLOCK, search.rng))
    for count in itertools.cycle(sizes):
        yield BestOfSample(count * space.dimension) if count else RandomPoint(next(points))


class StartSelector:
    """Mixes independent starts with hops from the best optima."""

    def __init__(self, search: Search, space: Space) -> None:
        self.guided = False  # the problem came with guesses
        self._space = space
        self._rng = search.rng
        self._independent = independent_starts(search, space)
        self._turns = itertools.count()

    def pick(self, best_first: list[Trial]) -> Start:
        centres = [trial.point for trial in best_first if not self._space.reached(trial)][:ELITE]
        if self._rng.random() >= self._hop_share(next(self._turns)) or not centres:
            return next(self._independent)
        centre = centres[min(self._rng.geometric(0.5), len(centres)) - 1]
        if self._rng.random() < JUMP_SHARE:
            return CoordinateJump(centre, JUMP_PLACES)
        return Hop(centre, float(self._rng.choice(HOP_SIZES)))

    def _hop_share(self, turn: int) -> float:
        if self.guided:
            return GUIDED_HOP_SHARE
        if turn < FRESH_FIRST:
            return 0.0
        return HOP_SHARE if self._space.goals else TARGET_HOP_SHARE

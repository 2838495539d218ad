"""The evaluator of an optimizer or a task: it keeps points in the cube, on the grid and in an allowance.

The solver sees only the grid of a stepped variable, so a local method gets interpolated outcomes. Each cell
is cut into simplices (Kuhn's triangulation), and the outcome is linear on each. That is continuous, and needs
k + 1 corners for k stepped variables where a multilinear rule needs 2^k.
"""

import sys
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from studies.interface import AllowanceSpent, PointEvaluator, Task, TaskResult
from studies.problem import Floats, Outcome
from studies.space import GRID_SLACK, Space
from studies.trial import Trial, better, judge

EXPENSIVE_WIDTH = 8
MOST_REMEMBERED = 4096  # grid points
MOST_FREE_CALLS = 1000  # answered from memory in a row; then it is wiped, so that a budget always ends

Request = tuple[Space, Floats, Floats]  # a snapped point of the cube, and its values
Source = Callable[[Sequence[Request]], list[Trial]]
Seed = tuple[int, ...]


class CubeEvaluator(PointEvaluator):
    """Maps points of the cube to values of the variables, and has ``source`` evaluate those."""

    def __init__(self, space: Space, source: Source, seed: Seed, allowance: int = sys.maxsize) -> None:
        self.space = space
        self._seed = seed
        self.width = EXPENSIVE_WIDTH if space.problem.expensive else 1
        self.evaluations = 0
        self.best = None
        self._source = source
        self._allowance = allowance
        self._grid: dict[bytes, Trial] = {}
        self._free_calls = 0

    @cached_property
    def rng(self) -> np.random.Generator:  # type: ignore[override]
        """Made when it is first used, which most descents never do."""
        return np.random.default_rng(self._seed)

    def evaluate(self, points: ArrayLike, smooth: bool = False) -> list[Trial]:
        if len(points) == 0:  # type: ignore[arg-type]
            return []
        if smooth and self.space.stepped.size:
            return self._interpolate(np.fmin(np.fmax(points, 0.0), 1.0))
        return self._evaluate(self.space.snap(points))

    def _evaluate(self, points: Floats) -> list[Trial]:
        space = self.space
        allowed = points[: self._allowance - self.evaluations]
        values = space.values(allowed)
        trials = self._source([(space, allowed[row], values[row]) for row in range(len(allowed))])
        self.evaluations += len(trials)
        for trial in trials:
            self.best = better(self.best, trial)
        if len(trials) < len(points):
            raise AllowanceSpent
        return trials

    def _interpolate(self, points: Floats) -> list[Trial]:
        cells = [corners(self.space, point) for point in points]
        self._remember([corner for around, _ in cells for corner in around])
        trials = []
        for around, weights in cells:
            known = [self._grid[corner.tobytes()] for corner in around]
            if len(known) == 1:
                trials.append(known[0])
            else:
                point = np.where(np.ptp(around, axis=0) > 0, weights @ around, around[0])
                trials.append(
                    judge(point, blend([trial.outcome for trial in known], weights), self.space.goals)
                )
        return trials

    def _remember(self, points: list[Floats]) -> None:
        """Evaluate those of these grid points that have not been evaluated lately."""
        if len(self._grid) > MOST_REMEMBERED or self._free_calls > MOST_FREE_CALLS:
            self._grid.clear()
        new = {key: point for point in points if (key := point.tobytes()) not in self._grid}
        self._free_calls = 0 if new else self._free_calls + 1
        if new:
            self._grid.update(zip(new, self._evaluate(np.array(list(new.values()))), strict=True))


def run_task(task: Task, space: Space, source: Source, seed: Seed) -> TaskResult:
    """Run a task to its end, or to the end of its allowance. ``space`` is the search's own."""
    evaluator = CubeEvaluator(task.space or space, source, seed, max(0, task.allowance))
    try:
        value = task.work(evaluator)
    except AllowanceSpent:
        value = None
    return TaskResult(task, value, evaluator.best, evaluator.evaluations)


def corners(space: Space, point: Floats) -> tuple[Floats, Floats]:
    """The grid points around a point of the cube, one to a row, and their weights, which sum to 1."""
    sliding = np.flatnonzero(space.movable & (space.intervals > 0))
    intervals = space.intervals[sliding]
    position = point[sliding] * intervals
    below = np.floor(position + GRID_SLACK)
    fraction = position - below

    order = np.argsort(-fraction, kind="stable")
    raised = np.arange(len(sliding) + 1)[:, None] > np.argsort(order)  # corner j is up in j variables
    points = np.tile(point, (len(raised), 1))
    points[:, sliding] = (below + raised) / intervals
    weights = -np.diff([1.0, *fraction[order], 0.0])

    used = weights > GRID_SLACK
    return space.snap(points[used]), weights[used] / weights[used].sum()


def blend(outcomes: Sequence[Outcome], weights: Floats) -> Outcome:
    """The weighted mean of outcomes, or the first failure among them."""
    for outcome in outcomes:
        if outcome.failure is not None:
            return outcome

    def mean(arrays: Sequence[Floats]) -> Floats:
        return np.tensordot(weights, np.array(arrays), axes=1)

    return Outcome(
        targets=tuple(map(mean, zip(*(outcome.targets for outcome in outcomes), strict=True))),
        goals=tuple(map(mean, zip(*(outcome.goals for outcome in outcomes), strict=True))),
        constraints=mean([outcome.constraints for outcome in outcomes]),
    )

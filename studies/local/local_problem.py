"""What a local method sees of a problem: cached values and Jacobians along the variables that may move.

An outcome is flattened to one vector (residuals, the goals' samples, constraints), so that one set of finite
differences serves every figure that is made of it. ``values`` is that vector, and ``x`` a position.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from studies.interface import PointEvaluator
from studies.local.differences import Differences
from studies.problem import Floats, Outcome
from studies.trial import Trial

# Smooth figures that are computed from a flat vector, or from a stack of them.
Figures = Callable[[Floats], Floats]

CHAIN_STEP = 1e-6
RECENT_VISITS = 5
# A slope that turns by this share of the steepest, within this distance, is not that of a smooth figure.
KINK_TURN = 0.2
KINK_WIDTH = 1e-3


def flatten(outcome: Outcome) -> Floats | None:
    """Residuals, then the goals' samples, then constraints. None if the outcome has no numbers."""
    if outcome.failure is not None:
        return None
    return np.concatenate((*outcome.targets, *outcome.goals, outcome.constraints), axis=None)


class Slices:
    """Where each figure lies in the flat vector. The methods take one vector, or a stack of them."""

    def __init__(self, outcome: Outcome, rms: tuple[bool, ...]) -> None:
        self.rms = rms
        self.row_sizes = np.array([row.size for target in outcome.targets for row in target], dtype=int)
        self.row_starts = np.cumsum(self.row_sizes) - self.row_sizes
        end = int(self.row_sizes.sum())
        self.residuals = slice(0, end)
        self.goals = []
        for samples in outcome.goals:
            self.goals.append(slice(end, end + samples.size))
            end += samples.size
        self.constraints = slice(end, None)
        self.has_targets = len(self.row_sizes) > 0
        self.has_constraints = outcome.constraints.size > 0

    def misses(self, values: Floats) -> Floats:
        """The norm of the residuals of each target at each of its conditions, in tolerances."""
        residuals = values[..., self.residuals]
        if not self.has_targets:
            return residuals
        return np.sqrt(np.add.reduceat(residuals * residuals, self.row_starts, axis=-1))

    def samples(self, values: Floats, goal: int) -> Floats:
        """The smooth figures whose largest is the goal."""
        samples = values[..., self.goals[goal]]
        if self.rms[goal]:
            return np.sqrt(np.mean(samples * samples, axis=-1, keepdims=True))
        return samples


class GoodEnough(Exception):
    """A point was found at which nothing more is asked."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial


class EvaluatedPoint(NamedTuple):
    """A trial and its flat vector, which is None if it failed."""

    trial: Trial
    values: Floats | None


class LocalProblem:
    """The surroundings of a start that did not fail. A position ``x`` lists the movable variables only.

    No position is visited twice. Stepped variables move smoothly; `rounding` brings them back.
    """

    def __init__(
        self,
        evaluator: PointEvaluator,
        start: Trial,
        movable: NDArray[np.bool_] | None = None,
        central: bool = False,
    ) -> None:
        space = evaluator.space
        self.evaluator = evaluator
        self.free = np.flatnonzero(space.movable if movable is None else movable)
        self.slices = Slices(start.outcome, tuple(goal.rms for goal in space.goals))
        self._start = start
        self._visits: dict[bytes, EvaluatedPoint] = {}
        self._slopes: dict[bytes, Floats] = {}
        self.differences = Differences(self._vectors, len(self.free), space.problem, central)

    @property
    def trials(self) -> list[Trial]:
        """Every trial so far, but for those of the differences."""
        return [self._start, *(visit.trial for visit in self._visits.values())]

    @property
    def rough(self) -> bool:
        """Whether the latest steps met failures, or a kink or noise in a goal's worst sample."""
        recent = list(self._visits.values())[-RECENT_VISITS:]
        return any(visit.values is None for visit in recent) or any(map(self._is_kinked, self.slices.goals))

    def position(self, trial: Trial) -> Floats:
        """Where a trial lies. From now on it answers for that position."""
        x = trial.point[self.free]
        if x.tobytes() not in self._visits:
            self._visits[x.tobytes()] = EvaluatedPoint(trial, flatten(trial.outcome))
        return x

    def visit(self, x: Floats) -> EvaluatedPoint:
        """Evaluate at a position, moved into the cube."""
        if (known := self._visits.get(x.tobytes())) is not None:
            return known
        x = x.clip(0.0, 1.0)
        key = x.tobytes()
        if key not in self._visits:
            (trial,) = self._evaluate(x[None])
            self._visits[key] = EvaluatedPoint(trial, flatten(trial.outcome))
            if self.evaluator.space.has_good_enough and self.evaluator.space.reached(trial):
                raise GoodEnough(trial)
        return self._visits[key]

    def values(self, x: Floats) -> Floats:
        """The flat vector at a position that is known not to fail."""
        values = self.visit(x).values
        assert values is not None
        return values

    def slopes(self, x: Floats) -> Floats:
        """The slopes of the flat vector, a row for each variable, at such a position."""
        x = x.clip(0.0, 1.0)
        key = x.tobytes()
        if key not in self._slopes:
            self._slopes[key] = self.differences.slopes(x, self.values(x))
        return self._slopes[key]

    def slopes_of(self, figures: Figures, x: Floats) -> Floats:
        """The Jacobian (figures, variables), by the chain rule and so with no further evaluations."""
        values, change = self.values(x), CHAIN_STEP * self.slopes(x)
        ahead, behind = figures(np.array([values + change, values - change]))
        return (ahead - behind).T / (2 * CHAIN_STEP)

    def _is_kinked(self, goal: slice) -> bool:
        if len(self._slopes) < 2:
            return False
        places = np.array([np.frombuffer(key) for key in self._slopes])
        worst = goal.start + self.values(places[-1])[goal].argmax()
        slopes = np.array([slopes[:, worst] for slopes in self._slopes.values()])
        near = np.abs(places - places[-1]).max(axis=1) < KINK_WIDTH
        turns = np.linalg.norm(slopes[near] - slopes[-1], axis=1)
        return bool(turns.max() > KINK_TURN * np.linalg.norm(slopes, axis=1).max())

    def _vectors(self, positions: Floats) -> list[Floats | None]:
        return [flatten(trial.outcome) for trial in self._evaluate(positions)]

    def _evaluate(self, positions: Floats) -> list[Trial]:
        points = positions
        if len(self.free) < len(self._start.point):
            points = np.repeat(self._start.point[None], len(positions), axis=0)
            points[:, self.free] = positions
        return self.evaluator.evaluate(points, smooth=True)

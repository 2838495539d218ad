"""What a local method sees of a problem: figures and their slopes along the variables that may move."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from studies.local.differences import Differences
from studies.local.layout import Figures, Layout, flatten
from studies.optimizers.base import Probe
from studies.problem import Floats
from studies.trial import Trial

CHAIN_STEP = 1e-6
RECENT_VISITS = 5
# A slope that turns by this share of the steepest, within this distance, is not that of a smooth figure.
KINK_TURN = 0.2
KINK_WIDTH = 1e-3


class GoodEnough(Exception):
    """A point was found at which nothing more is asked."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial


class Visit(NamedTuple):
    """A trial and its flat vector, which is None if it failed."""

    trial: Trial
    values: Floats | None


class Landscape:
    """The surroundings of a start that did not fail. A position ``x`` lists the movable variables only.

    No position is visited twice. Stepped variables move smoothly; `grid` brings them back.
    """

    def __init__(self, probe: Probe, start: Trial, movable: NDArray[np.bool_] | None = None) -> None:
        space = probe.space
        self.probe = probe
        self.free = np.flatnonzero(space.movable if movable is None else movable)
        self.layout = Layout(start.outcome, tuple(goal.rms for goal in space.goals))
        self._start = start
        self._visits: dict[bytes, Visit] = {}
        self._slopes: dict[bytes, Floats] = {}
        self._differences = Differences(self._vectors, len(self.free), space.problem)

    @property
    def trials(self) -> list[Trial]:
        """Every trial so far, but for those of the differences."""
        return [self._start, *(visit.trial for visit in self._visits.values())]

    @property
    def rough(self) -> bool:
        """Whether the latest steps met failures, or a kink or noise in a goal's worst sample."""
        recent = list(self._visits.values())[-RECENT_VISITS:]
        return any(visit.values is None for visit in recent) or any(map(self._is_kinked, self.layout.goals))

    def position(self, trial: Trial) -> Floats:
        """Where a trial lies. From now on it answers for that position."""
        x = trial.point[self.free]
        if x.tobytes() not in self._visits:
            self._visits[x.tobytes()] = Visit(trial, flatten(trial.outcome))
        return x

    def visit(self, x: Floats) -> Visit:
        """Evaluate at a position, moved into the cube."""
        if (known := self._visits.get(x.tobytes())) is not None:
            return known
        x = x.clip(0.0, 1.0)
        key = x.tobytes()
        if key not in self._visits:
            (trial,) = self._evaluate(x[None])
            self._visits[key] = Visit(trial, flatten(trial.outcome))
            if self.probe.space.has_good_enough and self.probe.space.reached(trial):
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
            self._slopes[key] = self._differences.slopes(x, self.values(x))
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
        return self.probe.evaluate(points, smooth=True)

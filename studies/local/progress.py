"""When a descent should end: it has converged, or cannot catch up with what is already known."""

import math
from dataclasses import dataclass, field

import numpy as np

from studies.problem import Floats

SAME_OPTIMUM = 0.01  # of each range; half of what makes two designs distinct
HOPE = 8  # a descent goes on if its present pace would reach the bar within this many windows


class Halt(Exception):
    """Raised through a library's loop to end it."""


@dataclass(frozen=True)
class Rivals:
    """What earlier descents have found."""

    bar: float = math.inf  # a result above this is of no use
    optima: tuple[tuple[Floats, float], ...] = ()  # points and their values


@dataclass
class Progress:
    """The best value at each iteration of a descent. All its tests are free of the value's scale."""

    window: int  # iterations over which the pace is measured
    precision: float  # converged, when a window gains less than this share of the value or of the whole gain
    rivals: Rivals = Rivals()
    history: list[float] = field(default_factory=list)
    abandoned: bool = False
    converged: bool = False

    def record(self, point: Floats, value: float) -> None:
        """Note one iteration, and raise ``Halt`` if it should be the last."""
        best = min(value, self.history[-1]) if self.history else value
        self.history.append(best)
        if self._repeats_a_rival(point, value):
            self.abandoned = True
            raise Halt
        if len(self.history) <= self.window:
            return
        gain = self.history[-1 - self.window] - best
        if best - self.rivals.bar > HOPE * gain:
            self.abandoned = True
            raise Halt
        if gain <= self.precision * min(abs(best), self.history[0] - best):
            self.converged = True
            raise Halt

    def _repeats_a_rival(self, point: Floats, value: float) -> bool:
        return any(
            value > known and np.abs(point - optimum).max() < SAME_OPTIMUM
            for optimum, known in self.rivals.optima
        )

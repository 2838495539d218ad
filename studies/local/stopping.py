"""The stopping rule of a descent: it has converged, or cannot catch up with the optima that are known.

Both tests use the gain over the last few iterations. Giving up near a known optimum is the idea of the
clustering methods of global optimization.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

import numpy as np

from studies.problem import Floats

SAME_OPTIMUM = 0.01  # of each range; half of what makes two designs distinct
LONGEST_WINDOW = 8
RESOLUTION = 1e-10  # of a value; forward differences cannot steer by less


class StopDescent(Exception):
    """Raised through a library's loop to end it."""


class KnownOptima(NamedTuple):
    """What earlier descents have found."""

    cutoff: float = math.inf  # a result above this is of no use
    optima: tuple[tuple[Floats, float], ...] = ()  # points and their values


NONE_KNOWN = KnownOptima()


class Outlook(NamedTuple):
    """A run is abandoned unless its recent pace, kept up for some time, would take it to the cutoff."""

    recent: float  # the iterations that count as recent, in windows
    horizon: float  # that time, in such stretches


LENIENT = Outlook(recent=1.0, horizon=8)
# On the bundled studies this ends a losing descent 40% sooner, and costs one winner in six.
STRICT = Outlook(recent=0.6, horizon=4)


@dataclass
class StoppingRule:
    """The best value at each iteration of a run. All its tests are free of the value's scale."""

    window: int  # iterations over which the pace is measured
    precision: float
    known_optima: KnownOptima = NONE_KNOWN
    first: float | None = None  # the value at the start, which may lie before this run
    outlook: Outlook = LENIENT
    abandoned: bool = False
    converged: bool = False
    _history: list[float] = field(default_factory=list)

    def record(self, point: Floats, best: float, outside_value: float = math.inf) -> None:
        """Note one iteration, and raise ``StopDescent`` if it should be the last.

        A method that strides along a curved limit stays outside it for a while, with ``outside_value``.
        """
        self._history.append(best)
        if self.first is None:
            self.first = best
        self.abandoned = self._joins_known_optimum(point, best)
        recent = math.ceil(self.outlook.recent * self.window)
        if len(self._history) > recent:
            gain = self._history[-1 - recent] - min(best, outside_value)
            self.abandoned |= best - self.known_optima.cutoff > self.outlook.horizon * gain
        if len(self._history) > self.window:
            self.converged = self.negligible(self._history[-1 - self.window] - min(best, outside_value), best)
        if self.abandoned or self.converged:
            raise StopDescent

    def converge(self) -> NoReturn:
        """End a run whose method has seen for itself that there is no more to gain."""
        self.converged = True
        raise StopDescent

    def negligible(self, gain: float, value: float) -> bool:
        """A gain is measured against the value, or against the whole gain if that is less."""
        whole = math.inf if self.first is None else max(self.first - value, 0.0)
        resolution = min(RESOLUTION, self.precision)
        return gain <= max(self.precision * min(abs(value), whole), resolution * abs(value))

    def _joins_known_optimum(self, point: Floats, value: float) -> bool:
        better = [optimum for optimum, known in self.known_optima.optima if known < value]
        return bool(better) and bool(np.abs(np.array(better) - point).max(axis=1).min() < SAME_OPTIMUM)


def window_for(variables: int) -> int:
    """A quasi-Newton method needs more iterations to learn the curvature of more variables."""
    return min(3 + variables // 3, LONGEST_WINDOW)

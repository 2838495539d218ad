"""One run's task, whatever the method: lower the worst of some samples, within limits."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from studies.local.landscape import Landscape
from studies.local.layout import Figures
from studies.local.limits import Limits
from studies.local.progress import Halt, Progress
from studies.problem import Floats
from studies.trial import Trial

PENALTY = 5.0  # a distance outside the limits costs this many times the slope at the start


class Reading(NamedTuple):
    """A program's figures at one position."""

    samples: Floats
    worst: float
    limits: Floats

    @classmethod
    def of(cls, values: Floats, samples: Figures, limits: Limits) -> "Reading":
        found = samples(values)
        return cls(found, max(found.tolist()), limits(values))


class Program:
    """Evaluates for a method, and keeps the best point by merit. That point may lie just outside the limits.

    merit = worst sample + penalty × distance outside the limits
    """

    def __init__(
        self,
        landscape: Landscape,
        start: Trial,
        samples: Figures,
        limits: Limits,
        progress: Progress,
        done: Callable[[Floats], bool] | None = None,
    ) -> None:
        self.landscape = landscape
        self.samples = samples
        self.limits = limits
        self.progress = progress
        self.done = done
        self.origin = landscape.position(start)
        values = landscape.values(self.origin)
        self.first = Reading.of(values, samples, limits)
        self.best = start
        self.least = self.merit(self.first)
        self._latest: tuple[bytes, Reading | None] = (self.origin.tobytes(), self.first)

    @cached_property
    def steepness(self) -> float:
        """The slope of the worst sample at the start, which gives the samples their scale."""
        worst = int(np.argmax(self.first.samples))
        return math.hypot(*self.landscape.slopes_of(self.samples, self.origin)[worst])

    def read(self, x: Floats) -> Reading | None:
        """Evaluate at a position; None if that fails. Raises ``Halt`` when ``done`` holds."""
        key = x.tobytes()
        if key != self._latest[0]:  # a library asks for the value and the constraints of a point in turn
            self._latest = key, self._read_anew(x)
        return self._latest[1]

    def merit(self, reading: Reading | None) -> float:
        if reading is None:
            return math.inf
        outside = max(reading.limits.tolist(), default=0.0)
        return reading.worst + PENALTY * self.steepness * outside if outside > 0 else reading.worst

    def end_iteration(self, promise: float = math.inf) -> None:
        """Raises ``Halt`` if no other should follow."""
        self.progress.record(self.best.point, self.least, promise)

    def _read_anew(self, x: Floats) -> Reading | None:
        trial, values = self.landscape.visit(x)
        if values is None:
            return None
        reading = Reading.of(values, self.samples, self.limits)
        merit = self.merit(reading)
        finished = self.done is not None and self.done(values)
        if merit < self.least or finished:
            self.best, self.least = trial, merit
        if finished:
            raise Halt
        return reading


# Runs a program until it halts or the method ends. The first steps are about as long as the reach.
Method = Callable[[Program, float], None]

"""One run's task, whatever the method: lower the worst of some samples, within limits."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from studies.local.landscape import Landscape
from studies.local.layout import Figures
from studies.local.limits import Limits
from studies.local.progress import Halt, Progress
from studies.problem import Floats
from studies.trial import Trial

PENALTY = 5.0  # a distance outside the limits costs this many times the slope at the start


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
        self.first_samples = samples(values)
        self.limit_count = len(limits(values))
        self.best = start
        self.least = self._merit_of(values)

    @cached_property
    def steepness(self) -> float:
        """The slope of the worst sample at the start, which gives the samples their scale."""
        worst = int(np.argmax(self.first_samples))
        return math.hypot(*self.landscape.slopes_of(self.samples, self.origin)[worst])

    def merit(self, x: Floats) -> float:
        """Evaluate at a position; infinite if that fails. Raises ``Halt`` when ``done`` holds."""
        trial, values = self.landscape.visit(x)
        if values is None:
            return math.inf
        merit = self._merit_of(values)
        finished = self.done is not None and self.done(values)
        if merit < self.least or finished:
            self.best, self.least = trial, merit
        if finished:
            self.progress.converged = True
            raise Halt
        return merit

    def end_iteration(self, promise: float = math.inf) -> None:
        """Raises ``Halt`` if no other should follow."""
        self.progress.record(self.best.point, self.least, promise)

    def _merit_of(self, values: Floats) -> float:
        worst = float(self.samples(values).max())
        outside = self.limits(values).max() if self.limit_count else 0.0
        return worst + PENALTY * self.steepness * outside if outside > 0 else worst


# Runs a program until it halts or the method ends. The first steps are about as long as the reach.
Method = Callable[[Program, float], None]

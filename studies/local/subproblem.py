"""The constrained minimax problem that every local method solves.

    minimise max_i f_i(x)  subject to  c_j(x) ≤ 0,  0 ≤ x ≤ 1

The f_i are the ``samples``, and the c_j the ``limits``. Points are compared by the exact penalty function
max_i f_i + μ max(0, max_j c_j).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from studies.local.local_problem import Figures, LocalProblem
from studies.local.stopping import StopDescent, StoppingRule
from studies.problem import Floats
from studies.trial import Trial

# A descent aims inside each limit by what a move of this share of the ranges would change.
DRAFT_CLEARANCE = 1e-4  # a finer solve is to follow, and may differ by about as much
EXACT_CLEARANCE = 1e-7
WIDEST_CONSTRAINT_MARGIN = 3.0  # in clearances, as a constraint is scaled by its limit
WIDEST_TARGET_MARGIN = 0.6  # of the tolerance

FEW_VARIABLES = 4
PENALTY = 5.0  # a distance outside the limits costs this many times the slope at the start


class Constraints:
    """Targets and constraints as figures that must not exceed 0, drawn slightly inside the true ones.

    Each is divided by its slope at the start, so that it reads as a distance in the cube. A target's ball
    is too sharply curved for a linear model, so a box inside the ball stands for it.
    """

    def __init__(self, problem: LocalProblem, start: Trial, targets: bool = True) -> None:
        x = problem.position(start)
        self.slices = slices = problem.slices
        self._targets = targets and slices.has_targets
        values = problem.values(x)
        self._exist = self._targets or slices.has_constraints
        steepness = np.linalg.norm(problem.slopes(x), axis=0) if self._exist else values
        clearance = _clearance(problem)

        self._constraint_scales = _or_else(steepness[slices.constraints], abs(values[slices.constraints]))
        self._margins = clearance * np.minimum(steepness[slices.constraints], WIDEST_CONSTRAINT_MARGIN)
        if self._targets:
            row_steepness = slices.misses(steepness)
            self._radii = 1 - np.minimum(clearance * row_steepness, WIDEST_TARGET_MARGIN)
            self._residual_scales = np.repeat(_or_else(row_steepness, 1.0), slices.row_sizes)
            self._half_widths = self._box_around(values)

    def __call__(self, values: Floats) -> Floats:
        if not self._exist:
            return values[..., :0]
        constraints = (values[..., self.slices.constraints] + self._margins) / self._constraint_scales
        if not self._targets:
            return constraints
        residuals = values[..., self.slices.residuals]
        above = (residuals - self._half_widths) / self._residual_scales
        below = (-residuals - self._half_widths) / self._residual_scales
        return np.concatenate((above, below, constraints), axis=-1)

    def excesses(self, values: Floats) -> Floats:
        """How far outside each limit the values lie."""
        return np.maximum(self(values), 0.0)

    def hold(self, values: Floats) -> bool:
        """Whether the true limits hold with at least half of their margins."""
        if not self._exist:
            return True
        if np.any(values[self.slices.constraints] > -self._margins / 2):
            return False
        return not self._targets or bool(np.all(self.slices.misses(values) <= (1 + self._radii) / 2))

    def _box_around(self, values: Floats) -> Floats:
        """Half-widths of a box with its corners on the ball. It holds the start, if the ball does."""
        slices = self.slices
        misses = slices.misses(values)
        shrink = self._radii / np.maximum(misses, self._radii)
        room = (self._radii**2 - (shrink * misses) ** 2).clip(0) / slices.row_sizes
        corner = values[slices.residuals] * np.repeat(shrink, slices.row_sizes)
        return np.sqrt(corner**2 + np.repeat(room, slices.row_sizes))


def _clearance(problem: LocalProblem) -> float:
    """A solver with no finer solve needs room only for its own rounding, which its differences have shown."""
    posed = problem.evaluator.space.problem
    if posed.exact:
        return min(problem.differences.step or EXACT_CLEARANCE, DRAFT_CLEARANCE)
    return EXACT_CLEARANCE if posed.verify is None else DRAFT_CLEARANCE


def _or_else(scales: Floats, fallback: Floats | float) -> Floats:
    scales = np.where(scales > 0, scales, fallback)
    return np.where(scales > 0, scales, 1.0)


class SubproblemValues(NamedTuple):
    """A subproblem's figures at one position."""

    samples: Floats
    worst: float
    limits: Floats

    @classmethod
    def of(cls, values: Floats, samples: Figures, limits: Constraints) -> "SubproblemValues":
        found = samples(values)
        return cls(found, max(found.tolist()), limits(values))


class Subproblem:
    """Evaluates for a method, and keeps the best point by merit. That point may lie just outside the limits.

    merit = worst sample + penalty × distance outside the limits
    """

    def __init__(
        self,
        problem: LocalProblem,
        start: Trial,
        samples: Figures,
        limits: Constraints,
        stopping: StoppingRule,
        done: Callable[[Floats], bool] | None = None,
    ) -> None:
        self.problem = problem
        self.samples = samples
        self.limits = limits
        self.stopping = stopping
        self.done = done
        self.origin = problem.position(start)
        values = problem.values(self.origin)
        self.first = SubproblemValues.of(values, samples, limits)
        self.best = start
        self._steepness: float | None = None
        self.least = self.merit(self.first)
        self._latest: tuple[bytes, SubproblemValues | None] = (self.origin.tobytes(), self.first)

    @property
    def steepness(self) -> float:
        """The slope of the worst sample at the start, which gives the samples their scale."""
        if self._steepness is None:  # Python 3.11's cached_property would hold a lock while the task pauses
            worst = int(np.argmax(self.first.samples))
            self._steepness = math.hypot(*self.problem.slopes_of(self.samples, self.origin)[worst])
        return self._steepness

    def first_step(self, radius: float) -> float:
        """Its length, which grows with many variables so that each one's share of it stays the same."""
        return radius * max(1.0, len(self.origin) / FEW_VARIABLES) ** 0.5

    def figures(self, values: Floats) -> Floats:
        """The samples, and then the limits."""
        return np.concatenate((self.samples(values), self.limits(values)), axis=-1)

    def read(self, x: Floats) -> SubproblemValues | None:
        """Evaluate at a position; None if that fails. Raises ``StopDescent`` when ``done`` holds."""
        key = x.tobytes()
        if key != self._latest[0]:  # a library asks for the value and the constraints of a point in turn
            self._latest = key, self._read_anew(x)
        return self._latest[1]

    def merit(self, here: SubproblemValues | None) -> float:
        if here is None:
            return math.inf
        outside = max(here.limits.tolist(), default=0.0)
        return here.worst + PENALTY * self.steepness * outside if outside > 0 else here.worst

    def end_iteration(self, outside_value: float = math.inf) -> None:
        """Raises ``StopDescent`` if no other should follow."""
        self.stopping.record(self.best.point, self.least, outside_value)

    def _read_anew(self, x: Floats) -> SubproblemValues | None:
        trial, values = self.problem.visit(x)
        if values is None:
            return None
        here = SubproblemValues.of(values, self.samples, self.limits)
        merit = self.merit(here)
        finished = self.done is not None and self.done(values)
        if merit < self.least or finished:
            self.best, self.least = trial, merit
        if finished:
            raise StopDescent
        return here


# Solves a subproblem until StopDescent or its own end. The first steps are about as long as the radius.
Method = Callable[[Subproblem, float], None]

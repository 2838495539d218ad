"""Least squares in the cube, by the Levenberg–Marquardt method of MINPACK (Moré, 1978).

A step p minimises ‖r + J p‖ within a trust radius, where r are the residuals and J their Jacobian.

MINPACK knows no bounds. So a step is clipped to the cube, a variable that presses on its bound is held there,
and the method begins afresh from a clipped point. SciPy's bounded methods would need none of this, but a step
of theirs costs more than a solve of the mirror.

The method of levels turns a minimax problem into a series of such fits.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import leastsq

from studies.local.local_problem import Figures, LocalProblem
from studies.local.stopping import StopDescent, StoppingRule
from studies.local.subproblem import Subproblem
from studies.problem import Floats
from studies.trial import Trial

SHORTEST_STEP = 1e-10
MOST_STEPS = 1000
FAILED = 2.0  # each scaled residual at a point that fails: worse than the start, so the step is shortened
# Rows of this size, relative to the slopes, make the step the shortest one where many would do.
DAMPING = 1e-7

MOST_LEVELS = 100
LEVEL_WINDOW = 2
LEVEL_PRECISION = 0.02
LIMIT_WEIGHT = 3.0
DEEPEST_CUT = 10  # of the drop, from one level to the next


class _Clipped(Exception):
    """The method has moved to a point outside the cube."""


def levenberg_marquardt(
    problem: LocalProblem,
    start: Trial,
    residuals: Figures,
    stopping: StoppingRule,
    radius: float,
    done: Callable[[Floats], bool] | None = None,
) -> Trial:
    """Lower the norm of the residuals, until ``done`` holds for the flat vector or progress ends.

    The first step is no longer than ``radius``.
    """
    values = problem.values(problem.position(start))
    if not residuals(values).any() or (done and done(values)):
        return start
    squares = _Squares(problem, start, residuals, stopping, done)
    with suppress(StopDescent):
        for _ in range(MOST_STEPS):
            with suppress(_Clipped):
                squares.run(radius)
                break
    return squares.best


class _Squares:
    """The residuals and their slopes as MINPACK asks for them: by the move from an origin, scaled to 1."""

    def __init__(
        self,
        problem: LocalProblem,
        start: Trial,
        residuals: Figures,
        stopping: StoppingRule,
        done: Callable[[Floats], bool] | None,
    ) -> None:
        self.best = start
        self._problem = problem
        self._residuals = residuals
        self._stopping = stopping
        self._done = done
        self._origin = problem.position(start)
        first = residuals(problem.values(self._origin))
        self._scale = self._least = math.hypot(*first)
        self._count = len(first)
        self._identity = np.eye(len(self._origin))
        self._known: tuple[bytes, Floats] | None = None  # the last Jacobian, which SciPy asks for twice

    def run(self, radius: float) -> None:
        """From the best point. MINPACK's first radius is ``factor`` only if it starts at 0; hence moves."""
        self._origin, self._known = self._problem.position(self.best), None
        size = len(self._origin)
        tolerances = {"ftol": SHORTEST_STEP, "xtol": SHORTEST_STEP, "maxfev": MOST_STEPS}
        leastsq(
            self._scaled,
            np.zeros(size),
            Dfun=self._jacobian,
            full_output=True,
            factor=radius,
            diag=np.ones(size),
            **tolerances,
        )

    def _scaled(self, move: Floats) -> Floats:
        scaled = np.zeros(self._count + len(move))
        trial, values = self._problem.visit(self._origin + move)
        if values is None:
            scaled[: self._count] = FAILED
            return scaled
        found = self._residuals(values)
        norm = math.hypot(*found.tolist())
        finished = norm == 0 or (self._done is not None and self._done(values))
        if norm < self._least or finished:
            self.best, self._least = trial, norm
        if finished:
            raise StopDescent
        scaled[: self._count] = found / self._scale
        return scaled

    def _jacobian(self, move: Floats) -> Floats:
        if self._known is None or self._known[0] != move.tobytes():
            self._known = move.tobytes(), self._slopes(self._origin + move)
        return self._known[1]

    def _slopes(self, x: Floats) -> Floats:
        lowest, highest = min(x.tolist()), max(x.tolist())
        if lowest < 0 or highest > 1:
            raise _Clipped
        self._stopping.record(self.best.point, self._least)
        slopes = self._problem.slopes_of(self._residuals, x) / self._scale
        if lowest == 0 or highest == 1:
            uphill = self._residuals(self._problem.values(x)) @ slopes
            slopes[:, np.where(uphill > 0, x == 0, x == 1)] = 0
        steepest = np.abs(slopes).max()
        if steepest == 0:
            raise StopDescent
        return np.concatenate([slopes, DAMPING * steepest * self._identity])


def method_of_levels(subproblem: Subproblem, radius: float) -> None:
    """Fit away whatever exceeds a level below the best value, and move the level towards the optimum.

    If the excesses e cannot all vanish, the optimum is near level + Σe² / Σe, with the second sum over the
    samples alone. That is the next level. If they can, the next level drops twice as far.
    """
    if subproblem.steepness == 0:
        return
    problem = subproblem.problem
    current = subproblem.best
    drop = subproblem.steepness * radius
    level = subproblem.least - drop

    def excesses(values: Floats) -> Floats:
        limits = LIMIT_WEIGHT * subproblem.steepness * subproblem.limits(values)
        return np.maximum(np.concatenate((subproblem.samples(values) - level, limits), axis=-1), 0.0)

    for _ in range(MOST_LEVELS):
        subproblem.end_iteration()
        current = levenberg_marquardt(
            problem, current, excesses, StoppingRule(LEVEL_WINDOW, LEVEL_PRECISION), radius
        )
        x = problem.position(current)
        subproblem.read(x)
        left = excesses(problem.values(x))
        norm, above = math.hypot(*left), left[: len(subproblem.first.samples)].sum()
        if norm > LEVEL_PRECISION * drop and above > 0:
            drop = max(subproblem.least - (level + norm * (norm / above)), drop / DEEPEST_CUT)
        else:
            drop *= 2
        level = subproblem.least - drop

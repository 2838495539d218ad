"""Least squares in the cube, by MINPACK's Levenberg–Marquardt method.

MINPACK knows no bounds. So a step is clipped to the cube, a variable that presses on its bound is held there,
and the method begins afresh from a clipped point. SciPy's bounded methods would need none of this, but a step
of theirs costs more than a solve of the mirror.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import leastsq

from studies.local.landscape import Landscape
from studies.local.layout import Figures
from studies.local.progress import Halt, Progress
from studies.problem import Floats
from studies.trial import Trial

SHORTEST_STEP = 1e-10
MOST_STEPS = 1000
FAILED = 2.0  # each scaled residual at a point that fails: worse than the start, so the step is shortened
# Rows of this size, relative to the slopes, make the step the shortest one where many would do.
DAMPING = 1e-7


class _Clipped(Exception):
    """The method has moved to a point outside the cube."""


def lower_squares(
    landscape: Landscape,
    start: Trial,
    residuals: Figures,
    progress: Progress,
    reach: float,
    done: Callable[[Floats], bool] | None = None,
) -> Trial:
    """Lower the norm of the residuals, until ``done`` holds for the flat vector or progress ends.

    The first step is no longer than ``reach``.
    """
    values = landscape.values(landscape.position(start))
    if not residuals(values).any() or (done and done(values)):
        return start
    squares = _Squares(landscape, start, residuals, progress, done)
    with suppress(Halt):
        for _ in range(MOST_STEPS):
            with suppress(_Clipped):
                squares.run(reach)
                break
    return squares.best


class _Squares:
    """The residuals and their slopes as MINPACK asks for them: by the move from an origin, scaled to 1."""

    def __init__(
        self,
        landscape: Landscape,
        start: Trial,
        residuals: Figures,
        progress: Progress,
        done: Callable[[Floats], bool] | None,
    ) -> None:
        self.best = start
        self._landscape = landscape
        self._residuals = residuals
        self._progress = progress
        self._done = done
        self._origin = landscape.position(start)
        first = residuals(landscape.values(self._origin))
        self._scale = self._least = math.hypot(*first)
        self._count = len(first)
        self._identity = np.eye(len(self._origin))
        self._known: tuple[bytes, Floats] | None = None  # the last Jacobian, which SciPy asks for twice

    def run(self, reach: float) -> None:
        """From the best point. MINPACK's first radius is ``factor`` only if it starts at 0; hence moves."""
        self._origin, self._known = self._landscape.position(self.best), None
        size = len(self._origin)
        tolerances = {"ftol": SHORTEST_STEP, "xtol": SHORTEST_STEP, "maxfev": MOST_STEPS}
        leastsq(
            self._scaled,
            np.zeros(size),
            Dfun=self._jacobian,
            full_output=True,
            factor=reach,
            diag=np.ones(size),
            **tolerances,
        )

    def _scaled(self, move: Floats) -> Floats:
        scaled = np.zeros(self._count + len(move))
        trial, values = self._landscape.visit(self._origin + move)
        if values is None:
            scaled[: self._count] = FAILED
            return scaled
        found = self._residuals(values)
        norm = math.hypot(*found.tolist())
        finished = norm == 0 or (self._done is not None and self._done(values))
        if norm < self._least or finished:
            self.best, self._least = trial, norm
        if finished:
            raise Halt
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
        self._progress.record(self.best.point, self._least)
        slopes = self._landscape.slopes_of(self._residuals, x) / self._scale
        if lowest == 0 or highest == 1:
            uphill = self._residuals(self._landscape.values(x)) @ slopes
            slopes[:, np.where(uphill > 0, x == 0, x == 1)] = 0
        steepest = np.abs(slopes).max()
        if steepest == 0:
            raise Halt
        return np.concatenate([slopes, DAMPING * steepest * self._identity])

"""Bounded least squares, by SciPy's dogleg method in a box."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares

from studies.local.landscape import Landscape
from studies.local.layout import Figures
from studies.local.progress import Halt, Progress
from studies.problem import Floats
from studies.trial import Trial

SHORTEST_STEP = 1e-10
MOST_STEPS = 1000


def lower_squares(
    landscape: Landscape,
    start: Trial,
    residuals: Figures,
    progress: Progress,
    reach: float,
    done: Callable[[Floats], bool] | None = None,
) -> Trial:
    """Lower the norm of the residuals, until ``done`` holds for the flat vector or progress ends.

    The first step moves no variable by more than ``reach``.
    """
    origin = landscape.position(start)
    first = residuals(landscape.values(origin))
    scale = least = math.hypot(*first)
    best = start
    if scale == 0 or (done and done(landscape.values(origin))):
        return start

    def scaled_residuals(move: Floats) -> Floats:
        nonlocal best, least
        trial, values = landscape.visit(origin + move)
        if values is None:
            return np.full(len(first), np.inf)  # the method then shortens its step
        found = residuals(values)
        norm = math.hypot(*found)
        finished = norm == 0 or (done is not None and done(values))
        if norm < least or finished:
            best, least = trial, norm
        if finished:
            raise Halt
        return found / scale

    def jacobian(move: Floats) -> Floats:
        progress.record(best.point, least)
        if landscape.visit(origin + move).values is None:  # the method rounds a move onto its bound
            raise Halt
        slopes = landscape.slopes_of(residuals, origin + move)
        if not slopes.any():
            raise Halt
        return slopes / scale

    # The method's first radius is the start's own size, or x_scale if that is 0; hence moves, not positions.
    with suppress(Halt), np.errstate(all="ignore"):
        least_squares(
            scaled_residuals,
            np.zeros(len(origin)),
            jacobian,
            bounds=(-origin, 1 - origin),
            method="dogbox",
            x_scale=reach,
            ftol=SHORTEST_STEP,
            xtol=SHORTEST_STEP,
            gtol=None,
            max_nfev=MOST_STEPS,
        )
    return best

"""Jacobians by forward differences, (f(x + h e_k) − f(x)) / h, in one batch and inside the cube.

Their error, h f″ / 2, stops a descent short in a narrow valley. Central ones, the mean of a forward and a
backward one, lack that term. For a noisy problem, h is the least step whose second difference is small beside
its first.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from studies.problem import Floats, Problem

# Steps, as shares of a range.
STEP = 1e-7
DRAFT_STEP = 1e-6  # for solves that are only as smooth as their tables
WIDER_STEPS = (1e-5, 1e-3, 1e-2)  # for a user's solver, if it rounds or is noisy
IDLE_TEST_STEP = 1e-2  # a variable is idle if even this step changes nothing

IDLE_SPELL = 8  # an idle variable is tried again after so many Jacobians, as the others have moved by then
SMOOTH_BEND = 0.005  # a step suits if the second difference is under this share of the first

# The flat vector at each of some positions, or None where that fails.
Vectors = Callable[[Floats], list[Floats | None]]


class Differences:
    """Takes the Jacobians of one descent, and learns on the way which variables have no effect."""

    def __init__(self, vectors: Vectors, size: int, problem: Problem, central: bool = False) -> None:
        self._vectors = vectors
        self._central = central
        self.step = None if problem.noisy else STEP if problem.verify is None else DRAFT_STEP
        self._effective = np.zeros(size, dtype=bool)
        self._all_effective = False
        self._count = 0

    def slopes(self, x: Floats, centre: Floats) -> Floats:
        """A row for each variable. ``centre`` is the flat vector at ``x``."""
        if self.step is None:
            self.step = self._quiet_step(x, centre)
        if self._all_effective:
            return self._quotients(x, centre, self._effective, self.step)
        first = self._count == 0
        asked = self._effective | (self._count % IDLE_SPELL == 0)
        self._count += 1
        slopes = self._quotients(x, centre, asked, self.step)

        flat = np.count_nonzero(slopes, axis=1) == 0
        if first and flat.any():
            slopes += self._quotients(x, centre, flat, IDLE_TEST_STEP)
        elif (flat & asked & self._effective).any():  # the figures changed form, so others may have woken
            slopes += self._quotients(x, centre, ~asked, self.step)
        self._effective |= slopes.any(axis=1)
        self._all_effective = bool(self._effective.all())
        return slopes

    def _quotients(self, x: Floats, centre: Floats, asked: NDArray[np.bool_], size: float) -> Floats:
        """A row for each variable that is asked for, and 0 for the others. At a bound it is one-sided."""
        steps = np.where(x + size <= 1, size, -size)
        quotients = self._one_sided(x, centre, asked, steps)
        if self._central:
            inner = asked & (size <= x) & (x + size <= 1)
            quotients[inner] = (quotients + self._one_sided(x, centre, inner, -steps))[inner] / 2
        return quotients

    def _one_sided(self, x: Floats, centre: Floats, asked: NDArray[np.bool_], steps: Floats) -> Floats:
        """A step that fails is turned round. If that fails too, the slope counts as 0."""
        quotients = np.zeros((len(x), len(centre)))
        pending = np.flatnonzero(asked).tolist()
        for side in (1, -1):
            if not pending:
                break
            vectors = self._vectors(x + side * np.diag(steps)[pending])
            failed = []
            for row, values in zip(pending, vectors, strict=True):
                if values is not None:
                    quotients[row] = values - centre if side > 0 else centre - values
                elif 0 <= x[row] - steps[row] <= 1:
                    failed.append(row)
            pending = failed
        return quotients / steps[:, None]

    def _quiet_step(self, x: Floats, centre: Floats) -> float:
        """The least step over which the solver's noise is small beside its slope."""
        # Unequal shares, so that slopes of opposite sign do not cancel.
        inwards = np.where(x < 0.5, 1.0, -1.0) * np.sqrt(np.linspace(0.9, 0.3, len(x)))
        quietest, least_bend = STEP, math.inf
        unseen = 0.0  # a step that rounding swallowed; a second difference may hide such rounding by chance
        for step in (STEP, *WIDER_STEPS):
            near, far = self._vectors(x + np.outer([step, 2 * step], inwards))
            if near is None or far is None:
                break
            rise = math.hypot(*(near - centre))
            if rise == 0:
                unseen = step
                continue
            bend = max(math.hypot(*(far - 2 * near + centre)) / rise, unseen / step)
            if bend < least_bend / 2:
                quietest, least_bend = step, bend
            if bend < SMOOTH_BEND:
                break
        return quietest

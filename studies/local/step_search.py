"""The search for one step of sequential quadratic programming, which makes the most of its Jacobian.

A Jacobian costs an evaluation for each variable, and a further step with the same one costs one. So each
trial step is followed up: what the linear model missed is added to it, and the step is solved for again. That
second-order correction (Fletcher, 1982) follows the curved valleys in which samples tie or targets hold. The
same error gives the curvature along the step, which is shortened or stretched to suit.

Steps are compared by their gain in merit = worst sample + penalty × distance outside the limits.
"""

import math
from typing import NamedTuple

import numpy as np

from studies.local.quadratic_program import Step, minimax_step
from studies.local.subproblem import Subproblem
from studies.problem import Floats

MOST_TRIES = 12
SHORTEST_STEP = 1e-8
CAUTION = 3  # a gain is slight if so many times it is negligible
PENALTY_MARGIN = 2  # over the limits' multipliers
RELAXATIONS = (1.0, 0.3, 0.0)  # the shares of a limit's excess that a step may be asked to remove
WORST_CONDITION = 1e12  # of the Hessian

# The factors by which a step's length is changed.
LEAST_CUT, USUAL_CUT, DEEPEST_CUT = 0.5, 0.4, 0.1
LEAST_STRETCH, MOST_STRETCH = 1.7, 3.0
# Changes of a step, as shares of its length.
WIDEST_CORRECTION = 0.7  # with more, the step is too long for its model
LEAST_CHANGE = 0.3  # with less, the samples and limits leave no room to stretch it


class TriedStep(NamedTuple):
    """A step, and what was found at its end."""

    step: Step
    gain: float
    worst: float  # sample
    error: Floats  # of the linear model, in each sample and limit


class StepSearch:
    """Takes the Jacobian at a position that has been evaluated, and tries steps from there."""

    def __init__(self, subproblem: Subproblem, x: Floats, penalty: float) -> None:
        self.slopes = subproblem.problem.slopes_of(subproblem.figures, x)
        self.penalty = penalty
        self.first_predicted_gain = math.inf  # by the linear model
        self.failures = 0
        self._subproblem = subproblem
        self._x = x
        self._figures = subproblem.figures(subproblem.problem.values(x))
        self._samples = len(subproblem.first.samples)
        self._root = np.eye(len(x))  # R, with R Rᵀ the inverse of the Hessian
        self._longest = 1.0  # of a step, in each variable
        self._corrected_loss = math.inf  # of the step before, if the next is a correction of it

    def best_step(self, hessian: Floats) -> TriedStep | None:
        """None if no step gains."""
        curvatures, axes = np.linalg.eigh(hessian)
        self._root = axes / np.sqrt(np.maximum(curvatures, curvatures[-1] / WORST_CONDITION))
        if (step := self._solve()) is None:
            return None
        self.penalty = max(PENALTY_MARGIN * step.multipliers[self._samples :].sum(), self.penalty / 2)
        self.first_predicted_gain = self._predicted_gain(step)

        best: TriedStep | None = None
        for _ in range(MOST_TRIES):
            if step is None or np.abs(step.move).max() < SHORTEST_STEP:
                break
            tried = self._try(step)
            if best and not (tried and tried.gain > best.gain):
                break
            if tried is None:
                step = self._shortened(step, USUAL_CUT)
            elif tried.gain > 0:
                best, step = tried, self._after_gain(tried)
            else:
                step = self._after_loss(tried)
        return best

    def is_slight(self, gain: float) -> bool:
        return self._subproblem.stopping.negligible(CAUTION * gain, self._subproblem.least)

    def _try(self, step: Step) -> TriedStep | None:
        there = self._subproblem.read(self._x + step.move)
        if there is None:
            self.failures += 1
            return None
        figures = np.concatenate((there.samples, there.limits))
        error = figures - self._figures - self.slopes @ step.move
        return TriedStep(step, self._gain(figures), there.worst, error)

    def _after_gain(self, tried: TriedStep) -> Step | None:
        """A stretched step, or a corrected one if it promises more for its evaluation than a Jacobian."""
        if (corrected := self._solve(tried.error)) is None:
            return None
        hope = self._predicted_gain(corrected, tried.error)
        factor = min(_best_factor(tried, hope), MOST_STRETCH)
        if factor > LEAST_STRETCH and tried.gain > hope / 2 and self._longest == 1:
            stretched = self._solve(factor**2 * tried.error, factor)
            if stretched and _change(corrected, stretched) > LEAST_CHANGE:
                self._root *= math.sqrt(factor)
                return stretched
        return corrected if hope - tried.gain > tried.gain / (len(self._x) + 1) else None

    def _after_loss(self, tried: TriedStep) -> Step | None:
        """A corrected step while that promises a gain and halves the loss, or else a shorter one."""
        corrected = self._solve(tried.error)
        hope = math.inf if corrected is None else self._predicted_gain(corrected, tried.error)
        is_near = corrected is not None and _change(tried.step, corrected) < WIDEST_CORRECTION
        if hope > 0 and is_near and -tried.gain < self._corrected_loss / 2:
            self._corrected_loss = -tried.gain
            return corrected
        factor = USUAL_CUT if hope > 0 else min(max(_best_factor(tried, hope), DEEPEST_CUT), LEAST_CUT)
        return self._shortened(tried.step, factor, tried.error)

    def _shortened(self, step: Step, factor: float, error: Floats | float = 0.0) -> Step | None:
        """None if so short a step could gain next to nothing."""
        self._root *= math.sqrt(factor)
        self._longest = factor * np.abs(step.move).max()
        self._corrected_loss = math.inf
        plain = self._solve()
        if plain is None or self.is_slight(self._predicted_gain(plain)):
            return None
        return self._solve(factor**2 * error)

    def _solve(self, error: Floats | float = 0.0, stretch: float = 1.0) -> Step | None:
        """The model's best step, if it is off by this error at the step's end."""
        low, high = np.maximum(-self._x, -self._longest), np.minimum(1 - self._x, self._longest)
        root = math.sqrt(stretch) * self._root
        for share in RELAXATIONS:
            figures = self._figures + error
            limits = figures[self._samples :]
            limits[limits > 0] *= share
            if step := minimax_step(figures, self.slopes, self._samples, root, low, high):
                return step
        return None

    def _predicted_gain(self, step: Step, error: Floats | float = 0.0) -> float:
        return self._gain(self._figures + self.slopes @ step.move + error)

    def _gain(self, figures: Floats) -> float:
        return self._merit(self._figures.tolist()) - self._merit(figures.tolist())

    def _merit(self, figures: list[float]) -> float:
        return max(figures[: self._samples]) + self.penalty * max([0.0, *figures[self._samples :]])


def _change(step: Step, other: Step) -> float:
    length = math.hypot(*step.move)
    return math.dist(step.move, other.move) / length if length else math.inf


def _best_factor(tried: TriedStep, gain: float) -> float:
    """The a at which (gain + bend) a − bend a² is greatest: the gain of a times a step that gains ``gain``.

    The bend is the model's error in the Lagrangian.
    """
    bend = float(tried.step.multipliers @ tried.error)
    if gain + bend <= 0:
        return USUAL_CUT
    return (gain + bend) / (2 * bend) if bend > 0 else math.inf

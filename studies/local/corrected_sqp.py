"""Sequential quadratic programming that makes the most of each Jacobian.

A Jacobian costs an evaluation for each variable, and a further step with the same one costs one. So each
trial step is followed up: what the linear model missed is added to it, and the step is solved for again. That
second-order correction (Fletcher, 1982) follows the curved valleys in which samples tie or targets hold. The
same error gives the curvature along the step, which is shortened or stretched to suit.

The Hessian of the Lagrangian is built by BFGS updates, with Powell's damping (1978). It is scaled down where
it proves too steep (Al-Baali, 1998), since the updates alone are slow to find a flat direction.
"""

import math
from typing import NamedTuple

import numpy as np

from studies.local.quadratic_program import Step, minimax_step
from studies.local.stopping import StopDescent
from studies.local.subproblem import Subproblem
from studies.problem import Floats

CAUTION = 3  # a gain is slight if so many times it is negligible
SLIGHT_GAINS = 2  # in a row, and the descent has converged
SHORTEST_STEP = 1e-8
MOST_FAILURES = 5  # it cannot slide along the edge of a region that fails, and would only creep
MOST_TRIES = 12  # with one Jacobian
PENALTY_MARGIN = 2  # over the limits' multipliers
RELAXATIONS = (1.0, 0.3, 0.0)  # the shares of a limit's excess that a step may be asked to remove

# The factors by which a step's length is changed.
LEAST_CUT, USUAL_CUT, DEEPEST_CUT = 0.5, 0.4, 0.1
LEAST_STRETCH, MOST_STRETCH = 1.7, 3.0
WIDEST_CORRECTION = 0.7  # of the step; with more, the step is too long for its model

LEAST_SCALING = 0.5
DAMPING = 0.2
WORST_CONDITION = 1e12


class _Reached(NamedTuple):
    """A step that was tried."""

    step: Step
    figures: Floats
    gain: float


def corrected_sqp(subproblem: Subproblem, radius: float) -> None:
    """Lower the worst sample within the limits."""
    if subproblem.steepness == 0:
        return
    x = subproblem.origin
    hessian = np.eye(len(x)) * subproblem.steepness / subproblem.first_step(radius)
    search = _StepSearch(subproblem)
    figures = np.concatenate((subproblem.first.samples, subproblem.first.limits))
    subproblem.end_iteration()
    slopes = search.slopes_at(x)
    slight = 0
    while reached := search.best_step(x, figures, slopes, hessian):
        x, figures = (x + reached.step.move).clip(0.0, 1.0), reached.figures
        slight = slight + 1 if search.is_slight(reached.gain) else 0
        subproblem.end_iteration(promise=search.worst(figures))
        if slight >= SLIGHT_GAINS:
            subproblem.stopping.converge()
        before, slopes = slopes, search.slopes_at(x)
        hessian = _updated(hessian, reached.step.move, reached.step.multipliers @ (slopes - before))


def _updated(hessian: Floats, move: Floats, change: Floats) -> Floats:
    """B − (B s)(B s)ᵀ / sᵀB s + y yᵀ / sᵀy, for the move s and the change y of the Lagrangian's gradient."""
    found, expected = move @ change, move @ hessian @ move
    if not expected > 0:
        return hessian
    if 0 < found < expected:
        scaling = max(found / expected, LEAST_SCALING)
        hessian, expected = scaling * hessian, scaling * expected
    image = hessian @ move
    if found < DAMPING * expected:
        share = (1 - DAMPING) * expected / (expected - found)
        change = share * change + (1 - share) * image
    return hessian - np.outer(image, image) / expected + np.outer(change, change) / (move @ change)


class _Model:
    """The quadratic program at one point. ``reach`` divides its Hessian, and ``box`` bounds its steps."""

    def __init__(self, x: Floats, figures: Floats, slopes: Floats, samples: int, hessian: Floats) -> None:
        self.x, self.figures, self.slopes = x, figures, slopes
        self.reach = self.box = 1.0
        self.repaired = -math.inf
        self._samples = samples
        curvatures, axes = np.linalg.eigh(hessian)
        self._root = axes / np.sqrt(np.maximum(curvatures, curvatures[-1] / WORST_CONDITION))

    def step(self, error: Floats | float = 0.0) -> Step | None:
        """The best step, if the figures are off by this error at its end."""
        low, high = np.maximum(-self.x, -self.box), np.minimum(1 - self.x, self.box)
        root = math.sqrt(self.reach) * self._root
        for share in RELAXATIONS:
            figures = self.figures + error
            figures[self._samples :] = np.minimum(
                figures[self._samples :], share * figures[self._samples :].clip(0)
            )
            if step := minimax_step(figures, self.slopes, self._samples, root, low, high):
                return step
        return None

    def rescaled(self, step: Step, error: Floats | float, factor: float) -> Step | None:
        """A step that is about so many times as long as one with this error."""
        self.reach *= factor
        if factor < 1:
            self.box = factor * np.abs(step.move).max()
        return self.step(factor**2 * error)

    def predicted(self, step: Step) -> Floats:
        return self.figures + self.slopes @ step.move


class _StepSearch:
    """Finds a good step for each Jacobian, by the merit: worst sample + penalty × distance outside."""

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem = subproblem
        self._samples = len(subproblem.first.samples)
        self._penalty = 0.0
        self._failures = 0

    def slopes_at(self, x: Floats) -> Floats:
        return self._subproblem.problem.slopes_of(self._subproblem.figures, x)

    def worst(self, figures: Floats) -> float:
        return max(figures[: self._samples].tolist())

    def is_slight(self, gain: float) -> bool:
        return self._subproblem.stopping.negligible(CAUTION * gain, self._subproblem.least)

    def best_step(self, x: Floats, figures: Floats, slopes: Floats, hessian: Floats) -> _Reached | None:
        """None if no step gains, as at a kink."""
        model = _Model(x, figures, slopes, self._samples, hessian)
        step = model.step()
        if step is None:
            return None
        self._penalty = max(PENALTY_MARGIN * step.multipliers[self._samples :].sum(), self._penalty / 2)
        if self.is_slight(CAUTION * self._gain(model, model.predicted(step))):
            self._subproblem.stopping.converge()

        best: _Reached | None = None
        for _ in range(MOST_TRIES):
            if step is None or np.abs(step.move).max() < SHORTEST_STEP:
                break
            tried = self._try(model, step)
            if best and not (tried and tried.gain > best.gain):
                break
            if tried is None:
                step = model.rescaled(step, 0.0, USUAL_CUT)
            elif tried.gain > 0:
                best, step = tried, self._improved(model, tried)
            else:
                step = self._repaired(model, tried)
        return best

    def _try(self, model: _Model, step: Step) -> _Reached | None:
        if (there := self._subproblem.read(model.x + step.move)) is not None:
            figures = np.concatenate((there.samples, there.limits))
            return _Reached(step, figures, self._gain(model, figures))
        self._failures += 1
        if self._failures > MOST_FAILURES:
            raise StopDescent
        return None

    def _improved(self, model: _Model, tried: _Reached) -> Step | None:
        """After a gain: a stretched or a corrected step, if it promises more than a new Jacobian would."""
        error = tried.figures - model.predicted(tried.step)
        if (corrected := model.step(error)) is None:
            return None
        hope = self._gain(model, model.predicted(corrected) + error)
        factor = min(_best_factor(hope, tried.step.multipliers @ error), MOST_STRETCH)
        if factor > LEAST_STRETCH and tried.gain > hope / 2 and model.box == 1:
            stretched = model.rescaled(tried.step, error, factor)
            if stretched and np.linalg.norm(stretched.move - corrected.move) > 0.3 * np.linalg.norm(
                corrected.move
            ):
                return stretched
            model.reach /= factor  # the samples and limits leave no room for a longer step
        return corrected if hope - tried.gain > tried.gain / (len(model.x) + 1) else None

    def _repaired(self, model: _Model, tried: _Reached) -> Step | None:
        """After a loss: a corrected step if that promises a gain, or else a shorter one."""
        step, error = tried.step, tried.figures - model.predicted(tried.step)
        factor = USUAL_CUT
        if corrected := model.step(error):
            hope = self._gain(model, model.predicted(corrected) + error)
            is_near = np.linalg.norm(corrected.move - step.move) < WIDEST_CORRECTION * np.linalg.norm(
                step.move
            )
            if hope > 0 and is_near and tried.gain > model.repaired / 2:
                model.repaired = tried.gain
                return corrected
            if hope <= 0:
                factor = min(max(_best_factor(hope, step.multipliers @ error), DEEPEST_CUT), LEAST_CUT)
        model.repaired = -math.inf
        shorter = model.rescaled(step, error, factor)
        plain = model.step()
        return None if plain is None or self.is_slight(self._gain(model, model.predicted(plain))) else shorter

    def _gain(self, model: _Model, figures: Floats) -> float:
        return self._merit(model.figures) - self._merit(figures)

    def _merit(self, figures: Floats) -> float:
        return self.worst(figures) + self._penalty * max(0.0, 0.0, *figures[self._samples :].tolist())


def _best_factor(gain: float, bend: float) -> float:
    """Where a gain of the form (gain + bend) a − bend a² is greatest. At a = 1 it is ``gain``."""
    if gain + bend <= 0:
        return USUAL_CUT
    return (gain + bend) / (2 * bend) if bend > 0 else math.inf

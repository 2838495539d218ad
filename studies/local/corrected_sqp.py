"""The least worst case under limits, by sequential quadratic programming with corrected steps.

The Hessian of the Lagrangian is built by BFGS updates, with Powell's damping (1978). It is scaled down where
it proves too steep (Al-Baali, 1998), since the updates alone are slow to find a flat direction.
"""

import numpy as np

from studies.local.step_search import StepSearch
from studies.local.subproblem import Subproblem
from studies.problem import Floats

SLIGHT_GAINS = 2  # in a row, and the descent has converged
SURE = 3  # so it has after one gain, if that and its prediction are this much less than slight
MOST_FAILURES = 5  # it cannot slide along the edge of a region that fails, and would only creep

LEAST_SCALING = 0.5
DAMPING = 0.2


def corrected_sqp(subproblem: Subproblem, radius: float) -> None:
    """It returns where no step gains although the model promises it, as at a kink."""
    if subproblem.steepness == 0:
        return
    x = subproblem.origin
    hessian = np.eye(len(x)) * subproblem.steepness / subproblem.first_step(radius)
    subproblem.end_iteration()
    search = StepSearch(subproblem, x, penalty=0.0)
    slight_gains = failures = 0
    while True:
        best = search.best_step(hessian)
        if search.is_slight(SURE * max(search.first_predicted_gain, best.gain if best else 0.0)):
            subproblem.stopping.converge()
        failures += search.failures
        if best is None or failures > MOST_FAILURES:
            return
        subproblem.end_iteration(outside_value=best.worst)
        slight_gains = slight_gains + 1 if search.is_slight(best.gain) else 0
        if slight_gains >= SLIGHT_GAINS:
            subproblem.stopping.converge()

        move, multipliers = best.step
        x = (x + move).clip(0.0, 1.0)
        slopes_before = search.slopes
        search = StepSearch(subproblem, x, search.penalty)
        hessian = _updated(hessian, move, multipliers @ (search.slopes - slopes_before))


def _updated(hessian: Floats, move: Floats, change: Floats) -> Floats:
    """B − (B s)(B s)ᵀ / sᵀB s + y yᵀ / sᵀy, for the move s and the change y of the Lagrangian's gradient."""
    found, expected = float(move @ change), float(move @ hessian @ move)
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

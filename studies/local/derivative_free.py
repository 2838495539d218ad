"""Methods that take no differences: the simplex of Nelder and Mead (1965), from SciPy, and COBYQA.

COBYQA (Ragonneau, 2022) is a trust-region SQP method on quadratic models that interpolate the values.
"""

import itertools

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from studies.local.subproblem import Subproblem
from studies.problem import Floats

SHORTEST_STEP = 1e-9
MOST_EVALUATIONS = 1_000_000  # a task's allowance comes first
SIMPLEX_ROUNDS = (
    2  # an iteration, for `StoppingRule`, is this many evaluations for each corner of the simplex
)
WIDEST_RADIUS = 0.25


def nelder_mead(subproblem: Subproblem, radius: float) -> None:
    """The simplex method on the merit, in angles u with x = sin² u, so that no bound flattens the simplex."""
    size = len(subproblem.origin)
    calls = itertools.count(1)
    first = np.arcsin(np.sqrt(subproblem.origin))

    def merit(angles: Floats) -> float:
        if next(calls) % (SIMPLEX_ROUNDS * (size + 1)) == 0:
            subproblem.end_iteration()
        x = np.where(angles == first, subproblem.origin, np.sin(angles) ** 2)  # the start keeps its last bit
        return subproblem.merit(subproblem.read(x))

    second = np.arcsin(np.sqrt(subproblem.origin + np.where(subproblem.origin < 0.5, radius, -radius)))
    options = {
        "initial_simplex": np.vstack([first, first + np.diag(second - first)]),
        "adaptive": size > 4,
        "xatol": SHORTEST_STEP,
        "fatol": np.inf,
        "maxfev": MOST_EVALUATIONS,
    }
    with np.errstate(invalid="ignore"):  # failed corners are infinite
        minimize(merit, first, method="Nelder-Mead", options=options)


def cobyqa(subproblem: Subproblem, radius: float) -> None:
    """Quadratic models in a trust region. Several samples become constraints on one more variable, t."""
    # SciPy's wrapper of this package holds a lock, which a paused task would keep from the others.
    from cobyqa import minimize as minimize_by_models

    size = len(subproblem.origin)
    calls = itertools.count(1)
    first = subproblem.first
    several = len(first.samples) > 1
    scale = subproblem.steepness or abs(first.worst) or 1.0

    def figures(z: Floats) -> tuple[Floats, Floats]:
        if (here := subproblem.read(z[:size])) is None:
            return first.samples * np.nan, first.limits * np.nan
        return (here.samples - first.worst) / scale, here.limits

    def value(z: Floats) -> float:
        # The first models take 2n + 1 points, in which no progress is to be expected.
        if (call := next(calls)) > 2 * len(z) and call % (SIMPLEX_ROUNDS * len(z)) == 0:
            subproblem.end_iteration()
        samples, _ = figures(z)
        return float(z[-1] if several else samples[0])

    def excesses(z: Floats) -> Floats:
        samples, limits = figures(z)
        return np.concatenate((samples - z[-1], limits)) if several else limits

    bounds = Bounds([0.0] * size + [-np.inf] * several, [1.0] * size + [np.inf] * several)
    constraints = [NonlinearConstraint(excesses, -np.inf, 0.0)] if several or first.limits.size else []
    first_radius = min(radius, WIDEST_RADIUS)
    options = {
        "radius_init": first_radius,
        "radius_final": min(radius, SHORTEST_STEP),
        "maxfev": MOST_EVALUATIONS,
    }
    # COBYQA can stick where several samples tie with t. So t starts above them all, and a standstill does
    # not count as convergence until a fresh run confirms it.
    start = np.append(subproblem.origin, [first_radius] * several)
    try:
        minimize_by_models(value, start, bounds=bounds, constraints=constraints, options=options)
    finally:
        subproblem.stopping.converged &= not several

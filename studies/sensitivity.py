"""How figures change around one point, by finite differences."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from studies.problem import Floats, Variable

# A share of each range: far above the error of a fine solve, and far below the scale of a resonance.
RELATIVE_STEP = 1e-4

# Gives None, or raises, where there are no figures.
Figures = Callable[[Floats], Floats | None]


def slopes(figures: Figures, point: Floats, variables: Sequence[Variable]) -> dict[str, Floats]:
    """The derivative of the figures by each variable that can move. No step leaves the box."""
    found = {}
    centre = _tried(figures, point)
    for place, variable in enumerate(variables):
        if variable.choice or variable.low == variable.high:
            continue
        known = {} if centre is None else {point[place]: centre}
        for value in variable.neighbours(point[place], RELATIVE_STEP):
            moved = point.copy()
            moved[place] = value
            if (there := _tried(figures, moved)) is not None:
                known[value] = there
        if len(known) > 1:
            left, right = min(known), max(known)
            found[variable.name] = (known[right] - known[left]) / (right - left)
    return found


def standard_errors(residuals: Figures, point: Floats, variables: Sequence[Variable]) -> dict[str, float]:
    """The square roots of the diagonal of s² (JᵀJ)⁻¹, with s² = Σ r² / (residuals - variables).

    An error is infinite where the data do not determine its variable.
    """
    columns = slopes(residuals, point, variables)
    at_point = _tried(residuals, point)
    if at_point is None or len(at_point) <= len(columns):
        return dict.fromkeys(columns, math.inf)
    scatter = math.sqrt(at_point @ at_point / (len(at_point) - len(columns)))
    errors = {}
    for name, column in columns.items():
        # 1 / (JᵀJ)⁻¹ on the diagonal is the squared length of what the other columns cannot explain.
        others = np.array([other for key, other in columns.items() if key != name]).reshape(-1, len(column)).T
        unexplained = np.linalg.norm(column - others @ np.linalg.lstsq(others, column, rcond=None)[0])
        is_determined = unexplained > 1e-9 * np.linalg.norm(column)
        errors[name] = float(scatter / unexplained) if is_determined else math.inf
    return errors


def _tried(figures: Figures, point: Floats) -> Floats | None:
    try:
        values = figures(point)
    except Exception:  # a solver's fault beside a design must not cost that design
        return None
    return values if values is not None and np.isfinite(values).all() else None

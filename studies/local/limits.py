"""The targets and constraints, as a local method keeps them."""

import numpy as np

from studies.local.landscape import Landscape
from studies.problem import Floats
from studies.trial import Trial

# A descent aims inside each limit by what a move of this share of the ranges would change.
DRAFT_CLEARANCE = 1e-4  # a finer solve is to follow, and may differ by about as much
EXACT_CLEARANCE = 1e-7
WIDEST_CONSTRAINT_MARGIN = 3.0  # in clearances, as a constraint is scaled by its limit
WIDEST_TARGET_MARGIN = 0.6  # of the tolerance


class Limits:
    """Targets and constraints as figures that must not exceed 0, drawn slightly inside the true ones.

    Each is divided by its slope at the start, so that it reads as a distance in the cube. A target's ball
    is too sharply curved for a linear model, so a box inside the ball stands for it.
    """

    def __init__(self, landscape: Landscape, start: Trial, targets: bool = True) -> None:
        x = landscape.position(start)
        self.layout = layout = landscape.layout
        self._targets = targets and layout.has_targets
        clearance = EXACT_CLEARANCE if landscape.probe.space.problem.verify is None else DRAFT_CLEARANCE
        values = landscape.values(x)
        self._exist = self._targets or layout.has_constraints
        steepness = np.linalg.norm(landscape.slopes(x), axis=0) if self._exist else values

        self._constraint_scales = _or_else(steepness[layout.constraints], abs(values[layout.constraints]))
        self._margins = clearance * np.minimum(steepness[layout.constraints], WIDEST_CONSTRAINT_MARGIN)
        if self._targets:
            row_steepness = layout.misses(steepness)
            self._radii = 1 - np.minimum(clearance * row_steepness, WIDEST_TARGET_MARGIN)
            self._residual_scales = np.repeat(_or_else(row_steepness, 1.0), layout.row_sizes)
            self._half_widths = self._box_around(values)

    def __call__(self, values: Floats) -> Floats:
        if not self._exist:
            return values[..., :0]
        constraints = (values[..., self.layout.constraints] + self._margins) / self._constraint_scales
        if not self._targets:
            return constraints
        residuals = values[..., self.layout.residuals]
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
        if np.any(values[self.layout.constraints] > -self._margins / 2):
            return False
        return not self._targets or bool(np.all(self.layout.misses(values) <= (1 + self._radii) / 2))

    def _box_around(self, values: Floats) -> Floats:
        """Half-widths of a box with its corners on the ball. It holds the start, if the ball does."""
        layout = self.layout
        misses = layout.misses(values)
        shrink = self._radii / np.maximum(misses, self._radii)
        room = (self._radii**2 - (shrink * misses) ** 2).clip(0) / layout.row_sizes
        corner = values[layout.residuals] * np.repeat(shrink, layout.row_sizes)
        return np.sqrt(corner**2 + np.repeat(room, layout.row_sizes))


def _or_else(scales: Floats, fallback: Floats | float) -> Floats:
    scales = np.where(scales > 0, scales, fallback)
    return np.where(scales > 0, scales, 1.0)

"""An outcome as one flat vector, so that all its figures are differenced at once."""

from collections.abc import Callable

import numpy as np

from studies.problem import Floats, Outcome

# Smooth figures that are computed from a flat vector, or from a stack of them.
Figures = Callable[[Floats], Floats]


def flatten(outcome: Outcome) -> Floats | None:
    """Residuals, then the goals' samples, then constraints. None if the outcome has no numbers."""
    if outcome.failure is not None:
        return None
    return np.concatenate((*outcome.targets, *outcome.goals, outcome.constraints), axis=None)


class Layout:
    """Where each figure lies in the flat vector. The methods take one vector, or a stack of them."""

    def __init__(self, outcome: Outcome, rms: tuple[bool, ...]) -> None:
        self.rms = rms
        self.row_sizes = np.array([row.size for target in outcome.targets for row in target], dtype=int)
        self.row_starts = np.cumsum(self.row_sizes) - self.row_sizes
        end = int(self.row_sizes.sum())
        self.residuals = slice(0, end)
        self.goals = []
        for samples in outcome.goals:
            self.goals.append(slice(end, end + samples.size))
            end += samples.size
        self.constraints = slice(end, None)
        self.has_targets = len(self.row_sizes) > 0
        self.has_constraints = outcome.constraints.size > 0

    def misses(self, values: Floats) -> Floats:
        """The norm of the residuals of each target at each of its conditions, in tolerances."""
        residuals = values[..., self.residuals]
        if not self.has_targets:
            return residuals
        return np.sqrt(np.add.reduceat(residuals * residuals, self.row_starts, axis=-1))

    def samples(self, values: Floats, goal: int) -> Floats:
        """The smooth figures whose largest is the goal."""
        samples = values[..., self.goals[goal]]
        if self.rms[goal]:
            return np.sqrt(np.mean(samples * samples, axis=-1, keepdims=True))
        return samples

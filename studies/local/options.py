"""The options of one descent, the one figure that it lowers, and its result.

Several goals become one figure by a weighted Chebyshev scalarization, which reaches every point of a front,
convex or not.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from studies.local.local_problem import Figures, Slices
from studies.local.minimax import slsqp
from studies.local.stopping import LENIENT, NONE_KNOWN, KnownOptima, Outlook
from studies.local.subproblem import Method
from studies.problem import Floats
from studies.trial import Trial

RADIUS = 0.1
POLISH_RADIUS = 0.01


class Scalarization(NamedTuple):
    """The figure max_k weight_k (goal_k − anchor_k), over the goals whose weight is not 0."""

    anchor: tuple[float, ...]
    weights: tuple[float, ...]

    def value(self, trial: Trial) -> float:
        """With no goal, it is the worst miss."""
        if not trial.scores:
            return trial.rank[1]
        terms = zip(trial.scores, self.anchor, self.weights, strict=False)
        return max(weight * (score - anchor) for score, anchor, weight in terms if weight)

    def rank(self, trial: Trial) -> tuple[float, float]:
        return trial.violation, self.value(trial)

    def samples(self, slices: Slices) -> Figures:
        """The smooth figures whose largest is the value."""
        if self == FIRST_GOAL:
            return partial(slices.samples, goal=0)
        terms = [(goal, self.anchor[goal], weight) for goal, weight in enumerate(self.weights) if weight]

        def samples(values: Floats) -> Floats:
            parts = [weight * (slices.samples(values, goal) - anchor) for goal, anchor, weight in terms]
            return np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0]

        return samples


FIRST_GOAL = Scalarization(anchor=(0.0,), weights=(1.0,))


class DescentOptions(NamedTuple):
    """How to descend."""

    method: Method = slsqp
    squares: bool = True  # targets and rms goals go to least squares, whatever the method
    fallback: Method | None = None  # goes on where the method is stopped by a kink, by noise or by failures
    scalarization: Scalarization = FIRST_GOAL
    known_optima: KnownOptima = NONE_KNOWN
    outlook: Outlook = LENIENT
    # The value at a typical start. A descent from a better one measures its gains as if it had begun there.
    typical_value: float = -math.inf
    radius: float = RADIUS  # the length of a first step, as a share of the ranges
    precision: float = 1e-6  # a gain under this share of the value is not worth further steps
    central: bool = False  # the differences
    lowers_goal: bool = True  # or else it ends once the limits hold
    patient: bool = False  # it goes on towards limits that it will not meet, for the nearest miss


class DescentResult(NamedTuple):
    """Where a descent ended."""

    trial: Trial
    abandoned: bool = False  # short of an optimum, as it could not beat the known optima or was joining one
    unfinished: bool = False  # its allowance ran out

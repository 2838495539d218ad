"""The one figure that a descent lowers, made of one goal or of several."""

from functools import partial
from typing import NamedTuple

import numpy as np

from studies.local.layout import Figures, Layout
from studies.problem import Floats
from studies.trial import Trial


class Aim(NamedTuple):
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

    def samples(self, layout: Layout) -> Figures:
        """The smooth figures whose largest is the value."""
        if self == FIRST_GOAL:
            return partial(layout.samples, goal=0)
        terms = [(goal, self.anchor[goal], weight) for goal, weight in enumerate(self.weights) if weight]

        def samples(values: Floats) -> Floats:
            parts = [weight * (layout.samples(values, goal) - anchor) for goal, anchor, weight in terms]
            return np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0]

        return samples


FIRST_GOAL = Aim(anchor=(0.0,), weights=(1.0,))

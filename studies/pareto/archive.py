"""The members of a front so far."""

import numpy as np

from studies.local.aim import Aim
from studies.pareto.lattice import Cell, Lattice
from studies.pareto.measures import non_dominated
from studies.problem import Floats
from studies.trial import Trial

# No one would give up a whole span of one goal for less than this share of another's.
STEEPEST_TRADE = 1e-4


class Archive:
    """Trials that meet every limit and that no other beats."""

    def __init__(self) -> None:
        self.members: list[Trial] = []
        self.scores = np.empty((0, 0))

    def add(self, trials: list[Trial], span: Floats) -> None:
        """Mixing a little of every goal into each drops points that lead by a rounding error only."""
        candidates = self.members + [trial for trial in trials if trial.violation == 0]
        if not candidates:
            return
        scores = np.array([trial.scores for trial in candidates])
        scaled = (scores - scores.min(axis=0)) / span
        kept = non_dominated(scaled + STEEPEST_TRADE * scaled.sum(axis=1, keepdims=True))
        self.members = [trial for trial, keep in zip(candidates, kept, strict=True) if keep]
        self.scores = scores[kept]

    def best(self, aim: Aim) -> Trial:
        weights = np.array(aim.weights)
        terms = (self.scores - aim.anchor) * weights
        return self.members[int(terms[:, weights > 0].max(axis=1).argmin())]

    def by_cell(self, lattice: Lattice) -> dict[Cell, Trial]:
        """For each cell that has members, the one nearest to its line."""
        if not self.members:
            return {}
        places = lattice.places(self.scores)
        cells = [lattice.nearest(place) for place in places]
        farthest_first = np.argsort(-np.abs(places - cells).max(axis=1), kind="stable")
        return {cells[index]: self.members[index] for index in farthest_first}

    def spread(self, lattice: Lattice) -> list[Trial]:
        """One member for each cell, the best in each goal among them."""
        chosen = self.by_cell(lattice)
        for index in self.scores.argmin(axis=0) if self.members else ():
            chosen[lattice.nearest(lattice.places(self.scores[index]))] = self.members[index]
        return [chosen[cell] for cell in sorted(chosen)]

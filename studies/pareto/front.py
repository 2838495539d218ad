"""The members of a front so far, and the lattice that is fitted to them."""

from dataclasses import replace

import numpy as np

from studies.dominance import non_dominated, spans
from studies.interface import Search
from studies.local.options import DescentResult, Scalarization
from studies.multistart.starts import LocalRun
from studies.pareto.lattice import Cell, Lattice
from studies.trial import Trial

MOST_ITERATIONS = 60  # of one descent
# In spans of the goals:
NOTABLE_GAIN = 0.005
STEEPEST_TRADE = 1e-4  # no one would give up a whole span of one goal for less than this of another
REFIT = 0.1
NARROWEST_SPAN = 1e-6  # of the first sample's; goals that do not conflict have a front of one point


class Front:
    """Trials that meet every limit and that no other beats. A first sample gives the goals their scales."""

    def __init__(self, search: Search, sample: list[Trial]) -> None:
        self.search = search
        self.members: list[Trial] = []
        self.scores = np.empty((0, len(search.space.goals)))
        scores = np.array([trial.scores for trial in sample])
        self._lattice = Lattice(scores.min(axis=0), spans(scores))
        self._narrowest = NARROWEST_SPAN * self._lattice.span
        self._optimal: set[bytes] = set()
        self._add(sample)

    def lattice(self, divisions: int = 1) -> Lattice:
        return replace(self._lattice, divisions=divisions)

    def descend(self, runs: list[LocalRun]) -> list[Trial]:
        """Run descents side by side, and take in their ends."""
        ends = []
        for finished in self.search.run([run.task(self.search.space, MOST_ITERATIONS) for run in runs]):
            result: DescentResult = finished.value.result
            ends.append(result.trial)
            self._add([result.trial])
            if not result.abandoned:
                self._optimal.add(result.trial.point.tobytes())
        return ends

    def is_optimal(self, member: Trial) -> bool:
        """Whether a descent ran to its end there."""
        return member.point.tobytes() in self._optimal

    def refit(self) -> bool:
        """Move the lattice to the front's ends, if they have moved notably."""
        old = self._lattice
        ideal, span = self.scores.min(axis=0), np.ptp(self.scores, axis=0)
        span = np.where(span > self._narrowest, span, old.span)
        moved = np.any(abs(span / old.span - 1) > REFIT) or np.any(abs(ideal - old.ideal) > span)
        if moved:
            self._lattice = Lattice(ideal, span)
        return bool(moved)

    def best(self, scalarization: Scalarization) -> Trial:
        weights = np.array(scalarization.weights)
        terms = (self.scores - scalarization.anchor) * weights
        return self.members[int(terms[:, weights > 0].max(axis=1).argmin())]

    def by_cell(self, lattice: Lattice) -> dict[Cell, Trial]:
        """For each cell that has members, the one nearest to its line."""
        if not self.members:
            return {}
        places = lattice.places(self.scores)
        cells = [lattice.nearest(place) for place in places]
        farthest_first = np.argsort(-np.abs(places - cells).max(axis=1), kind="stable")
        return {cells[index]: self.members[index] for index in farthest_first}

    def spread(self, divisions: int) -> list[Trial]:
        """One member for each cell, with the best in each goal among them."""
        if not self.members:
            return []
        lattice = self.lattice(divisions)
        chosen = self.by_cell(lattice)
        ends = sorted(set(self.scores.argmin(axis=0)))
        for index in ends:
            chosen.pop(lattice.nearest(lattice.places(self.scores[index])), None)
        return [*chosen.values(), *(self.members[index] for index in ends)]

    def _add(self, trials: list[Trial]) -> None:
        """Mixing a little of every goal into each drops points that lead by a rounding error only."""
        feasible = [trial for trial in trials if trial.violation == 0]
        if not feasible:
            return
        candidates = self.members + feasible
        scores = np.vstack([self.scores, [trial.scores for trial in feasible]])
        scaled = (scores - scores.min(axis=0)) / self._lattice.span
        kept = non_dominated(scaled + STEEPEST_TRADE * scaled.sum(axis=1, keepdims=True))
        self.members = [trial for trial, keep in zip(candidates, kept, strict=True) if keep]
        self.scores = scores[kept]

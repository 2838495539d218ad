"""The members of a front so far, and the lattice that is fitted to them."""

import math
from dataclasses import replace

import numpy as np

from studies.dominance import non_dominated, spans
from studies.interface import Search
from studies.local.options import DescentResult, Scalarization
from studies.multistart.starts import LocalRun
from studies.multistart.tuning import tuning_for
from studies.pareto.lattice import Cell, Lattice
from studies.problem import Floats
from studies.trial import Trial

MOST_ITERATIONS = 60  # of one descent
# In spans of the goals:
NOTABLE_GAIN = 0.005
STEEPEST_TRADE = 1e-4  # no one would give up a whole span of one goal for less than this of another
REFIT = 0.1
TIE = 0.002  # goals within this of the worst bind too
TYPICAL_VALUE = 1.3  # of a scalarization at a start; on the front it is near 1
NARROWEST_SPAN = 1e-6  # of the first sample's; goals that do not conflict have a front of one point


def binding_goals(trial: Trial, scalarization: Scalarization) -> frozenset[int]:
    """The goals that set a scalarization's value."""
    worst = scalarization.value(trial)
    terms = enumerate(zip(trial.scores, scalarization.anchor, scalarization.weights, strict=True))
    return frozenset(
        goal for goal, (score, anchor, weight) in terms if weight and weight * (score - anchor) > worst - TIE
    )


class Front:
    """Trials that meet every limit and that no other beats. A first sample gives the goals their scales."""

    def __init__(self, search: Search, sample: list[Trial]) -> None:
        self.search = search
        self.tuning = tuning_for(search)
        self.members: list[Trial] = []
        self.scores = np.empty((0, len(search.space.goals)))
        scores = np.array([trial.scores for trial in sample])
        self._lattice = Lattice(scores.min(axis=0), spans(scores))
        self._narrowest = NARROWEST_SPAN * self._lattice.span
        self._optimal: dict[bytes, list[frozenset[int]]] = {}  # the goals that bound, at each descent's end
        self.add(sample)

    def lattice(self, divisions: int = 1) -> Lattice:
        return replace(self._lattice, divisions=divisions)

    def add(self, trials: list[Trial]) -> None:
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

    def descend(self, runs: list[LocalRun]) -> list[Trial]:
        """Run descents side by side, and take in their ends."""
        tasks = [self._tuned(run).task(self.search.space, MOST_ITERATIONS) for run in runs]
        ends = []
        for run, finished in zip(runs, self.search.run(tasks), strict=True):
            result: DescentResult = finished.value.result
            ends.append(result.trial)
            self.add([result.trial])
            if not result.abandoned:
                binding = binding_goals(result.trial, run.options.scalarization)
                self._optimal.setdefault(result.trial.point.tobytes(), []).append(binding)
        return ends

    def _tuned(self, run: LocalRun) -> LocalRun:
        """A start beside the front has little to gain, so gains are measured in spans of the goals."""
        typical_value = TYPICAL_VALUE if self.tuning.from_typical_start else -math.inf
        return replace(
            run, options=run.options._replace(method=self.tuning.method, typical_value=typical_value)
        )

    def is_optimal(self, member: Trial) -> bool:
        """Whether a descent ran to its end there."""
        return member.point.tobytes() in self._optimal

    def is_dead_end(self, member: Trial, scalarization: Scalarization) -> bool:
        """Whether a descent has shown that the goals which bind here cannot all be lowered from a member."""
        binding = binding_goals(member, scalarization)
        return any(known <= binding for known in self._optimal.get(member.point.tobytes(), ()))

    def refit(self) -> bool:
        """Move the lattice to the front's ends, if they have moved notably."""
        if not self.members:
            return False
        old = self._lattice
        ideal, span = self.scores.min(axis=0), np.ptp(self.scores, axis=0)
        span = np.where(span > self._narrowest, span, old.span)
        moved = np.any(abs(span / old.span - 1) > REFIT) or np.any(abs(ideal - old.ideal) > span)
        if moved:
            self._lattice = Lattice(ideal, span)
        return bool(moved)

    def best(self, scalarization: Scalarization) -> Trial:
        return self.members[int(self._values(scalarization).argmin())]

    def least(self, scalarizations: list[Scalarization]) -> Floats:
        """The least value of each among the members; infinite while there are none."""
        return np.array([self._values(each).min(initial=math.inf) for each in scalarizations])

    def _values(self, scalarization: Scalarization) -> Floats:
        weights = np.array(scalarization.weights)
        terms = (self.scores - scalarization.anchor) * weights
        return terms[:, weights > 0].max(axis=1)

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

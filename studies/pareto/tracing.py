"""A Pareto set by constrained local steps: seeds find the front's branches, and neighbours fill them in.

On an expensive problem a population breeds from their ends, for as long as that moves the front.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from studies.interface import Search
from studies.local.options import DescentOptions, Scalarization
from studies.local.stopping import NONE_KNOWN, KnownOptima
from studies.multistart.starts import (
    BestOfSample,
    GivenPoint,
    Hop,
    LocalRun,
    Start,
    evaluated,
    latin_hypercube,
)
from studies.multistart.tuning import tuning_for
from studies.pareto.filling import END_PRECISION, PRECISION, FrontFiller
from studies.pareto.front import NOTABLE_GAIN, Front
from studies.pareto.lattice import divisions_for
from studies.pareto.population import Population
from studies.problem import Floats
from studies.trial import Trial

FRONT_SIZE = 109  # 108 divisions of two goals, so that each coarser lattice is part of the next
FEWEST_MEMBERS = 40  # a front with wide gaps is traced more finely, to have this many
REFINEMENT = 3
FIRST_SAMPLE = 32
HOP_SHARE = 1 / 3
HOP_SIZE = 0.2


def trace_front(search: Search, guesses: Sequence[Floats]) -> None:
    """Search until new seeds find no better branch, and propose an evenly spread set."""
    tracer = _Tracer(search, guesses)
    patience = tuning_for(search).fruitless_rounds
    fruitless = 0
    try:
        tracer.seed_ends()
        tracer.breed()
        # Under targets the first branch is seldom the best. Breeding has filled the front in already.
        if search.space.has_targets or tracer.breeds:
            tracer.fill_coarsely()
        else:
            tracer.fill_finely()  # a whole front early, in case the budget is small
        while fruitless < patience or search.spends_budget:
            before = tracer.values_across()
            if tracer.breed() or tracer.seed():
                fruitless = 0
                tracer.fill_coarsely()
            else:
                tracer.fill_finely()
                fruitless = 0 if tracer.has_advanced(before) else fruitless + 1
    finally:
        tracer.front.refit()
        for member in tracer.front.spread(tracer.levels[-1]):
            search.propose(member)


class _Tracer:
    """The steps of a tracing, and what they share."""

    def __init__(self, search: Search, guesses: Sequence[Floats]) -> None:
        self.front = Front(search, _first_sample(search, guesses))
        self._goals = len(search.space.goals)
        self._finest = divisions_for(FRONT_SIZE, self._goals)
        self.levels = sorted({max(self._finest // REFINEMENT**power, 1) for power in range(3)})
        self._filler = FrontFiller(self.front)
        self._guesses = list(guesses)
        self._rng = search.rng
        self._population = Population(self.front, self.levels[0])
        self._turns = itertools.count(1)
        # Children do not land within a target's tolerance.
        self.breeds = self.front.tuning.breeds and not search.space.has_targets

    def seed_ends(self) -> None:
        """The ends come first, since they give the goals their scales."""
        ends = self.front.tuning.first_seeds * self.front.lattice().ends()
        self._population.add(self.front.descend([self._new_run(scalarization) for scalarization in ends]))

    def breed(self) -> bool:
        """Take the steps that cost one evaluation each, while they pay. Whether the front has gained."""
        gained = False
        while self.breeds:
            for divisions in self.levels[: next(self._turns)]:  # the first front is too rough for fine work
                self._filler.interpolate(divisions)
            if not self._population.evolve():
                break
            gained = True
            self.seed_ends()  # a population can be slow to leave one branch
        return gained

    def seed(self) -> bool:
        """Descend from new starts, to the ends and to places between. Whether the front is still gaining."""
        runs = [self._new_run(scalarization) for scalarization in self._scalarizations()]
        ends = self.front.descend(runs)
        return not self.front.members or any(
            end.violation == 0
            and run.options.scalarization.value(end) < run.options.known_optima.cutoff - NOTABLE_GAIN
            for run, end in zip(runs, ends, strict=True)
        )

    def values_across(self) -> dict[Scalarization, float]:
        """The front's value on each line of the coarsest lattice."""
        lattice = self.front.lattice(self.levels[0])
        lines = list(map(lattice.scalarization, lattice.simplex() if self.front.members else ()))
        return dict(zip(lines, self.front.least(lines).tolist(), strict=True))

    def has_advanced(self, before: dict[Scalarization, float]) -> bool:
        """A seed that loses on its own line may still have found a branch that wins on another."""
        gains = np.array(list(before.values())) - self.front.least(list(before))
        return bool(gains.max(initial=0.0) > self.front.tuning.branch_gain)

    def fill_coarsely(self) -> None:
        for divisions in (self._goals, self.levels[0]):  # the first has one cell in the middle
            self._filler.fill(divisions, across_gaps=True)

    def fill_finely(self) -> None:
        self.fill_coarsely()
        for divisions in self.levels[1:]:
            self._filler.fill(divisions, across_gaps=False)
        if self.levels[-1] == self._finest and 1 < len(self.front.spread(self._finest)) < FEWEST_MEMBERS:
            self.levels.append(REFINEMENT * self._finest)
            self._filler.fill(self.levels[-1], across_gaps=False)

    def _scalarizations(self) -> Iterator[Scalarization]:
        lattice = self.front.lattice(self.levels[0])
        cells = lattice.simplex()
        for turn in range(max(self.front.tuning.seeds_in_a_round, self._goals + 1)):
            goal = turn % (self._goals + 1)
            yield (
                lattice.end(goal)
                if goal < self._goals
                else lattice.scalarization(cells[self._rng.integers(len(cells))])
            )

    def _new_run(self, scalarization: Scalarization) -> LocalRun:
        """A new start, and a descent that gives up unless it can beat the front."""
        best = self.front.best(scalarization) if self.front.members else None
        start: Start = BestOfSample(1)
        if self._guesses:
            start = GivenPoint(self._guesses.pop(0))
        elif best is not None and self._rng.random() < HOP_SHARE:
            start = Hop(best.point, HOP_SIZE)
        is_brief = self.front.tuning.brief_seeds
        known_optima = NONE_KNOWN
        if best is not None:
            value = scalarization.value(best)
            is_known = is_brief and self.front.is_dead_end(best, scalarization)
            known_optima = KnownOptima(value, ((best.point, value),) if is_known else ())
        return LocalRun(
            start,
            DescentOptions(
                scalarization=scalarization,
                known_optima=known_optima,
                outlook=self.front.tuning.outlook,
                precision=PRECISION if is_brief else END_PRECISION,
            ),
        )


def _first_sample(search: Search, guesses: Sequence[Floats]) -> list[Trial]:
    """Trials that did not fail. If there are none to be had, the engine ends the search."""
    sample = evaluated(search, search.space, guesses)
    while True:
        sample += evaluated(search, search.space, latin_hypercube(search.space, FIRST_SAMPLE, search.rng))
        if sample := [trial for trial in sample if not trial.failed]:
            return sample

"""Descents and CMA-ES in turn, for the one goal of an expensive problem.

Descents suit a smooth goal, a band's worst case, and limits. CMA-ES suits a goal that is rugged, kinked or
flat in places. Only trying tells these apart, so the method that last found a better optimum gets most of the
evaluations.
"""

import sys
from itertools import chain, cycle, repeat

from studies.interface import Search, Task
from studies.local.options import POLISH_RADIUS, DescentOptions
from studies.multistart.coordinates import CoordinateSearch
from studies.multistart.explorer import PURSUIT_INTERVAL, Explorer
from studies.multistart.starts import GivenPoint, LocalRun
from studies.optimizers.cma_es import Evolution, population_size

FINAL_DESCENT = DescentOptions(radius=POLISH_RADIUS, precision=1e-13, central=True)
FINAL_ITERATIONS = 60

FIRST_ROUNDS = (2, 4, 8)  # descents in one turn; then so many that the nearest miss is pursued
# The runs of CMA-ES: the growth of its population, and whether it starts at the best optimum or anywhere.
EVOLUTIONS = ((2, True), (2, True), (1, False), (4, True), (2, False), (8, True))
FAVOUR = 3.0  # the evaluations of the method that gained last, over those of the other
# Of the planned budget. Descents see each sample and each constraint, and CMA-ES only the worst.
HEAD_START = 0.6


def alternate(search: Search, explorer: Explorer) -> None:
    """Go on until more is unlikely to pay, or to the end of a budget that is to be spent."""
    portfolio = _Portfolio(search, explorer)
    while True:
        portfolio.refine()
        if explorer.settled and explorer.confirm() and not search.spends_budget:
            return
        portfolio.take_turn()


class _Portfolio:
    """The two methods, and what each has spent."""

    def __init__(self, search: Search, explorer: Explorer) -> None:
        self._search = search
        self._explorer = explorer
        self._rounds = chain(FIRST_ROUNDS, repeat(PURSUIT_INTERVAL))
        self._evolutions = cycle(enumerate(EVOLUTIONS))
        self._refined: set[bytes] = set()
        self._spent = {self._descend: 0, self._evolve: 0}
        self._favourite = self._descend

    def refine(self) -> None:
        """Take each new leader to the precision of the arithmetic, or of the solver."""
        explorer = self._explorer
        new = [trial for trial in explorer.optima.leaders if trial.point.tobytes() not in self._refined]
        runs = [LocalRun(GivenPoint(trial), FINAL_DESCENT) for trial in new if trial.violation == 0]
        explorer.run([run.task(explorer.space, FINAL_ITERATIONS) for run in runs])
        self._refined.update(trial.point.tobytes() for trial in explorer.optima.leaders)

    def take_turn(self) -> None:
        explorer = self._explorer
        method = self._evolve if self._is_evolution_due() else self._descend
        spent, leaders = explorer.evaluations, explorer.optima.leaders
        method()
        self._spent[method] += explorer.evaluations - spent
        if any(map(explorer.beats, explorer.optima.leaders, leaders)):
            self._favourite = method

    def _is_evolution_due(self) -> bool:
        """Never under targets: random samples do not land within a tolerance."""
        leaders = self._explorer.optima.leaders
        if not leaders or self._search.space.has_targets:
            return False
        outcome = leaders[0].outcome
        is_one_number = outcome.goals[0].size == 1 and not outcome.constraints.size
        head_start = 0 if is_one_number else HEAD_START * self._search.planned_budget
        share = FAVOUR if self._favourite == self._evolve else 1 / FAVOUR
        return self._spent[self._evolve] < share * (self._spent[self._descend] - head_start)

    def _descend(self) -> None:
        self._explorer.sample(next(self._rounds), until_settled=not self._explorer.settled)

    def _evolve(self) -> None:
        """CMA-ES cannot exploit variables that act apart, so each cycle begins with a search along them."""
        optima = self._explorer.optima
        turn, (growth, at_best) = next(self._evolutions)
        if turn == 0 and optima.leaders[0].violation == 0:
            self._explorer.run([Task(CoordinateSearch(optima.leaders[0]), sys.maxsize)])
            self.refine()
        evolution = Evolution(
            size=population_size(self._search, growth),
            mean=optima.leaders[0].point if at_best else None,
            margin=0.0,  # the goal is flat there, which can trap a run; the final descent reaches a bound
            cutoff=optima.known_optima.cutoff,
            assisted=True,
        )
        self._explorer.run([Task(evolution, sys.maxsize)])

"""A Pareto set by constrained local steps: seeds find the front's branches, and neighbours fill them in."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from studies.local.aim import Aim
from studies.local.course import Course
from studies.local.progress import Rivals
from studies.multistart.starts import Given, Hop, Run, Scout, Start, evaluated, latin_hypercube
from studies.optimizers.base import Search
from studies.pareto.archive import Archive
from studies.pareto.lattice import Cell, Lattice, divisions_for, neighbours
from studies.pareto.measures import spans
from studies.problem import Floats
from studies.trial import Trial

FRONT_SIZE = 109  # 108 divisions of two goals, so that each coarser lattice is part of the next
FEWEST_MEMBERS = 40  # a front with wide gaps is traced more finely, to have this many
REFINEMENT = 3
FIRST_SAMPLE = 32
SEEDS_IN_A_ROUND = 12
FRUITLESS_ROUNDS = 6
DEAR_FRUITLESS_ROUNDS = 3
MOST_ITERATIONS = 60
HOP_SIZE = 0.2
PRECISION = 1e-3
END_PRECISION = 1e-4
# In spans of the goals:
NOTABLE_GAIN = 0.005
REFIT = 0.1
NARROWEST_SPAN = 1e-6  # of the first sample's; goals that do not conflict have a front of one point

ON_LINE = 0.2  # of a cell
OTHER_BRANCH = 0.15  # of a variable's range
MOST_TRIES = 4  # for one cell


def trace_front(search: Search, guesses: Sequence[Floats]) -> None:
    """Search until new seeds find no better branch, and propose an evenly spread set."""
    tracer = _Tracer(search, guesses)
    patience = DEAR_FRUITLESS_ROUNDS if search.space.problem.foreign else FRUITLESS_ROUNDS
    fruitless = 0
    try:
        tracer.seed()
        tracer.fill(coarsely=False)  # a whole front early, in case the budget is small
        while fruitless < patience:
            gained = tracer.seed()
            fruitless = 0 if gained else fruitless + 1
            tracer.fill(coarsely=gained)
    finally:
        for member in tracer.archive.spread(replace(tracer.lattice, divisions=tracer.finest)):
            search.propose(member)


class _Tracer:
    """The archive, and the lattice that is fitted to it."""

    def __init__(self, search: Search, guesses: Sequence[Floats]) -> None:
        self.search = search
        self.space = search.space
        self.archive = Archive()
        self.finest = divisions_for(FRONT_SIZE, len(self.space.goals))
        self._levels = sorted({max(self.finest // REFINEMENT**power, 1) for power in range(3)})
        self._guesses = list(guesses)
        self._turns = itertools.count()
        self._optimal: set[bytes] = set()  # the points at which a descent converged
        self._tried: set[tuple[int, Cell, bytes]] = set()
        self._tries: Counter[tuple[int, Cell]] = Counter()

        sample: list[Trial] = []
        while not sample:
            points = [*guesses, *latin_hypercube(self.space, FIRST_SAMPLE, search.rng)]
            sample = [trial for trial in evaluated(search, self.space, points) if not trial.failed]
        scores = np.array([trial.scores for trial in sample])
        self.lattice = Lattice(scores.min(axis=0), spans(scores))
        self._narrowest = NARROWEST_SPAN * self.lattice.span
        self.archive.add(sample, self.lattice.span)

    def seed(self) -> bool:
        """Descend from new starts, to the ends and to places between. Whether the front is still gaining."""
        lattice = replace(self.lattice, divisions=self._levels[0])
        goals, cells = len(self.space.goals), lattice.simplex()
        runs: list[Run] = []
        for turn in itertools.islice(self._turns, SEEDS_IN_A_ROUND if self._optimal else 3 * goals):
            goal = turn % (goals + 1 if self._optimal else goals)  # places between need the ends first
            if goal < goals:
                runs.append(Run(*self._challenge(lattice.end(goal), END_PRECISION)))
            else:
                cell = cells[self.search.rng.integers(len(cells))]
                runs.append(Run(*self._challenge(lattice.aim(cell), PRECISION)))
        ends = self._run(runs)
        return not self.archive.members or any(
            end.violation == 0 and run.course.aim.value(end) < run.course.rivals.bar - NOTABLE_GAIN
            for run, end in zip(runs, ends, strict=True)
        )

    def fill(self, coarsely: bool) -> None:
        """Bring every cell's member onto its line, on ever finer lattices."""
        goals = len(self.space.goals)
        for divisions in [goals, *self._levels[: 1 if coarsely else None]]:
            self._fill(divisions)
            self._extend()
        count = len(self.archive.by_cell(replace(self.lattice, divisions=self.finest)))
        if not coarsely and 1 < count < FEWEST_MEMBERS and self.finest == self._levels[-1]:
            self.finest *= REFINEMENT
        if not coarsely and self.finest != self._levels[-1]:
            self._fill(self.finest)

    def _challenge(self, aim: Aim, precision: float) -> tuple[Start, Course]:
        """A new start, and a descent that gives up unless it can beat the archive."""
        start: Start = Scout(1)
        rivals = Rivals()
        if self.archive.members:
            best = self.archive.best(aim)
            rivals = Rivals(aim.value(best))
            if self.search.rng.random() < 1 / 3:
                start = Hop(best.point, HOP_SIZE)
        if self._guesses:
            start = Given(self._guesses.pop(0))
        return start, Course(aim=aim, rivals=rivals, precision=precision)

    def _fill(self, divisions: int) -> None:
        while self.archive.members:
            self._refit()
            due = self._due(replace(self.lattice, divisions=divisions))
            if not due:
                return
            ends = self._run([run for _, run in due])
            self._tried.update(
                (divisions, cell, end.point.tobytes()) for (cell, _), end in zip(due, ends, strict=True)
            )

    def _extend(self) -> None:
        """Reach each end from the member next to it.

        Many designs may share a goal's best value. One that is reached from the front is good in the others.
        """
        runs = []
        for goal, scores in enumerate(self.archive.scores.T):
            inner = np.flatnonzero(scores > scores.min() + NOTABLE_GAIN * self.lattice.span[goal])
            if inner.size:
                start = self.archive.members[inner[scores[inner].argmin()]]
                if self._may_try(self.lattice, (goal,), start):
                    runs.append(
                        Run(Given(start), Course(aim=self.lattice.end(goal), precision=END_PRECISION))
                    )
        self._run(runs)

    def _due(self, lattice: Lattice) -> list[tuple[Cell, Run]]:
        """A run for each cell whose best member is off its line, and from each neighbour on another branch."""
        occupied = self.archive.by_cell(lattice)
        cells = {*occupied, *(near for cell in occupied for near in neighbours(cell))}
        if lattice.divisions <= max(self._levels[0], len(self.space.goals)):
            cells.update(lattice.simplex())
        due = []
        for cell in sorted(cells):
            aim = lattice.aim(cell)
            best = self.archive.best(aim)
            course = Course(aim=aim, precision=PRECISION, reach=min(0.1, 1 / lattice.divisions))
            challenge = course._replace(rivals=Rivals(aim.value(best), ((best.point, aim.value(best)),)))
            beside = [occupied[near] for near in neighbours(cell) if near in occupied]
            runs = [
                (other, challenge)
                for other in beside
                if lattice.divisions >= self._levels[0]
                and np.abs(other.point - best.point).max() > OTHER_BRANCH
            ]
            if not self._is_on_line(best, lattice, cell):
                guess = self._between(best, lattice, cell)
                if guess is not None and not self._tries[lattice.divisions, cell]:
                    self._tries[lattice.divisions, cell] += 1
                    due.append((cell, Run(Given(guess), course)))
                else:
                    runs.insert(0, (best, course))
            due += [
                (cell, Run(Given(start), how)) for start, how in runs if self._may_try(lattice, cell, start)
            ]
        return due

    def _between(self, member: Trial, lattice: Lattice, cell: Cell) -> Floats | None:
        """A point for the cell, interpolated from a member and the nearest one beyond, if on one branch."""
        own = lattice.places(np.array(member.scores)) - cell
        offsets = lattice.places(self.archive.scores) - cell
        beyond = np.flatnonzero(offsets @ own < 0)
        if not beyond.size:
            return None
        index = beyond[np.linalg.norm(offsets[beyond], axis=1).argmin()]
        move = self.archive.members[index].point - member.point
        if np.abs(move).max() > OTHER_BRANCH or move[~self.space.movable].any():
            return None
        chord = offsets[index] - own
        return member.point - move * (own @ chord) / (chord @ chord)

    def _is_on_line(self, member: Trial, lattice: Lattice, cell: Cell) -> bool:
        offset = np.abs(lattice.places(np.array(member.scores)) - cell).max()
        return offset < ON_LINE and member.point.tobytes() in self._optimal

    def _may_try(self, lattice: Lattice, cell: Cell, start: Trial) -> bool:
        key = lattice.divisions, cell, start.point.tobytes()
        if key in self._tried or self._tries[key[:2]] >= MOST_TRIES:
            return False
        self._tried.add(key)
        self._tries[key[:2]] += 1
        return True

    def _refit(self) -> None:
        """Move the lattice to the archive's ends, once they have moved notably."""
        ideal = self.archive.scores.min(axis=0)
        span = np.ptp(self.archive.scores, axis=0)
        span = np.where(span > self._narrowest, span, self.lattice.span)
        if np.any(np.abs(span / self.lattice.span - 1) > REFIT) or np.any(
            abs(ideal - self.lattice.ideal) > span
        ):
            self.lattice = Lattice(ideal, span)
            self._tried.clear()
            self._tries.clear()

    def _run(self, runs: list[Run]) -> list[Trial]:
        ends = []
        for finished in self.search.run([run.task(self.space, MOST_ITERATIONS) for run in runs]):
            ending = finished.value.ending
            ends.append(ending.trial)
            self.archive.add([ending.trial], self.lattice.span)
            if not ending.abandoned:
                self._optimal.add(ending.trial.point.tobytes())
        return ends

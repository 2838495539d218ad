"""Filling a front in: a step along it for each cell of a lattice, from the members nearby."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from studies.local.options import RADIUS, DescentOptions, Scalarization
from studies.local.stopping import KnownOptima
from studies.multistart.starts import GivenPoint, LocalRun
from studies.pareto.front import NOTABLE_GAIN, Front, binding_goals
from studies.pareto.lattice import Cell, Lattice, neighbours
from studies.problem import Floats
from studies.trial import Trial

PRECISION = 1e-3
END_PRECISION = 1e-4
ON_LINE = 0.2  # of a cell
OTHER_BRANCH = 0.15  # members that differ by this share of a variable's range are not neighbours in the cube
INTERPOLATIONS = 2  # each from the members that the last has added
MOST_STARTS = 6  # for one cell, counting the ends of its own descents


class FrontFiller:
    """Remembers which starts each cell has had, so that a gap in the front is not tried for ever."""

    def __init__(self, front: Front) -> None:
        self._front = front
        self._tried: defaultdict[Cell | int, set[bytes]] = defaultdict(set)  # by cell, or by goal for an end
        self._interpolated: set[bytes] = set()
        self._leaving: set[tuple[bytes, frozenset[int]]] = set()  # this batch's starts, and their goals

    def fill(self, divisions: int, across_gaps: bool) -> None:
        """Grow the front cell by cell until every member is on its line, then reach for its ends."""
        front = self._front
        while front.members:
            if front.refit():
                self._tried.clear()
            due = list(self._due(front.lattice(divisions), across_gaps))
            if not due:
                front.descend(list(self._end_runs()))
                return
            ends = front.descend([run for _, run in due])
            for (cell, _), end in zip(due, ends, strict=True):
                self._tried[cell].add(end.point.tobytes())

    def interpolate(self, divisions: int) -> None:
        """Evaluate a point between the members beside each cell that has none on its line.

        That costs one evaluation where a descent costs dozens, and often lands as near to the front.
        """
        front = self._front
        for _ in range(INTERPOLATIONS if front.members else 0):
            front.refit()
            points = self._interpolations(front.lattice(divisions))
            new = {key: point for point in points if (key := point.tobytes()) not in self._interpolated}
            self._interpolated.update(new)
            front.add(front.search.evaluate(list(new.values())))

    def _interpolations(self, lattice: Lattice) -> Iterator[Floats]:
        places = lattice.places(self._front.scores)
        for cell in lattice.simplex():
            nearest = np.abs(places - cell).max(axis=1).argmin()
            offset = places[nearest] - cell
            if np.abs(offset).max() > ON_LINE:
                point = self._between(self._front.members[nearest], offset, lattice, cell, reach=1.0)
                if point is not None:
                    yield point

    def _due(self, lattice: Lattice, across_gaps: bool) -> Iterator[tuple[Cell, LocalRun]]:
        occupied = self._front.by_cell(lattice)
        cells = {*occupied, *(near for cell in occupied for near in neighbours(cell))}
        self._leaving.clear()
        for cell in sorted(cells.union(lattice.simplex() if across_gaps else ())):
            beside = [occupied[near] for near in neighbours(cell) if near in occupied]
            yield from ((cell, run) for run in self._cell_runs(lattice, cell, beside))

    def _cell_runs(self, lattice: Lattice, cell: Cell, beside: list[Trial]) -> Iterator[LocalRun]:
        """One from the cell's best member if that is off its line, and one from each other branch beside."""
        scalarization = lattice.scalarization(cell)
        best = self._front.best(scalarization)
        options = DescentOptions(
            scalarization=scalarization, precision=PRECISION, radius=min(RADIUS, 1 / lattice.divisions)
        )
        offset = lattice.places(np.array(best.scores)) - cell
        if np.abs(offset).max() > ON_LINE or not self._front.is_optimal(best):
            between = None if self._tried[cell] else self._between(best, offset, lattice, cell)
            if between is not None:
                self._admit(cell, between)
                yield LocalRun(GivenPoint(between), options)
            elif self._admit_member(cell, best, scalarization):
                yield LocalRun(GivenPoint(best), options)
        if lattice.divisions <= len(cell):  # on so coarse a lattice, even one branch's members lie far apart
            return
        value = scalarization.value(best)
        challenge = options._replace(known_optima=KnownOptima(value, ((best.point, value),)))
        for other in beside:
            is_other_branch = np.abs(other.point - best.point).max() > OTHER_BRANCH
            if is_other_branch and self._admit_member(cell, other, scalarization):
                yield LocalRun(GivenPoint(other), challenge)

    def _between(
        self, member: Trial, offset: Floats, lattice: Lattice, cell: Cell, reach: float = OTHER_BRANCH
    ) -> Floats | None:
        """A point for the cell, interpolated from a member and the nearest one beyond, if within reach."""
        front = self._front
        offsets = lattice.places(front.scores) - cell
        beyond = np.flatnonzero(offsets @ offset < 0)
        if not beyond.size:
            return None
        index = beyond[np.linalg.norm(offsets[beyond], axis=1).argmin()]
        move = front.members[index].point - member.point
        if np.abs(move).max() > reach or move[~front.search.space.movable].any():
            return None
        chord = offsets[index] - offset
        return member.point - move * (offset @ chord) / (chord @ chord)

    def _end_runs(self) -> Iterator[LocalRun]:
        """Many designs may share a goal's best value. One reached from the front is good in the others."""
        front, lattice = self._front, self._front.lattice()
        for goal, scores in enumerate(front.scores.T):
            inner = np.flatnonzero(scores > scores.min() + NOTABLE_GAIN * lattice.span[goal])
            if not inner.size:
                continue
            start = front.members[inner[scores[inner].argmin()]]
            if self._admit(goal, start.point):
                yield LocalRun(
                    GivenPoint(start),
                    DescentOptions(scalarization=lattice.end(goal), precision=END_PRECISION),
                )

    def _admit_member(self, cell: Cell, member: Trial, scalarization: Scalarization) -> bool:
        """Across a gap, many cells would lower the same goals from one member. One goes first, to see."""
        way = member.point.tobytes(), binding_goals(member, scalarization)
        is_futile = way in self._leaving or self._front.is_dead_end(member, scalarization)
        if (is_futile and self._front.tuning.skips_dead_ends) or not self._admit(cell, member.point):
            return False
        self._leaving.add(way)
        return True

    def _admit(self, place: Cell | int, start: Floats) -> bool:
        tried = self._tried[place]
        if start.tobytes() in tried or len(tried) >= MOST_STARTS:
            return False
        tried.add(start.tobytes())
        return True

"""Evenly spaced lines across a front, each of which names one point of it.

A line with the anchor a and the direction r gives the problem: minimise t with goals ≤ a + t r (Pascoletti
and Serafini, 1984). The anchors are the simplex lattice of Das and Dennis (1998).
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from studies.local.options import Scalarization
from studies.problem import Floats

Cell = tuple[int, ...]


@dataclass(frozen=True)
class Lattice:
    """Lines along (1, ..., 1) through cell / divisions, in the scaled goals (goal − ideal) / span.

    A cell's whole numbers add up to ``divisions``. Some may be negative, as a front can be of any shape.
    """

    ideal: Floats
    span: Floats
    divisions: int = 1

    def places(self, scores: Floats) -> Floats:
        """Where the lines through some points lie, in the units of the cells."""
        scaled = (scores - self.ideal) / self.span
        return self.divisions * (scaled + (1 - scaled.sum(axis=-1, keepdims=True)) / len(self.span))

    def nearest(self, place: Floats) -> Cell:
        cell = np.floor(place).astype(int)
        short = self.divisions - cell.sum()
        cell[np.argsort(cell - place, kind="stable")[:short]] += 1
        return tuple(cell.tolist())

    def scalarization(self, cell: Cell) -> Scalarization:
        """The figure that is least where the cell's line meets the front. It is near 1 there."""
        anchor = self.ideal + self.span * (np.array(cell) / self.divisions - 1)
        return Scalarization(tuple(anchor.tolist()), tuple((1 / self.span).tolist()))

    def end(self, goal: int) -> Scalarization:
        """One goal alone, on the same scale."""
        weights = np.eye(len(self.span))[goal] / self.span
        return Scalarization(tuple((self.ideal - self.span).tolist()), tuple(weights.tolist()))

    def ends(self) -> list[Scalarization]:
        return [self.end(goal) for goal in range(len(self.span))]

    def simplex(self) -> list[Cell]:
        """The cells between the ends: those with no negative number."""
        goals = range(len(self.span))
        shares = itertools.combinations_with_replacement(goals, self.divisions)
        return [tuple(share.count(goal) for goal in goals) for share in shares]


def neighbours(cell: Cell) -> Iterator[Cell]:
    for up, down in itertools.permutations(range(len(cell)), 2):
        yield tuple(number + (goal == up) - (goal == down) for goal, number in enumerate(cell))


def divisions_for(size: int, goals: int) -> int:
    """The most divisions that give at most ``size`` cells between the ends, and at least 1."""
    divisions = 1
    while math.comb(divisions + goals, goals - 1) <= size:
        divisions += 1
    return divisions

"""The logged evaluations around a design. They stand in for a user's solver, which a figure never calls."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from studies.log import History, decode, read_rows
from studies.problem import Outcome, Variable

# So many neighbours are kept for each variable and one more, up to the most.
NEIGHBOURS = 8
MOST_NEIGHBOURS = 800


class Neighbour(NamedTuple):
    offset: Floats  # from the design, in shares of each variable's range
    outcome: Outcome

    @property
    def distance(self) -> float:
        return float(np.abs(self.offset).max(initial=0.0))


def logged_neighbours(
    log: Path, history: History, box: Sequence[Variable], points: Sequence[Sequence[float]]
) -> list[list[Neighbour]]:
    """For each point, its nearest evaluations that did not fail, the nearest first."""
    valid = np.isfinite(history.violation)
    if not valid.any():
        return [[] for _ in points]
    lows = np.array([variable.low for variable in box])
    spans = np.array([variable.high - variable.low or 1.0 for variable in box])
    logged, numbers = (history.points[valid] - lows) / spans, history.number[valid]
    squares = np.einsum("ij,ij->i", logged, logged)
    count = min(NEIGHBOURS * (len(box) + 1), MOST_NEIGHBOURS, len(logged))
    offsets: list[dict[int, Floats]] = []
    for centre in (np.array(points) - lows) / spans:
        nearest = np.argpartition(squares - 2 * (logged @ centre), count - 1)[:count]
        offsets.append(dict(zip(numbers[nearest].tolist(), logged[nearest] - centre, strict=True)))
    wanted = {number for around in offsets for number in around}
    outcomes = {row["n"]: decode(row) for row, _ in read_rows(log) if row["n"] in wanted}
    found = [[Neighbour(offset, outcomes[number]) for number, offset in around.items()] for around in offsets]
    return [sorted(around, key=lambda neighbour: neighbour.distance) for around in found]

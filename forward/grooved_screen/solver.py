"""Solve a batch of working points to an accuracy, in blocks of bounded memory."""

from collections.abc import Callable, Iterator

import numpy as np

from forward.arrays import Floats, Integers
from forward.grooved_screen import galerkin, one_mode
from forward.grooved_screen.row import Row, rim_exponent
from forward.grooved_screen.sizes import Size, ladder
from forward.refinement import Accuracy, refine

BLOCK_POINTS = 64
BLOCK_ENTRIES = 500_000  # of the matrices that are held at once
# Powers converge relatively down to here, because Q is their reciprocal. The echo converges absolutely.
SMALLEST_SCALES = np.array([1e-8, 1e-8, 1e-8, 1.0, 1.0])
LOSS_PER_SCATTERED = 1e-5  # a loss is a difference, with the rounding of its larger term
ROUNDING = 1e-11


def solve(row: Row, accuracy: Accuracy) -> tuple[Floats, Floats]:
    """The columns of ``galerkin.powers`` at each point, and their error estimate."""
    powers = np.zeros((row.points, len(SMALLEST_SCALES)))
    errors = np.full(row.points, np.nan if accuracy is None else 0.0)
    for points, block in _blocks(row):
        powers[points], errors[points] = _refined(block, accuracy)
    return powers, errors


def solve_one_mode(row: Row) -> Floats:
    """The one-mode form's scattered power at each point."""
    scattered = np.zeros(row.points)
    for points, block in _blocks(row):
        entries = 16 * block.crowding().max() + (16 * block.center.shape[1]) ** 2
        scattered[points] = in_parts(one_mode.scattered_power, block, entries)
    return scattered


def _refined(row: Row, accuracy: Accuracy) -> tuple[Floats, Floats | float]:
    def powers_at(size: Size) -> Floats:
        return in_parts(lambda part: galerkin.powers(part, size), row, sum(size.nodes) ** 2)

    reachable = None if accuracy is None else max(accuracy, 2 * ROUNDING)
    return refine(powers_at, ladder(row), _estimate, reachable)


def _estimate(coarse: Floats, fine: Floats) -> Floats:
    scale = np.maximum(np.abs(fine), SMALLEST_SCALES)
    scale[:, 1:3] = np.maximum(scale[:, 1:3], LOSS_PER_SCATTERED * fine[:, :1])
    return (np.abs(fine - coarse) / scale).max(axis=1) + ROUNDING


def in_parts(work: Callable[[Row], np.ndarray], row: Row, entries: float) -> np.ndarray:
    """Work through a batch in parts that fit in bounded memory, given the entries that one point needs."""
    step = max(1, int(BLOCK_ENTRIES / entries))
    if row.points <= step:
        return work(row)
    return np.concatenate([work(row.at(slice(start, start + step))) for start in range(0, row.points, step)])


def _blocks(row: Row) -> Iterator[tuple[slice | Integers, Row]]:
    """Points that share their grooves and rim exponents. Grooves of depth 0 are left out."""
    for start in range(0, row.points, BLOCK_POINTS):
        points = slice(start, start + BLOCK_POINTS)
        block = row.at(points)
        if len(block.eps) == 1 and block.depth.all():
            yield points, block
            continue
        kinds = np.broadcast_to(rim_exponent(block.eps) * (block.depth > 0), (block.points, row.eps.shape[1]))
        for kind in dict.fromkeys(map(tuple, kinds.tolist())):
            if any(kind):
                alike = np.flatnonzero((kinds == kind).all(axis=1))
                yield start + alike, block.at(alike).only(np.flatnonzero(kind))

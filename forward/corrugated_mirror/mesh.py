"""How many nodes each piece of a contour gets.

The meshes of one contour form a ladder. Rung 0 is the draft, and each rung has ``GROWTH`` times more nodes.
"""

import cmath
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forward.arrays import Floats, Integers
from forward.compiled import bare_kernel, larger, smaller, subkernel
from forward.corrugated_mirror.contour import Contour, Nodes, nodes_of, survey
from forward.corrugated_mirror.matrices import BAND

MOST_NODES = 2400  # two complex matrices of this size take 180 MB
GROWTH = 1.35  # of the nodes, from one rung of the refinement to the next

Sizes = list[list[float]]  # of each piece; see ``survey``


@dataclass(frozen=True, eq=False)
class Mesh:
    """A contour with the nodes of a draft, whose error is about 1e-4. Higher rungs refine it."""

    contour: Contour
    symmetric: bool  # about x = π; then ``draft`` covers the first half of the pieces
    draft: Integers
    depth: float  # from samples, so a little low

    def counts(self, rung: int) -> Integers:
        """The nodes of each piece."""
        if not rung:
            return self.draft
        factor = GROWTH**rung
        return np.array([math.ceil(count * factor) for count in self.draft.tolist()])

    def nodes(self, rung: int) -> Nodes:
        """The nodes of the whole period, their level and their depth."""
        return nodes_of(self.contour, self.counts(rung))

    def highest_rung(self) -> int:
        """The last rung within ``MOST_NODES``; at least 1."""
        nodes = sum(self.draft.tolist()) * (2 if self.symmetric else 1)
        return max(1, int(math.log((MOST_NODES - len(self.contour.knots)) / nodes, GROWTH)))


def mesh_of(contour: Contour, kappa: float) -> Mesh:
    """The draft mesh for the wavenumber across the grooves."""
    symmetric = not (contour.polygon or np.count_nonzero(contour.series.imag))
    sizes, depth = survey(contour, (len(contour.knots) - 1) // (2 if symmetric else 1))
    return Mesh(contour, symmetric, _draft_counts(contour, sizes, kappa), depth)


def _draft_counts(contour: Contour, sizes: Floats, kappa: float) -> Integers:
    # Rounding up may add a node to each piece, here and on the next rung.
    most = (MOST_NODES - len(contour.knots)) / GROWTH - len(contour.knots)
    needs_of = (
        _needs_of_sides if contour.polygon else _needs_of_arcs if len(contour.arcs) else _needs_of_waves
    )
    # One hopeless piece must not starve the others.
    needs = [min(most / 2, need) for need in needs_of(contour, sizes.tolist(), kappa)]
    whole = len(needs) == len(contour.knots) - 1
    if whole and not contour.polygon:
        # The steps must match across x = 0 and x = π, where no grading hides a change.
        needs = list(map(max, needs, reversed(needs)))
    total = sum(needs) * (1 if whole else 2)
    allowed = min(max(total, 2 * BAND + 1.0), most)
    return np.array([math.ceil(need * allowed / total) for need in needs])


def _needs_of_waves(contour: Contour, sizes: Sizes, kappa: float) -> Iterator[float]:
    """The nodes that each piece needs for its wavelengths, its ripples, and how sharp or narrow it is.

    The factors, here and below, are fitted to random profiles, for the fewest nodes that give 1e-4 on about
    nine in ten.
    """
    knots = contour.knots.tolist()
    for piece, (run, rise, bend) in enumerate(sizes):
        waves, ripples = kappa * math.hypot(run, rise) / (2 * math.pi), _ripples(contour, run)
        if knots[piece][2] or knots[piece + 1][2]:
            sharpness = math.sqrt(bend / run)
            gap = run + min(_room(knots, piece, piece - 1), _room(knots, piece, piece + 1))
            yield 1.5 + 8.2 * waves + 2 * ripples + 2.9 * rise / gap + 0.8 * math.sqrt(run) + 0.1 * sharpness
        else:
            yield max(1 + 4.7 * waves + 0.4 * bend / run, 1 + 2 * ripples)


def _needs_of_arcs(contour: Contour, sizes: Sizes, kappa: float) -> Iterator[float]:
    """A long arc beside a sharp one needs more nodes, as a side does beside a corner."""
    _, turns, lengths = np.abs(contour.arcs).T.tolist()
    curvatures = [turn / length for turn, length in zip(turns, lengths, strict=True)]
    for piece, clearance in enumerate(_clearances(contour.knots, len(sizes))):
        length = lengths[piece]
        sharpness = length * max(curvatures[piece - 1], curvatures[(piece + 1) % len(turns)])
        bends = turns[piece] + min(sharpness, 1e3) ** (1 / 3)
        waves, ripples = kappa * length / (2 * math.pi), _ripples(contour, sizes[piece][0])
        yield 3 + 8.2 * waves + 2 * ripples + 1.5 * bends + 2.5 * max(0.0, length / clearance - 2)


def _needs_of_sides(contour: Contour, sizes: Sizes, kappa: float) -> Iterator[float]:
    """A side needs more nodes the further the surface turns at its ends."""
    corners = [complex(x, y) for x, y, _ in contour.knots.tolist()]
    sides = [end - start for start, end in itertools.pairwise(corners)]
    turns = [abs(cmath.phase(side * sides[k - 1].conjugate())) for k, side in enumerate(sides)]
    for piece, clearance in enumerate(_clearances(contour.knots, len(sizes))):
        run, rise, _ = sizes[piece]
        length, turn = math.hypot(run, rise), max(turns[piece], turns[(piece + 1) % len(turns)])
        waves, ripples = kappa * length / (2 * math.pi), _ripples(contour, run)
        yield 3 + 7 * waves + 2 * ripples + 7 * math.sqrt(turn) + 2.5 * max(0.0, length / clearance - 2)


def _ripples(contour: Contour, run: float) -> float:
    """The periods of the highest harmonic within a piece."""
    return (len(contour.series) - 1) * run / (2 * math.pi)


def _room(knots: list[list[float]], piece: int, neighbour: int) -> float:
    """How far a neighbour keeps a piece from the slope that faces it. Its own mirror image gives no room."""
    if not 0 <= neighbour < len(knots) - 1 or neighbour == len(knots) - 2 - piece:
        return 0.0
    (left, base, _), (right, top, _) = knots[neighbour], knots[neighbour + 1]
    return right - left if base == top else (right - left) / 2


def _clearances(knots: Floats, pieces: int) -> list[float]:
    """The distance from the middle of each piece's chord to the nearest other chord; never 0."""
    clearances = np.empty(pieces)
    _measure_clearances(clearances, knots)
    return clearances.tolist()


@bare_kernel
def _measure_clearances(clearances: Floats, knots: Floats) -> None:
    sides = len(knots) - 1
    for piece in range(len(clearances)):
        left, base, run, rise = _chord(knots, piece)
        x, y, least = left + run / 2, base + rise / 2, math.inf
        for other in range(piece - sides, piece + sides + 1):
            if other != piece:
                left, base, run, rise = _chord(knots, other)
                along = ((x - left) * run + (y - base) * rise) / (run * run + rise * rise)
                along = smaller(larger(along, 0.0), 1.0)
                across, up = x - left - along * run, y - base - along * rise
                least = smaller(least, across * across + up * up)
        clearances[piece] = math.sqrt(larger(least, 1e-300))


@subkernel
def _chord(knots: Floats, piece: int) -> tuple[float, float, float, float]:
    """The start and the vector of a piece's chord, in whichever period ``piece`` falls."""
    period = piece // (len(knots) - 1)
    k = piece - period * (len(knots) - 1)
    left, base = knots[k, 0], knots[k, 1]
    return left + 2 * math.pi * period, base, knots[k + 1, 0] - left, knots[k + 1, 1] - base

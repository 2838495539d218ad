"""How many nodes each piece of a contour gets.

The meshes of one contour form a ladder. Rung 0 is the draft, and each rung has ``GROWTH`` times more nodes.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.compiled import kernel
from forward.corrugated_mirror.contour import Contour, Nodes, nodes_of, survey
from forward.corrugated_mirror.matrices import BAND

MOST_NODES = 2400  # two complex matrices of this size take 180 MB
GROWTH = 1.35  # of the nodes, from one rung of the refinement to the next


@dataclass(frozen=True, eq=False)
class Mesh:
    """A contour with the nodes of a draft, whose error is about 1e-4. Higher rungs refine it."""

    contour: Contour
    symmetric: bool  # about x = π; then ``draft`` covers the first half of the pieces
    draft: Integers
    depth: float  # from samples, so a little low

    def counts(self, rung: int) -> Integers:
        """The nodes of each piece."""
        return _scaled(self.draft, GROWTH**rung) if rung else self.draft

    def nodes(self, rung: int) -> Nodes:
        """The nodes of the whole period, their level and their depth."""
        return nodes_of(self.contour, self.counts(rung))

    def highest_rung(self) -> int:
        """The last rung within ``MOST_NODES``; at least 1."""
        nodes = sum(self.draft.tolist()) * (2 if self.symmetric else 1)
        return max(1, int(math.log((MOST_NODES - len(self.contour.knots)) / nodes, GROWTH)))


def mesh_of(contour: Contour, kappa: float) -> Mesh:
    """The draft mesh for the wavenumber across the grooves."""
    symmetric = not contour.polygon and _is_even(contour.series)
    sizes, depth = survey(contour, (len(contour.knots) - 1) // (2 if symmetric else 1))
    return Mesh(contour, symmetric, _draft_counts(contour, sizes, kappa), depth)


@kernel
def _is_even(series: Complexes) -> bool:
    return not series.imag.any()


@kernel
def _scaled(counts: Integers, factor: float) -> Integers:
    scaled = np.empty_like(counts)
    for piece in range(len(counts)):
        scaled[piece] = math.ceil(counts[piece] * factor)
    return scaled


@kernel
def _draft_counts(contour: Contour, sizes: Floats, kappa: float) -> Integers:
    pieces = len(sizes)
    # Rounding up may add a node to each piece, here and on the next rung.
    most = (MOST_NODES - len(contour.knots)) / GROWTH - len(contour.knots)
    needs = np.empty(pieces)
    for piece in range(pieces):
        need = _need(contour, piece, sizes[piece, 0], sizes[piece, 1], sizes[piece, 2], kappa)
        needs[piece] = min(need, most / 2)  # so that one hopeless piece does not starve the others
    whole = pieces == len(contour.knots) - 1
    if whole and not contour.polygon:
        # The steps must match across x = 0 and x = π, where no grading hides a change.
        for piece in range(pieces):
            needs[piece] = max(needs[piece], needs[pieces - 1 - piece])
    total = needs.sum() * (1 if whole else 2)
    allowed = min(max(total, 2 * BAND + 1.0), most)
    counts = np.empty(pieces, dtype=np.int64)
    for piece in range(pieces):
        counts[piece] = math.ceil(needs[piece] * allowed / total)
    return counts


@kernel
def _need(contour: Contour, piece: int, run: float, rise: float, bend: float, kappa: float) -> float:
    """The nodes that a piece needs for its wavelengths, its ripples, and how sharp or narrow it is.

    The factors are fitted to random profiles, for the fewest nodes that give 1e-4 on about nine in ten.
    """
    waves = kappa * math.hypot(run, rise) / (2 * math.pi)
    ripples = (len(contour.series) - 1) * run / (2 * math.pi)
    if contour.polygon:
        narrowness = max(0.0, math.hypot(run, rise) / _clearance(contour.knots, piece) - 2)
        return 3 + 7 * waves + 2 * ripples + 7 * math.sqrt(_turn(contour.knots, piece)) + 2.5 * narrowness
    if len(contour.arcs):
        return _need_of_arc(contour, piece, kappa) + 2 * ripples
    if contour.knots[piece, 2] or contour.knots[piece + 1, 2]:
        sharpness = math.sqrt(bend / run)
        gap = run + min(_room(contour.knots, piece, piece - 1), _room(contour.knots, piece, piece + 1))
        return 1.5 + 8.2 * waves + 2 * ripples + 2.9 * rise / gap + 0.8 * math.sqrt(run) + 0.1 * sharpness
    return max(1 + 4.7 * waves + 0.4 * bend / run, 1 + 2 * ripples)


@kernel
def _need_of_arc(contour: Contour, piece: int, kappa: float) -> float:
    """A long arc beside a sharp one needs more nodes, as a side does beside a corner."""
    arcs = contour.arcs
    turn, length = abs(arcs[piece, 1]), arcs[piece, 2]
    sharpness = 0.0
    for other in (piece - 1, (piece + 1) % len(arcs)):
        sharpness = max(sharpness, abs(arcs[other, 1]) * length / arcs[other, 2])
    narrowness = max(0.0, length / _clearance(contour.knots, piece) - 2)
    waves = kappa * length / (2 * math.pi)
    return 3 + 8.2 * waves + 1.5 * turn + 1.5 * min(sharpness, 1e3) ** (1 / 3) + 2.5 * narrowness


@kernel
def _room(knots: Floats, piece: int, neighbour: int) -> float:
    """How far a neighbour keeps a piece from the slope that faces it. Its own mirror image gives no room."""
    if not 0 <= neighbour < len(knots) - 1 or neighbour == len(knots) - 2 - piece:
        return 0.0
    width = knots[neighbour + 1, 0] - knots[neighbour, 0]
    return width if knots[neighbour, 1] == knots[neighbour + 1, 1] else width / 2


@kernel
def _side(knots: Floats, piece: int) -> tuple[complex, complex]:
    """The start and the vector of a polygon's side, in whichever period ``piece`` falls."""
    period, k = divmod(piece, len(knots) - 1)
    start = complex(knots[k, 0] + 2 * math.pi * period, knots[k, 1])
    return start, complex(knots[k + 1, 0] - knots[k, 0], knots[k + 1, 1] - knots[k, 1])


@kernel
def _turn(knots: Floats, piece: int) -> float:
    """The larger of the angles by which the surface turns at the ends of a side."""
    before, side, after = _side(knots, piece - 1)[1], _side(knots, piece)[1], _side(knots, piece + 1)[1]
    return max(abs(cmath.phase(side * before.conjugate())), abs(cmath.phase(after * side.conjugate())))


@kernel
def _clearance(knots: Floats, piece: int) -> float:
    """The distance from the middle of a side to the nearest other side."""
    start, side = _side(knots, piece)
    middle, least = start + 0.5 * side, math.inf
    for other in range(piece - len(knots) + 1, piece + len(knots)):
        if other != piece:
            start, side = _side(knots, other)
            along = ((middle - start) * side.conjugate()).real / abs(side) ** 2
            least = min(least, abs(middle - start - min(max(along, 0.0), 1.0) * side))
    return least

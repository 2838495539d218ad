"""What the corners of a polygon need beyond graded nodes: in the H equation, and in the ohmic loss."""

import cmath
import math

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.compiled import kernel, subkernel
from forward.corrugated_mirror.contour import Contour, trace

# Nearer to a corner than this share of its side, or than this many nodes, the computed field is noisy.
_NOISY_SHARE = 1e-4
_NOISY_NODES = 3


def corners_of(contour: Contour, level: float) -> Complexes:
    """x + iy of the corners in the frame of the nodes, with the first again one period on."""
    x, y = trace(contour, np.ones(len(contour.knots) - 1, dtype=np.int64)).T
    return x - math.pi + 1j * (y - level)


@kernel
def correct_sides(
    matrix: Complexes, nodes: Floats, counts: Integers, ends: Complexes, bloch: complex
) -> None:
    """Correct I/2 − K, stored as [j, i], for the sides of this period and of the two beside it.

    Seen from a node z, the static kernel k = (qX − pY)/2πr² sums over a side to the angle that the side
    subtends, over 2π. ``matrices`` books the trapezoid rule's defect on the diagonal, as if the field on
    that side were the field at z. Across a sharp ridge it is not, and the system turns unstable. Here the
    defect moves to the nodes that cause it.
    """
    static = np.empty(counts.max())
    first = 0
    for side in range(len(counts)):
        own = nodes[:, first : first + counts[side]]
        for period, phase in ((-1, bloch.conjugate()), (0, 1 + 0j), (1, bloch)):
            for i in range(nodes.shape[1]):
                if period == 0 and first <= i < first + counts[side]:
                    continue
                target = complex(nodes[0, i] - 2 * math.pi * period, nodes[1, i])
                defect, size = _defect(own, ends[side], ends[side + 1], target, static)
                matrix[i, i] -= defect
                for j in range(counts[side]):
                    matrix[first + j, i] += phase * (defect * abs(static[j]) / size)
        first += counts[side]


@subkernel
def _defect(
    side: Floats, start: complex, end: complex, target: complex, static: Floats
) -> tuple[float, float]:
    """The angle over 2π less Σ k, and Σ |k|. Fills ``static`` with k."""
    total, size, nearest, least = 0.0, 1e-300, start, math.inf
    for j in range(side.shape[1]):
        across, up = target.real - side[0, j], target.imag - side[1, j]
        square = across**2 + up**2
        static[j] = (side[3, j] * across - side[2, j] * up) / (2 * math.pi * square)
        total, size = total + static[j], size + abs(static[j])
        if square < least:
            nearest, least = complex(side[0, j], side[1, j]), square
    # By way of the nearest node, since a machined side is not quite straight.
    angle = cmath.phase((target - start) * (target - nearest).conjugate())
    angle += cmath.phase((target - nearest) * (target - end).conjugate())
    return angle / (2 * math.pi) - total, size


def integrate_to_corners(squares: Floats, nodes: Floats, counts: Integers, ends: Complexes) -> float:
    """∫|f|² ds for a derivative f of the field, which grows as r^(π/Ω − 1) at a corner of air angle Ω.

    That law replaces the noisy values beside each corner, and is integrated exactly.
    """
    points, steps = nodes[0] + 1j * nodes[1], nodes[2] + 1j * nodes[3]
    bounds = np.cumsum([0, *counts])
    turns = np.angle(steps[bounds[:-1]] / steps[bounds[:-1] - 1])
    powers = 2 * np.pi / (np.pi - turns) - 2
    squares, missed = squares.copy(), 0.0
    for side in range(len(counts)):
        own = np.arange(bounds[side], bounds[side + 1])
        length = abs(ends[side + 1] - ends[side])
        for corner, outwards in ((side, own), (side + 1, own[::-1])):
            rays, power = points[outwards] - ends[corner], powers[corner % len(counts)]
            radii = np.abs(rays)
            noisy = max(min(_NOISY_NODES, len(own) // 4), int(np.searchsorted(radii, _NOISY_SHARE * length)))
            squares[outwards[:noisy]] = squares[outwards[noisy]] * (radii[:noisy] / radii[noisy]) ** power
            if power < 0:
                summed = radii ** (power - 1) @ np.abs((rays.conj() * steps[outwards]).real)
                exact = length ** (power + 1) / (power + 1)
                missed += squares[outwards[noisy]] / radii[noisy] ** power * (exact - summed)
    return float(squares @ np.abs(steps) + missed)

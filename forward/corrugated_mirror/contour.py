"""One period of the surface, in the one form that every profile takes: its points, nodes and extremes.

A contour is a chain of pieces, each a curve (x(u), y(u)) with 0 ≤ u ≤ 1. Its nodes are the midpoints of equal
steps in t, and u(t) crowds them towards the ends of a piece: by Sidi's sine map at a joint, where the
curvature jumps, and by Kress's map (1990) at a corner.
"""

import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.compiled import bare_kernel, larger, smaller, subkernel

# What ``largest`` can find. Curvature is positive in a hollow.
HEIGHT, DEPTH, SLOPE, CURVATURE, HOLLOW, CREST = range(6)

SHORTEST_PIECE = 1e-9  # a shorter one vanishes: its nodes could not be told apart

_SAMPLES_PER_WAVE = 12
_GOLDEN = (3 - math.sqrt(5)) / 2
_GOLDEN_STEPS = 16  # then a parabola ends the search at about 1e-12 of the value
_CORNER_GRADING = 6.0  # the power with which the distance to a corner shrinks
_FEWEST_FOR_KRESS = 14  # nodes on a side; with fewer, the milder map of a joint is more accurate

Nodes = tuple[Floats, float, float]  # see ``nodes_of``


class Contour(NamedTuple):
    """Pieces between knots, plus a Fourier series and a bump 2a (exp(−(x/q)⁴) + exp(−((x − 2π)/q)⁴)).

    A polygon's pieces are straight. Any other's knots are symmetric about x = π, and its pieces are circular
    arcs if ``arcs`` lists them, or else half waves of a cosine that are level at both ends.
    """

    knots: Floats  # (pieces + 1, 3): x, y, and 1 at a joint or corner, towards which the nodes crowd
    series: Complexes  # adds Re Σ_j series[j] exp(ijx)
    bump_height: float = 0.0  # 2a
    bump_width: float = 1.0  # q
    polygon: bool = False
    arcs: Floats = np.empty((0, 3))  # (pieces, 3): the slope angle at the start, the turn and the length


@subkernel
def point(contour: Contour, piece: int, u: float) -> tuple[float, float, float, float, float, float]:
    """x, y, dx/du, dy/du, d²x/du² and d²y/du²."""
    left, base = contour.knots[piece, 0], contour.knots[piece, 1]
    run, rise = contour.knots[piece + 1, 0] - left, contour.knots[piece + 1, 1] - base
    x, run_change = left + run * u, 0.0
    y, slope, bend = base + rise * u, rise, 0.0
    if len(contour.arcs):
        start, turn, length = contour.arcs[piece, 0], contour.arcs[piece, 1], contour.arcs[piece, 2]
        half = turn * u / 2
        chord = length * u * (math.sin(half) / half if half else 1.0)
        x, y = left + chord * math.cos(start + half), base + chord * math.sin(start + half)
        run, slope = length * math.cos(start + 2 * half), length * math.sin(start + 2 * half)
        run_change, bend = -turn * slope, turn * run
    elif rise and not contour.polygon:
        cosine, sine = math.cos(math.pi * u), math.sin(math.pi * u)
        y, slope, bend = (
            base + rise * (1 - cosine) / 2,
            rise * math.pi * sine / 2,
            rise * math.pi * math.pi * cosine / 2,
        )
    added, added_slope, added_bend = _added(contour, x)
    bend += run * run * added_bend + run_change * added_slope
    return x, y + added, run, slope + run * added_slope, run_change, bend


@subkernel
def _added(contour: Contour, x: float) -> tuple[float, float, float]:
    """The series plus the bump, and its two derivatives in x."""
    height, slope, bend = contour.series[0].real, 0.0, 0.0
    if len(contour.series) > 1:
        turn = wave = complex(math.cos(x), math.sin(x))
        for j in range(1, len(contour.series)):
            term = contour.series[j] * wave
            height, slope, bend = height + term.real, slope - j * term.imag, bend - j * j * term.real
            wave *= turn
    if contour.bump_height:
        width = contour.bump_width
        for period in range(2):
            z = (x - 2 * math.pi * period) / width
            square = z * z
            bump = contour.bump_height * math.exp(-square * square)
            height += bump
            slope -= 4 * z * square * bump / width
            bend += (16 * square * square - 12) * square * bump / (width * width)
    return height, slope, bend


def nodes_of(contour: Contour, counts: Integers) -> Nodes:
    """The rows x − π, y − level, p and q at the midpoints of equal steps; then the level, and the depth.

    (p, q) is one step along the contour. If ``counts`` covers half of the pieces, the rest is their image.
    """
    mirrored = len(counts) < len(contour.knots) - 1
    nodes = np.empty((4, sum(counts.tolist()) * (2 if mirrored else 1)))
    return nodes, *_place_nodes(nodes, contour, counts, mirrored)


@bare_kernel
def _place_nodes(nodes: Floats, contour: Contour, counts: Integers, mirrored: bool) -> tuple[float, float]:
    low, high, i = math.inf, -math.inf, 0
    for piece in range(len(counts)):
        count = counts[piece]
        for step in range(count):
            u, speed = _graded(contour, piece, (step + 0.5) / count, count)
            x, y, run, rise, _, _ = point(contour, piece, u)
            p, q = run * speed / count, rise * speed / count
            nodes[0, i], nodes[1, i], nodes[2, i], nodes[3, i] = x - math.pi, y, p, q
            if mirrored:
                nodes[0, -1 - i], nodes[1, -1 - i], nodes[2, -1 - i], nodes[3, -1 - i] = math.pi - x, y, p, -q
            low, high, i = smaller(low, y), larger(high, y), i + 1
    for i in range(nodes.shape[1]):
        nodes[1, i] -= (low + high) / 2
    return (low + high) / 2, high - low


@subkernel
def _graded(contour: Contour, piece: int, t: float, count: int) -> tuple[float, float]:
    """u and du/dt. A trace of the uniform map keeps the nodes of a short piece apart in floating point."""
    knots = contour.knots
    length = abs(knots[piece + 1, 0] - knots[piece, 0])
    if contour.polygon or len(contour.arcs):
        length += abs(knots[piece + 1, 1] - knots[piece, 1])
    if contour.polygon and count >= _FEWEST_FOR_KRESS:
        u, speed = _graded_to_corners(t)
    else:
        u, speed = _graded_to_joints(t, knots[piece, 2], knots[piece + 1, 2])
    uniform = smaller(1.0, SHORTEST_PIECE / length)
    return u + uniform * (t - u), speed + uniform * (1 - speed)


@subkernel
def _graded_to_joints(t: float, joint_at_start: float, joint_at_end: float) -> tuple[float, float]:
    """u = t − sin(2πt)/2π between two joints, and the half of that curve if one end is smooth."""
    start, end = 0.5 - joint_at_start / 2, 0.5 + joint_at_end / 2
    if start == end:
        return t, 1.0
    angle = 2 * math.pi * (start + (end - start) * t)
    return t - math.sin(angle) / (2 * math.pi * (end - start)), 1 - math.cos(angle)


@subkernel
def _graded_to_corners(t: float) -> tuple[float, float]:
    """Kress's map u = vⁿ/(vⁿ + (1 − v)ⁿ), whose cubic v(t) keeps du/dt at 2 in the middle."""
    n, centred = _CORNER_GRADING, 2 * t - 1
    cubic = (0.5 - 1 / n) * centred * centred
    v, speed = (cubic + 1 / n) * centred + 0.5, 6 * cubic + 2 / n
    near, far = math.pow(v, n), math.pow(1 - v, n)
    u = near / (near + far)
    return u, n * u * far / (near + far) * speed / (v * (1 - v))


def survey(contour: Contour, pieces: int) -> tuple[Floats, float]:
    """From samples: each piece's largest |dx/du|, |dy/du| and second derivative; then the depth."""
    sizes = np.zeros((pieces, 3))
    return sizes, _survey(sizes, contour)


@bare_kernel
def _survey(sizes: Floats, contour: Contour) -> float:
    low, high = math.inf, -math.inf
    for piece in range(len(sizes)):
        count = _sample_count(contour, piece)
        for k in range(count + 1):
            _, y, run, rise, run_change, bend = point(contour, piece, k / count)
            sizes[piece, 0] = larger(sizes[piece, 0], abs(run))
            sizes[piece, 1] = larger(sizes[piece, 1], abs(rise))
            sizes[piece, 2] = larger(sizes[piece, 2], larger(abs(bend), abs(run_change)))
            low, high = smaller(low, y), larger(high, y)
    return high - low


@subkernel
def _sample_count(contour: Contour, piece: int) -> int:
    """Enough equal steps to see every ripple of a piece."""
    harmonic = len(contour.series) - 1 + (8 / contour.bump_width if contour.bump_height else 0.0)
    share = abs(contour.knots[piece + 1, 0] - contour.knots[piece, 0]) / (2 * math.pi)
    return 2 * math.ceil(_SAMPLES_PER_WAVE * (0.5 + harmonic * share) / 2)


@bare_kernel
def largest(contour: Contour, pieces: int, what: int) -> float:
    """The maximum over the first pieces, ends included. Every peak among the samples is refined."""
    best = -math.inf
    for piece in range(pieces):
        count = _sample_count(contour, piece)
        before, here = -math.inf, _value(contour, piece, 0.0, what)
        for k in range(count + 1):
            after = _value(contour, piece, (k + 1) / count, what) if k < count else -math.inf
            if here > before and here >= after:
                start, end = larger((k - 1) / count, 0.0), smaller((k + 1) / count, 1.0)
                best = larger(best, larger(here, _peak(contour, piece, start, end, what)))
            before, here = here, after
    return best


@subkernel
def _peak(contour: Contour, piece: int, start: float, end: float, what: int) -> float:
    """The maximum between two parameters, by golden sections and a last parabola."""
    middle = start + _GOLDEN * (end - start)
    first, last = _value(contour, piece, start, what), _value(contour, piece, end, what)
    best = _value(contour, piece, middle, what)
    for _ in range(_GOLDEN_STEPS):
        # The trial lies in the longer part, which is kept on the side of ``end``.
        trial = middle + _GOLDEN * (end - middle)
        value = _value(contour, piece, trial, what)
        if value > best:
            start, first, middle, best = middle, best, trial, value
        else:
            start, first, end, last = trial, value, start, first
    back, forth = (middle - start) * (best - last), (middle - end) * (best - first)
    vertex = middle - ((middle - start) * back - (middle - end) * forth) / (2 * (back - forth))
    if smaller(start, end) < vertex < larger(start, end):
        return larger(best, _value(contour, piece, vertex, what))
    return best


@subkernel
def _value(contour: Contour, piece: int, u: float, what: int) -> float:
    _, y, run, rise, run_change, bend = point(contour, piece, u)
    if what <= DEPTH:
        return y if what == HEIGHT else -y
    if what == SLOPE:
        return math.atan2(abs(rise), run)
    square = run * run + rise * rise
    curvature = (run * bend - rise * run_change) / (square * math.sqrt(square))
    if what == CURVATURE:
        return abs(curvature)
    return curvature if what == HOLLOW else -curvature


def trace(contour: Contour, counts: Integers) -> Floats:
    """(points, 2): equal steps along each piece, from the first knot to the last."""
    points = np.empty((counts.sum() + 1, 2))
    _trace(points, contour, counts)
    return points


@bare_kernel
def _trace(points: Floats, contour: Contour, counts: Integers) -> None:
    i = 0
    for piece in range(len(counts)):
        for step in range(counts[piece] + 1):
            x, y, _, _, _, _ = point(contour, piece, step / counts[piece])
            points[i + step, 0], points[i + step, 1] = x, y
        i += counts[piece]

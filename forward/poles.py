"""The poles of a response, from real frequencies alone.

They are the zeros of the system's determinant. Unlike a power, that is smooth however narrow a resonance
is, so a short Chebyshev series holds it, and the series' roots miss none. Between two branch points a and b
the series runs over φ, with frequency a + (b - a) sin²(φ/2), which unfolds both.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.polynomial import chebyshev

from forward.arrays import Complexes, Floats
from forward.errors import InputError
from forward.refinement import refine

Size = TypeVar("Size")

NODES = 32
CONVERGED = 1e-10  # the last terms of a series, over its largest value
NOISE, LOUDEST_NOISE = 1e-15, 1e-7
LEAST_TYPICAL_VALUE = 1e-3  # a piece's median over its peak; below it, digits are lost where values are small
SHORTEST_PIECE = 1e-4  # in φ
MOST_PIECES = 1000  # between two branch points; enough for about as many poles
LARGEST_ROOT_ERROR = 1e-4  # over half a piece; roots far from the axis fail this, and so do false ones
SHIFTS_PER_HALF_WIDTH = 20
LEAST_SHIFT = 1e-9  # of the frequency: no pole needs a better place, however narrow it is
LARGEST_UNSEEN_SHIFT = 1e-4  # of a narrow pole that only the finer of two sizes shows

_ANGLES = np.pi * (np.arange(NODES) + 0.5) / NODES
_X = np.cos(_ANGLES)
_TO_SERIES = np.cos(np.outer(np.arange(NODES), _ANGLES)) * np.where(np.arange(NODES), 2, 1)[:, None] / NODES


class Poles(NamedTuple):
    """Complex frequencies, by rising real part. A resonance's full width is -2 times the imaginary part."""

    frequencies: Complexes
    errors: Floats


def find_poles(
    log_determinant: Callable[[Size, Floats], Complexes],
    sizes: Sequence[Size],
    window: tuple[float, float],
    branch_points: tuple[float, float],
    accuracy: float,
) -> tuple[Poles, Size]:
    """The poles whose real part lies in a window between two branch points, and the size that placed them.

    The determinant must have no poles of its own there. Each zero is placed to the accuracy and to a small
    share of its width, as far as the sizes allow.
    """
    found: list[Poles] = []

    def solve(size: Size) -> Poles:
        found.append(_poles(lambda frequencies: log_determinant(size, frequencies), window, branch_points))
        return found[-1]

    def worst_shift_over_allowed(coarse: Poles, fine: Poles) -> float:
        by_width = np.maximum(-fine.frequencies.imag / SHIFTS_PER_HALF_WIDTH, LEAST_SHIFT * window[1])
        allowed = np.minimum(by_width, accuracy) + 10 * fine.errors
        return float((_shifts(coarse, fine) / allowed).max(initial=0.0))

    fine, _ = refine(solve, sizes, worst_shift_over_allowed, 1.0)
    return Poles(fine.frequencies, fine.errors + _shifts(found[-2], fine)), sizes[len(found) - 1]


def _shifts(coarse: Poles, fine: Poles) -> Floats:
    """How far each pole moved. One that is new has moved by its half-width at most, for all that matters."""
    distances = np.abs(fine.frequencies[:, None] - coarse.frequencies).min(axis=1, initial=math.inf)
    return np.minimum(distances, np.maximum(-fine.frequencies.imag, LARGEST_UNSEEN_SHIFT))


def _poles(
    log_determinant: Callable[[Floats], Complexes], window: tuple[float, float], ends: tuple[float, float]
) -> Poles:
    low, span = ends[0], ends[1] - ends[0]
    start, end = (2 * math.asin(math.sqrt(min(max((edge - low) / span, 0), 1))) for edge in window)
    zeros = _zeros(lambda angles: log_determinant(low + span * np.sin(angles / 2) ** 2), start, end)
    angles = np.array([angle for angle, _ in zeros], dtype=np.complex128)
    frequencies = low + span * np.sin(angles / 2) ** 2
    errors = np.array([error for _, error in zeros]) * span * np.abs(np.sin(angles)) / 2 + NOISE * ends[1]
    # Beyond the branch points lies another sheet.
    inside = np.flatnonzero((frequencies.real > low) & (frequencies.real < ends[1]))
    inside = inside[frequencies.real[inside].argsort()]
    passive = frequencies.real + 1j * np.minimum(frequencies.imag, 0.0)
    return Poles(passive[inside], errors[inside])


def _zeros(
    log_function: Callable[[Floats], Complexes], start: float, end: float
) -> list[tuple[complex, float]]:
    """The zeros of an analytic function near a real interval, each with its error."""
    zeros: list[tuple[complex, float]] = []
    pieces = [(start, end)]
    for start, end in pieces:
        middle, half = (start + end) / 2, (end - start) / 2
        values = _levelled(log_function(middle + half * _X))
        series = _TO_SERIES @ values
        tail = max(np.abs(series[-4:]).max(), NOISE)
        if not _is_resolved(series, tail, values) and 2 * half > SHORTEST_PIECE:
            pieces += itertools.pairwise((start, middle, end))
            if len(pieces) > MOST_PIECES:
                raise InputError("", "the band holds too many resonances to list; narrow it")
            continue
        own = [(middle + half * root, half * error) for root, error in _roots(series, tail)]
        # A zero on the border of two pieces is found in both.
        zeros += [new for new in own if all(abs(new[0] - old[0]) > new[1] + old[1] for old in zeros)]
    return zeros


def _is_resolved(series: Complexes, tail: float, values: Complexes) -> bool:
    """Whether the series has converged, or levelled off at the solver's noise, and keeps its digits."""
    is_level = np.abs(series[NODES // 2 :]).max() < min(10 * tail, LOUDEST_NOISE)
    return bool((tail < CONVERGED or is_level) and np.median(np.abs(values)) > LEAST_TYPICAL_VALUE)


def _levelled(logarithms: Complexes) -> Complexes:
    """The function at the nodes, over the exponential that fits it best. That moves no zero."""
    trend = _TO_SERIES[1] @ np.where(np.isfinite(logarithms.real), logarithms.real, 0.0)
    level = logarithms - trend * _X
    return np.exp(level - level.real.max())


def _roots(series: Complexes, tail: float) -> list[tuple[complex, float]]:
    """The roots over [-1, 1] that the series determines. Off the axis its error grows as T_degree does."""
    series = series[: len(chebyshev.chebtrim(series, 4 * tail))]
    roots = chebyshev.chebroots(series).astype(complex)
    growth = np.exp(len(series) * np.abs(np.arccos(roots).imag))
    errors = 10 * tail * growth / np.abs(chebyshev.chebval(roots, chebyshev.chebder(series)))
    is_own = (errors < LARGEST_ROOT_ERROR) & (np.abs(roots.real) <= 1 + errors)
    return list(zip(roots[is_own].tolist(), errors[is_own].tolist(), strict=True))

"""The poles of the scattering matrix, from real frequencies alone.

The poles are the zeros of the system's determinant. Unlike a transmission, that is smooth however narrow a
resonance is, so a short Chebyshev series holds it, and the series' roots miss none. Between the cut-offs
n/2 and (n + 1)/2 the series runs over φ, with κ = n/2 + sin²(φ/2) / 2, which unfolds both branch points.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from forward.arrays import Complexes, Floats
from forward.diaphragm_cascade.geometry import Cascade
from forward.diaphragm_cascade.solver import DRAFT_ERROR, Size, parity_of, sizes, solve_at
from forward.errors import InputError
from forward.outputs import Chart, Output
from forward.refinement import refine

NODES = 32
CONVERGED = 1e-11  # the last terms of a series, over its largest
NOISE, LOUDEST_NOISE = 1e-15, 1e-7
LEAST_TYPICAL_VALUE = 1e-3  # a piece's median over its peak; below it, digits are lost where values are small
SHORTEST_PIECE = 1e-4  # in φ
MOST_PIECES = 1000  # between two cut-offs; enough for about as many poles
LARGEST_ROOT_ERROR = 1e-4  # over half a piece; roots far from the axis fail this, and so do false ones
MOST_RUNGS = 5
NO_SOURCES = np.empty((0, 2), dtype=np.int64)

_ANGLES = np.pi * (np.arange(NODES) + 0.5) / NODES
_TO_SERIES = np.cos(np.outer(np.arange(NODES), _ANGLES)) * np.where(np.arange(NODES), 2, 1)[:, None] / NODES


class Poles(NamedTuple):
    """Poles in complex κ, by rising real part."""

    kappas: Complexes
    errors: Floats


def find_poles(cascade: Cascade, incident: int, window: tuple[float, float], accuracy: float) -> Poles:
    """The poles with Re κ in a window that the incident mode can excite.

    Each is placed to the accuracy and to a twentieth of its half-width, as far as a few rungs allow.
    """
    ladder = sizes(cascade, parity_of(cascade, incident), window[1], DRAFT_ERROR)
    found: list[Poles] = []

    def solve(size: Size) -> Poles:
        found.append(_poles_at(cascade, size, window))
        return found[-1]

    def estimate(coarse: Poles, fine: Poles) -> float:
        """The worst shift over the shift allowed, beyond what the series themselves leave open."""
        allowed = np.minimum(accuracy, np.abs(fine.kappas.imag) / 20) + 10 * fine.errors
        return float((_shifts(coarse, fine) / allowed).max(initial=0.0))

    fine, _ = refine(solve, itertools.islice(ladder, MOST_RUNGS), estimate, 1.0)
    return Poles(fine.kappas, fine.errors + _shifts(found[-2], fine))


def poles_output(poles: Poles, kappa: float) -> Output:
    """The table of ``--output poles``, with Q = Re κ / (2 |Im κ|)."""
    # A trapped mode has no width that can be told from 0, so its Q is a lower bound.
    half_width = np.maximum(-poles.kappas.imag, poles.errors)
    table = {
        "kappa": poles.kappas.real,
        "kappa_imag": poles.kappas.imag,
        "frequency_ratio": poles.kappas.real / kappa,
        "q": poles.kappas.real / (2 * half_width),
        "error_estimate": poles.errors,
    }
    rows = np.column_stack(list(table.values())).tolist()
    return Output(
        table,
        charts=(Chart("Poles in complex κ", "points", "kappa", "kappa_imag"),),
        summary=tuple(dict(zip(table, row, strict=True)) for row in rows),
    )


def _shifts(coarse: Poles, fine: Poles) -> Floats:
    """How far each pole moved. One that is new has moved by its half-width at most, for all that matters."""
    distances = np.abs(fine.kappas[:, None] - coarse.kappas).min(axis=1, initial=math.inf)
    return np.minimum(distances, np.maximum(np.abs(fine.kappas.imag), DRAFT_ERROR))


def _poles_at(cascade: Cascade, size: Size, window: tuple[float, float]) -> Poles:
    low, high = window
    poles = [
        pole
        for modes in range(math.floor(2 * low), math.ceil(2 * high))
        for pole in _between_cutoffs(cascade, size, modes / 2, window)
    ]
    poles.sort(key=lambda pole: pole[0].real)
    return Poles(np.array([pole[0] for pole in poles], dtype=complex), np.array([pole[1] for pole in poles]))


def _between_cutoffs(
    cascade: Cascade, size: Size, cutoff: float, window: tuple[float, float]
) -> Iterator[tuple[complex, float]]:
    def log_determinant(angles: Floats) -> Complexes:
        kappas = cutoff + np.sin(angles / 2) ** 2 / 2
        return solve_at(cascade, size, NO_SOURCES, kappas, cutoff + 0.25).log_determinant

    start, end = (2 * math.asin(math.sqrt(min(max(2 * (kappa - cutoff), 0), 1))) for kappa in window)
    for angle, error in _zeros(log_determinant, start, end):
        kappa = complex(cutoff + np.sin(angle / 2) ** 2 / 2)
        if cutoff <= kappa.real < cutoff + 0.5:  # beyond lies another sheet
            yield (
                complex(kappa.real, min(kappa.imag, 0.0)),
                error * abs(np.sin(angle)) / 4 + NOISE * kappa.real,
            )


def _zeros(
    log_function: Callable[[Floats], Complexes], start: float, end: float
) -> list[tuple[complex, float]]:
    """The zeros of an analytic function near a real interval, each with its error."""
    zeros: list[tuple[complex, float]] = []
    pieces = [(start, end)]
    for start, end in pieces:
        middle, half = (start + end) / 2, (end - start) / 2
        logarithms = log_function(middle + half * np.cos(_ANGLES))
        values = np.exp(logarithms - logarithms.real.max())
        series = _TO_SERIES @ values
        if not _is_resolved(series, values) and 2 * half > SHORTEST_PIECE:
            pieces += [(start, middle), (middle, end)]
            if len(pieces) > MOST_PIECES:
                raise InputError(
                    "gaps", "the band holds too many resonances to list; narrow it or shorten the gaps"
                )
            continue
        own = [(middle + half * root, half * error) for root, error in _roots(series)]
        # A zero on the border of two pieces is found in both.
        zeros += [new for new in own if all(abs(new[0] - old[0]) > new[1] + old[1] for old in zeros)]
    return zeros


def _tail(series: Complexes, terms: int = 4) -> float:
    return max(np.abs(series[-terms:]).max(), NOISE)


def _is_resolved(series: Complexes, values: Complexes) -> bool:
    """Whether the series has converged, or levelled off at the solver's noise, and keeps its digits."""
    is_level = _tail(series, NODES // 2) < min(10 * _tail(series), LOUDEST_NOISE)
    return (_tail(series) < CONVERGED or is_level) and bool(np.median(np.abs(values)) > LEAST_TYPICAL_VALUE)


def _roots(series: Complexes) -> list[tuple[complex, float]]:
    """The roots over [-1, 1] that the series determines. Off the axis its error grows as T_degree does."""
    tail = _tail(series)
    series = series[: len(chebyshev.chebtrim(series, 4 * tail))]
    roots = chebyshev.chebroots(series).astype(complex)
    growth = np.exp(len(series) * np.abs(np.arccos(roots).imag))
    errors = 10 * tail * growth / np.abs(chebyshev.chebval(roots, chebyshev.chebder(series)))
    is_own = (errors < LARGEST_ROOT_ERROR) & (np.abs(roots.real) <= 1 + errors)
    return list(zip(roots[is_own].tolist(), errors[is_own].tolist(), strict=True))

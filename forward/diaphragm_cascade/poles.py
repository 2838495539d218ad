"""The resonances of a cascade: the poles of its scattering matrix. Its ports' cut-offs are branch points."""

import bisect
import itertools
import math
from functools import partial
from typing import Any

import numpy as np

from forward.arrays import Complexes, Floats
from forward.diaphragm_cascade.geometry import Cascade
from forward.diaphragm_cascade.modes import Band
from forward.diaphragm_cascade.solver import DRAFT_ERROR, method_for, parity_of, sizes
from forward.outputs import Chart, Output, rows_of
from forward.poles import Poles, find_poles

MOST_SIZES = 5
CUTOFF_DIGITS = 13  # those of two guides are one if they agree so far
NO_SOURCES = np.empty((0, 2), dtype=np.int64)


def excited_poles(cascade: Cascade, incident: int, window: Band, accuracy: float) -> Poles:
    """The poles in complex κ, with their real part in a window, that the incident mode can excite."""
    ladder = sizes(cascade, parity_of(cascade, incident), window, DRAFT_ERROR)
    first_sizes = list(itertools.islice(ladder, MOST_SIZES))
    stretches = []
    for ends in itertools.pairwise(_cutoffs_around(cascade, window)):
        log_determinant = partial(_log_determinant, cascade, sum(ends) / 2)
        stretches.append(find_poles(log_determinant, first_sizes, window, ends, accuracy)[0])
    return Poles(*map(np.concatenate, zip(*stretches, strict=True)))


def excited_cutoffs(cascade: Cascade, incident: int, window: Band) -> list[float]:
    """The κ in a window at which a mode that the incident one can reach begins to leave by a port."""
    parity = parity_of(cascade, incident)
    widths = set(cascade.port_widths)
    cutoffs = {mode / (2 * w) for w in widths for mode in parity.modes(int(2 * window[1] * w))}
    return sorted(cutoff for cutoff in cutoffs if cutoff > window[0])


def poles_output(poles: Poles, kappa: float) -> Output:
    """The table of ``--output poles``, with Q = Re κ / (2 |Im κ|)."""
    kappas = poles.frequencies
    # A trapped mode has no width that can be told from 0, so its Q is a lower bound.
    half_width = np.maximum(-kappas.imag, poles.errors)
    table = {
        "kappa": kappas.real,
        "kappa_imag": kappas.imag,
        "frequency_ratio": kappas.real / kappa,
        "q": kappas.real / (2 * half_width),
        "error_estimate": poles.errors,
    }
    return Output(table, (Chart("Poles in complex κ", "points", "kappa", "kappa_imag"),), rows_of(table))


def _cutoffs_around(cascade: Cascade, window: Band) -> list[float]:
    """Those of both ports: the last one at or below a window, those in it, and the first at or above it."""
    low, high = window
    widths = cascade.port_widths
    every = sorted(
        {round(n / (2 * w), CUTOFF_DIGITS) for w in widths for n in range(math.ceil(2 * high * w) + 2)}
    )
    return every[bisect.bisect_right(every, low) - 1 : bisect.bisect_left(every, high) + 1]


def _log_determinant(cascade: Cascade, between_cutoffs: float, size: Any, kappas: Floats) -> Complexes:
    return method_for(cascade).solve_at(cascade, size, NO_SOURCES, kappas, between_cutoffs).log_determinant

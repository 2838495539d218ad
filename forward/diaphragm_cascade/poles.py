"""The resonances of a cascade: the poles of its scattering matrix. The cut-offs are its branch points."""

import itertools
import math
from functools import partial

import numpy as np

from forward.arrays import Complexes, Floats
from forward.diaphragm_cascade.geometry import Cascade
from forward.diaphragm_cascade.solver import DRAFT_ERROR, Size, parity_of, sizes, solve_at
from forward.outputs import Chart, Output, rows_of
from forward.poles import Poles, find_poles

MOST_SIZES = 5
NO_SOURCES = np.empty((0, 2), dtype=np.int64)


def excited_poles(cascade: Cascade, incident: int, window: tuple[float, float], accuracy: float) -> Poles:
    """The poles in complex κ, with their real part in a window, that the incident mode can excite."""
    ladder = sizes(cascade, parity_of(cascade, incident), window[1], DRAFT_ERROR)
    first_sizes = list(itertools.islice(ladder, MOST_SIZES))
    stretches = []
    for modes in range(math.floor(2 * window[0]), math.ceil(2 * window[1])):
        cutoffs = (modes / 2, (modes + 1) / 2)
        log_determinant = partial(_log_determinant, cascade, sum(cutoffs) / 2)
        stretches.append(find_poles(log_determinant, first_sizes, window, cutoffs, accuracy)[0])
    return Poles(*map(np.concatenate, zip(*stretches, strict=True)))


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


def _log_determinant(cascade: Cascade, between_cutoffs: float, size: Size, kappas: Floats) -> Complexes:
    return solve_at(cascade, size, NO_SOURCES, kappas, between_cutoffs).log_determinant

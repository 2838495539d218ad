"""The grooves' resonances: their depth modes, the odd modes of close pairs, and modes trapped in fillings."""

import itertools

import numpy as np

from forward.arrays import Complexes, Floats
from forward.grooved_screen import galerkin, solver
from forward.grooved_screen.row import Row
from forward.grooved_screen.sizes import Size, ladder
from forward.poles import find_poles

MARGIN = 0.002  # of the frequency, searched beyond each end of the band
ACCURACY = 1e-3  # of a broad resonance's place; a narrow one is placed to a share of its width
MOST_SIZES = 5


def resonances(row: Row, band: tuple[float, float]) -> Complexes:
    """The poles near a band, as complex frequency ratios."""
    if not row.depth.any():
        return np.empty(0, dtype=np.complex128)
    row = row.only(np.flatnonzero(row.depth))
    window = (band[0] * (1 - MARGIN), band[1] * (1 + MARGIN))
    sizes = list(itertools.islice(ladder(row.at_frequencies(np.array(window))), MOST_SIZES))

    def log_determinant(size: Size, ratios: Floats) -> Complexes:
        rows = row.at_frequencies(ratios)
        return solver.in_parts(lambda part: _log_determinant(part, size), rows, sum(size.nodes) ** 2)

    # The only branch point is at zero frequency; any point above the window serves as the other.
    return find_poles(log_determinant, sizes, window, (0.0, 2 * window[1]), ACCURACY)[0].frequencies


def _log_determinant(row: Row, size: Size) -> Complexes:
    system = galerkin.assemble(row, size)
    phase, magnitude = np.linalg.slogdet(system.matrices)
    return magnitude + 1j * np.angle(phase) + system.log_scale

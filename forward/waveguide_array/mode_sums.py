"""The windowed sum over closed modes, which serves the guide's series and the Floquet series alike.

A mode with γ = sqrt(kt² - k²) adds -γ te teᵀ + (k²/γ) tm tmᵀ to the aperture's matrix. That equals
(k² diag(X Xᵀ, Y Yᵀ) - C Cᵀ) / γ with C = (-ky X, kx Y), whose entries are ∓p_i p_j; the symbols are those of
``edge_basis``. So every entry is made of sums Σ weight · f(kx) g(ky), where f and g are *pairs*, p_i p_i' or
t_i t_i'. These sums separate in x and y, and no modes-by-unknowns matrix is ever built.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats, Integers
from forward.compiled import kernel
from forward.waveguide_array.edge_basis import Spectrum

# A mode with γ² below this is open: it propagates, or is so near cut-off that it needs a term of its own.
OPEN_GAMMA_SQUARED = 1.0
BLOCK_NUMBERS = 1 << 19  # the size of a temporary array


class Submatrix(NamedTuple):
    """Some unknowns, and where their matrix entries lie in the flattened sums of pairs."""

    unknowns: Integers
    mass: Integers  # of diag(X Xᵀ, Y Yᵀ)
    has_mass: Floats  # 1 within X or within Y, and 0 between them
    curl: Integers  # of C Cᵀ
    curl_sign: Floats

    def entries(self, sums: Floats, wavenumbers: Floats) -> Floats:
        """(..., waves, unknowns, unknowns), from the sums (..., waves, pairs in x, pairs in y)."""
        flat = sums.reshape(*sums.shape[:-2], -1)
        mass = (flat * wavenumbers[:, None] ** 2).take(self.mass, axis=-1)
        return mass * self.has_mass - flat.take(self.curl, axis=-1) * self.curl_sign


def blocks(count: int, numbers_each: int) -> Iterator[slice]:
    """Slices of ``count`` items, short enough to keep temporary arrays small."""
    step = max(1, BLOCK_NUMBERS // max(1, numbers_each))
    return (slice(start, start + step) for start in range(0, count, step))


@kernel
def closed_weights(kx: Floats, ky: Floats, k: Floats, open_k: Floats, reach: float) -> Floats:
    """(waves, rows, columns): Ω/γ at the wavenumbers ``k``, and 0 for the modes that are open at ``open_k``.

    ``kx`` is (waves, rows) and ``ky`` is (waves, rows, columns). An axis of length 1 is shared.
    A sharp cut-off would leave errors ~ reach^(-4/3) from the edges and reach^(-5/3) from the corners. The
    window Ω = (1 - 83 ξ + 1540 ξ²)(1 - ξ)^8, ξ = (γ/reach)^6, cancels both, because
    ∫ γ^(-4/3) dΩ = ∫ γ^(-5/3) dΩ = 0.
    """
    weights = np.empty((max(len(kx), len(k)), kx.shape[1], ky.shape[2]))
    scale = 1 / reach**2
    for wave in range(len(weights)):
        k_squared = k[wave % len(k)] ** 2
        least = OPEN_GAMMA_SQUARED + (open_k[wave % len(open_k)] ** 2 - k_squared)
        for row in range(kx.shape[1]):
            along = kx[wave % len(kx), row] ** 2 - k_squared
            across, row_weights = ky[wave % len(ky), row % ky.shape[1]], weights[wave, row]
            for column in range(len(across)):
                gamma_squared = along + across[column] ** 2
                xi = min((gamma_squared * scale) ** 3, 1.0)
                weight = (1 - 83 * xi + 1540 * xi**2) * (1 - xi) ** 8 / np.sqrt(abs(gamma_squared))
                row_weights[column] = weight if gamma_squared >= least else 0.0
    return weights


def pair_sums(x: Spectrum, y: Spectrum, weights: Floats) -> Floats:
    """(waves, pairs in x, pairs in y): Σ weight · f(kx) g(ky) over a grid of modes, shaped as ``weights``."""
    if y.p.shape[1] == 1:
        return _pairs(x).mT @ (weights @ _pairs(y)[:, 0])
    # Each row has its own ky. A table of their pairs would cost more than these products.
    rows = [
        ((table * weights[..., None]).mT @ table)[..., *np.tril_indices(table.shape[-1])]
        for table in (y.p, y.t)
    ]
    return _pairs(x).mT @ np.concatenate(rows, axis=-1)


@functools.lru_cache(maxsize=16)
def submatrices(degree_x: int, degree_y: int, mirrors: tuple[bool, bool]) -> tuple[Submatrix, ...]:
    """The matrix's diagonal blocks. A mirror plane across x, or y, parts its even from its odd degrees."""
    along_x = np.indices((degree_x + 1, degree_y)).reshape(2, -1) + np.array([[0], [1]])
    along_y = np.indices((degree_x, degree_y + 1)).reshape(2, -1) + np.array([[1], [0]])
    i, j = np.hstack([along_x, along_y])
    is_x = np.arange(len(i)) < along_x.shape[1]
    symmetry = i % 2 * mirrors[0] + 2 * (j % 2) * mirrors[1]
    found = []
    for kind in np.unique(symmetry):
        some = np.flatnonzero(symmetry == kind)
        (pp_x, tt_x), (pp_y, tt_y) = _pair_places(i[some], degree_x), _pair_places(j[some], degree_y)
        width = (degree_y + 1) ** 2
        mass = np.where(is_x[some], pp_x * width + tt_y, tt_x * width + pp_y)
        alike = 1.0 * (is_x[some, None] == is_x[some])
        found.append(Submatrix(some, mass * (alike > 0), alike, pp_x * width + pp_y, 2 * alike - 1))
    return tuple(found)


def _pair_places(degrees: Integers, highest: int) -> tuple[Integers, Integers]:
    """Where p_i p_i' and t_i t_i' lie among the pairs, for each two of these degrees."""
    high, low = np.maximum.outer(degrees, degrees), np.minimum.outer(degrees, degrees)
    first_t = (highest + 1) * (highest + 2) // 2
    return high * (high + 1) // 2 + low, first_t + (high - 1) * high // 2 + low - 1


def _pairs(spectrum: Spectrum) -> Floats:
    """(..., (N + 1)²): p_i p_i' for i' ≤ i, row by row, then t_i t_i' alike."""
    flat = _pair_table(spectrum.wavenumbers.ravel(), spectrum.p.reshape(-1, spectrum.p.shape[-1]))
    return flat.reshape(*spectrum.wavenumbers.shape, -1)


@kernel
def _pair_table(wavenumbers: Floats, p: Floats) -> Floats:
    count = p.shape[1]
    pairs = np.empty((len(p), count * count))
    for row in range(len(p)):
        of_p, of_t, scale = 0, count * (count + 1) // 2, 1 / wavenumbers[row] ** 2
        for high in range(count):
            for low in range(high + 1):
                pairs[row, of_p] = p[row, high] * p[row, low]
                if low:
                    pairs[row, of_t] = pairs[row, of_p] * scale
                    of_t += 1
                of_p += 1
    return pairs

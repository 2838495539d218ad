"""The windowed sum over closed modes, which serves the guide's series and the Floquet series alike.

A mode with γ = sqrt(kt² - k²) adds -γ te teᵀ + (k²/γ) tm tmᵀ to the aperture's matrix. That equals
(k² diag(X Xᵀ, Y Yᵀ) - C Cᵀ) / γ with C = (-ky X, kx Y), whose entries are ∓p_i p_j. So three sums that
separate in x and y give the whole matrix, and no modes-by-unknowns matrix is ever built.
"""

from collections.abc import Iterator

import numpy as np

from forward.arrays import Floats
from forward.compiled import kernel
from forward.waveguide_array.edge_basis import Spectrum
from forward.waveguide_array.lattice import K

# A mode with γ² below this is open: it propagates, or is so near cut-off that it needs a term of its own.
OPEN_GAMMA_SQUARED = 1.0
BLOCK_NUMBERS = 1 << 19  # the size of a temporary array


def blocks(count: int, numbers_each: int) -> Iterator[slice]:
    """Slices of ``count`` items, short enough to keep temporary arrays small."""
    step = max(1, BLOCK_NUMBERS // max(1, numbers_each))
    return (slice(start, start + step) for start in range(0, count, step))


@kernel
def closed_weights(kx: Floats, ky: Floats, reach: float) -> Floats:
    """(sums, rows, columns): Ω/γ for the closed modes, and 0 for the open ones.

    ``kx`` is (sums, rows). ``ky`` is (sums, rows, columns), or (sums, 1, columns) if the rows share it.
    A sharp cut-off would leave errors ~ reach^(-4/3) from the edges and reach^(-5/3) from the corners. The
    window Ω = (1 - 83 ξ + 1540 ξ²)(1 - ξ)^8, ξ = (γ/reach)^6, cancels both, because
    ∫ γ^(-4/3) dΩ = ∫ γ^(-5/3) dΩ = 0.
    """
    weights = np.empty((kx.shape[0], kx.shape[1], ky.shape[2]))
    for wave in range(kx.shape[0]):
        for row in range(kx.shape[1]):
            across = ky[wave, row % ky.shape[1]]
            for column in range(len(across)):
                gamma_squared = kx[wave, row] ** 2 + across[column] ** 2 - K**2
                xi = min((gamma_squared / reach**2) ** 3, 1.0)
                weight = (1 - 83 * xi + 1540 * xi**2) * (1 - xi) ** 8 / np.sqrt(abs(gamma_squared))
                weights[wave, row, column] = weight if gamma_squared >= OPEN_GAMMA_SQUARED else 0.0
    return weights


def mode_sum(x: Spectrum, y: Spectrum, weights: Floats) -> Floats:
    """(sums, unknowns, unknowns): Σ weight · (k² diag(X Xᵀ, Y Yᵀ) - C Cᵀ) over a grid of modes."""
    rows_pp, rows_tt = _sum_along_rows(y.p, weights), _sum_along_rows(y.t, weights)
    pairs_pp = _pairs(x.p)
    curl = _sum_over_rows(pairs_pp, rows_pp)  # [sum, i, j, i', j']
    xx = K**2 * _sum_over_rows(pairs_pp, rows_tt) - curl[:, :, 1:, :, 1:]
    yy = K**2 * _sum_over_rows(_pairs(x.t), rows_pp) - curl[:, 1:, :, 1:, :]
    xy = _as_matrix(curl[:, :, 1:, 1:, :])
    upper = np.concatenate([_as_matrix(xx), xy], axis=2)
    lower = np.concatenate([xy.mT, _as_matrix(yy)], axis=2)
    return np.concatenate([upper, lower], axis=1)


def _pairs(table: Floats) -> Floats:
    return table[..., :, None] * table[..., None, :]


def _sum_along_rows(table: Floats, weights: Floats) -> Floats:
    """[sum, row, j, j']: Σ_column weight · g_j g_j'."""
    sums, rows, columns, degrees = table.shape
    if rows > 1:
        return (table * weights[..., None]).mT @ table
    shared = _pairs(table).reshape(sums, columns, degrees**2)
    return (weights @ shared).reshape(*weights.shape[:2], degrees, degrees)


def _sum_over_rows(pairs: Floats, row_sums: Floats) -> Floats:
    """[sum, i, j, i', j']: Σ_row f_i f_i' · row_sums_jj'."""
    in_x, in_y = pairs.shape[-1], row_sums.shape[-1]
    product = pairs.reshape(len(pairs), -1, in_x**2).mT @ row_sums.reshape(len(row_sums), -1, in_y**2)
    return product.reshape(-1, in_x, in_x, in_y, in_y).swapaxes(2, 3)


def _as_matrix(block: Floats) -> Floats:
    return block.reshape(len(block), block.shape[1] * block.shape[2], -1)

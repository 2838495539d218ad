"""The table of the Green's function: a polynomial for each cell, fitted through a Chebyshev grid."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from forward.arrays import Complexes, Floats
from forward.corrugated_mirror.ewald import smooth_part
from forward.corrugated_mirror.incidence import Wave


class Grade(NamedTuple):
    """How finely a table is made."""

    degree: int  # the total degree of a cell's polynomial
    side: float  # of a cell, in radians of the wave


# Their errors are about 1e-7, 1e-10 and 1e-13.
GRADES = (Grade(5, 0.5), Grade(8, 0.9), Grade(13, 2.0))
_WIDEST_CELL = 1.0  # the next source, π away, limits it for long waves
# A table's size is counted in κ² · depth, at up to 4 kB each.
_LARGE_TABLE = 2000.0  # past it only the finest grade is used, which takes the least memory
_SHELF = 8192  # the total size that is kept of tables of one size class
_MOST_TABLES = 1024  # on one shelf


class Table(NamedTuple):
    """S(X, Y) for 0 ≤ X ≤ π and 0 ≤ Y ≤ depth, and J₀(κr), in coordinates of [−1, 1] within each cell."""

    smooth: Floats  # (x cells, y cells, terms, re and im); powers of x descend, and within each those of y
    bessel: Floats  # (r cells, degree + 1); powers descend
    cells_per_x: float  # and per r
    cells_per_y: float
    bloch: complex  # exp(2πiα₀)


def green_table(wave: Wave, depth: float, grade: int) -> Table:
    """A table that covers this depth. Depths are rounded up to a power of 2, so that profiles share it."""
    covered = 2.0 ** math.ceil(math.log2(max(depth, 1.0)))
    size = max(1.0, wave.kappa) ** 2 * covered
    shelf = _shelf(8 ** math.ceil(math.log(size, 8)))
    return shelf(wave, covered, grade if size <= _LARGE_TABLE else len(GRADES) - 1)


@functools.cache
def _shelf(size: int) -> Callable[[Wave, float, int], Table]:
    """A cache for tables of up to this size: many small ones, as a band needs, or a few large ones."""
    return functools.lru_cache(maxsize=min(max(2, _SHELF // size), _MOST_TABLES))(_build)


def _build(wave: Wave, depth: float, grade: int) -> Table:
    degree, side = GRADES[grade]
    side = min(_WIDEST_CELL, side / max(1.0, wave.kappa))
    x_cells, y_cells = math.ceil(np.pi / side), math.ceil(depth / side)
    smooth = _fit_cells(_samples(wave, depth), x_cells, y_cells, degree)
    # The band of the corrected rule reaches true neighbours, up to two periods away.
    bessel = _fit_bessel(wave.kappa, math.hypot(4 * np.pi, depth), np.pi / x_cells, degree)
    bloch = complex(np.exp(2j * np.pi * wave.alpha[0]))
    return Table(smooth, bessel, x_cells / np.pi, y_cells / depth, bloch)


@functools.lru_cache(maxsize=2)
def _samples(wave: Wave, depth: float) -> Complexes:
    """S on the positive quarter of a Chebyshev grid over [−π, π] × [−depth, depth], good to 1e-13."""
    x_count = math.ceil(12 + 2 * wave.kappa)
    y_count = math.ceil(7 + depth * (3.8 + 0.6 * wave.kappa))
    return smooth_part(wave, np.pi * _points(2 * x_count)[:x_count], depth * _points(2 * y_count)[:y_count])


def _fit_cells(samples: Complexes, x_cells: int, y_cells: int, degree: int) -> Floats:
    """The cells' polynomials. Re S is even in X, Im S is odd, and both are even in Y."""
    x_count, y_count = samples.shape
    along_y = _to_cells(y_count, y_cells, degree, 0).T
    table = np.empty((x_cells, y_cells, (degree + 1) * (degree + 2) // 2, 2))
    for parity, part in enumerate((samples.real, samples.imag)):
        series = _to_cells(x_count, x_cells, degree, parity) @ (part @ along_y)
        by_cell = series.reshape(x_cells, degree + 1, y_cells, degree + 1).transpose(0, 2, 1, 3)
        powers = by_cell.reshape(x_cells * y_cells, -1) @ _to_total_degree(degree)
        table[..., parity] = powers.reshape(x_cells, y_cells, -1)
    return table


def _fit_bessel(kappa: float, reach: float, side: float, degree: int) -> Floats:
    radii = side * (np.arange(math.ceil(reach / side))[:, None] + (1 + _points(degree + 1)) / 2)
    series = special.j0(kappa * radii) @ _to_series(degree + 1).T
    return series @ _to_powers(degree)[:, ::-1]


@functools.lru_cache(maxsize=12)
def _points(count: int) -> Floats:
    """Chebyshev's points, descending."""
    return np.cos(np.pi * (np.arange(count) + 0.5) / count)


@functools.lru_cache(maxsize=6)
def _to_series(count: int) -> Floats:
    """The matrix from values at ``_points`` to Chebyshev coefficients."""
    matrix = np.cos(np.outer(np.arange(count), np.pi * (np.arange(count) + 0.5) / count)) * 2 / count
    matrix[0] /= 2
    return matrix


@functools.lru_cache(maxsize=12)
def _to_cells(count: int, cells: int, degree: int, parity: int) -> Floats:
    """The matrix from the positive half of an even or odd function's samples to each cell's series."""
    orders = np.arange(parity, 2 * count, 2)
    to_series = 2 * _to_series(2 * count)[orders, :count]
    local = (np.arange(cells)[:, None] + (1 + _points(degree + 1)) / 2) / cells
    values = np.cos(np.arccos(local)[..., None] * orders)
    return (_to_series(degree + 1) @ values).reshape(-1, count) @ to_series


@functools.cache
def _to_powers(degree: int) -> Floats:
    """Row n holds the coefficients of the Chebyshev polynomial T_n, in ascending powers."""
    rows = [chebyshev.cheb2poly(row) for row in np.eye(degree + 1)]
    return np.array([np.pad(row, (0, degree + 1 - len(row))) for row in rows])


@functools.cache
def _to_total_degree(degree: int) -> Floats:
    """The matrix from a double Chebyshev series to the powers of its terms of this total degree or less."""
    kept = np.add.outer(np.arange(degree + 1), np.arange(degree + 1)).ravel() <= degree
    powers = np.kron(_to_powers(degree), _to_powers(degree)) * kept[:, None]
    return np.ascontiguousarray(powers[:, kept][:, ::-1])

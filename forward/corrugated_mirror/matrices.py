"""The boundary integral equations, by the trapezoid rule with a correction for the logarithm.

    E:  V σ = u_i,          V_ij = G°
    H:  (I/2 − K) u = u_i,  K_ij = q_j ∂G°/∂X − p_j ∂G°/∂Y

with X = x_i − x_j, Y = y_i − y_j, and (p, q) the step along the contour at a node. G° is the Hermitian
function of ``ewald``, so one look-up serves both (i, j) and (j, i). On a symmetric profile the mirror image
of an entry is its conjugate: half of the rows suffice, and they fold into a real matrix.

Matrices are stored as [polarisation, j, i], which is LAPACK's order.
"""

import math

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from forward.arrays import Complexes, Floats
from forward.compiled import bare_kernel, subkernel
from forward.corrugated_mirror.green import Table

BAND = 6  # neighbours on each side whose weights are corrected
_PERIOD = 2 * math.pi
_ACROSS, _UP, _RADIUS, _LOG = range(4)  # the rows of a scratch array: X, Y, r and ln(r)/2π


def _band_weights() -> Floats:
    """c_l for l = 0..BAND, from Σ c_l l^2n = −ζ'(−2n) for n = 1..BAND and c₀ = −2 Σ c_l."""
    n = np.arange(1, BAND + 1)
    moments = -((-1.0) ** n) * special.factorial(2 * n) * special.zeta(2 * n + 1) / (2 * _PERIOD ** (2 * n))
    # Lagrange's polynomials invert this Vandermonde system without losing digits.
    others = [np.delete(n**2, k) for k in range(BAND)]
    weights = [
        polynomial.polyfromroots(roots) @ moments / (square * np.prod(square - roots))
        for square, roots in zip(n**2, others, strict=True)
    ]
    return np.array([-2 * sum(weights), *weights])


_WEIGHTS = _band_weights()


def fill(nodes: Floats, rows: int, table: Table) -> tuple[Complexes, float]:
    """The first ``rows`` rows of V and I/2 − K, folded if they are half of all.

    Also returns the length of the contour that faces another part more closely than its nodes resolve.
    """
    count = nodes.shape[1]
    matrices = np.empty((2, count, rows), dtype=np.complex128)
    greens, scratch = np.empty((count, 3), dtype=np.complex128), np.empty((4, count))
    return matrices, _fill(matrices, nodes, table, greens, scratch)


@bare_kernel
def _fill(matrices: Complexes, nodes: Floats, table: Table, greens: Complexes, scratch: Floats) -> float:
    _, count, rows = matrices.shape
    _fill_pairs(matrices, nodes, table, greens, scratch)
    unresolved = _fill_diagonal(matrices, nodes, table, scratch)
    _correct_band(matrices, nodes, table)
    if rows < count:
        _fold(matrices)
    return unresolved


@subkernel
def _fill_pairs(matrices: Complexes, nodes: Floats, table: Table, greens: Complexes, scratch: Floats) -> None:
    """The entries off the diagonal."""
    _, count, rows = matrices.shape
    for i in range(rows):
        stop = count if rows == count else count - i
        _look_up(greens, scratch, nodes, table, i, stop)
        for j in range(i + 1, stop):
            green, d_x, d_y = greens[j, 0], greens[j, 1], greens[j, 2]
            matrices[0, j, i] = green
            matrices[1, j, i] = _combine(nodes[2, j], d_y, -nodes[3, j], d_x)
            back = _combine(nodes[3, i], d_x, -nodes[2, i], d_y)
            if j < rows:
                matrices[0, i, j] = green.conjugate()
                matrices[1, i, j] = back.conjugate()
            else:
                matrices[0, count - 1 - i, count - 1 - j] = green
                matrices[1, count - 1 - i, count - 1 - j] = back


@subkernel
def _look_up(greens: Complexes, scratch: Floats, nodes: Floats, table: Table, i: int, stop: int) -> None:
    """G° = S − J₀(κr) ln(r²)/4π and its derivatives in X and Y, from the nodes i + 1 to ``stop`` to node i.

    Short loops let the processor work on several pairs at once.
    """
    others = range(np.uint64(i + 1), np.uint64(stop))
    for j in others:
        across, up = nodes[0, i] - nodes[0, j], nodes[1, i] - nodes[1, j]
        across -= _PERIOD if across > math.pi else -_PERIOD if across < -math.pi else 0.0
        scratch[_ACROSS, j], scratch[_UP, j] = across, up
        scratch[_RADIUS, j] = math.sqrt(across * across + up * up)
    for j in others:
        scratch[_LOG, j] = math.log(scratch[_RADIUS, j]) / _PERIOD
    for j in others:
        greens[j, 0], greens[j, 1], greens[j, 2] = _smooth(table, scratch[_ACROSS, j], scratch[_UP, j])
    for j in others:
        radius, logarithm = scratch[_RADIUS, j], scratch[_LOG, j]
        bessel, slope = _bessel(table, radius)
        radial = (slope * logarithm * radius + bessel / _PERIOD) / (radius * radius)
        greens[j, 0] -= bessel * logarithm
        greens[j, 1] -= radial * scratch[_ACROSS, j]
        greens[j, 2] -= radial * scratch[_UP, j]
    for j in others:
        shift = nodes[0, i] - nodes[0, j] - scratch[_ACROSS, j]
        if abs(shift) > math.pi:
            bloch = table.bloch if shift > 0 else table.bloch.conjugate()
            for part in range(3):
                greens[j, part] *= bloch


@subkernel
def _fill_diagonal(matrices: Complexes, nodes: Floats, table: Table, scratch: Floats) -> float:
    """V_ii = S(0, 0) + (c₀ − ln(s_i/2π))/2π and K_ii = q_i ∂S/∂X(0, 0) + the static sum.

    Returns the length of the steps whose static sum is beyond 1, which the nodes do not resolve.
    """
    for j in range(nodes.shape[1]):
        size = math.exp(-nodes[1, j])
        scratch[0, j], scratch[1, j] = size * math.cos(nodes[0, j]), size * math.sin(nodes[0, j])
    smooth, d_x, _ = _smooth(table, 0.0, 0.0)
    unresolved = 0.0
    for i in range(matrices.shape[2]):
        step, static = math.hypot(nodes[2, i], nodes[3, i]), _static_sum(nodes, scratch, i)
        matrices[0, i, i] = smooth.real + (_WEIGHTS[0] - math.log(step / _PERIOD)) / _PERIOD
        matrices[1, i, i] = complex(0.5 - static, -nodes[3, i] * d_x.imag)
        if abs(static) > 1:
            unresolved += step
    return unresolved


@subkernel
def _static_sum(nodes: Floats, v: Floats, i: int) -> float:
    """(1/4π) Σ_{j≠i} Im[(p_j + iq_j) cot((X + iY)/2)], which by Gauss's identity is K's singular diagonal.

    The cotangent is i (v_i + v_j)/(v_i − v_j), where the rows of ``v`` are the parts of exp(ix − y).
    """
    here, total = complex(v[0, i], v[1, i]), 0.0
    for j in range(nodes.shape[1]):
        there = complex(v[0, j], v[1, j])
        gap = here - there
        ratio = (here + there) * gap.conjugate()
        # At j = i the ratio is 0, and so is the term.
        square = gap.real * gap.real + gap.imag * gap.imag + (i == j)
        total += (nodes[2, j] * ratio.real - nodes[3, j] * ratio.imag) / square
    return total / (4 * math.pi)


@subkernel
def _correct_band(matrices: Complexes, nodes: Floats, table: Table) -> None:
    """V_ij += c_l J₀(κr)/2π and K_ij += c_l (dJ₀/dr)(q_j X − p_j Y)/2πr, for l = |i − j| ≤ BAND."""
    _, count, rows = matrices.shape
    for i in range(rows):
        for j in range(i - BAND, i + BAND + 1):
            if j == i:
                continue
            weight, shift = complex(_WEIGHTS[abs(j - i)] / _PERIOD), 0.0
            if j < 0:
                j, weight, shift = j + count, weight * table.bloch.conjugate(), -_PERIOD
            elif j >= count:
                j, weight, shift = j - count, weight * table.bloch, _PERIOD
            across, up = nodes[0, i] - nodes[0, j] - shift, nodes[1, i] - nodes[1, j]
            radius = math.sqrt(across * across + up * up)
            bessel, slope = _bessel(table, radius)
            matrices[0, j, i] += weight * bessel
            matrices[1, j, i] -= weight * (slope * (nodes[3, j] * across - nodes[2, j] * up) / radius)


@subkernel
def _fold(matrices: Complexes) -> None:
    """Let columns j and its mirror image act on the real and the imaginary part of unknown j."""
    _, count, rows = matrices.shape
    for polarisation in range(2):
        for j in range(rows):
            for i in range(rows):
                direct, image = matrices[polarisation, j, i], matrices[polarisation, count - 1 - j, i]
                matrices[polarisation, j, i] = direct + image
                difference = direct - image
                matrices[polarisation, count - 1 - j, i] = complex(-difference.imag, difference.real)


@subkernel
def _smooth(table: Table, across: float, up: float) -> tuple[complex, complex, complex]:
    """S and its derivatives in X and Y, by Horner's rule in both coordinates."""
    cells, degree = table.smooth, table.bessel.shape[1] - 1
    column, u = _locate(abs(across) * table.cells_per_x, cells.shape[0])
    row, v = _locate(abs(up) * table.cells_per_y, cells.shape[1])
    value = d_u = d_v = 0j
    term = np.uint64(0)
    for length in range(degree + 1):
        inner = inner_d_v = 0j
        for _ in range(length + 1):
            inner_d_v = _horner(inner_d_v, v, inner)
            inner = _horner(inner, v, complex(cells[column, row, term, 0], cells[column, row, term, 1]))
            term += np.uint64(1)
        d_u, d_v, value = _horner(d_u, u, value), _horner(d_v, u, inner_d_v), _horner(value, u, inner)
    side = math.copysign(1.0, across)
    per_x, per_y = 2 * table.cells_per_x, math.copysign(2 * table.cells_per_y, up)
    return (
        complex(value.real, side * value.imag),
        complex(side * per_x * d_u.real, per_x * d_u.imag),
        complex(per_y * d_v.real, side * per_y * d_v.imag),
    )


@subkernel
def _bessel(table: Table, radius: float) -> tuple[float, float]:
    """J₀(κr) and its derivative in r."""
    cell, u = _locate(radius * table.cells_per_x, table.bessel.shape[0])
    value = slope = 0.0
    for term in range(table.bessel.shape[1]):
        slope, value = slope * u + value, value * u + table.bessel[cell, term]
    return value, 2 * table.cells_per_x * slope


@subkernel
def _locate(position: float, cells: int) -> tuple[np.uint64, float]:
    """The cell that holds a position, and the coordinate in [−1, 1] within it."""
    cell = np.int64(position) if 0 < position < cells else 0 if position <= 0 else cells - 1
    return np.uint64(cell), 2 * (position - cell) - 1


# Numba makes a real factor complex before it multiplies, which doubles the work; these two do not.
@subkernel
def _horner(total: complex, u: float, term: complex) -> complex:
    return complex(total.real * u + term.real, total.imag * u + term.imag)


@subkernel
def _combine(a: float, first: complex, b: float, second: complex) -> complex:
    return complex(a * first.real + b * second.real, a * first.imag + b * second.imag)

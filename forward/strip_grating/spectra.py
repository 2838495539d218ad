"""The spectra of the functions that span the field on a slot, or the current on a strip, of width w.

The component that is singular at the edges has T_j(n) = J_(j+μ)(x) / x^μ with x = πwn, j = 0..M. The other
has U_j(n) = T_j(n) / n, j = 1..M. Thin strips have μ = 0, which is Chebyshev's polynomials, and the right
angles of thick ones μ = 1/6. Unknowns are in the order T_0..T_M, U_1..U_M. The functions carry the incident
wave's phase, so their spectra depend on w alone.

Beyond harmonic N the kernel entries K_TT |n|, K_UT sign(n) and K_UU / |n| are smooth in x = N/n. So they are
interpolated at a few Chebyshev points in x, and the infinite rest of the sum is a few fixed matrices.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import j0, j1, jv

from forward.arrays import Floats
from forward.compiled import kernel
from forward.gegenbauer import quadrature, transform_scale

RIGHT_ANGLE_EXPONENT = 2 / 3  # of the field at an edge; μ is 1/2 less
TAIL_POINTS = 8
SPARE_NODES = 12  # of the static matrix's quadrature
SPARE_ORDERS = 16  # above which the Bessel functions' continued fraction starts
_TAIL_X = np.cos((np.arange(TAIL_POINTS) + 0.5) * math.pi / TAIL_POINTS)


class Size(NamedTuple):
    degree: int  # M
    near: int  # N: the harmonics up to here are summed one by one
    far: int  # the kernel's approach to its static limit is followed up to here


class Spectra(NamedTuple):
    harmonics: Floats  # -N..N, then the tail's points N/x
    near: Floats  # (2N + 1, 2M + 1)
    tail: Floats  # (TAIL_POINTS, M + 1, M + 1): Σ over |n| > N of L_i(N/n) T_j T_k / |n|


def spectra(width: float, is_thick: bool, size: Size) -> Spectra:
    """The tables for one width. L_i is the Lagrange polynomial of the tail's point i."""
    index = is_thick * (RIGHT_ANGLE_EXPONENT - 0.5)
    bessel = _bessel(width, index, size.degree, size.far)
    static = (_gegenbauer_static_matrix if is_thick else _static_matrix)(width, size.degree)
    harmonics, limits, weights = _tail_weights(size.near, size.far)
    tail = _tail_sums(bessel, static, limits, weights)
    return Spectra(harmonics, _both_signs(bessel, width, index, size.near), tail)


def transforms(width: float, is_thick: bool, degree: int, last: int) -> Floats:
    """T_j(n) and U_j(n) for n = -last..last: (2 last + 1, 2M + 1)."""
    index = is_thick * (RIGHT_ANGLE_EXPONENT - 0.5)
    return _both_signs(_bessel(width, index, degree, last), width, index, last)


def _bessel(width: float, index: float, degree: int, last: int) -> Floats:
    x = math.pi * width * np.arange(1, last + 1, dtype=np.float64)
    lowest = jv([[index], [index + 1]], x) / x**index if index else (j0(x), j1(x))
    return _bessel_ladder(x, lowest[0], lowest[1], index, degree)


@kernel
def _bessel_ladder(x: Floats, zeroth: Floats, first: Floats, index: float, degree: int) -> Floats:
    """T_j, (degree + 1, len(x)): by upward recurrence while j ≤ x, then by ratios found downward."""
    table = np.empty((degree + 1, len(x)))
    for n in range(len(x)):
        table[0, n], table[1, n] = zeroth[n], first[n]
        stable = max(1, min(degree, int(x[n])))
        for j in range(1, stable):
            table[j + 1, n] = 2 * (j + index) / x[n] * table[j, n] - table[j - 1, n]
        if stable < degree:
            ratio = 0.0
            for j in range(degree + SPARE_ORDERS + degree // 4, stable, -1):
                ratio = x[n] / (2 * (j + index) - x[n] * ratio)
                if j <= degree:
                    table[j, n] = ratio
            for j in range(stable, degree):
                table[j + 1, n] *= table[j, n]
    return table


@kernel
def _both_signs(bessel: Floats, width: float, index: float, last: int) -> Floats:
    degree = len(bessel) - 1
    table = np.zeros((2 * last + 1, 2 * degree + 1))
    table[last, 0] = 1 / (2**index * math.gamma(1 + index))
    table[last, degree + 1] = math.pi * width / 2 * table[last, 0] / (1 + index)
    for n in range(1, last + 1):
        for j in range(degree + 1):
            value, sign = bessel[j, n - 1], 1 - 2 * (j % 2)
            table[last + n, j], table[last - n, j] = value, sign * value
            if j:
                table[last + n, degree + j], table[last - n, degree + j] = value / n, -sign * value / n
    return table


def _static_matrix(width: float, degree: int) -> Floats:
    """S_jk = Σ over n ≠ 0 of T_j T_k / |n|, from its logarithmic kernel by Gauss-Chebyshev quadrature."""
    half_distances, cosines, signs, diagonal = _static_rule(degree)
    static = signs * (cosines @ np.log(np.sinc(width * half_distances)) @ cosines.T) + diagonal
    static[0, 0] -= 2 * math.log(math.pi * width / 2)
    return static


def _gegenbauer_static_matrix(width: float, degree: int) -> Floats:
    """The same for thick strips, from the kernel -2 ln|2 sin π(y - y')|. Their slot may be very wide."""
    rule = quadrature(RIGHT_ANGLE_EXPONENT, 2 * degree + SPARE_NODES)
    smooth = np.sinc(width * (rule.nodes[:, None] - rule.nodes) / 2)
    logarithm = np.log(math.pi * width * rule.distances[rule.distance_index] * smooth) - rule.log_correction
    j = np.arange(degree + 1)
    weights = rule.weights[j] / transform_scale(RIGHT_ANGLE_EXPONENT, degree + 1)[:, None]
    return -2 * np.array([1, 0, -1, 0])[(j[:, None] - j) % 4] * (weights @ logarithm @ weights.T)


@functools.lru_cache(maxsize=64)
def _static_rule(degree: int) -> tuple[Floats, Floats, Floats, Floats]:
    count = degree + SPARE_NODES
    angles = (np.arange(count) + 0.5) * math.pi / count
    half_distances = (np.cos(angles)[:, None] - np.cos(angles)) / 2
    j = np.arange(degree + 1)
    signs = -2 / count**2 * np.array([1, 0, -1, 0])[(j[:, None] - j) % 4]
    return half_distances, np.cos(j[:, None] * angles), signs, np.diag(np.append(0.0, 1 / j[1:]))


@functools.lru_cache(maxsize=32)
def _tail_weights(near: int, far: int) -> tuple[Floats, Floats, Floats]:
    """The harmonics, L_i(0), and the weights of T_j T_k that correct L_i(0) S_jk, for even and odd j + k.

    The weights serve n and -n together. They cover half of the points; the others are their mirror images.
    """
    chebyshev = np.polynomial.chebyshev
    lagrange = np.linalg.inv(chebyshev.chebvander(_TAIL_X, TAIL_POINTS - 1))[:, : TAIL_POINTS // 2]
    n = np.arange(1, far + 1)
    x = np.minimum(near / n, 1.0)
    limits = chebyshev.chebval(0.0, lagrange)
    right, left = (chebyshev.chebval(side * x, lagrange) * (n > near) for side in (1, -1))
    weights = np.array([right + left - 2 * limits[:, None], right - left]) / n
    return np.append(np.arange(-near, near + 1), near / _TAIL_X), limits, weights


@kernel
def _tail_sums(bessel: Floats, static: Floats, limits: Floats, weights: Floats) -> Floats:
    count, far = bessel.shape
    tail = np.empty((TAIL_POINTS, count, count))
    for j in range(count):
        for k in range(j, count):
            parity = (j + k) % 2
            for i in range(TAIL_POINTS // 2):
                total = limits[i] * static[j, k]
                for n in range(far):
                    total += weights[parity, i, n] * bessel[j, n] * bessel[k, n]
                mirrored = TAIL_POINTS - 1 - i
                tail[i, j, k] = tail[i, k, j] = total
                tail[mirrored, j, k] = tail[mirrored, k, j] = -total if parity else total
    return tail

"""The functions that span the field in an aperture with edges, and the integrals that belong to them.

On -1 < x < 1 they are ψ_p = (1 - x²)^(ν-1) P_p(x). P_p is the Gegenbauer polynomial of index μ = ν - 1/2,
orthonormal under that weight, and ν is the exponent of the field at the edges (Meixner's condition). The
guide behind the aperture has the modes cos(t_m (x + 1)), with t_m = mπ/2.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln, jv, zeta

from forward.arrays import Floats, Integers

CACHED_TABLES = 128
LEAST_DIRECT_MODES = 64  # of the static sums, before their asymptotic tail
ASYMPTOTIC_TERMS = 10


class Quadrature(NamedTuple):
    """A Gauss-Gegenbauer rule: ∫ ψ_p f dx = Σ_i weights[p, i] f(nodes[i])."""

    nodes: Floats
    weights: Floats  # (nodes, nodes)
    distances: Floats  # the distinct |x_i - x_j|, with 1 in place of the first, which is 0
    distance_index: Integers  # (nodes, nodes), into distances
    log_correction: Floats  # what to add to -ln|x_i - x_j| (0 on the diagonal) to integrate it exactly


@functools.lru_cache(maxsize=CACHED_TABLES)
def transform_scale(exponent: float, count: int) -> Floats:
    """g_p in ∫ ψ_p exp(itx) dx = i^p g_p J_(p+μ)(t) / t^μ: g_p² = 2π (p + μ) Γ(p + 2μ) / p!."""
    index = exponent - 0.5
    p = np.arange(1, count)
    squares = 2 * math.pi * (p + index) * np.exp(gammaln(p + 2 * index) - gammaln(p + 1))
    return np.sqrt(np.append(math.pi * math.gamma(2 * exponent), squares))


@functools.lru_cache(maxsize=CACHED_TABLES)
def quadrature(exponent: float, count: int) -> Quadrature:
    """The rule with this many nodes, from the eigenvectors of the polynomials' recurrence."""
    index = exponent - 0.5
    p = np.arange(2, count)
    couplings = np.append(0.5 / (1 + index), p * (p + 2 * index - 1) / (4 * (p + index) * (p + index - 1)))
    nodes, vectors = np.linalg.eigh(np.diag(np.sqrt(couplings), -1))
    nodes = (nodes - nodes[::-1]) / 2  # exactly symmetric, so that equal distances are equal numbers
    mass = math.sqrt(math.pi) * math.gamma(exponent) / math.gamma(exponent + 0.5)
    root_weights = math.sqrt(mass) * vectors[0]
    polynomials = vectors / root_weights

    distances, distance_index = np.unique(np.abs(nodes[:, None] - nodes).ravel(), return_inverse=True)
    distances[0] = 1.0
    distance_index = distance_index.reshape(count, count)
    exact_log = polynomials.T @ _log_moments(exponent, count, mass) @ polynomials
    log_correction = exact_log + np.log(distances)[distance_index]
    return Quadrature(nodes, vectors * root_weights, distances, distance_index, log_correction)


def _log_moments(exponent: float, count: int, mass: float) -> Floats:
    """Λ_pq = -∬ ψ_p(x) ψ_q(x') ln|x - x'| dx dx'.

    It is 0 for odd p + q. Otherwise, with s = (p + q)/2 > 0 and d = |p - q|/2, it is
    (-1)^d g_p g_q Γ(2ν) Γ(s) / (4^ν Γ(s + 2ν) Γ(μ + 1 + d) Γ(μ + 1 - d)).
    """
    index = exponent - 0.5
    steps = np.arange(1, count)
    by_sum = np.append(0.0, np.exp(gammaln(steps) - gammaln(steps + 2 * exponent)))
    by_difference = np.cumprod(np.append(math.gamma(index + 1) ** -2, (steps - index - 1) / (steps + index)))
    p, q = np.indices((count, count))
    scale = transform_scale(exponent, count)
    moments = scale[p] * scale[q] * by_sum[(p + q) // 2] * by_difference[np.abs(p - q) // 2]
    moments *= math.gamma(2 * exponent) / 4**exponent * ((p + q) % 2 == 0)
    moments[0, 0] = mass * (np.euler_gamma / 2 + math.log(2) + digamma(index + 1) - digamma(2 * exponent) / 2)
    return moments


@functools.lru_cache(maxsize=CACHED_TABLES)
def overlaps(exponent: float, functions: int, modes: int) -> Floats:
    """O_pm = ∫ ψ_p cos(t_m (x + 1)) dx = g_p cos((p + m)π/2) J_(p+μ)(t_m) / t_m^μ."""
    index = exponent - 0.5
    t = np.arange(1, modes) * math.pi / 2
    transforms = np.zeros((functions, modes))
    transforms[0, 0] = 1 / (2**index * math.gamma(index + 1))
    transforms[:, 1:] = _bessel_ladder(index, functions, t) / t**index
    for p, scale in enumerate(transform_scale(exponent, functions)):
        transforms[p] *= scale * np.array([1, 0, -1, 0])[(p + np.arange(modes)) % 4]
    return transforms


def _bessel_ladder(index: float, count: int, t: Floats) -> Floats:
    """J_(p+index)(t) for p < count at ascending t. Upward recurrence serves where it is stable."""
    near = int(np.searchsorted(t, count))
    ladder = np.empty((count, t.size))
    ladder[:2] = jv(index + np.arange(2)[:, None], t)
    ladder[2:, :near] = jv(index + np.arange(2, count)[:, None], t[:near])
    for p in range(2, count):
        ladder[p, near:] = 2 * (index + p - 1) / t[near:] * ladder[p - 1, near:] - ladder[p - 2, near:]
    return ladder


@functools.lru_cache(maxsize=CACHED_TABLES)
def static_sums(exponent: float, functions: int) -> Floats:
    """S_1, S_2 and S_3, where S_r = Σ_(m≥1) O_pm O_qm / t_m^r."""
    modes = max(LEAST_DIRECT_MODES, functions**2 // 2)
    direct = overlaps.__wrapped__(exponent, functions, modes)[:, 1:]  # too large to keep
    t = np.arange(1, modes) * math.pi / 2
    sums = [direct / t**power @ direct.T + _tail(exponent, functions, modes, power) for power in (1, 2, 3)]
    return np.array(sums)


def _tail(exponent: float, functions: int, first_mode: int, power: int) -> Floats:
    """S_r from a mode on. There |O_pm| is a series in t_m^(-ν-j), and each power sums to a Hurwitz zeta."""
    j = np.arange(ASYMPTOTIC_TERMS)
    order = np.arange(functions)[:, None] + exponent - 0.5
    hankel = np.ones((functions, ASYMPTOTIC_TERMS))
    hankel[:, 1:] = np.cumprod((4 * order**2 - (2 * j[1:] - 1) ** 2) / (8 * j[1:]), axis=1)
    scale = math.sqrt(2 / math.pi) * transform_scale(exponent, functions)
    series = scale[:, None] * hankel * np.cos((j - exponent) * math.pi / 2)

    powers = 2 * exponent + power + j[:, None] + j
    tail = np.zeros((functions, functions))
    for parity in (0, 1):
        mode = first_mode + (first_mode + parity) % 2
        sums = zeta(powers, mode / 2) / math.pi**powers
        tail[parity::2, parity::2] = series[parity::2] @ sums @ series[parity::2].T
    return tail

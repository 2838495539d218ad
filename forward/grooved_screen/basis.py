"""The functions that span the field in one aperture, and the quadrature that belongs to them.

On -1 < x < 1 they are ψ_p = (1 - x²)^(ν-1) P_p(x). P_p is the Gegenbauer polynomial of index μ = ν - 1/2,
orthonormal under that weight, and ν is the exponent of the field at the groove's rims.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

from forward.arrays import Complexes, Floats, Integers

# ν is rounded to a grid that holds an empty groove's 2/3, so that a new ε seldom needs new tables.
# The error that this adds is of second order in the rounding, and falls under refinement like the rest.
EXPONENT_STEPS = 96
LEAST_EXPONENT = 0.25
CACHED_TABLES = 128


class Quadrature(NamedTuple):
    """A Gauss-Gegenbauer rule: ∫ ψ_p f dx = Σ_i weights[p, i] f(nodes[i])."""

    nodes: Floats
    weights: Floats  # (nodes, nodes)
    distances: Floats  # the distinct |x_i - x_j|, with 1 in place of the first, which is 0
    distance_index: Integers  # (nodes, nodes), into distances
    log_correction: Floats  # what to add to -ln|x_i - x_j| (0 on the diagonal) to integrate it exactly


def rim_exponent(eps: Complexes) -> Floats:
    """ν = Re (2/π) arctan √(1 + 2ε), on its grid."""
    exact = 2 / math.pi * np.arctan(np.sqrt(1 + 2 * eps)).real
    return np.round(np.maximum(np.abs(exact), LEAST_EXPONENT) * EXPONENT_STEPS) / EXPONENT_STEPS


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

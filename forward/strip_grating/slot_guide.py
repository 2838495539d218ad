"""The slot between thick strips, as a parallel-plate guide of width w and length t.

Its mode m varies across the slot with the wavenumber q = m/(2w), and along the strips with β, so it decays
as exp(-2π g z) with g² = q² + β² - κ². Let y_m be the cosine coefficient of a face's E_y, and d_m that of
∂E_x/∂y / (2πi). The TE and the TM mode together then add the admittance

    (i W_m / κ) (|β y_m - d_m|² - κ² |y_m|² - κ² |d_m|² / q²).

W is tanh(π g t)/g for a field that is even about the guide's middle, and coth(π g t)/g for an odd one. The
sums over m converge slowly, so their limit at large m is summed once for all (Kummer's transformation).
"""

import functools
import math

import numpy as np

from forward.arrays import Complexes, Floats
from forward.gegenbauer import CACHED_TABLES, overlaps, quadrature, static_sums, transform_scale
from forward.strip_grating.points import Form, Points
from forward.strip_grating.spectra import RIGHT_ANGLE_EXPONENT, Size

SPARE_DEGREES = 6  # that hold the functions once they are multiplied by the incident phase
LEAST_MODES_PER_DEGREE = 4
MOST_MODES_PER_DEGREE = 60
DECAYED = 10.0  # 2π g t of the last mode that is summed
# W is infinite at a cut-off and where t is a whole number of half waves. These keep it clear of rounding.
LEAST_G_SQUARED = 1e-8  # of κ²
LEAST_TANGENT = 1e-8


def admittances(form: Form, points: Points, size: Size) -> Complexes:
    """(even and odd, points, unknowns, unknowns): the guide's matrices, for the unknowns of ``spectra``."""
    beta, kappa = _along_strips(points)[:, None, None], points["kappa"][:, None, None]
    count = size.degree + SPARE_DEGREES
    across_squared = _across_squared(form, points)
    plain, over_q_squared = _mode_sums(form, across_squared, count, summed_modes(form, size))
    y, d = _coefficients(form.width, points, size.degree, count)

    kappa_squared = across_squared[:, None, None] + beta**2
    first_u = size.degree + 1
    matrices = np.empty((2, len(points), 2 * first_u - 1, 2 * first_u - 1))
    of_y = plain @ y
    matrices[..., :first_u, :first_u] = -across_squared[:, None, None] * (y.mT @ of_y)
    matrices[..., first_u:, :first_u] = -beta * (d.mT @ of_y)
    matrices[..., :first_u, first_u:] = matrices[..., first_u:, :first_u].mT
    matrices[..., first_u:, first_u:] = d.mT @ (plain - kappa_squared * over_q_squared) @ d
    return 1j * (matrices / kappa)


def summed_modes(form: Form, size: Size) -> int:
    """How many modes are summed one by one: a power of two, so that few tables serve all slots."""
    reaching_through = min(
        DECAYED * form.width / (math.pi * form.thickness), MOST_MODES_PER_DEGREE * size.degree
    )
    return 2 ** math.ceil(math.log2(LEAST_MODES_PER_DEGREE * size.degree + reaching_through))


def log_denominators(form: Form, points: Points, size: Size) -> Complexes:
    """The logarithm of a product with no pole, that vanishes wherever ``admittances`` has one.

    It is sinh(2π g t)/g for m = 0, and for each further pair of modes that times g sinh(2π g t).
    """
    q = np.arange(size.degree) / (2 * form.width)
    g = np.sqrt(q**2 - _across_squared(form, points)[:, None] + 0j)
    phase = 2 * math.pi * form.thickness * g
    log_sinh = phase + np.log(-np.expm1(-2 * phase))
    return 2 * log_sinh.sum(axis=1) - log_sinh[:, 0] - np.log(g[:, 0])


def _along_strips(points: Points) -> Floats:
    return points["kappa"] * points["sin_theta"] * points["sin_phi"]


def _across_squared(form: Form, points: Points) -> Floats:
    """κ² - β², moved off the cut-off of any mode."""
    squared = points["kappa"] ** 2 * (
        points["cos_theta"] ** 2 + (points["sin_theta"] * points["cos_phi"]) ** 2
    )
    cut_off = (np.round(2 * form.width * np.sqrt(squared)) / (2 * form.width)) ** 2
    return np.where(
        np.abs(squared - cut_off) < LEAST_G_SQUARED * cut_off, cut_off * (1 - LEAST_G_SQUARED), squared
    )


def _mode_sums(form: Form, across_squared: Floats, count: int, modes: int) -> Floats:
    """(2, even and odd, points, count, count): Σ W_m O_m O_mᵀ, and Σ W_m O_m O_mᵀ / q² over m ≥ 1.

    O_m holds the overlaps of the normalised mode m with the polynomials.
    """
    width, thickness = form.width, form.thickness
    overlap, static = _tables(count, modes)
    q = np.arange(overlap.shape[1]) / (2 * width)
    weights = _weights(q**2 - across_squared[:, None], thickness)
    weights[..., 0] /= 2

    # Past the last mode, W is about limit · (1/q + (κ² - β²)/(2q³)). Only thin strips have a limit ≠ 1.
    limit = math.tanh(2 * math.pi * q[-1] * thickness) ** np.array([1, -1])[:, None, None]
    inverse, curvature = np.append(0.0, 1 / q[1:]), across_squared[:, None] / 2
    rest = np.array(
        [weights - limit * (inverse + curvature * inverse**3), (weights - limit * inverse) * inverse**2]
    )
    sums = np.zeros((*rest.shape[:-1], count, count))
    for parity in (0, 1):
        own = overlap[parity::2, parity::2]
        sums[..., parity::2, parity::2] = (own * rest[..., None, parity::2]) @ own.T
    first, third = math.pi * width * static[0], (math.pi * width) ** 3 * static[2]
    sums[0] += limit[..., None] * (first + curvature[..., None] * third)
    sums[1] += limit[..., None] * third
    return 2 / width * sums


def _weights(g_squared: Floats, thickness: float) -> Floats:
    """(even and odd, points, modes): W."""
    g = np.sqrt(np.abs(g_squared))
    phase = math.pi * thickness * g
    tangent = np.tanh(phase)
    propagates = g_squared < 0
    turned = np.tan(phase[propagates])
    size = np.clip(np.abs(turned), LEAST_TANGENT * np.minimum(phase[propagates], 1.0), 1 / LEAST_TANGENT)
    tangent[propagates] = np.copysign(size, turned)
    return np.array([tangent / g, g / (g_squared * tangent)])


@functools.lru_cache(maxsize=CACHED_TABLES)
def _tables(count: int, modes: int) -> tuple[Floats, Floats]:
    """The overlaps and the static sums of the functions i^j ψ_j, whose spectra are real."""
    signs = (-1.0) ** (np.arange(count) // 2)
    overlap = signs[:, None] * overlaps.__wrapped__(RIGHT_ANGLE_EXPONENT, count, modes)
    return overlap, np.outer(signs, signs) * static_sums(RIGHT_ANGLE_EXPONENT, count)


def _coefficients(width: float, points: Points, degree: int, count: int) -> tuple[Floats, Floats]:
    """(points, count, functions): E_y of each T function and ∂E_x/∂y / (2πi) of each U function, in i^j ψ_j.

    The unknowns carry the incident phase exp(2πi h y), and the guide's modes do not.
    """
    phases = math.pi * width * points["kappa"] * points["sin_theta"] * points["cos_phi"]
    nodes, polynomials, of_u = _phase_rule(degree, count)
    shifted = (polynomials.conj() * np.exp(1j * phases[:, None, None] * nodes)) @ polynomials[: degree + 2].T
    of_t = shifted.real / transform_scale(RIGHT_ANGLE_EXPONENT, degree + 2)
    d = of_t[..., 1:-1] + phases[:, None, None] * (of_t @ of_u)
    d[:, 0] = 0.0  # E_x vanishes on both walls, so its derivative has no mean
    return of_t[..., :-1], d


@functools.lru_cache(maxsize=CACHED_TABLES)
def _phase_rule(degree: int, count: int) -> tuple[Floats, Complexes, Floats]:
    """Gauss nodes, i^j P_j √weight at them, and U_j / (πw) = (T_(j-1) + T_(j+1)) / (2 (j + μ))."""
    rule = quadrature(RIGHT_ANGLE_EXPONENT, count)
    polynomials = np.array([1, 1j, -1, -1j])[np.arange(count) % 4, None] * rule.weights
    neighbours = np.eye(degree + 2, degree) + np.eye(degree + 2, degree, k=-2)
    of_u = neighbours / (2 * (np.arange(1, degree + 1) + RIGHT_ANGLE_EXPONENT - 0.5))
    return rule.nodes, polynomials / np.linalg.norm(rule.weights, axis=0), of_u

"""The field inside a groove, as a sum over its modes cos(t_m (x + 1)), t_m = mπ/2.

Lengths are in half widths b, and the floor is at z = -a. O_pm is the overlap of function p with mode m, V_m
the mode's field u in the aperture and F_m its flux ∂u/∂z over ε. The sum I_pq = Σ_m O_pm O_qm V_m / F_m
converges slowly. So its leading terms at large m are summed once for all depths and fillings, and only the
rest is summed for each (Kummer's transformation).

Real metal has Leontovich's condition ∂u/∂n = w u, with n into it and w = i ε k b ζ. With Z = ε (kb)²,

    κ_m² = t_m² - Z - (2 - δ_m0) w                                  the side walls, to first order in w
    u_m = (1 - w/κ_m) exp(κ_m z) + (1 + w/κ_m) exp(-κ_m (2a + z))   the floor
    V_m = u_m(0),   F_m = (1 + δ_m0) (u_m'(0) + w V_m) / ε

The term w V_m gives back the loss of the flat metal that the aperture replaces, so the half space above
stays that of a perfect screen, and all losses are those beyond the smooth screen's.
"""

import cmath
import math

import numpy as np

from forward.arrays import Complexes, Floats
from forward.compiled import kernel, subkernel

DECAYED = 40.0  # exp(-40) is below rounding


@kernel
def add_groove(
    matrices: Complexes,
    first_function: int,
    first_mode: int,
    kept: int,
    overlap: Floats,
    static: Floats,
    filling: Complexes,
    least_modes: int,
) -> Complexes:
    """Add one groove to each point's system. A row of ``filling`` holds ε, Z, a and w.

    F_m vanishes at the depths that a designer wants. So the ``kept`` lowest modes are not divided
    by it: their amplitudes α_m stay as unknowns, with the equations Σ_p O_pm ξ_p = F_m α_m.
    Returns Σ κ_m a over them: times its exponential, the determinant is even in each κ_m.
    """
    functions, most_modes = overlap.shape
    rest = np.zeros(most_modes, dtype=np.complex128)
    log_scale = np.zeros(len(matrices), dtype=np.complex128)
    for point in range(len(matrices)):
        matrix = matrices[point]
        eps, z, aspect, wall = filling[point, 0], filling[point, 1], filling[point, 2].real, filling[point, 3]
        cubic = z + 2 * wall * (1 + wall)  # V/F = ε (1/t - w/t² + cubic/(2t³) + ...)
        modes = _summed_modes(aspect, least_modes, most_modes)
        for m in range(modes):
            t = m * math.pi / 2
            decay, voltage, flux = _mode(m, eps, z, aspect, wall)
            rest[m] = -eps * (1 / t - wall * (1 / t**2) + cubic / (2 * t**3)) if m else 0j
            if m >= kept:
                rest[m] += voltage / flux
                continue
            log_scale[point] += decay * aspect
            matrix[first_mode + m, first_mode + m] = -flux
            for p in range(functions):
                matrix[first_function + p, first_mode + m] = overlap[p, m] * voltage
                matrix[first_mode + m, first_function + p] = overlap[p, m]
        for p in range(functions):
            for q in range(p, functions, 2):
                entry = eps * (static[0, p, q] - wall * static[1, p, q] + cubic / 2 * static[2, p, q])
                for m in range(p % 2, modes, 2):
                    entry += overlap[p, m] * overlap[q, m] * rest[m]
                matrix[first_function + p, first_function + q] += entry
                if q > p:
                    matrix[first_function + q, first_function + p] += entry
    return log_scale


@kernel
def filling_loss(
    amplitudes: Complexes, overlap: Floats, static: Floats, filling: Complexes, least_modes: int
) -> Floats:
    """-Im(1/ε) ∫ |∇u|² over one groove with real metal, whose F_m are never 0, from its aperture's ξ."""
    functions, most_modes = overlap.shape
    losses = np.zeros(len(amplitudes))
    for point in range(len(amplitudes)):
        xi = amplitudes[point]
        eps, z, aspect, wall = filling[point, 0], filling[point, 1], filling[point, 2].real, filling[point, 3]
        square, cubic = -2 * wall.real, (z + 2 * wall).real  # of the terms' series in 1/t
        total = 0.0
        for m in range(_summed_modes(aspect, least_modes, most_modes)):
            t = m * math.pi / 2
            decay, _, flux = _mode(m, eps, z, aspect, wall)
            term = _gradient_norm(t, decay, aspect, wall) * (1 if m else 2) / abs(eps * flux) ** 2
            if m:
                term -= 1 / t + square / t**2 + cubic / t**3
            drive = 0j
            for p in range(m % 2, functions, 2):
                drive += overlap[p, m] * xi[p]
            total += term * (drive.real**2 + drive.imag**2)
        for p in range(functions):
            for q in range(functions):
                series = static[0, p, q] + square * static[1, p, q] + cubic * static[2, p, q]
                total += series * (xi[p] * xi[q].conjugate()).real
        losses[point] = eps.imag * total
    return losses


@subkernel
def _summed_modes(aspect: float, least: int, most: int) -> int:
    """Enough that the last does not reach the floor."""
    return int(min(most, least + DECAYED / (math.pi * aspect)))


@subkernel
def _mode(m: int, eps: complex, z: complex, aspect: float, wall: complex) -> tuple[complex, complex, complex]:
    """κ_m, V_m and F_m."""
    t = m * math.pi / 2
    decay = cmath.sqrt(t * t - z - (2 * wall if m else wall))
    lost = _one_minus_exp(-2 * aspect * decay)
    ratio = wall / decay if wall else 0j  # in perfect metal, κ is 0 at a cut-off
    flux = (decay - wall * ratio) * lost / eps
    return decay, 2 - lost - ratio * lost, flux if m else 2 * flux


@subkernel
def _gradient_norm(t: float, decay: complex, aspect: float, wall: complex) -> float:
    """∫ (|u'|² + t² |u|²) dz over the depth, for u = A exp(κ z) + B exp(-κ (z + a))."""
    down, up = 1 - wall / decay, (1 + wall / decay) * cmath.exp(-decay * aspect)
    fall, turn = decay.real * aspect, decay.imag * aspect
    own = (abs(down) ** 2 + abs(up) ** 2) * (-math.expm1(-2 * fall) / (2 * fall) if fall else 1.0)
    mutual = 2 * (down * up.conjugate()).real * math.exp(-fall) * (math.sin(turn) / turn if turn else 1.0)
    return aspect * (abs(decay) ** 2 * (own - mutual) + t * t * (own + mutual))


@subkernel
def _one_minus_exp(x: complex) -> complex:
    """1 - exp(x), without cancellation at small x."""
    if x.real < -DECAYED:
        return 1 + 0j
    turn = complex(2 * math.sin(x.imag / 2) ** 2, -math.sin(x.imag))  # 1 - exp(i Im x)
    return turn - math.expm1(x.real) * (1 - turn)

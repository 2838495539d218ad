"""What each harmonic meets in the plane of the strips: the air above, and the slab, gap and screen below."""

import cmath
import math
from typing import Any

import numpy as np

from forward.arrays import Complexes, Floats
from forward.compiled import kernel, subkernel
from forward.strip_grating.points import GRAZING, Points

NORMAL = 1e-12  # of κ: a shorter tangential wave vector has no direction of its own
LARGEST_KERNEL = 1e9  # stands for infinity, at Rayleigh points and guided waves
STATIC_HEADROOM = 1e6  # a high harmonic's kernel is as large as |n|/κ in earnest
SATURATED = 20.0  # tanh is 1 to rounding


@kernel
def harmonic_kernels(points: Points, harmonics: Floats, slot_form: bool) -> tuple[Complexes, Floats]:
    """For each point and harmonic n: (K_s, K_p), and (u_x, u_y, γ²).

    K is the admittance Y of both sides together in the slot form, and 1/Y in the strip form. u is the unit
    vector along the tangential wave vector (β, h), and γ² = κ² - β² - h². n need not be whole.
    """
    kernels = np.empty((len(points), len(harmonics), 2), dtype=np.complex128)
    waves = np.empty((len(points), len(harmonics), 3))
    for i in range(len(points)):
        point = points[i]
        kappa = point["kappa"]
        beta = kappa * point["sin_theta"] * point["sin_phi"]
        incident = kappa * point["sin_theta"] * point["cos_phi"]
        for j in range(len(harmonics)):
            n = harmonics[j]
            length = math.hypot(beta, incident + n)
            is_normal = length <= NORMAL * kappa
            waves[i, j, 0] = point["sin_phi"] if is_normal else beta / length
            waves[i, j, 1] = point["cos_phi"] if is_normal else (incident + n) / length
            waves[i, j, 2] = _gamma_squared(point, n)
            above_s, below_s, above_p, below_p = _admittances(point, waves[i, j, 2])
            largest = max(LARGEST_KERNEL, STATIC_HEADROOM * abs(n) / kappa)
            kernels[i, j, 0] = _bounded(above_s, below_s, slot_form, largest)
            kernels[i, j, 1] = _bounded(above_p, below_p, slot_form, largest)
    return kernels, waves


@kernel
def one_sided_kernels(points: Points, harmonics: Floats) -> Complexes:
    """(2, points, harmonics, s and p): the admittance of the air alone, and of the layers alone."""
    kernels = np.empty((2, len(points), len(harmonics), 2), dtype=np.complex128)
    for i in range(len(points)):
        point = points[i]
        kappa = complex(point["kappa"], 0.0)
        for j in range(len(harmonics)):
            gamma, voltage_s, current_s, voltage_p, current_p = _lines(
                point, _gamma_squared(point, harmonics[j])
            )
            largest = max(LARGEST_KERNEL, STATIC_HEADROOM * abs(harmonics[j]) / kappa.real)
            kernels[0, i, j, 0] = gamma / kappa
            kernels[0, i, j, 1] = _bounded(kappa, gamma, True, largest)
            kernels[1, i, j, 0] = _bounded(1j * current_s, voltage_s, True, largest)
            kernels[1, i, j, 1] = _bounded(1j * current_p, voltage_p, True, largest)
    return kernels


@kernel
def log_denominators(points: Points, last: int, slot_form: bool) -> Complexes:
    """The logarithm of the product of the denominators of K, over harmonics -last..last, at each point.

    Each is cleared of its tangents' poles. So the product has no pole, and vanishes wherever a K has one.
    """
    logarithms = np.zeros(len(points), dtype=np.complex128)
    for i in range(len(points)):
        point = points[i]
        contrast = point["kappa"] ** 2 * (point["eps"] * point["mu"] - 1)
        for n in range(-last, last + 1):
            gamma_squared = _gamma_squared(point, float(n))
            if point["slab"] + point["gap"] == 0:  # thick strips on the screen, with the air's κ/γ alone
                logarithms[i] += np.log(complex(gamma_squared, 0.0)) / 2
                continue
            above_s, below_s, above_p, below_p = _admittances(point, gamma_squared)
            logarithms[i] += np.log(below_s * below_p if slot_form else above_s * above_p)
            logarithms[i] += 2 * _log_cosine(point["slab"], gamma_squared + contrast)
            logarithms[i] += 2 * _log_cosine(point["gap"], complex(gamma_squared, 0.0))
    return logarithms


@subkernel
def _gamma_squared(point: Any, n: float) -> float:
    """κ² - β² - h², in a form that keeps its digits near grazing."""
    kappa = point["kappa"]
    squared = (kappa * point["cos_theta"]) ** 2 - n * (2 * kappa * point["sin_theta"] * point["cos_phi"] + n)
    return squared if abs(squared) > GRAZING * kappa**2 else 0.0


@subkernel
def _admittances(point: Any, gamma_squared: float) -> tuple[complex, complex, complex, complex]:
    """Numerator and denominator of Y_s = γ/κ + i I_s/V_s, then of Y_p = κ/γ + i I_p/V_p."""
    kappa = point["kappa"]
    gamma, voltage_s, current_s, voltage_p, current_p = _lines(point, gamma_squared)
    return (
        gamma * voltage_s + 1j * kappa * current_s,
        kappa * voltage_s,
        kappa * voltage_p + 1j * gamma * current_p,
        gamma * voltage_p,
    )


@subkernel
def _lines(point: Any, gamma_squared: float) -> tuple[complex, complex, complex, complex, complex]:
    """γ, then V and I of s and of p: the voltage and current atop the layers, which the screen shorts."""
    kappa, eps, mu = point["kappa"], point["eps"], point["mu"]
    root = math.sqrt(abs(gamma_squared))
    gamma = complex(root, 0.0) if gamma_squared > 0 else complex(0.0, root)
    slab_squared = gamma_squared + kappa**2 * (eps * mu - 1)
    slab = _tangent(point["slab"], slab_squared)
    gap = _tangent(point["gap"], complex(gamma_squared, 0.0))

    voltage_s = kappa * (gap + mu * slab)
    current_s = 1 - slab_squared * slab * gap / mu
    voltage_p = (gamma_squared * gap + slab_squared * slab / eps) / kappa
    current_p = 1 - eps * gamma_squared * slab * gap
    return gamma, voltage_s, current_s, voltage_p, current_p


@subkernel
def _tangent(thickness: float, squared: complex) -> complex:
    """tan(2π d G) / G. It is even in G, so a double-negative slab needs no rule for the root's sign."""
    phase = 2 * math.pi * thickness
    if thickness == 0 or squared == 0:
        return complex(phase, 0.0)
    if squared.imag == 0:
        root = math.sqrt(abs(squared.real))
        return complex((math.tan(phase * root) if squared.real > 0 else math.tanh(phase * root)) / root, 0.0)
    decay = cmath.sqrt(-squared)
    return (1 + 0j if phase * decay.real > SATURATED else cmath.tanh(phase * decay)) / decay


@subkernel
def _log_cosine(thickness: float, squared: complex) -> complex:
    """ln(2 cos(2π d G)), without overflow."""
    growth = 2 * math.pi * thickness * cmath.sqrt(-squared)
    return growth + np.log(1 + cmath.exp(-2 * growth))


@subkernel
def _bounded(numerator: complex, denominator: complex, slot_form: bool, largest: float) -> complex:
    """K from the two parts of Y. Where both vanish, Y is infinite."""
    if not slot_form:
        if denominator == 0:
            return 0j
        numerator, denominator = denominator, numerator
    if abs(numerator) >= largest * abs(denominator):
        return 1j * largest
    return numerator / denominator

"""The Galerkin system Z c = source, and the harmonics' fields that follow from its solution.

In the slot form the unknown is E in the slot, whose singular component is along y. In the strip form it is
the current on the strip, whose singular component is along x. An s wave has its tangential E along
v = (-u_y, u_x), and a p wave along u. The last axis of a result is the incident wave: s, then p.
"""

import math

import numpy as np

from forward.arrays import Complexes, Floats
from forward.compiled import kernel, subkernel
from forward.strip_grating.points import Points


@subkernel
def _projections(wave: Floats, slot_form: bool) -> tuple[float, float, float, float]:
    """The components of v, then of u, along the T functions and along the U functions."""
    u_x, u_y = wave[0], wave[1]
    return (u_x, -u_y, u_y, u_x) if slot_form else (-u_y, u_x, u_x, u_y)


@kernel
def matrices(
    kernels: Complexes, waves: Floats, harmonics: Floats, near: Floats, tail: Floats, slot_form: bool
) -> Complexes:
    """Z = Σ_n F_nᵀ (K_s v vᵀ + K_p u uᵀ) F_n at each point, where F_n holds the functions' spectra."""
    summed, size = near.shape
    first_u = size // 2 + 1
    system = np.zeros((len(kernels), size, size), dtype=np.complex128)
    for point in range(len(kernels)):
        z = system[point]
        for h in range(len(harmonics)):
            k_s, k_p = kernels[point, h, 0], kernels[point, h, 1]
            v_t, v_u, u_t, u_u = _projections(waves[point, h], slot_form)
            k_tt = k_s * (v_t * v_t) + k_p * (u_t * u_t)
            k_tu = k_s * (v_t * v_u) + k_p * (u_t * u_u)
            k_uu = k_s * (v_u * v_u) + k_p * (u_u * u_u)
            if h < summed:
                _add_harmonic(z, near[h], k_tt, k_tu, k_uu)
                continue
            n, sums = harmonics[h], tail[h - summed]
            k_tt, k_tu, k_uu = k_tt * abs(n), k_tu * math.copysign(1.0, n), k_uu * (1 / abs(n))
            for j in range(first_u):
                for k in range(j + 1):
                    z[j, k] += _scaled(k_tt, sums[j, k])
            for j in range(1, first_u):
                for k in range(first_u):
                    z[first_u - 1 + j, k] += _scaled(k_tu, sums[j, k])
                for k in range(1, j + 1):
                    z[first_u - 1 + j, first_u - 1 + k] += _scaled(k_uu, sums[j, k])
        for j in range(size):
            for k in range(j):
                z[k, j] = z[j, k]
    return system


@subkernel
def _add_harmonic(z: Complexes, spectrum: Floats, k_tt: complex, k_tu: complex, k_uu: complex) -> None:
    """Add one harmonic to the lower triangle."""
    first_u = len(spectrum) // 2 + 1
    for j in range(len(spectrum)):
        with_t = _scaled(k_tt if j < first_u else k_tu, spectrum[j])
        with_u = _scaled(k_uu, spectrum[j])
        for k in range(min(j + 1, first_u)):
            z[j, k] += _scaled(with_t, spectrum[k])
        for k in range(first_u, j + 1):
            z[j, k] += _scaled(with_u, spectrum[k])


@subkernel
def _scaled(z: complex, factor: float) -> complex:
    """z times a real factor, in two products: the compiler would make the factor complex, and take four."""
    return complex(z.real * factor, z.imag * factor)


@kernel
def sources(points: Points, kernels: Complexes, waves: Floats, near: Floats, slot_form: bool) -> Complexes:
    """F_0ᵀ g in the slot form and F_0ᵀ K_0 g in the strip form, where g = 2 y e for a unit tangential e."""
    zero, size = len(near) // 2, near.shape[1]
    first_u = size // 2 + 1
    source = np.zeros((len(points), size, 2), dtype=np.complex128)
    for point in range(len(points)):
        cosine = points[point]["cos_theta"]
        drive_s, drive_p = 2 * cosine + 0j, 2 / cosine + 0j
        if not slot_form:
            drive_s, drive_p = drive_s * kernels[point, zero, 0], drive_p * kernels[point, zero, 1]
        v_t, v_u, u_t, u_u = _projections(waves[point, zero], slot_form)
        for j in (0, first_u):  # the other functions have no mean
            source[point, j, 0] = drive_s * near[zero, j] * (v_u if j else v_t)
            source[point, j, 1] = drive_p * near[zero, j] * (u_u if j else u_t)
    return source


@kernel
def fields(
    points: Points, kernels: Complexes, waves: Floats, near: Floats, c: Complexes, slot_form: bool, last: int
) -> Complexes:
    """The total tangential E in z = 0 of harmonics -last..last, along v and u: (points, harmonics, 2, 2).

    Slot form: E_n = F_n c. Strip form: E_n = K_n (δ_n0 g - (-1)ⁿ F_n c).
    """
    zero, size = len(near) // 2, near.shape[1]
    first_u = size // 2 + 1
    field = np.empty((len(points), 2 * last + 1, 2, 2), dtype=np.complex128)
    for point in range(len(points)):
        cosine = points[point]["cos_theta"]
        for n in range(-last, last + 1):
            v_t, v_u, u_t, u_u = _projections(waves[point, zero + n], slot_form)
            for incident in range(2):
                along_t = along_u = 0j
                for j in range(first_u):
                    along_t += _scaled(c[point, j, incident], near[zero + n, j])
                for j in range(first_u, size):
                    along_u += _scaled(c[point, j, incident], near[zero + n, j])
                for part in range(2):
                    value = along_t * u_t + along_u * u_u if part else along_t * v_t + along_u * v_u
                    if not slot_form:
                        drive = 2 / cosine if part else 2 * cosine
                        value = value if n % 2 else -value
                        value += drive if n == 0 and part == incident else 0.0
                        value *= kernels[point, zero + n, part]
                    field[point, last + n, part, incident] = value
    return field


@kernel
def reflections(points: Points, waves: Floats, field: Complexes) -> Complexes:
    """(E_n - δ_n0 e) √(y_out / y_in), whose squared modulus is the power; 0 if n does not propagate.

    The admittances of air are y_s = γ/κ and y_p = κ/γ. ``waves`` holds the harmonics of ``field``.
    """
    amplitudes = np.zeros(field.shape, dtype=np.complex128)
    zero = field.shape[1] // 2
    for point in range(len(points)):
        root_in = math.sqrt(points[point]["cos_theta"])
        for h in range(field.shape[1]):
            if waves[point, h, 2] > 0:
                root_out = math.sqrt(math.sqrt(waves[point, h, 2]) / points[point]["kappa"])
                for part in range(2):
                    for incident in range(2):
                        reflected = field[point, h, part, incident] - (h == zero and part == incident)
                        scale = (1 / root_out if part else root_out) * (root_in if incident else 1 / root_in)
                        amplitudes[point, h, part, incident] = _scaled(reflected, scale)
    return amplitudes

"""The open orders: what the Hermitian Green's function leaves out, and the amplitudes.

Each open order adds w exp(iαX) cosh(γY) to G°, with w = (1/γ − c)/4π and c = ``Wave.stand_in``. That
has rank two, in the standing waves

    φ₀ = exp(iαx) cosh(γy),   φ₁ = exp(iαx) sinh(γy)/γ,

and the incident wave is φ₀ + γφ₁ of order 0. So the large systems are solved for each standing wave, and a
small system finds their mix. No step divides by γ, and a Rayleigh point is an ordinary input.
"""

import math

import numpy as np

from forward.arrays import Complexes, Floats
from forward.compiled import kernel


@kernel
def standing_waves(nodes: Floats, rows: int, alpha: Floats, gamma: Complexes) -> tuple[Complexes, Complexes]:
    """The sources φ and the tests, as [polarisation, wave, node]. E is tested with φ, and H with −s ∂φ/∂n."""
    sources = np.empty((2, 2 * len(alpha), rows), dtype=np.complex128)
    tests = np.empty((2, 2 * len(alpha), rows), dtype=np.complex128)
    for m in range(len(alpha)):
        square = gamma[m].real ** 2 - gamma[m].imag ** 2
        for i in range(rows):
            x, y, p, q = nodes[0, i], nodes[1, i], nodes[2, i], nodes[3, i]
            along = complex(math.cos(alpha[m] * x), math.sin(alpha[m] * x))
            even, odd = _standing(gamma[m], y)
            sources[0, 2 * m, i] = sources[1, 2 * m, i] = tests[0, 2 * m, i] = along * even
            sources[0, 2 * m + 1, i] = sources[1, 2 * m + 1, i] = tests[0, 2 * m + 1, i] = along * odd
            tests[1, 2 * m, i] = along * complex(-p * square * odd, q * alpha[m] * even)
            tests[1, 2 * m + 1, i] = along * complex(-p * even, q * alpha[m] * odd)
    return sources, tests


@kernel
def _standing(gamma: complex, y: float) -> tuple[float, float]:
    """cosh(γy) and sinh(γy)/γ, which are real whether γ is real or imaginary."""
    if gamma.imag:
        return math.cos(gamma.imag * y), math.sin(gamma.imag * y) / gamma.imag
    return math.cosh(gamma.real * y), math.sinh(gamma.real * y) / gamma.real


@kernel
def moments_of(answers: Complexes, tests: Complexes, folded: bool) -> Complexes:
    """M[polarisation, k, l] = Σ conj(test k) · (the answer to source l), over the whole period."""
    _, waves, rows = tests.shape
    moments = np.empty((2, waves, waves), dtype=np.complex128)
    for polarisation in range(2):
        for k in range(waves):
            for source in range(waves):
                total = 0j
                for i in range(rows):
                    total += tests[polarisation, k, i].conjugate() * answers[polarisation, source, i]
                moments[polarisation, k, source] = 2 * total.real if folded else total
    return moments


@kernel
def radiate(
    moments: Complexes, gamma: Complexes, specular: int, stand_in: float
) -> tuple[Complexes, Complexes]:
    """The mix b of the standing waves, and the amplitudes R, each as [polarisation, ...].

    With a the incident wave's mix and μ = M b:

        (b − a)₀/w + μ₀ = 0,   (b − a)₁ − γ²w μ₁ = 0,   R = (b − a)₀/(1 − cγ) − μ₁/4π.
    """
    waves = 2 * len(gamma)
    mixes = np.zeros((2, waves), dtype=np.complex128)
    amplitudes = np.empty((2, len(gamma)), dtype=np.complex128)
    system = np.empty((waves, waves), dtype=np.complex128)
    for polarisation in range(2):
        moment, mix = moments[polarisation], mixes[polarisation]
        for m in range(len(gamma)):
            weight = (1 - stand_in * gamma[m]) / (4 * math.pi)  # γw
            for k in range(waves):
                system[2 * m, k] = weight * moment[2 * m, k]
                system[2 * m + 1, k] = -gamma[m] * weight * moment[2 * m + 1, k]
            system[2 * m, 2 * m] += gamma[m]
            system[2 * m + 1, 2 * m + 1] += 1
        mix[2 * specular] = mix[2 * specular + 1] = gamma[specular]
        _eliminate(system, mix)
        for m in range(len(gamma)):
            amplitude = (mix[2 * m] - (m == specular)) * _inverse(1 - stand_in * gamma[m])
            for k in range(waves):
                amplitude -= moment[2 * m + 1, k] * mix[k] * (0.25 / math.pi)
            amplitudes[polarisation, m] = amplitude
    return mixes, amplitudes


@kernel
def _eliminate(system: Complexes, right: Complexes) -> None:
    """Solve in place, by Gauss with row pivots. At the usual size of 4 a call to LAPACK would cost more."""
    size = len(right)
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(system[i, k]) > abs(system[pivot, k]):
                pivot = i
        for j in range(k, size):
            system[k, j], system[pivot, j] = system[pivot, j], system[k, j]
        right[k], right[pivot] = right[pivot], right[k]
        for i in range(k + 1, size):
            factor = system[i, k] * _inverse(system[k, k])
            for j in range(k + 1, size):
                system[i, j] -= factor * system[k, j]
            right[i] -= factor * right[k]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            right[k] -= system[k, j] * right[j]
        right[k] *= _inverse(system[k, k])


@kernel
def _inverse(number: complex) -> complex:
    """1/z, which is NaN at 0, where numba's complex division would raise."""
    return number.conjugate() * (1 / (number.real**2 + number.imag**2))


@kernel
def refer_to_origin(
    amplitudes: Complexes, alpha: Floats, gamma: Complexes, specular: int, x: float, y: float
) -> None:
    """Move the phases' reference from (x, y) to the origin."""
    for m in range(len(alpha)):
        phase = (alpha[specular] - alpha[m]) * x + (gamma[specular].imag + gamma[m].imag) * y
        for polarisation in range(2):
            amplitudes[polarisation, m] *= complex(math.cos(phase), math.sin(phase))

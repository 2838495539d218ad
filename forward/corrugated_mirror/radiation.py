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
from forward.compiled import bare_kernel, subkernel
from forward.corrugated_mirror.incidence import Wave


def standing_waves(nodes: Floats, rows: int, alpha: Floats, gamma: Complexes) -> tuple[Complexes, Complexes]:
    """The sources φ and the tests, as [polarisation, wave, node]. E is tested with φ, and H with −s ∂φ/∂n."""
    sources = np.empty((2, 2 * len(alpha), rows), dtype=np.complex128)
    tests = np.empty_like(sources)
    _fill_waves(sources, tests, nodes, alpha, gamma)
    return sources, tests


@bare_kernel
def _fill_waves(sources: Complexes, tests: Complexes, nodes: Floats, alpha: Floats, gamma: Complexes) -> None:
    for m in range(len(alpha)):
        wavenumber, decay = alpha[m], gamma[m]
        square = (decay * decay).real
        for i in range(sources.shape[2]):
            x, y, p, q = nodes[0, i], nodes[1, i], nodes[2, i], nodes[3, i]
            along = complex(math.cos(wavenumber * x), math.sin(wavenumber * x))
            even, odd = _standing(decay, y)
            sources[0, 2 * m, i] = sources[1, 2 * m, i] = tests[0, 2 * m, i] = along * even
            sources[0, 2 * m + 1, i] = sources[1, 2 * m + 1, i] = tests[0, 2 * m + 1, i] = along * odd
            tests[1, 2 * m, i] = along * complex(-p * square * odd, q * wavenumber * even)
            tests[1, 2 * m + 1, i] = along * complex(-p * even, q * wavenumber * odd)


@subkernel
def _standing(gamma: complex, y: float) -> tuple[float, float]:
    """cosh(γy) and sinh(γy)/γ, which are real whether γ is real or imaginary."""
    if gamma.imag:
        return math.cos(gamma.imag * y), math.sin(gamma.imag * y) / gamma.imag
    return math.cosh(gamma.real * y), math.sinh(gamma.real * y) / gamma.real


def radiate(
    answers: Complexes, tests: Complexes, folded: bool, wave: Wave, level: float
) -> tuple[Complexes, Complexes]:
    """The mix b of the standing waves, and the amplitudes R, each as [polarisation, ...].

    With a the incident wave's mix, M the moments of the answers and μ = M b:

        (b − a)₀/w + μ₀ = 0,   (b − a)₁ − γ²w μ₁ = 0,   R = (b − a)₀/(1 − cγ) − μ₁/4π.

    The phases of R refer to the origin, and those of b to the nodes' own origin at (π, ``level``).
    """
    waves = tests.shape[1]
    mixes, amplitudes = np.empty((2, waves), np.complex128), np.empty((2, waves // 2), np.complex128)
    scratch = np.empty((2, waves, waves + 1), np.complex128)
    _radiate(
        mixes, amplitudes, scratch, answers, tests, folded, wave.gamma, wave.specular, wave.stand_in, level
    )
    return mixes, amplitudes


@bare_kernel
def _radiate(
    mixes: Complexes,
    amplitudes: Complexes,
    scratch: Complexes,
    answers: Complexes,
    tests: Complexes,
    folded: bool,
    gamma: Complexes,
    specular: int,
    stand_in: float,
    level: float,
) -> None:
    moments, system, waves = scratch[0], scratch[1], 2 * len(gamma)
    for polarisation in range(2):
        _fill_moments(moments, answers[polarisation], tests[polarisation], folded)
        _fill_system(system, moments, gamma, specular, stand_in)
        _eliminate(system)
        for m in range(len(gamma)):
            amplitude = (system[2 * m, waves] - (m == specular)) * _inverse(1 - stand_in * gamma[m])
            for k in range(waves):
                mix = mixes[polarisation, k] = system[k, waves]
                amplitude -= moments[2 * m + 1, k] * mix * (0.25 / math.pi)
            phase = (specular - m) * math.pi + (gamma[specular].imag + gamma[m].imag) * level
            amplitudes[polarisation, m] = amplitude * complex(math.cos(phase), math.sin(phase))


@subkernel
def _fill_moments(moments: Complexes, answers: Complexes, tests: Complexes, folded: bool) -> None:
    """M[k, l] = Σ conj(test k) · (the answer to source l), over the whole period."""
    waves, rows = tests.shape
    for k in range(waves):
        for source in range(waves):
            total = 0j
            for i in range(rows):
                total += tests[k, i].conjugate() * answers[source, i]
            moments[k, source] = 2 * total.real if folded else total


@subkernel
def _fill_system(
    system: Complexes, moments: Complexes, gamma: Complexes, specular: int, stand_in: float
) -> None:
    """The equations for b, with their right sides in the last column."""
    waves = len(system)
    for row in range(waves):
        decay = gamma[row // 2]
        weight = (1 - stand_in * decay) * (0.25 / math.pi)  # γw
        factor, diagonal = (-decay * weight, 1 + 0j) if row % 2 else (weight, decay)
        for k in range(waves):
            system[row, k] = factor * moments[row, k]
        system[row, row] += diagonal
        system[row, waves] = decay if row // 2 == specular else 0j


@subkernel
def _eliminate(system: Complexes) -> None:
    """Leave the solution in the last column, by Gauss and Jordan with row pivots.

    At the usual size of 4 a call to LAPACK would cost more.
    """
    size = len(system)
    for k in range(size):
        pivot, largest = k, 0.0
        for i in range(k, size):
            entry = system[i, k]
            if abs(entry.real) + abs(entry.imag) > largest:
                pivot, largest = i, abs(entry.real) + abs(entry.imag)
        scale = _inverse(system[pivot, k])
        for j in range(k, size + 1):
            system[pivot, j], system[k, j] = system[k, j], system[pivot, j] * scale
        for i in range(size):
            if i != k:
                factor = system[i, k]
                for j in range(k, size + 1):
                    system[i, j] -= factor * system[k, j]


@subkernel
def _inverse(number: complex) -> complex:
    """1/z, which is NaN at 0, where numba's complex division would raise."""
    return number.conjugate() * (1 / (number.real * number.real + number.imag * number.imag))

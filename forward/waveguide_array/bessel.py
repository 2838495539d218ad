"""J_(i+ν)(x) / x^ν for i = 0, 1, ... and ν = 1/6.

A skew lattice needs tens of thousands of such runs in one solve. Made whole by recurrence, a run costs a
tenth of one call of a general Bessel routine.
"""

import math

import numpy as np

from forward.arrays import Floats
from forward.compiled import kernel, subkernel

NU = 1 / 6  # the field at a right-angled edge grows as r^(ν - 1/2)

HANKEL_FROM = 20.0  # from here Hankel's series reaches rounding before it diverges
HANKEL_TERMS = 24
MILLER_MARGIN = 26  # orders above max(x, degree) at which J has fallen enough to start downward
VALUE_AT_ZERO = 1 / (2**NU * math.gamma(1 + NU))


@kernel
def bessel_runs(arguments: Floats, degree: int) -> Floats:
    """(arguments, degree + 1): sign(x)^i J_(i+ν)(|x|) / |x|^ν, for degree ≥ 1."""
    runs = np.empty((len(arguments), degree + 1))
    for row in range(len(arguments)):
        x = arguments[row]
        if abs(x) > max(HANKEL_FROM, degree):
            _recur_upward(x, runs[row])
        else:
            _recur_downward(x, runs[row])
    return runs


@subkernel
def _recur_upward(x: float, run: Floats) -> None:
    """Start from Hankel's expansion (DLMF 10.17.3). The recurrence is stable while the order is below |x|."""
    size = abs(x)
    phase = size - (NU / 2 + 0.25) * math.pi
    wave = complex(math.cos(phase), math.sin(phase)) * math.sqrt(2 / math.pi) * size ** (-0.5 - NU)
    run[0] = (wave * _hankel_series(NU, size)).real
    run[1] = (wave * _hankel_series(NU + 1, size)).imag * x / size
    for i in range(1, len(run) - 1):
        run[i + 1] = 2 * (i + NU) / x * run[i] - run[i - 1]


@subkernel
def _hankel_series(order: float, x: float) -> complex:
    term = total = 1.0 + 0.0j
    for n in range(1, HANKEL_TERMS):
        term *= 1j * ((4 * order**2 - (2 * n - 1) ** 2) / (8 * n * x))
        total += term
        if abs(term.real) + abs(term.imag) < 1e-15:
            break
    return total


@subkernel
def _recur_downward(x: float, run: Floats) -> None:
    """Miller's method, on the ratios of neighbouring orders so that nothing overflows.

    Neumann's series sets the scale: (x/2)^ν = Σ_n (ν + 2n) Γ(ν + n) J_(ν+2n)(x) / n!.
    """
    ratio = 0.0  # J_(i+ν) / J_(i+ν-1)
    series = 0.0  # the series from order i on, nested as in Horner's rule
    for i in range(max(int(abs(x)), len(run)) + MILLER_MARGIN, 0, -1):
        ratio = x / (2 * (i + NU) - x * ratio)
        if i % 2 == 0:
            n = i // 2
            series = (series + NU + i) * (NU + n - 1) / n
        series *= ratio
        if i < len(run):
            run[i] = ratio
    run[0] = VALUE_AT_ZERO / (1 + series / NU)
    for i in range(1, len(run)):
        run[i] *= run[i - 1]

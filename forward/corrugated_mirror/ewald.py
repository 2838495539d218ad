"""The smooth part of the periodic Green's function, by Ewald's sum.

The function is G = (1/4π) Σ_m exp(iα_m X − γ_m |Y|)/γ_m. The term of each open order holds
cosh(γ_m Y)/γ_m, which is imaginary if the order propagates and infinite where it grazes. Here that 1/γ_m
is replaced by the real ``Wave.stand_in``, and ``radiation`` adds the difference back. What remains is
finite and Hermitian, G°(−X, Y) = conj G°(X, Y), and is written G° = S − J₀(κr) ln(r²)/4π.
"""

import math

import numpy as np
from scipy import special

from forward.arrays import Complexes, Floats
from forward.compiled import bare_kernel
from forward.corrugated_mirror.incidence import Wave

_LEAST_SPLIT = 0.7  # with it, sources beyond the two nearest add under 1e-18
_GAUSSIAN_REACH = 6.0  # exp(−6²) is below rounding
_NEAR_GRAZING = 2e-3  # of |γ|·Y: below it, dividing by γ loses more digits than a two-point mean does
_SOURCES = np.array([-1.0, 0.0, 1.0])
_LAGUERRE_FROM = 2.0  # from here on, 40 nodes reach rounding
_LAGUERRE_NODES, _LAGUERRE_WEIGHTS = special.roots_laguerre(40)


def smooth_part(wave: Wave, x: Floats, y: Floats) -> Complexes:
    """S on the grid of 0 < x ≤ π and y > 0."""
    split = max(_LEAST_SPLIT, wave.kappa / 4)
    radius = np.hypot(x[:, None], y)
    singular = special.j0(wave.kappa * radius) * np.log(radius) * -2
    return (_over_orders(wave, split, x, y) + _over_sources(wave, split, x, y) - singular) / (4 * np.pi)


def _over_orders(wave: Wave, split: float, x: Floats, y: Floats) -> Complexes:
    """Σ_m exp(iα_m X) F_m(Y), the part that converges fast as a sum of plane waves."""
    reach = math.hypot(wave.kappa, 2 * split * _GAUSSIAN_REACH)
    below = np.arange(wave.alpha[0] - 1, -reach, -1.0)
    above = np.arange(wave.alpha[-1] + 1, reach, 1.0)
    closed = np.concatenate([below, above])
    decay = np.sqrt((closed - wave.kappa) * (closed + wave.kappa))[:, None]
    gamma = wave.gamma[:, None]
    opened = _open_term(gamma, split, y) + wave.stand_in * np.cosh(gamma * y)
    heights = np.concatenate([_closed_term(decay, split, y), opened.real])
    return np.exp(1j * x[:, None] * np.concatenate([closed, wave.alpha])) @ heights


def _closed_term(gamma: Floats, split: float, y: Floats) -> Floats:
    """F = [exp(γY) erfc(γ/2e + eY) + exp(−γY) erfc(γ/2e − eY)]/2γ, where e is the split."""
    shift, height = gamma / (2 * split), split * y
    rising = special.erfcx(shift + height) * np.exp(-(shift**2) - height**2)
    falling = special.erfc(shift - height) * np.exp(-gamma * y)
    return (rising + falling) / (2 * gamma)


def _open_term(gamma: Complexes, split: float, y: Floats) -> Complexes:
    """F − cosh(γY)/γ = −[exp(γY) erf(γ/2e + eY) + exp(−γY) erf(γ/2e − eY)]/2γ.

    Near γ = 0 the bracket over γ is taken as the mean of its derivative over (−γ, γ), by Gauss's rule.
    """
    near = np.abs(gamma) * y.max() < _NEAR_GRAZING
    gamma = np.where(near, gamma / math.sqrt(3), gamma)
    shift, height = gamma / (2 * split), split * y
    rising = np.exp(gamma * y) * special.erf(shift + height)
    falling = np.exp(-gamma * y) * special.erf(shift - height)
    quotient = (rising + falling) / gamma
    if near.any():
        gaussian = np.exp(-(shift**2) - height**2) * 2 / (split * math.sqrt(math.pi))
        quotient = np.where(near, y * (rising - falling) + gaussian, quotient)
    return -quotient / 2


def _over_sources(wave: Wave, split: float, x: Floats, y: Floats) -> Complexes:
    """Σ_n exp(2πiα₀n) Σ_q (κ/2e)^2q/q! · E_{q+1}(e²r_n²), the part that is local to each source."""
    offsets = x[:, None, None] - 2 * np.pi * _SOURCES
    argument = split**2 * (offsets**2 + y[:, None] ** 2)
    near = argument < _GAUSSIAN_REACH**2 + 4
    screened = np.zeros_like(argument)
    integrals = _exp1(argument[near])
    _add_higher_orders(integrals, argument[near], (wave.kappa / (2 * split)) ** 2)
    screened[near] = integrals
    return screened @ np.exp(2j * np.pi * wave.alpha[0] * _SOURCES)


def _exp1(argument: Floats) -> Floats:
    """E₁(z) = exp(−z) ∫ exp(−t)/(z + t) dt. Where z allows Laguerre's rule, it is ten times faster."""
    integral = np.exp(-argument) * ((1 / (argument[:, None] + _LAGUERRE_NODES)) @ _LAGUERRE_WEIGHTS)
    small = argument < _LAGUERRE_FROM
    integral[small] = special.exp1(argument[small])
    return integral


@bare_kernel
def _add_higher_orders(integrals: Floats, argument: Floats, ratio: float) -> None:
    """Turn E₁(z) into Σ_q ratio^q/q! · E_{q+1}(z), by the recurrence q E_{q+1} = exp(−z) − z E_q."""
    for k in range(len(argument)):
        z, integral = argument[k], integrals[k]
        decay, weight, q = math.exp(-z), 1.0, 1
        while weight > 1e-17:
            integral = (decay - z * integral) / q
            weight *= ratio / q
            integrals[k] += weight * integral
            q += 1

"""Cohn's synthesis of a Chebyshev filter from impedance inverters, and the irises that make them.

For n poles and the return loss RL, with guide wavelengths λ₁ and λ₂ at the edges of the pass band,

    ε = (10^(RL/10) - 1)^(-1/2),    η = sinh(asinh(1/ε) / n),    s_i = sin((2i - 1) π / 2n),
    λ₀ = (λ₁ + λ₂) / 2,    Δ = (π/2) (λ₁ - λ₂) / λ₀,
    K_0 = K_n = √(Δη / 2s_1),    K_i = Δ √((η² + sin²(iπ/n)) / (4 s_i s_(i+1))).

At λ₀ an iris is the inverter K = |t| / (1 + |r|) between two lines of phase φ = arg(-r) / 2. So a cavity
resonates at the length (π - φ - φ') λ₀ / 2π.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebpts1

from forward.arrays import Floats
from forward.diaphragm_cascade.geometry import Slots
from forward.diaphragm_cascade.modes import Band
from forward.diaphragm_cascade.single import first_crossing, waves_of

SCOUTED_WIDTHS = 12  # over all that can be made, to find those that are needed
FITTED_WIDTHS = 17  # over those
INVERTED_WIDTHS = 200


class PassBand(NamedTuple):
    """A band, by its guide wavelengths."""

    wavelength: float  # λ₀
    spread: float  # (λ₁ - λ₂) / 2λ₀

    @classmethod
    def of(cls, kappas: Band) -> "PassBand":
        longest, shortest = (1 / math.sqrt(kappa**2 - 0.25) for kappa in kappas)
        return cls((longest + shortest) / 2, (longest - shortest) / (longest + shortest))

    @property
    def kappa(self) -> float:
        """That of λ₀."""
        return math.hypot(1 / self.wavelength, 0.5)

    def inverters(self, poles: int, return_loss_db: float) -> Floats:
        """K_0 to K_n."""
        eta = math.sinh(math.asinh(math.sqrt(10 ** (return_loss_db / 10) - 1)) / poles)
        sines = np.sin((2 * np.arange(poles) + 1) * math.pi / (2 * poles))
        delta = math.pi * self.spread
        outer = math.sqrt(delta * eta / (2 * sines[0]))
        inner = delta * np.hypot(eta, np.sin(np.arange(1, poles) * math.pi / poles))
        return np.array([outer, *(inner / (2 * np.sqrt(sines[:-1] * sines[1:]))), outer])


class Iris(NamedTuple):
    """A centred window in a diaphragm of one thickness, as smooth functions of ln(width)."""

    log_inverter: Chebyshev
    phase: Chebyshev

    @classmethod
    def fitted(cls, thickness: float, kappa: float, widths: tuple[float, float], inverters: Floats) -> "Iris":
        """The fit over those of the widths that give this range of inverters."""
        scouted = np.geomspace(*widths, SCOUTED_WIDTHS)
        strengths, _ = _inverters(scouted, thickness, kappa)
        narrowest, widest = (
            first_crossing(scouted, strengths, k) for k in (inverters.min(), inverters.max())
        )
        step = scouted[1] / scouted[0]
        ends = np.log([max(narrowest / math.sqrt(step), widths[0]), min(widest * math.sqrt(step), widths[1])])
        places = ends.mean() + np.ptp(ends) / 2 * chebpts1(FITTED_WIDTHS)
        strengths, phases = _inverters(np.exp(places), thickness, kappa)
        return cls(*(Chebyshev.fit(places, y, FITTED_WIDTHS - 1, ends) for y in (np.log(strengths), phases)))

    def width_for(self, inverter: float) -> float:
        """The width that makes an inverter, or else the nearest one."""
        places, logarithms = self.log_inverter.linspace(INVERTED_WIDTHS)
        return first_crossing(np.exp(places), np.exp(logarithms), inverter)


def window(width: float) -> Slots:
    return (((1 - width) / 2, (1 + width) / 2),)


def _inverters(widths: Floats, thickness: float, kappa: float) -> tuple[Floats, Floats]:
    """K and φ of irises of rising widths."""
    r, t = np.array([waves_of(window(width), thickness, 1, kappa)[:, 0] for width in widths.tolist()]).T
    return np.maximum(np.abs(t) / (1 + np.abs(r)), np.finfo(float).tiny), np.unwrap(np.angle(-r)) / 2

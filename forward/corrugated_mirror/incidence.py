"""The incident wave, reduced to the plane across the grooves, and the orders that it excites."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from forward.arrays import Complexes, Floats
from forward.corrugated_mirror.jones import axis_angle

GRAZING = 1e-12  # an order whose |α| is this close to κ runs along the surface
SLOW_DECAY = 0.05  # an evanescent order with a smaller γ is open: its 1/γ must stay out of the table
# Stands for γ = 0, so that a flat mirror, which leaves a grazing order's amplitude free, gives it none.
_GRAZING_DECAY = 1e-100


@dataclass(frozen=True, eq=False)
class Wave:
    """The wave exp(iα₀x − iβ₀y), and its open orders exp(iα_m x − γ_m y), with γ_m = −iβ_m.

    The open orders are those that propagate, and those within ``SLOW_DECAY`` of doing so.
    """

    kappa: float  # the wavenumber across the grooves
    along: float  # the wavenumber along the grooves
    lowest: int  # the first open order
    alpha: Floats
    gamma: Complexes
    orders: range  # those that propagate
    chi: float  # the angle by which the polarisations E and H are turned from s and p

    @property
    def specular(self) -> int:
        """The position of order 0 among the open orders."""
        return -self.lowest

    @functools.cached_property
    def propagating(self) -> slice:
        """The positions of the propagating orders among the open ones."""
        return slice(self.orders.start - self.lowest, self.orders.stop - self.lowest)

    @functools.cached_property
    def flux(self) -> Floats:
        """β_m/β₀ of the open orders, which turns |R_m|² into an efficiency."""
        return self.gamma.imag / self.gamma.imag[self.specular]

    @functools.cached_property
    def rounding(self) -> float:
        """How far the rounding of α_m moves γ_m, which is much near a Rayleigh point."""
        decay = np.abs(np.delete(self.gamma, self.specular))
        return float(2e-16 * self.kappa**2 / decay[decay > _GRAZING_DECAY].min(initial=1.0))

    @functools.cached_property
    def stand_in(self) -> float:
        """The real number that takes the place of 1/γ_m of an open order in the tabulated function."""
        return 1 / max(1.0, self.kappa)


@functools.lru_cache(maxsize=1024)
def incident_wave(kappa: float, theta_deg: float, phi_deg: float) -> Wave:
    """The wave with ``kappa`` wavelengths to a period, at θ from the normal and the azimuth φ."""
    theta, phi = math.radians(theta_deg), math.radians(phi_deg)
    alpha_0 = kappa * math.sin(theta) * math.cos(phi)
    beta_0 = kappa * math.cos(theta)
    along = kappa * math.sin(theta) * math.sin(phi)
    across = math.hypot(alpha_0, beta_0) if along else kappa
    reach = math.hypot(across, SLOW_DECAY)
    opened = range(math.ceil(-reach - alpha_0), math.floor(reach - alpha_0) + 1)
    gamma = [_decay(alpha_0 + m, across) if m else -1j * beta_0 for m in opened]
    orders = [m for m, decay in zip(opened, gamma, strict=True) if decay.imag]
    alpha = np.array([alpha_0 + m for m in opened])
    chi = float(axis_angle(theta, phi))
    propagating = range(orders[0], orders[-1] + 1)
    return Wave(across, along, opened.start, alpha, np.array(gamma), propagating, chi)


def _decay(alpha: float, kappa: float) -> complex:
    """γ = √(α² − κ²), on the branch of an outgoing wave."""
    excess = abs(alpha) - kappa
    if abs(excess) < GRAZING:
        return complex(_GRAZING_DECAY)
    size = math.sqrt(abs(excess) * (abs(alpha) + kappa))
    return complex(size) if excess > 0 else -1j * size


def rayleigh_ratios(wave: Wave, low: float, high: float) -> Floats:
    """The frequency ratios in [low, high] at which an order grazes: ratio · (±κ − α₀) = m."""
    alpha_0 = wave.alpha[wave.specular]
    ratios = [
        np.arange(max(1, math.ceil(low * step)), math.floor(high * step) + 1) / step
        for step in (wave.kappa - alpha_0, wave.kappa + alpha_0)
    ]
    return np.unique(np.concatenate(ratios))

"""The Floquet orders above the array, as the aperture sees them. Nothing here depends on h."""

import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats, Integers
from forward.waveguide_array.cache import cached
from forward.waveguide_array.edge_basis import Basis, mode_vectors, spectrum
from forward.waveguide_array.lattice import K, Lattice, azimuths
from forward.waveguide_array.mode_sums import OPEN_GAMMA_SQUARED, blocks, closed_weights, mode_sum

# At a Rayleigh anomaly |γ²| is raised to this, and the order counts as evanescent. The angle is never
# nudged, since powers vary as its square root there.
LEAST_GAMMA_SQUARED = 1e-13
OPEN_SINE = math.sqrt(1 + OPEN_GAMMA_SQUARED / K**2)


class Waves(NamedTuple):
    """Incident plane waves. It can be a cache's key."""

    packed: bytes  # the direction cosines
    phi_deg: float  # the azimuth of an order along the normal
    axis: tuple[float, float] | None  # the cosines of their beam, if they belong to one

    @classmethod
    def of(cls, cosines: Floats, phi_deg: float, axis: tuple[float, float] | None = None) -> "Waves":
        return cls(cosines.tobytes(), phi_deg, axis)

    @property
    def cosines(self) -> Floats:
        """(waves, 2)."""
        return np.frombuffer(self.packed).reshape(-1, 2)


class Truncation(NamedTuple):
    """The wavenumbers at which the Floquet series ends."""

    reach: float
    near_reach: float  # terms beyond it hardly vary over a beam, and are summed on its axis alone


class HalfSpace(NamedTuple):
    """The half-space's share of the aperture's matrix is ``reactive`` + i Vᵀ V, with V the ``ports``."""

    orders: Integers  # (orders, 2): those that are open for any of the waves
    reactive: Floats  # (waves, unknowns, unknowns)
    ports: Floats  # (waves, 2 orders, unknowns): sqrt(kz) te and k tm / sqrt(kz); 0 if evanescent

    @property
    def specular(self) -> slice:
        """The two ports of order (0, 0)."""
        position = self.orders.tolist().index([0, 0])
        return slice(2 * position, 2 * position + 2)


@cached(megabytes=24)
def half_space(lattice: Lattice, basis: Basis, truncation: Truncation, waves: Waves) -> HalfSpace:
    """The Floquet series of each wave."""
    orders = lattice.orders_within(OPEN_SINE, waves.cosines)
    outgoing = lattice.outgoing(orders, waves.cosines)
    x = spectrum(K * outgoing[..., 0], basis.a, basis.degree_x)
    y = spectrum(K * outgoing[..., 1], basis.b, basis.degree_y)
    vectors = mode_vectors(x, y, azimuths(outgoing, waves.phi_deg)).reshape(len(outgoing), -1, basis.unknowns)
    reactive_load, radiating_load = _open_loads(outgoing) / (lattice.d1 * lattice.d2)
    reactive = _closed_orders(lattice, basis, truncation, waves)
    if reactive_load.any():
        reactive += (vectors * reactive_load).mT @ vectors
    return HalfSpace(orders, reactive, vectors * np.sqrt(radiating_load))


def _open_loads(outgoing: Floats) -> Floats:
    """(2, waves, ports, 1): the real and imaginary part of -γ (TE) and k²/γ (TM), with γ = -i kz."""
    gamma_squared = K**2 * ((outgoing**2).sum(axis=-1, keepdims=True) - 1)
    propagates = gamma_squared < -LEAST_GAMMA_SQUARED
    decays_slowly = ~propagates & (gamma_squared < OPEN_GAMMA_SQUARED)
    size = np.sqrt(np.maximum(np.abs(gamma_squared), LEAST_GAMMA_SQUARED))
    te_and_tm = np.concatenate([size, K**2 / size], axis=-1)
    loads = np.array([te_and_tm * (-1, 1) * decays_slowly, te_and_tm * propagates])
    return loads.reshape(2, len(outgoing), -1, 1)


def _closed_orders(lattice: Lattice, basis: Basis, truncation: Truncation, waves: Waves) -> Floats:
    if waves.axis is None:
        return _windowed_sum(lattice, basis, truncation.reach, waves.cosines)
    near = _windowed_sum(lattice, basis, truncation.near_reach, waves.cosines)
    return near + _far_orders(lattice, basis, truncation, waves.axis)


@cached(megabytes=4)
def _far_orders(lattice: Lattice, basis: Basis, truncation: Truncation, axis: tuple[float, float]) -> Floats:
    cosines = np.array([axis])
    whole = _windowed_sum(lattice, basis, truncation.reach, cosines)
    return whole - _windowed_sum(lattice, basis, truncation.near_reach, cosines)


def _windowed_sum(lattice: Lattice, basis: Basis, reach: float, cosines: Floats) -> Floats:
    """(waves, unknowns, unknowns): the closed orders out to ``reach``, in rows of equal q."""
    last_q, last_s = math.ceil((reach / K + 1) * lattice.d1), math.ceil((reach / K + 1) * lattice.d2 + 0.5)
    all_q, all_s = np.arange(-last_q, last_q + 1), np.arange(-last_s, last_s + 1)
    shear = lattice.cot_chi * lattice.d2 / lattice.d1
    row_numbers = len(all_s) * (basis.degree_y + 1 if shear else 1) + basis.unknowns
    total = np.zeros((len(cosines), basis.unknowns, basis.unknowns))
    for rows in blocks(len(all_q), len(cosines) * row_numbers):
        q = all_q[rows]
        # Each row is centred on ky = 0. The rows of a rectangular lattice share their ky.
        offsets = (np.round(q * shear) - q * shear)[:, None] if shear else np.zeros((1, 1))
        x = spectrum(K * (cosines[:, :1] + q / lattice.d1), basis.a, basis.degree_x)
        y = spectrum(K * (cosines[:, 1:, None] + (all_s + offsets) / lattice.d2), basis.b, basis.degree_y)
        total += mode_sum(x, y, closed_weights(x.wavenumbers, y.wavenumbers, reach))
    return total / (lattice.d1 * lattice.d2)

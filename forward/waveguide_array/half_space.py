"""The Floquet orders above the array, as the aperture sees them. Nothing here depends on h."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.cache import cached
from forward.waveguide_array.edge_basis import Basis, Spectrum, mode_vectors, spectrum
from forward.waveguide_array.lattice import K, Lattice, azimuths
from forward.waveguide_array.mode_sums import OPEN_GAMMA_SQUARED, blocks, closed_weights, pair_sums

# At a Rayleigh anomaly |γ²| is raised to this, and the order counts as evanescent. The angle is never
# nudged, since powers vary as its square root there.
LEAST_GAMMA_SQUARED = 1e-13
OPEN_SINE = math.sqrt(1 + OPEN_GAMMA_SQUARED / K**2)
IN_MIRROR_PLANE = 1e-15  # a direction cosine that is 0 but for rounding


class Waves(NamedTuple):
    """Incident plane waves, from several directions or at several frequencies. It can be a cache's key."""

    packed: bytes  # the direction cosines
    phi_deg: float  # the azimuth of an order along the normal
    axis: tuple[float, float] | None  # the cosines of their beam, if they belong to one
    ratios: tuple[float, ...] = (1.0,)  # of the frequency, at most 1: one for all waves, or one for each

    @classmethod
    def of(cls, cosines: Floats, phi_deg: float, axis: tuple[float, float] | None = None) -> "Waves":
        return cls(cosines.tobytes(), phi_deg, axis)

    @property
    def tangential(self) -> Floats:
        """(waves, 2): the wave vectors along the face over K, which at the ratio 1 are the cosines."""
        return np.frombuffer(self.packed).reshape(-1, 2) * np.array(self.ratios)[:, None]

    @property
    def wavenumbers(self) -> Floats:
        """k, once for all waves or for each."""
        return K * np.array(self.ratios)


class Truncation(NamedTuple):
    """The wavenumbers at which the Floquet series ends."""

    reach: float
    near_reach: float  # terms beyond it hardly vary over a beam, and are summed on its axis alone


class HalfSpace(NamedTuple):
    """The half-space's share of the aperture's matrix: the closed orders' sums, and Σ load · v vᵀ."""

    orders: Integers  # (orders, 2): those that are open for any of the waves
    sums: Floats  # (waves, pairs in x, pairs in y)
    vectors: Floats  # (waves, 2 orders, unknowns): te and tm
    loads: Complexes  # (waves, 2 orders, 1)
    mirrors: tuple[bool, bool]  # whether x → -x, and y → -y, leave the lattice and all waves as they are

    @property
    def ports(self) -> Floats:
        """V, shaped as ``vectors``: sqrt(kz) te and k tm / sqrt(kz); 0 if evanescent."""
        return self.vectors * np.sqrt(self.loads.imag)

    @property
    def specular(self) -> slice:
        """The two ports of order (0, 0)."""
        position = self.orders.tolist().index([0, 0])
        return slice(2 * position, 2 * position + 2)


@cached(megabytes=24)
def half_space(lattice: Lattice, basis: Basis, truncation: Truncation, waves: Waves) -> HalfSpace:
    """The Floquet series of each wave."""
    orders, outgoing, loads, mirrors = _open_orders(lattice, waves)
    x = spectrum(K * outgoing[..., 0], basis.a, basis.degree_x)
    y = spectrum(K * outgoing[..., 1], basis.b, basis.degree_y)
    vectors = mode_vectors(x, y, azimuths(outgoing, waves.phi_deg)).reshape(len(outgoing), -1, basis.unknowns)
    return HalfSpace(orders, _closed_orders(lattice, basis, truncation, waves), vectors, loads, mirrors)


def order_rows(
    lattice: Lattice, basis: Basis, reach: float, tangential: Floats
) -> Iterator[tuple[Spectrum, Spectrum]]:
    """The orders out to ``reach``, in blocks of rows of equal q.

    x is (waves, rows), and y is (waves, rows, columns), with length 1 where waves or rows share their ky.
    """
    last_q, last_s = math.ceil((reach / K + 1) * lattice.d1), math.ceil((reach / K + 1) * lattice.d2 + 0.5)
    all_q, all_s = np.arange(-last_q, last_q + 1), np.arange(-last_s, last_s + 1)
    shear = lattice.cot_chi * lattice.d2 / lattice.d1
    row_numbers = len(all_s) * (basis.degree_y + 1 if shear else 1) + basis.unknowns
    across = tangential[:, 1:, None] if tangential[:, 1].any() else np.zeros((1, 1, 1))
    for rows in blocks(len(all_q), len(tangential) * row_numbers):
        q = all_q[rows]
        # Each row is centred on ky = 0.
        offsets = (np.round(q * shear) - q * shear)[:, None] if shear else np.zeros((1, 1))
        x = spectrum(K * (tangential[:, :1] + q / lattice.d1), basis.a, basis.degree_x)
        yield x, spectrum(K * (across + (all_s + offsets) / lattice.d2), basis.b, basis.degree_y)


@cached(megabytes=2)
def _open_orders(lattice: Lattice, waves: Waves) -> tuple[Integers, Floats, Complexes, tuple[bool, bool]]:
    """All that does not depend on the guides: labels, wave vectors over K, loads and mirror planes."""
    tangential = waves.tangential
    orders = lattice.orders_within(OPEN_SINE, tangential)
    outgoing = lattice.outgoing(orders, tangential)
    loads = _open_loads(outgoing, np.array(waves.ratios)[:, None, None]) / (lattice.d1 * lattice.d2)
    in_x, in_y = (
        lattice.cot_chi == 0 and bool(np.abs(part).max() < IN_MIRROR_PLANE) for part in tangential.T
    )
    return orders, outgoing, loads, (in_x, in_y)


def _open_loads(outgoing: Floats, ratios: Floats) -> Complexes:
    """(waves, ports, 1): -γ (TE) and k²/γ (TM), with γ = -i kz; 0 for a closed order."""
    gamma_squared = K**2 * ((outgoing**2).sum(axis=-1, keepdims=True) - ratios**2)
    propagates = gamma_squared < -LEAST_GAMMA_SQUARED
    decays_slowly = ~propagates & (gamma_squared < OPEN_GAMMA_SQUARED)
    size = np.sqrt(np.maximum(np.abs(gamma_squared), LEAST_GAMMA_SQUARED))
    te_and_tm = np.concatenate([size, (K * ratios) ** 2 / size], axis=-1)
    loads = te_and_tm * (-1, 1) * decays_slowly + 1j * te_and_tm * propagates
    return loads.reshape(len(outgoing), -1, 1)


def _closed_orders(lattice: Lattice, basis: Basis, truncation: Truncation, waves: Waves) -> Floats:
    if waves.axis is None:
        return _windowed_sum(lattice, basis, truncation.reach, waves)
    near = _windowed_sum(lattice, basis, truncation.near_reach, waves)
    return near + _far_orders(lattice, basis, truncation, waves.axis)


@cached(megabytes=4)
def _far_orders(lattice: Lattice, basis: Basis, truncation: Truncation, axis: tuple[float, float]) -> Floats:
    on_axis = Waves.of(np.array([axis]), 0.0)
    whole = _windowed_sum(lattice, basis, truncation.reach, on_axis)
    return whole - _windowed_sum(lattice, basis, truncation.near_reach, on_axis)


def _windowed_sum(lattice: Lattice, basis: Basis, reach: float, waves: Waves) -> Floats:
    k = waves.wavenumbers
    parts = (
        pair_sums(x, y, closed_weights(x.wavenumbers, y.wavenumbers, k, k, reach))
        for x, y in order_rows(lattice, basis, reach, waves.tangential)
    )
    return functools.reduce(np.add, parts) / (lattice.d1 * lattice.d2)

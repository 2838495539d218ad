"""The reflection of plane waves at one truncation, for any number of depths.

With the aperture's matrix M and the ports V, the reflected amplitudes are r = 2i V M⁻¹ Vᵀ e - e. M is
factored once with the anchored guide. The short adds Uᵀ Δ U, where U holds the low modes and Δ the changes
of their loads, so by Woodbury's identity

    r(h) = r_anchored - 2i (V M⁻¹ Uᵀ) (Δ⁻¹ + U M⁻¹ Uᵀ)⁻¹ (U M⁻¹ Vᵀ) e.
"""

from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.cache import cached
from forward.waveguide_array.edge_basis import Basis
from forward.waveguide_array.guide import (
    ANCHOR_LOAD,
    LowModes,
    anchored_guide,
    low_modes,
    short_impedances,
    shorted_guides,
)
from forward.waveguide_array.half_space import HalfSpace, Truncation, Waves, half_space
from forward.waveguide_array.lattice import Lattice
from forward.waveguide_array.mode_sums import blocks, submatrices

FEWEST_LOW_MODES = 4
# In place of a count of low modes: so many feel the short that a new factorisation is cheaper.
TOO_SHALLOW = 0


class Model(NamedTuple):
    """An array at one truncation, less its depth."""

    lattice: Lattice
    basis: Basis
    floquet: Truncation
    guide_reach: float
    decay: float  # a mode with γh above this does not feel the short


class Reflection(NamedTuple):
    """Amplitudes at z = 0, with the sign of their tangential E, scaled so that |amplitude|² is power."""

    orders: Integers  # (orders, 2); one that does not propagate has amplitude 0
    amplitudes: Complexes  # [depth, wave, order, its s or p, the incident s or p]


class _Factored(NamedTuple):
    """The products with M⁻¹, each with the leading axes (anchors, waves)."""

    orders: Integers
    anchored: Complexes  # 2i V M⁻¹ Vᵀ e - e
    fed: Complexes  # U M⁻¹ Vᵀ e
    radiated: Complexes  # 2i V M⁻¹ Uᵀ
    coupled: Complexes  # U M⁻¹ Uᵀ


def reflect(model: Model, waves: Waves, depths: Floats) -> Reflection:
    """The reflection of each wave at each depth."""
    if len(depths) == 1:
        return _reflect_once(model, waves, float(depths[0]))
    return _reflect(model, waves, depths)


def aperture_fields(model: Model, waves: Waves, depth: float) -> Complexes:
    """(waves, unknowns, incident s or p): the aperture's E, 2i M⁻¹ Vᵀ e. No open mode may be singular."""
    above, modes = half_space(model.lattice, model.basis, model.floquet, waves), low_modes(model.basis)
    depths = np.array([depth])
    below = shorted_guides(model.basis, model.guide_reach, waves.ratios, depths)
    loads = ANCHOR_LOAD + 1 / short_impedances(modes, modes.open_count, waves.wavenumbers, depths)[0]
    return 2j * _solve(model.basis, waves, above, below, loads, above.ports[:, above.specular])[0]


@cached(megabytes=4)
def _reflect_once(model: Model, waves: Waves, depth: float) -> Reflection:
    """Kept, because a study asks for one polarisation after the other."""
    return _reflect(model, waves, np.array([depth]))


def _reflect(model: Model, waves: Waves, depths: Floats) -> Reflection:
    modes = low_modes(model.basis)
    counts = _low_mode_counts(modes, model.decay, depths)
    groups, parts = [], []
    for count in sorted(set(counts.tolist())):
        alike = np.flatnonzero(counts == count)
        for block in blocks(len(alike), len(waves.tangential) * (count or model.basis.unknowns) ** 2):
            some = depths[alike[block]]
            if count == TOO_SHALLOW:
                factored = _factor_shallow(model, waves, some)
            else:
                factored = _factor_anchored(model, waves, int(counts.max()))
            impedances = short_impedances(modes, count or modes.open_count, waves.wavenumbers, some)
            parts.append(_shorted(factored, impedances))
        groups.append(alike)
    amplitudes = np.concatenate(parts)[np.argsort(np.concatenate(groups))]
    return Reflection(factored.orders, amplitudes.reshape(len(depths), -1, len(factored.orders), 2, 2))


def _low_mode_counts(modes: LowModes, decay: float, depths: Floats) -> Integers:
    """How many modes feel each short, rounded up to a power of two so that depths share a factorisation."""
    feeling = np.searchsorted(modes.gamma_squared, (decay / depths) ** 2)
    rounded = 2 ** np.ceil(np.log2(np.maximum(feeling, max(FEWEST_LOW_MODES, modes.open_count))))
    listed = len(modes.gamma_squared)
    return np.where(feeling < listed, np.minimum(rounded, listed), TOO_SHALLOW).astype(np.int64)


@cached(megabytes=32)
def _factor_anchored(model: Model, waves: Waves, count: int) -> _Factored:
    return _factor(model, waves, anchored_guide(model.basis, model.guide_reach, waves.ratios), count)


def _factor_shallow(model: Model, waves: Waves, depths: Floats) -> _Factored:
    below = shorted_guides(model.basis, model.guide_reach, waves.ratios, depths)
    return _factor(model, waves, below, low_modes(model.basis).open_count)


def _factor(model: Model, waves: Waves, below: Floats, count: int) -> _Factored:
    above = half_space(model.lattice, model.basis, model.floquet, waves)
    ports, specular, low = above.ports, above.specular, low_modes(model.basis).vectors[:count]
    sources = np.empty((len(ports), 2 + len(low), ports.shape[-1]))
    sources[:, :2], sources[:, 2:] = ports[:, specular], low
    # Real rows act on the real and imaginary parts side by side, at half the cost of a complex product.
    fields = _solve(model.basis, waves, above, below, ANCHOR_LOAD, sources).view(np.float64)
    at_ports = 2j * (ports @ fields).view(np.complex128)
    at_modes = (low @ fields).view(np.complex128)
    at_ports[..., specular, :2] -= np.eye(2)
    return _Factored(above.orders, at_ports[..., :2], at_modes[..., :2], at_ports[..., 2:], at_modes[..., 2:])


def _solve(
    basis: Basis,
    waves: Waves,
    above: HalfSpace,
    below: Floats,
    open_loads: Complexes | complex,
    sources: Floats,
) -> Complexes:
    """(guides, waves, unknowns, sources): M⁻¹ times each row of ``sources``, block by block of M.

    ``below`` holds each guide's sums over its closed modes, and ``open_loads`` the loads of the others.
    """
    modes, orders = low_modes(basis), above.vectors.shape[1]
    vectors = np.empty((len(sources), orders + modes.open_count, basis.unknowns))
    vectors[:, :orders], vectors[:, orders:] = above.vectors, modes.vectors[: modes.open_count]
    loads = np.empty((*vectors.shape[:2], 1), dtype=np.complex128)
    loads[:, :orders], loads[:, orders:, 0] = above.loads, open_loads

    sums = above.sums + below
    fields = np.empty((*sums.shape[:2], basis.unknowns, sources.shape[1]), dtype=np.complex128)
    for block in submatrices(basis.degree_x, basis.degree_y, above.mirrors):
        own = vectors.take(block.unknowns, axis=-1)
        of_open = (own.mT @ (own * loads).view(np.float64)).view(np.complex128)
        matrix = of_open + block.entries(sums, waves.wavenumbers)
        fields[:, :, block.unknowns] = np.linalg.solve(matrix, sources.take(block.unknowns, axis=-1).mT)
    return fields


def _shorted(factored: _Factored, impedances: Complexes) -> Complexes:
    """[depth, wave, port, incident polarisation], with the short felt by as many modes as have impedances."""
    count = impedances.shape[-1]
    loaded = factored.coupled[..., :count, :count] + impedances[..., None] * np.eye(count)
    currents = np.linalg.solve(loaded, factored.fed[..., :count, :])
    return factored.anchored - factored.radiated[..., :count] @ currents

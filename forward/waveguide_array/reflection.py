"""The reflection of plane waves at one truncation, for any number of depths.

With the aperture's matrix M and the ports V, the reflected amplitudes are r = 2i V M⁻¹ Vᵀ e - e. M is
factored once with the anchored guide. The short adds Uᵀ Δ U, where U holds the low modes and Δ the changes
of their loads, so by Woodbury's identity

    r(h) = r_anchored - 2i (V M⁻¹ Uᵀ) (Δ⁻¹ + U M⁻¹ Uᵀ)⁻¹ (U M⁻¹ Vᵀ) e.
"""

from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.waveguide_array.cache import cached
from forward.waveguide_array.edge_basis import Basis
from forward.waveguide_array.guide import (
    LowModes,
    anchored_guide,
    low_modes,
    shallow_guides,
    short_impedances,
)
from forward.waveguide_array.half_space import HalfSpace, Truncation, Waves, half_space
from forward.waveguide_array.lattice import Lattice
from forward.waveguide_array.mode_sums import blocks

FEWEST_LOW_MODES = 4
TOO_SHALLOW = (
    0  # in place of a count of low modes: so many feel the short that a new factorisation is cheaper
)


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
        for block in blocks(len(alike), len(waves.cosines) * (count or model.basis.unknowns) ** 2):
            some = depths[alike[block]]
            if count == TOO_SHALLOW:
                factored = _factor_shallow(model, waves, some)
            else:
                factored = _factor_anchored(model, waves, int(counts.max()))
            parts.append(_shorted(factored, short_impedances(modes, count or modes.open_count, some)))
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
    above = half_space(model.lattice, model.basis, model.floquet, waves)
    below = anchored_guide(model.basis, model.guide_reach)
    return _factor(above, below, low_modes(model.basis).vectors[:count])


def _factor_shallow(model: Model, waves: Waves, depths: Floats) -> _Factored:
    above = half_space(model.lattice, model.basis, model.floquet, waves)
    below = shallow_guides(model.basis, model.guide_reach, depths)
    modes = low_modes(model.basis)
    return _factor(above, below, modes.vectors[: modes.open_count])


def _factor(above: HalfSpace, below: Complexes, low: Floats) -> _Factored:
    ports, specular = above.ports, above.specular
    matrix = (above.reactive + 1j * (ports.mT @ ports)) + below[:, None]
    sources = np.empty((len(ports), 2 + len(low), ports.shape[-1]))
    sources[:, :2], sources[:, 2:] = ports[:, specular], low
    # Real rows act on the real and imaginary parts side by side, at half the cost of a complex product.
    fields = np.linalg.solve(matrix, sources.mT).view(np.float64)
    at_ports = 2j * (ports @ fields).view(np.complex128)
    at_modes = (low @ fields).view(np.complex128)
    at_ports[..., specular, :2] -= np.eye(2)
    return _Factored(above.orders, at_ports[..., :2], at_modes[..., :2], at_ports[..., 2:], at_modes[..., 2:])


def _shorted(factored: _Factored, impedances: Complexes) -> Complexes:
    """[depth, wave, port, incident polarisation], with the short felt by as many modes as have impedances."""
    count = impedances.shape[1]
    loaded = factored.coupled[..., :count, :count] + impedances[:, None, :, None] * np.eye(count)
    currents = np.linalg.solve(loaded, factored.fed[..., :count, :])
    return factored.anchored - factored.radiated[..., :count] @ currents

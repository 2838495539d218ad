"""One shorted guide, as the aperture sees it. Nothing here depends on the incidence.

A mode loads the aperture with y = -γ coth γh (TE) or (k²/γ) coth γh (TM). The *anchored* guide is infinitely
deep for its closed modes, and absorbs its open ones in the load ik. That guide has no resonance, no singular
cut-off and no depth, so one factorisation serves every h: the short only changes a few low modes' loads.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forward.arrays import Complexes, Floats, Integers
from forward.waveguide_array.cache import cached
from forward.waveguide_array.edge_basis import Basis, Spectrum, mode_vectors, spectrum
from forward.waveguide_array.lattice import K
from forward.waveguide_array.mode_sums import OPEN_GAMMA_SQUARED, blocks, closed_weights, mode_sum

ANCHOR_LOAD = 1j * K
DEEPEST_DECAY = 100.0  # a larger γh changes nothing, and would overflow


class LowModes(NamedTuple):
    """The lowest modes in the order of their cut-offs, about as many as there are unknowns."""

    gamma_squared: Floats
    is_te: NDArray[np.bool_]
    vectors: Floats  # (modes, unknowns)
    open_count: int


@cached(megabytes=4)
def low_modes(basis: Basis) -> LowModes:
    """TE_mn and TM_mn below the kt at which Weyl's law, modes ≈ a b kt² / 2π, gives the basis's size."""
    m, n, cut_off = cut_offs(basis.a, basis.b, math.sqrt(2 * math.pi * basis.unknowns / (basis.a * basis.b)))
    x, y = _standing_waves(m, basis.a, basis.degree_x), _standing_waves(n, basis.b, basis.degree_y)
    vectors = mode_vectors(x, y, (np.array([x.wavenumbers, y.wavenumbers]) / cut_off).T)
    mode, kind = np.nonzero(np.array([m + n, m * n]).T)  # TE always exists; TM needs m, n ≥ 1
    gamma_squared = cut_off[mode] ** 2 - K**2
    open_count = int(np.searchsorted(gamma_squared, OPEN_GAMMA_SQUARED))
    return LowModes(gamma_squared, kind == 0, vectors[mode, kind], open_count)


def cut_offs(a: float, b: float, highest: float) -> tuple[Integers, Integers, Floats]:
    """m, n and kt of the modes with 0 < kt ≤ ``highest``, in ascending order of kt."""
    kx, ky = np.arange(0, highest, math.pi / a), np.arange(0, highest, math.pi / b)
    cut_off = np.hypot(kx[:, None], ky).ravel()
    ascending = np.argsort(cut_off, kind="stable")[1 : np.count_nonzero(cut_off <= highest)]
    m, n = np.divmod(ascending, len(ky))
    return m, n, cut_off[ascending]


@cached(megabytes=8)
def anchored_guide(basis: Basis, reach: float) -> Complexes:
    """(1, unknowns, unknowns): the guide's share of the aperture's matrix, with no short."""
    return _closed_modes(basis, reach, None) + _absorbed_open_modes(basis)


def shallow_guides(basis: Basis, reach: float, depths: Floats) -> Complexes:
    """(depths, unknowns, unknowns): the same with the closed modes shorted, the open ones still absorbed."""
    return _closed_modes(basis, reach, depths) + _absorbed_open_modes(basis)


def short_impedances(modes: LowModes, count: int, depths: Floats) -> Complexes:
    """(depths, count): 1/(y - y_anchor) of the lowest modes, which is finite wherever y diverges.

    With τ = tanh(γh)/γ, an open mode has 1/y = -τ (TE) or γ²τ/k² (TM). For a closed one,
    coth γh - 1 = 2/(exp(2γh) - 1).
    """
    gamma_squared, is_te, opened = modes.gamma_squared[:count], modes.is_te[:count], modes.open_count
    gamma = np.sqrt(np.where(gamma_squared == 0, np.finfo(float).tiny, gamma_squared) + 0j)
    deep_impedance = np.where(is_te, -1 / gamma, gamma / K**2)
    decay = gamma * depths[:, None]
    shorted = deep_impedance[:opened] * np.tanh(decay[:, :opened])
    closed = deep_impedance[opened:] * np.expm1(2 * np.minimum(decay[:, opened:].real, DEEPEST_DECAY)) / 2
    return np.concatenate([shorted / (1 - ANCHOR_LOAD * shorted), closed], axis=1)


def _absorbed_open_modes(basis: Basis) -> Complexes:
    modes = low_modes(basis)
    vectors = modes.vectors[: modes.open_count]
    return np.multiply(ANCHOR_LOAD, vectors.T @ vectors)


def _closed_modes(basis: Basis, reach: float, depths: Floats | None) -> Floats:
    """The windowed sum over the closed modes, in rows of equal m. Without depths the guide has no end."""
    all_m = np.arange(math.ceil((reach + K) * basis.a / math.pi))
    all_n = np.arange(math.ceil((reach + K) * basis.b / math.pi))
    y = _standing_waves(all_n[None, None], basis.b, basis.degree_y)
    total = np.zeros((1 if depths is None else len(depths), basis.unknowns, basis.unknowns))
    for rows in blocks(len(all_m), len(total) * (len(all_n) + basis.unknowns)):
        x = _standing_waves(all_m[None, rows], basis.a, basis.degree_x)
        weights = closed_weights(x.wavenumbers, y.wavenumbers, reach)
        if depths is not None:
            gamma_squared = x.wavenumbers[..., None] ** 2 + y.wavenumbers**2 - K**2
            gamma = np.sqrt(np.maximum(gamma_squared, OPEN_GAMMA_SQUARED))
            weights = weights / np.tanh(gamma * depths[:, None, None])
        total += mode_sum(x, y, weights)
    return total


def _standing_waves(index: Integers, side: float, degree: int) -> Spectrum:
    """The transforms for the standing waves κ = mπ/side, each normalised over the side."""
    wavenumbers, p = _unit_standing_waves(1 << int(index.max()).bit_length(), degree)
    return Spectrum(wavenumbers[index] / side, p[index] / math.sqrt(side))


@functools.lru_cache(maxsize=64)
def _unit_standing_waves(count: int, degree: int) -> Spectrum:
    """The same for a side of 1. Each wave meets only the degrees of its own parity."""
    index = np.arange(count)[:, None]
    wavenumbers, p = spectrum(math.pi * np.arange(count, dtype=np.float64), 1.0, degree)
    same_parity = (index + np.arange(degree + 1)) % 2 == 0
    return Spectrum(wavenumbers, p * same_parity * np.where(index == 0, 1.0, math.sqrt(2)))

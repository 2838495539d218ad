"""One shorted guide, as the aperture sees it. Nothing here depends on the incidence.

A mode loads the aperture with y = -γ coth γh (TE) or (k²/γ) coth γh (TM). The *anchored* guide is infinitely
deep for its closed modes, and absorbs its open ones in the load ik. That guide has no resonance, no singular
cut-off and no depth, so one factorisation serves every h: the short only changes a few low modes' loads.
In a batch of frequencies, the modes that are open at the highest count as open at all.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forward.arrays import Complexes, Floats, Integers
from forward.cache import cached
from forward.waveguide_array.edge_basis import Basis, Spectrum, mode_vectors, spectrum
from forward.waveguide_array.lattice import K
from forward.waveguide_array.mode_sums import OPEN_GAMMA_SQUARED, blocks, closed_weights, pair_sums

ANCHOR_LOAD = 1j * K
DEEPEST_DECAY = 100.0  # a larger γh changes nothing, and would overflow


class LowModes(NamedTuple):
    """The lowest modes in the order of their cut-offs, about as many as there are unknowns."""

    gamma_squared: Floats  # at the frequency ratio 1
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
def anchored_guide(basis: Basis, reach: float, ratios: tuple[float, ...]) -> Floats:
    """(1, frequencies, pairs, pairs): the sums over the closed modes of a guide with no end."""
    return _closed_modes(basis, reach, ratios, None)


def shorted_guides(basis: Basis, reach: float, ratios: tuple[float, ...], depths: Floats) -> Floats:
    """(depths, frequencies, pairs, pairs): the same with the short."""
    return _closed_modes(basis, reach, ratios, depths)


def short_impedances(modes: LowModes, count: int, k: Floats, depths: Floats) -> Complexes:
    """(depths, frequencies, count): 1/(y - y_anchor) of the lowest modes, finite wherever y diverges.

    With τ = tanh(γh)/γ, an open mode has 1/y = -τ (TE) or γ²τ/k² (TM). For a closed one,
    coth γh - 1 = 2/(exp(2γh) - 1).
    """
    k_squared, opened = k[:, None] ** 2, modes.open_count
    gamma_squared = modes.gamma_squared[:count] + (K**2 - k_squared)
    gamma = np.sqrt(np.where(gamma_squared == 0, np.finfo(float).tiny, gamma_squared) + 0j)
    deep_impedance = np.where(modes.is_te[:count], -1 / gamma, gamma / k_squared)
    decay = gamma * depths[:, None, None]
    shorted = deep_impedance[:, :opened] * np.tanh(decay[..., :opened])
    growth = np.expm1(2 * np.minimum(decay[..., opened:].real, DEEPEST_DECAY))
    return np.concatenate(
        [shorted / (1 - ANCHOR_LOAD * shorted), deep_impedance[:, opened:] * growth / 2], axis=-1
    )


def mode_rows(basis: Basis, reach: float) -> tuple[Spectrum, Spectrum]:
    """The transforms along x, for each m, and along y, for each n, of the modes out to ``reach``."""
    all_m = np.arange(math.ceil((reach + K) * basis.a / math.pi))
    all_n = np.arange(math.ceil((reach + K) * basis.b / math.pi))
    return _standing_waves(all_m, basis.a, basis.degree_x), _standing_waves(all_n, basis.b, basis.degree_y)


def _closed_modes(basis: Basis, reach: float, ratios: tuple[float, ...], depths: Floats | None) -> Floats:
    """The windowed sum over the closed modes, in rows of equal m. Without depths the guide has no end."""
    k = K * np.array(ratios)
    all_x, y = mode_rows(basis, reach)
    y = Spectrum(y.wavenumbers[None, None], y.p[None, None])
    guides = 1 if depths is None else len(depths)
    parts = []
    for rows in blocks(len(all_x.p), guides * len(k) * (y.wavenumbers.size + basis.unknowns)):
        x = Spectrum(all_x.wavenumbers[None, rows], all_x.p[None, rows])
        weights = closed_weights(x.wavenumbers, y.wavenumbers, k, np.array([K]), reach)[None]
        if depths is not None:
            gamma_squared = x.wavenumbers[..., None] ** 2 + y.wavenumbers**2 - k[:, None, None] ** 2
            gamma = np.sqrt(np.maximum(gamma_squared, OPEN_GAMMA_SQUARED))
            weights = weights / np.tanh(gamma * depths[:, None, None, None])
        parts.append(pair_sums(x, y, weights))
    return functools.reduce(np.add, parts)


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

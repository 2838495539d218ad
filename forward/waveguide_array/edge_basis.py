"""The unknown: the tangential E on one aperture, in Gegenbauer polynomials with the edge's singularity.

Only their Fourier transforms are needed, and these are real once constant phases are dropped. Along a side L,

    p_i(κ) = sign(κ)^i J_(i+ν)(|x|) / |x|^ν,  x = κL/2,  i = 0..N    for E normal to the edges,
    t_i(κ) = p_i(κ) / κ,                                 i = 1..N    for E along them.

Ex has the terms X = p_i(kx) t_j(ky), and Ey has Y = t_i(kx) p_j(ky). The unknowns are those of X, then of Y.
"""

from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.waveguide_array.bessel import bessel_runs

LEAST_WAVENUMBER = 1e-12  # stands in for 0, where t_i = p_i / κ has a finite limit


class Basis(NamedTuple):
    """The aperture's sides, and the highest degree N along each."""

    a: float
    b: float
    degree_x: int
    degree_y: int

    @property
    def unknowns(self) -> int:
        return (self.degree_x + 1) * self.degree_y + self.degree_x * (self.degree_y + 1)


class Spectrum(NamedTuple):
    """The transforms along one side."""

    wavenumbers: Floats  # (...), none of them 0
    p: Floats  # (..., N + 1)

    @property
    def t(self) -> Floats:
        """(..., N)."""
        return self.p[..., 1:] / self.wavenumbers[..., None]


def spectrum(wavenumbers: Floats, side: float, degree: int) -> Spectrum:
    """The transforms of one side's polynomials at these wavenumbers."""
    wavenumbers = np.where(np.abs(wavenumbers) < LEAST_WAVENUMBER, LEAST_WAVENUMBER, wavenumbers)
    runs = bessel_runs(wavenumbers.ravel() * (side / 2), degree)
    return Spectrum(wavenumbers, runs.reshape(*wavenumbers.shape, degree + 1))


def mode_vectors(x: Spectrum, y: Spectrum, azimuths: Floats) -> Floats:
    """(..., 2, unknowns): the overlaps of the basis with the TE and the TM mode of each (kx, ky).

    With the azimuth (c, s) = (kx, ky) / kt, they are te = (-s X, c Y) and tm = (c X, s Y).
    """
    along_x, along_y = _kronecker(x.p, y.t), _kronecker(x.t, y.p)
    cosine, sine = azimuths[..., :1], azimuths[..., 1:]
    te_then_tm = np.concatenate(
        [-sine * along_x, cosine * along_y, cosine * along_x, sine * along_y], axis=-1
    )
    return te_then_tm.reshape(*azimuths.shape, -1)


def _kronecker(first: Floats, second: Floats) -> Floats:
    return (first[..., :, None] * second[..., None, :]).reshape(*first.shape[:-1], -1)

"""The keys of the smooth profile families, and the contour of each. The period is 2π."""

import cmath
import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Complexes, Floats
from forward.corrugated_mirror.contour import SHORTEST_PIECE, Contour
from forward.errors import InputError
from forward.keys import Keys, Length, Real, Whole

MOST_HARMONICS = 400

Coefficients = Annotated[tuple[Length, ...], Field(max_length=MOST_HARMONICS + 1)]


def level_knots(height: float) -> Floats:
    """The knots of a flat base: two half periods, with no joint."""
    return np.array([0.0, height, 0.0, math.pi, height, 0.0, 2 * math.pi, height, 0.0]).reshape(3, 3)


_FLAT = level_knots(0.0)


class _WithHarmonic(Keys):
    """A profile of amplitude ``a``, to which a·a_harm·(cos(n x + phase) − 1) may be added."""

    type: str
    a: Length = Field(description="sinusoid, piecewise, supergaussian: half of the depth")
    a_harm: Real | None = Field(None, description="the same three: an added harmonic's amplitude over `a`")
    n: Annotated[Whole, Field(ge=1, le=MOST_HARMONICS)] | None = Field(
        None, description="the added harmonic's number"
    )
    phase: Real | None = Field(None, description="the added harmonic's phase in radians; default 0")

    @model_validator(mode="after")
    def _harmonic_is_whole(self) -> Self:
        if self.a_harm and self.n is None:
            raise InputError("n", "is missing; a_harm adds a harmonic, so give its number, such as n = 3")
        if self.a_harm is None and (self.n is not None or self.phase):
            raise InputError("a_harm", "is missing; n and phase describe a harmonic, so give its amplitude")
        return self

    def _harmonic(self, least: int = 0) -> Complexes:
        """The added harmonic, as a series that reaches at least harmonic ``least``."""
        if not self.a_harm or self.n is None:
            return np.zeros(least + 1, dtype=np.complex128)
        series = np.zeros(max(self.n, least) + 1, dtype=np.complex128)
        series[0] = -self.a * self.a_harm
        series[self.n] = self.a * self.a_harm * cmath.exp(1j * (self.phase or 0.0))
        return series


class Sinusoid(_WithHarmonic):
    """h = a (cos x − 1)."""

    # The table of keys takes its words from this, the first of the profiles.
    type: Literal["sinusoid"] = Field(
        description="sinusoid, piecewise, supergaussian, fourier, arcs, machined, polygon or measured"
    )

    def contour(self) -> Contour:
        series = self._harmonic(least=1)
        series[0] -= self.a
        series[1] += self.a
        return Contour(_FLAT, series)


class Piecewise(_WithHarmonic):
    """A flat crest at h = 0, walls that fall by 2a as half a cosine wave, and a floor with a cosine rib."""

    type: Literal["piecewise"]
    q_d: Real = Field(ge=1e-6, le=1, description="piecewise: the walls' share of the period")
    q_q: Real = Field(ge=0, le=1, description="piecewise: the floor's share of the rest")
    a_rel: Real = Field(0.0, ge=0, description="piecewise: the height of a rib on the floor over the depth")

    def contour(self) -> Contour:
        crest = math.pi * (1 - self.q_d) * (1 - self.q_q)
        floor = math.pi * (1 - self.q_d) * self.q_q
        has_crest, has_floor = crest > SHORTEST_PIECE, floor > SHORTEST_PIECE
        bottom, rib = -2 * self.a, 2 * self.a * self.a_rel if has_floor else 0.0
        half = [(0.0, 0.0, 0.0)]
        if has_crest:
            half.append((crest, 0.0, 1.0))
        if has_floor:
            half.append((math.pi - floor, bottom, 1.0))
        # A rib's top is no joint, but it is sharp, and gains from crowded nodes.
        middle = (math.pi, bottom + rib, 1.0 if rib else 0.0)
        image = [(2 * math.pi - x, y, joint) for x, y, joint in reversed(half)]
        return Contour(np.array([*half, middle, *image]), self._harmonic())


class Supergaussian(_WithHarmonic):
    """h = 2a (exp(−(x/q)⁴) + exp(−((x − 2π)/q)⁴) − 1). Past q = 2.5 it would have a kink at x = 0."""

    type: Literal["supergaussian"]
    q: Length = Field(ge=0.01, le=2.5, description="supergaussian: the tooth's half width")

    def contour(self) -> Contour:
        return Contour(level_knots(-2 * self.a), self._harmonic(), 2 * self.a, self.q)


class Fourier(Keys):
    """h = Σ_j cos[j] cos jx + sin[j] sin jx, from j = 0."""

    type: Literal["fourier"]
    cos: Coefficients = Field((), description="fourier: the amplitudes of cos jx, from j = 0")
    sin: Coefficients | None = Field(None, description="fourier: the amplitudes of sin jx, from j = 0")

    @model_validator(mode="after")
    def _has_terms(self) -> Self:
        if not self.cos and not self.sin:
            raise InputError(
                "cos", "is missing or empty; list the amplitudes from harmonic 0, such as [0, 0.8]"
            )
        return self

    def contour(self) -> Contour:
        if not self.sin:
            return Contour(_FLAT, np.array(self.cos, dtype=np.complex128))
        series = np.zeros(max(len(self.cos), len(self.sin)), dtype=np.complex128)
        series.real[: len(self.cos)] = self.cos
        series.imag[1 : len(self.sin)] = np.negative(self.sin[1:])
        return Contour(_FLAT, series)

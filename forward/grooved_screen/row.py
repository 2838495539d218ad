"""A row of grooves and its illumination, as arrays over a batch of working points."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.materials import surface_resistance

WAVENUMBER = 2 * math.pi  # lengths are in wavelengths
# ν is rounded to a grid that holds an empty groove's 2/3, so that a new ε seldom needs new tables.
# The error that this adds is of second order in the rounding, and falls under refinement like the rest.
EXPONENT_STEPS = 96
LEAST_EXPONENT = 0.25


class Row(NamedTuple):
    """The first axis of each array counts the points. Where it has length 1, all points share the value.

    So work that depends on shared values alone is done once.
    """

    center: Floats  # (points, grooves)
    half_width: Floats
    depth: Floats
    eps: Complexes
    waist: Floats  # (points, 1); infinite for a plane wave
    sine: Floats  # (points, 1); sin θ
    conductivity: Floats  # (points, 1); σ Z₀ λ, infinite for perfect metal

    @classmethod
    def joined(cls, rows: Sequence[Self]) -> Self:
        """One batch of several single points."""
        stacks = [np.concatenate(arrays) for arrays in zip(*rows, strict=True)]
        return cls._make(stack[:1] if (stack == stack[0]).all() else stack for stack in stacks)

    @property
    def points(self) -> int:
        return max(map(len, self))

    @property
    def is_plane_wave(self) -> bool:
        return math.isinf(self.waist[0, 0])

    @property
    def is_perfect_metal(self) -> bool:
        return math.isinf(self.conductivity[0, 0])

    def at(self, points: slice | Integers) -> "Row":
        """Some of the points."""
        return Row._make(array if len(array) == 1 else array[points] for array in self)

    def only(self, grooves: Integers) -> "Row":
        """Some of the grooves."""
        return Row._make([*(array[:, grooves] for array in self[:4]), *self[4:]])

    def at_frequencies(self, ratios: Floats) -> Self:
        """The same part at other frequencies, in their wavelengths."""
        scale = ratios[:, None]
        return self._replace(
            center=self.center * scale,
            half_width=self.half_width * scale,
            depth=self.depth * scale,
            waist=self.waist * scale,
            conductivity=self.conductivity / scale,
        )

    def fillings(self) -> Complexes:
        """(grooves, points, 4): ε, Z = ε (kb)², a / b and w = i ε k b ζ, for a depth a and half width b."""
        kb = WAVENUMBER * self.half_width
        fillings = np.zeros((self.eps.shape[1], self.points, 4), dtype=np.complex128)
        fillings[:, :, 0] = self.eps.T
        fillings[:, :, 1] = (self.eps * kb**2).T
        fillings[:, :, 2] = (self.depth / self.half_width).T
        if not self.is_perfect_metal:
            fillings[:, :, 3] = (
                (1 + 1j) * surface_resistance(WAVENUMBER, self.conductivity) * self.eps * kb
            ).T
        return fillings

    def optical_half_width(self) -> Floats:
        """k b max(1, √|ε|) of each groove, at its largest."""
        return WAVENUMBER * (self.half_width * np.sqrt(np.maximum(1.0, np.abs(self.eps)))).max(axis=0)

    def crowding(self) -> Floats:
        """Each groove's half width over the thinner ridge beside it, at its largest; 0 for a lone groove."""
        center, half_width = self.center, self.half_width
        spacing = np.abs(center[:, :, None] - center[:, None, :])
        ridge = spacing - half_width[:, :, None] - half_width[:, None, :]
        # A groove's ridge with itself is negative, so it never is the largest.
        return (half_width[:, :, None] / ridge).max(axis=(0, 2), initial=0.0)


def rim_exponent(eps: Complexes) -> Floats:
    """The field's exponent at a rim, ν = Re (2/π) arctan √(1 + 2ε), on its grid."""
    exact = 2 / math.pi * np.arctan(np.sqrt(1 + 2 * eps)).real
    return np.round(np.maximum(np.abs(exact), LEAST_EXPONENT) * EXPONENT_STEPS) / EXPONENT_STEPS

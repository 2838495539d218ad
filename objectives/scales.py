"""The scale on which a search sees a figure.

A level in dB has a pole at each null of the response, and a modulus has a kink. The power beneath them is
smooth there, and rises with them, so a search works on that. Each method takes a number or an array.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

# Levels stay within so many dB of 0, so that an exact null has a finite one.
MOST_DECIBELS = 400.0


@dataclass(frozen=True)
class SearchScale:
    """The figure itself, over ``per_one``, which is 100 for a percentage."""

    per_one: float = 1.0

    def to_search(self, values: Any) -> Any:
        """A rising function of the figure."""
        return values if self.per_one == 1 else values / self.per_one

    def from_search(self, searched: Any) -> Any:
        """The inverse of ``to_search``."""
        return searched * self.per_one

    def beneath(self, values: Any) -> Any:
        """The number u to which the error estimate of a reading applies."""
        return values / self.per_one

    def slope(self, values: Any) -> Any:
        """|d figure / du|."""
        return self.per_one

    def error_gain(self, values: Any) -> Any:
        """The error of the figure x over max(1, |x|), for an error in u of max(1, |u|)."""
        values = np.where(np.isinf(values), 0.0, values)  # an exact answer, such as a flat mirror's radius
        error = self.slope(values) * np.maximum(1.0, np.abs(self.beneath(values)))
        return error / np.maximum(1.0, np.abs(values))


@dataclass(frozen=True)
class Modulus(SearchScale):
    """A modulus is searched in its square."""

    def to_search(self, values: Any) -> Any:
        return values * abs(values) / self.per_one**2

    def from_search(self, searched: Any) -> Any:
        return np.sign(searched) * np.sqrt(np.abs(searched)) * self.per_one


@dataclass(frozen=True)
class Decibels(SearchScale):
    """A level ``per_decade`` · log10(u) is searched in its power. A loss has a negative ``per_decade``."""

    per_decade: float = 20.0

    def to_search(self, values: Any) -> Any:
        sign = math.copysign(1.0, self.per_decade)
        return sign * 10.0 ** (sign * _within_range(values) / 10)

    def from_search(self, searched: Any) -> Any:
        return math.copysign(1.0, self.per_decade) * decibels(np.abs(searched), 10)

    def beneath(self, values: Any) -> Any:
        return 10.0 ** (_within_range(values) / self.per_decade)

    def slope(self, values: Any) -> Any:
        is_exact_null = np.abs(values) >= MOST_DECIBELS  # as of a mode that symmetry forbids
        return np.where(is_exact_null, 0.0, abs(self.per_decade) / math.log(10) / self.beneath(values))


@dataclass(frozen=True)
class StandingWaveRatio(SearchScale):
    """(1 + u) / (1 - u) is searched in the reflected power u²."""

    def to_search(self, values: Any) -> Any:
        return Modulus().to_search(self.beneath(values))

    def from_search(self, searched: Any) -> Any:
        return standing_wave_ratio(Modulus().from_search(searched))

    def beneath(self, values: Any) -> Any:
        return (values - 1) / (abs(values) + 1)

    def slope(self, values: Any) -> Any:
        return (values + 1) ** 2 / 2


LINEAR = SearchScale()


def decibels(values: Any, per_decade: float) -> Any:
    """``per_decade`` · log10 of values; NaN where one is negative."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return _within_range(per_decade * np.log10(values))


def standing_wave_ratio(reflection: Any) -> Any:
    """Of the modulus of a reflection coefficient. It is finite, though huge, for a total reflection."""
    return (1 + reflection) / np.maximum(1 - reflection, np.finfo(float).eps)


def _within_range(levels: Any) -> Any:
    return np.minimum(np.maximum(levels, -MOST_DECIBELS), MOST_DECIBELS)

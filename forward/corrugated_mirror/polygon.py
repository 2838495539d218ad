"""A profile of straight sides and sharp corners."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Complexes
from forward.corrugated_mirror.contour import SHORTEST_PIECE, Contour
from forward.corrugated_mirror.profiles import level_knots
from forward.errors import InputError
from forward.keys import Keys, Length

MOST_CORNERS = 400
_PERIOD = 2 * math.pi
_ROUNDED_PERIOD = 1e-3  # points may overrun the period by this much, as they do when 2π is typed
_HIGHEST = 1e6  # the structure holds a profile to much less; this only keeps the checks here finite
_SAME = SHORTEST_PIECE  # points nearer than this are one, and a smaller turn is no corner


class Polygon(Keys):
    """The corners of one period from left to right. The last is joined to the first, one period on."""

    type: Literal["polygon"]
    points: tuple[Annotated[tuple[Length, ...], Field(min_length=2, max_length=2)], ...] = Field(
        min_length=1,
        max_length=MOST_CORNERS,
        description="polygon: the corners [x, y] of one period, from left to right",
    )

    @model_validator(mode="after")
    def _is_a_surface(self) -> Self:
        x = [point[0] for point in self.points]
        if max(x) - min(x) > _PERIOD + _ROUNDED_PERIOD:
            periods = (max(x) - min(x)) / _PERIOD
            raise InputError("points", f"span {periods:.4g} periods; give the corners of one period only")
        y = [point[1] for point in self.points]
        if max(y) - min(y) > _HIGHEST:
            raise InputError("points", "make the profile far too deep; check the unit of the heights")
        if x[-1] < x[0] or _touches_itself(self._corners()):
            raise InputError(
                "points",
                "the surface crosses or touches itself; list the corners as they follow each other "
                "from left to right, and give every rib and slot a width",
            )
        return self

    def _corners(self) -> Complexes:
        """x + iy of the true corners, and of the first again one period on."""
        points = np.array([complex(*point) for point in self.points])
        points.real = np.minimum(points.real, points.real.min() + _PERIOD)
        points = points[np.abs(np.diff(points, append=points[0] + _PERIOD)) > _SAME]
        sides = np.diff(points, append=points[0] + _PERIOD)
        turns = np.abs(np.angle(sides / np.roll(sides, 1))) > _SAME
        corners = points[turns] if turns.any() else points[:1]
        return np.append(corners, corners[0] + _PERIOD)

    def contour(self) -> Contour:
        corners = self._corners()
        if len(corners) == 2:
            return Contour(level_knots(corners[0].imag), np.zeros(1, dtype=np.complex128))
        knots = np.column_stack([corners.real, corners.imag, np.ones(len(corners))])
        return Contour(knots, np.zeros(1, dtype=np.complex128), polygon=True)


def _touches_itself(corners: Complexes) -> bool:
    """Whether a side doubles back, or meets one that is not its neighbour, in this period or the next."""
    chain = np.concatenate([corners[:-1], corners + _PERIOD])
    starts, sides = chain[:-1], np.diff(chain)
    if (np.abs(np.angle(sides[1:] / sides[:-1])) > math.pi - _SAME).any():
        return True
    if (sides.real > 0).all():
        return False
    # Every corner in the frame of every side, in which that side runs from 0 to its length.
    lengths = np.abs(sides)[:, None]
    seen = (chain - starts[:, None]) * sides.conj()[:, None] / lengths
    apart = np.arange(len(chain)) - np.arange(len(sides))[:, None]
    on_side = np.abs(seen - np.clip(seen.real, 0, lengths)) < _SAME
    straddles = seen.imag[:, :-1] * seen.imag[:, 1:] < -(_SAME**2)
    crosses = straddles & straddles.T & (np.abs(apart[:, :-1]) > 1)
    return bool(crosses.any() or (on_side & (apart != 0) & (apart != 1)).any())

"""The keys of one groove, and what makes a row of them impossible."""

import itertools
import math
from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from forward.errors import InputError
from forward.keys import Length
from forward.materials import Dielectric

MOST_GROOVES = 100
WIDEST_GROOVE = 50.0  # wavelengths in its filling
WIDEST_ROW = 200.0  # the same, summed over the grooves
NARROWEST_GROOVE = 1e-9  # wavelengths
LONGEST = 1e6  # wavelengths, of any length
THINNEST_RIDGE = 1e-5  # of the width of a groove beside it
NARROWEST_BEAM = 0.02  # of a groove's width


class Groove(Dielectric):
    """A rectangular groove, filled to the level of the screen."""

    center: Length = Field(ge=-LONGEST, le=LONGEST, description="its middle, from the beam's axis")
    width: Length = Field(ge=NARROWEST_GROOVE, description="its full width")
    depth: Length = Field(ge=0, le=LONGEST, description="its depth; 0 means no groove")

    @model_validator(mode="after")
    def _check_filling(self) -> Self:
        self.check_passive()
        eps = self.permittivity
        if eps == 0:
            raise InputError(
                "eps", "0 is a singular value, at which no field is defined; an empty groove has 1"
            )
        if eps.imag == 0 and -1 <= eps.real <= -0.5:
            problem = (
                "a lossless value from -1 to -0.5 is singular: the field at the rims has infinite energy"
            )
            raise InputError("eps", f"{problem}; add the material's loss")
        return self

    @property
    def optical_width(self) -> float:
        """The width in wavelengths of the filling, or of air if those are shorter."""
        return self.width * math.sqrt(max(1.0, abs(self.permittivity)))


def neighbours(grooves: Sequence[Groove]) -> list[tuple[int, int, float]]:
    """The list positions of each two adjacent grooves, left first, and the ridge between them."""
    present = sorted((groove.center, place) for place, groove in enumerate(grooves) if groove.depth)
    return [
        (left, right, right_center - left_center - (grooves[left].width + grooves[right].width) / 2)
        for (left_center, left), (right_center, right) in itertools.pairwise(present)
    ]


def check_ridges(grooves: Sequence[Groove]) -> None:
    """Refuse grooves that overlap or touch."""
    for left, right, ridge in neighbours(grooves):
        if ridge < THINNEST_RIDGE * max(grooves[left].width, grooves[right].width):
            fault = (
                "overlaps" if ridge < 0 else f"leaves a ridge under {THINNEST_RIDGE:g} of the width beside"
            )
            problem = f"{fault} grooves.{left} (the ridge is {ridge:.3g} wavelengths)"
            raise InputError(f"grooves.{right}", f"{problem}; move the centers apart or narrow the grooves")


def check_widths(grooves: Sequence[Groove], waist: float | None, ratio: float = 1.0) -> None:
    """Refuse grooves that are too wide to solve at this frequency ratio."""
    widths = [groove.optical_width * ratio for groove in grooves]
    if max(widths) > WIDEST_GROOVE:
        problem = f"spans {max(widths):.4g} wavelengths in its filling, and the limit is {WIDEST_GROOVE:g}"
        raise InputError(f"grooves.{widths.index(max(widths))}.width", f"{problem}; check it and eps")
    if sum(widths) > WIDEST_ROW:
        problem = f"together they span {sum(widths):.4g} wavelengths, and the limit is {WIDEST_ROW:g}"
        raise InputError("grooves", f"{problem}; use fewer or narrower grooves")
    if waist is not None and waist < NARROWEST_BEAM * max(groove.width for groove in grooves):
        raise InputError(
            "waist", f"is under the limit of {NARROWEST_BEAM:g} of a groove's width; widen the beam"
        )

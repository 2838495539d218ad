"""An even profile of circular arcs and lines, given by its slope angle ψ along the surface.

An arc of length ℓ from ψ_j to ψ_{j+1} has the curvature Δψ/ℓ, and moves x + iy on by

    ℓ sinc(Δψ/2) exp(i (ψ_j + ψ_{j+1})/2),      sinc x = sin x / x.

The lengths are scaled so that the arcs end at x = π. So every list of angles gives a closed profile.
"""

import functools
import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from forward.corrugated_mirror.contour import SHORTEST_PIECE, Contour
from forward.errors import InputError
from forward.keys import Keys, Real

MOST_ARCS = 100


class Arcs(Keys):
    """Arcs from (0, 0) to x = π, level at both ends, and then their mirror image."""

    type: Literal["arcs"]
    angles_deg: tuple[Annotated[Real, Field(ge=-90, le=90)], ...] = Field(
        min_length=1,
        max_length=MOST_ARCS - 1,
        description="arcs: the slope at each inner joint of half a period; a positive one rises",
    )
    lengths: tuple[Annotated[Real, Field(gt=0)], ...] | None = Field(
        None, description="arcs: their relative lengths, one more than the angles; by default equal"
    )

    @model_validator(mode="after")
    def _lengths_fit(self) -> Self:
        if self.lengths is None:
            return self
        count = len(self.angles_deg) + 1
        if len(self.lengths) != count:
            problem = f"has {len(self.lengths)} entries, but the angles join {count} arcs"
            raise InputError("lengths", f"{problem}; give one length for each arc")
        if self.contour().arcs[:, 2].min() < SHORTEST_PIECE:
            raise InputError(
                "lengths", "holds an arc too short to count; drop it, or use a polygon for corners"
            )
        return self

    def contour(self) -> Contour:
        return _contour(self.angles_deg, self.lengths)


@functools.lru_cache(maxsize=8)
def _contour(angles_deg: tuple[float, ...], lengths: tuple[float, ...] | None) -> Contour:
    """Cached, since a band or a rotation asks for one profile many times."""
    angles = np.radians([0.0, *angles_deg, 0.0])
    turns = angles[1:] - angles[:-1]
    shares = np.array(lengths) / max(lengths) if lengths else np.ones(len(turns))
    steps = shares * np.sinc(turns / (2 * math.pi)) * np.exp(1j * (angles[:-1] + turns / 2))
    ends = steps.cumsum()
    scale = math.pi / ends[-1].real

    # The curvature is even about x = 0 and x = π, so these two knots are no joints.
    inner = [(end.real, end.imag, 1.0) for end in (scale * ends[:-1]).tolist()]
    half = [(0.0, 0.0, 0.0), *inner]
    image = [(2 * math.pi - x, y, joint) for x, y, joint in reversed(half)]
    knots = np.array([*half, (math.pi, scale * ends[-1].imag, 0.0), *image])

    arcs = np.empty((2 * len(turns), 3))
    arcs[: len(turns)].T[:] = angles[:-1], turns, scale * shares
    arcs[len(turns) :][::-1].T[:] = -angles[1:], turns, scale * shares
    return Contour(knots, np.zeros(1, dtype=np.complex128), arcs=arcs)

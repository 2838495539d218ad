"""A polariser that is known by its measured retardance τ(φ), and not by its profile.

τ is even and has the period 180°. So the rows are folded into [0°, 90°], unwrapped there, and fitted by least
squares with a series in cos 2jφ.
"""

import functools
import math
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Floats
from forward.errors import InputError
from forward.keys import Keys, Real
from forward.polarizer_pair.polarizer import Polarizer

MOST_ROWS = 10_000
MOST_TERMS = 12
WIDEST_GAP_DEG = 45.0  # between the folded rotations

Angles = Annotated[tuple[Real, ...], Field(min_length=1, max_length=MOST_ROWS)]


class Retarder(Keys):
    """The table of a lossless retarder, at one frequency."""

    type: Literal["retarder"]
    phi_deg: Angles = Field(description="retarder: the rotations; or name a `file` with both columns")
    tau_deg: Angles = Field(description="retarder: the retardance τ at each")

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if len(self.phi_deg) != len(self.tau_deg):
            counts = f"has {len(self.tau_deg)} entries, and phi_deg {len(self.phi_deg)}"
            raise InputError("tau_deg", f"{counts}; give one for each rotation")
        _fit(self.phi_deg, self.tau_deg)
        return self

    def polarizer(self, theta_deg: float) -> Polarizer:
        series = _fit(self.phi_deg, self.tau_deg).series
        no_loss = np.zeros_like(series)
        return Polarizer(math.radians(theta_deg), np.array([series, no_loss, no_loss]), no_loss)

    def account(self) -> str:
        """What was made of the table, for the user."""
        series, residual_deg = _fit(self.phi_deg, self.tau_deg)
        if len(series) == 1:
            return "it is taken to have the same retardance at every rotation, and no loss."
        return (
            f"its {len(self.phi_deg)} rows were fitted with {len(series)} terms in cos 2jφ, from which they "
            f"differ by up to {residual_deg:.2g}°. It is taken to have no loss."
        )


class _Fit(NamedTuple):
    series: Floats  # in radians
    residual_deg: float  # the largest


@functools.lru_cache(maxsize=4)
def _fit(phi_deg: tuple[float, ...], tau_deg: tuple[float, ...]) -> _Fit:
    folded = np.abs((np.array(phi_deg) + 90) % 180 - 90)
    order = np.argsort(folded)
    folded, tau = folded[order], np.unwrap(np.radians(tau_deg)[order])
    gap = np.diff(folded, prepend=-folded[0], append=180 - folded[-1]).max()
    if gap > WIDEST_GAP_DEG * (1 + 1e-9) and np.ptp(tau) > 0:
        problem = f"the rotations leave a gap of {gap:.3g}°"
        raise InputError(
            "", f"{problem}; give τ from 0° to 90°, in degrees, at least every {WIDEST_GAP_DEG:g}°"
        )
    terms = min(MOST_TERMS, len(np.unique(folded.round(6))), math.floor(90 / gap + 1e-9) + 1)
    basis = np.cos(2 * np.outer(np.radians(folded), np.arange(terms)))
    series = np.linalg.lstsq(basis, tau, rcond=None)[0]
    return _Fit(series, math.degrees(np.abs(basis @ series - tau).max()))

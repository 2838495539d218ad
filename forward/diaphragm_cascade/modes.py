"""The modes of a guide, and the form in which both solvers return the waves in them."""

import enum
import math
from typing import NamedTuple

from forward.arrays import Complexes

Band = tuple[float, float]  # the lowest and the highest κ


class Parity(enum.IntEnum):
    """The modes that a solve keeps. The value is the sign of their field under u → 1 - u."""

    ODD_MODES = 1
    EVEN_MODES = -1
    ALL_MODES = 0

    def modes(self, highest: int) -> range:
        """The kept modes, up to and including ``highest``."""
        return range(2 if self < 0 else 1, highest + 1, 2 if self else 1)


class Solution(NamedTuple):
    """The waves that leave. Side 0 lies before the first diaphragm, side 1 behind the last."""

    amplitudes: Complexes  # (frequencies, sources, sides, kept modes); 0 where a mode does not propagate
    log_determinant: Complexes  # (frequencies,): of a function with no poles, whose zeros are the poles of S


def propagating_modes(kappa: float, width: float = 1.0) -> range:
    """The modes n < 2κw, with or without loss. One exactly at cut-off carries no power."""
    return range(1, math.ceil(2 * kappa * width))

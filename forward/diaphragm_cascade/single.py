"""One diaphragm alone in the guide, from which the families make their first guesses."""

import functools
import math

import numpy as np

from forward.arrays import Complexes, Floats
from forward.diaphragm_cascade.geometry import Cascade, Slots
from forward.diaphragm_cascade.solver import scatter
from forward.refinement import DRAFT

MOST_CACHED_DIAPHRAGMS = 512


@functools.lru_cache(MOST_CACHED_DIAPHRAGMS)
def waves_of(slots: Slots, thickness: float, mode: int, kappa: float) -> Complexes:
    """What it makes of a mode, in perfect metal: (reflected and transmitted, modes 1, 2, ...)."""
    return scatter(Cascade((slots,), (), (thickness,)), mode, np.array([kappa]), DRAFT).amplitudes[0]


def first_crossing(openings: Floats, values: Floats, wanted: float) -> float:
    """Where values that rise as a power of the opening first reach ``wanted``; failing that, their peak."""
    rising = slice(values.argmax() + 1)
    logarithms = np.log(np.maximum.accumulate(values[rising]).clip(min=1e-300))
    return math.exp(np.interp(math.log(wanted), logarithms, np.log(openings[rising])))

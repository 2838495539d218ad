"""The least worst case by least squares alone: the method of levels."""

import math

import numpy as np

from studies.local.program import Program
from studies.local.progress import Progress
from studies.local.squares import lower_squares
from studies.problem import Floats

MOST_LEVELS = 100
LEVEL_WINDOW = 2
LEVEL_PRECISION = 0.02
LIMIT_WEIGHT = 3.0
DEEPEST_CUT = 10  # of the drop, from one level to the next


def levels(program: Program, reach: float) -> None:
    """Fit away whatever exceeds a level below the best value, and move the level towards the optimum.

    If the excesses e cannot all vanish, the optimum is near level + Σe² / Σe, with the second sum over the
    samples alone. That is the next level. If they can, the next level drops twice as far.
    """
    if program.steepness == 0:
        return
    landscape = program.landscape
    here = program.best
    drop = program.steepness * reach
    level = program.least - drop

    def excesses(values: Floats) -> Floats:
        limits = LIMIT_WEIGHT * program.steepness * program.limits(values)
        return np.maximum(np.concatenate((program.samples(values) - level, limits), axis=-1), 0.0)

    for _ in range(MOST_LEVELS):
        program.end_iteration()
        here = lower_squares(landscape, here, excesses, Progress(LEVEL_WINDOW, LEVEL_PRECISION), reach)
        x = landscape.position(here)
        program.read(x)
        left = excesses(landscape.values(x))
        norm, above = math.hypot(*left), left[: len(program.first.samples)].sum()
        if norm > LEVEL_PRECISION * drop and above > 0:
            drop = max(program.least - (level + norm * (norm / above)), drop / DEEPEST_CUT)
        else:
            drop *= 2
        level = program.least - drop

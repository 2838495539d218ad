"""The least worst case by least squares alone: the method of levels (Morrison, 1968)."""

import math

import numpy as np

from studies.local.program import Program
from studies.local.progress import Progress
from studies.local.squares import lower_squares
from studies.problem import Floats

MOST_LEVELS = 100
LEVEL_PRECISION = 0.02
LIMIT_WEIGHT = 3.0


def levels(program: Program, reach: float) -> None:
    """Fit away whatever exceeds a level, and move the level towards the optimum.

    If the excesses e of the samples cannot all vanish, the optimum is at least level + Σe² / Σe, the next
    level. If they can, the next level lies twice as far below.
    """
    if program.steepness == 0:
        return
    landscape = program.landscape
    here = program.best
    drop = program.steepness * reach
    level = program.first_samples.max() - drop

    def excesses(values: Floats) -> Floats:
        samples = (program.samples(values) - level) / program.steepness
        return np.concatenate((samples, LIMIT_WEIGHT * program.limits(values)), axis=-1).clip(0)

    for _ in range(MOST_LEVELS):
        program.end_iteration()
        here = lower_squares(landscape, here, excesses, Progress(2, LEVEL_PRECISION), reach)
        x = landscape.position(here)
        program.merit(x)
        left = excesses(landscape.values(x))
        above = left[: len(program.first_samples)].sum()
        if math.hypot(*left) * program.steepness > LEVEL_PRECISION * drop and above > 0:
            level += program.steepness * (left @ left) / above
            drop = max(program.least - level, drop / 10)
        else:
            drop *= 2
        level = program.least - drop

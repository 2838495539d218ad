"""The levels that a graph marks: what a demand asks, and what was reported of it."""

import math
from collections.abc import Mapping, Sequence

from inverse_design.figures.panels.graph import Mark
from objectives.demands import Demand, Goal, Limit, Misfit, Shown, Spread, Target

# A graph in dB shows at least the first range, and the second beyond its lowest mark.
LEAST_DECIBEL_RANGE = 50
DECIBELS_BELOW_MARKS = 20


def decibel_floor(marks: Sequence[float]) -> float:
    """Where a graph in dB ends below, so that a null does not flatten the rest."""
    below_marks = [mark - DECIBELS_BELOW_MARKS for mark in marks if math.isfinite(mark)]
    lowest = min([-LEAST_DECIBEL_RANGE, *below_marks])
    return 10.0 * math.floor(lowest / 10)


def wanted_levels(demand: Demand, figures: Mapping[str, float]) -> list[Mark]:
    """On the demand's own samples. A spread and a misfit are of all samples at once, and so have none."""
    if isinstance(demand, Spread | Misfit):
        return []
    if isinstance(demand, Target):
        return [Mark(f"tolerance {demand.tolerance:g}", demand.tolerance)]
    levels = demand.levels()
    if isinstance(demand, Shown) and demand.period and demand.name in figures:
        turns = round((figures[demand.name] - demand.aim) / demand.period)
        levels = tuple(level + turns * demand.period for level in levels)
    word = "enough" if isinstance(demand, Goal) else "limit" if isinstance(demand, Limit) else "target"
    return [Mark(f"{word} {level:g}", level) for level in levels]


def reported_level(demand: Demand, figures: Mapping[str, float]) -> list[Mark]:
    """A goal's worst case."""
    if not isinstance(demand, Goal) or isinstance(demand, Misfit) or demand.name not in figures:
        return []
    return [Mark(f"worst case {figures[demand.name]:.4g}", figures[demand.name])]

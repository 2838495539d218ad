"""How a surface that was scanned departs from its design."""

from typing import NamedTuple

from forward.arrays import Complexes, Floats


class Deviation(NamedTuple):
    """Lengths are in the structure's own unit, taken from the scan's period."""

    series: Complexes  # the scan's height less the design's is Re Σ_j series[j] exp(ijx), with a mean of 0
    period_ratio: float | None  # the scan's period over the design's, if the scan has several
    curves: Floats  # (n, 3) over one period: x, the design's height, and the smoothed scan's
    points: Floats  # (n, 2): x and height of the readings, levelled and folded into that period
    notes: tuple[str, ...]

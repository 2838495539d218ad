"""How finely a thin cascade is solved, rung by rung."""

import functools
import math
from itertools import pairwise
from typing import NamedTuple

from forward.diaphragm_cascade.geometry import Cascade, Slots
from forward.diaphragm_cascade.modes import Band, Parity

GROWTH = 1.3  # of the slot functions and the exact modes, from rung to rung; the summed modes double
TAIL_FLOOR = 0.5  # times κ² / N³, about what the modes past N contribute
# Of the lowest mode that drives no condensed function: γd, and the change of γ over half the band.
ECHO_DECAY, LARGEST_DRIFT = 4.0, 0.02
MOST_CACHED_ORDERS = 128  # a step of a search changes few diaphragms

# A size past one of these is out of reach. They keep one frequency within seconds and about 300 MB.
MOST_SUMMED_MODES = 15_000
MOST_PROJECTIONS = 6e6  # the summed modes times the functions of all diaphragms
MOST_BLOCK_ENTRIES = 2e6  # the squares of the diaphragms' unknowns, added up


class Size(NamedTuple):
    """How finely a cascade is solved."""

    parity: Parity
    orders: tuple[tuple[int, ...], ...]  # M, for each slot that the parity leaves, by diaphragm
    exact: int  # K: modes up to this one have their exact admittances, and couple the diaphragms
    summed: int  # N: modes up to this one enter through a series in κ²
    driving: tuple[int, ...]  # by diaphragm, the modes to which its functions are condensed; 0 keeps them all
    centre: float  # the κ at which that is done


def size_at(cascade: Cascade, parity: Parity, band: Band, rung: int) -> Size:
    """The size on a rung of the ladder. Rungs below 0 serve cascades too hard for that one."""
    kappa = band[1]
    gaps = list(map(min, pairwise((math.inf, *cascade.gaps, math.inf))))  # the nearest, of each diaphragm
    orders = [
        _orders(slots, parity, kappa, gap, rung) for slots, gap in zip(cascade.diaphragms, gaps, strict=True)
    ]
    growth = GROWTH**rung
    for_series = (4 * kappa + 2) * max(growth, 1.0)
    for_gaps = math.hypot(2 * kappa, 3.1 / min(gaps)) * growth  # exp(-γd) is the draft's error
    exact = math.ceil(max(for_series, for_gaps))
    for_tail = max(36 * kappa, 64, 12 * max(map(len, cascade.diaphragms))) * 2.0**rung
    summed = 4 * math.ceil(max(for_tail, 2 * exact) / 4)
    driving = _driving(gaps, parity, band, exact) if rung == 0 and band[0] < band[1] else [0] * len(gaps)
    return Size(parity, tuple(orders), exact, summed, tuple(driving), sum(band) / 2)


def _driving(gaps: list[float], parity: Parity, band: Band, exact: int) -> list[int]:
    """How many modes either cross the nearest gap, or change much over the band."""
    half_waves = 2 * band[1]
    spread = (band[1] - band[0]) / (band[1] + band[0])
    for_band = half_waves * math.sqrt(1 + spread / LARGEST_DRIFT)
    highest = [max(for_band, math.hypot(half_waves, ECHO_DECAY / (math.pi * gap))) for gap in gaps]
    return [len(parity.modes(int(mode))) if mode <= exact else 0 for mode in highest]


@functools.lru_cache(MOST_CACHED_ORDERS)
def _orders(slots: Slots, parity: Parity, kappa: float, gap: float, rung: int) -> tuple[int, ...]:
    """Functions enough for the waves on each slot, its nearest strip, and the nearest diaphragm."""
    orders = []
    for index, (start, end) in enumerate(slots[: (len(slots) + 1) // 2] if parity else slots):
        width = end - start
        strip_before = start - slots[index - 1][1] if index else 1.0
        strip_behind = slots[index + 1][0] - end if index + 1 < len(slots) else 1.0
        crowding = math.sqrt(1.9 * width / min(strip_before, strip_behind))
        needed = 1.5 + math.hypot(1 + 3.5 * kappa * width, crowding, 0.9 * width / gap)
        # A rung adds at least two functions, since a symmetric field has no use for every other one.
        shortfall = max(rung, 0) * max(2 - (GROWTH - 1) * needed, 0)
        orders.append(max(2, math.ceil(needed * GROWTH**rung + shortfall)))
    return tuple(orders)


def is_within_reach(size: Size) -> bool:
    functions = [sum(orders) for orders in size.orders]
    return (
        size.summed <= MOST_SUMMED_MODES
        and size.summed * sum(functions) <= MOST_PROJECTIONS
        and sum([count**2 for count in functions]) <= MOST_BLOCK_ENTRIES
    )


def tail_error(size: Size, kappa: float) -> float:
    """What the modes past N may contribute. That oscillates with N, so two sizes can agree by chance."""
    return TAIL_FLOOR * kappa**2 / size.summed**3

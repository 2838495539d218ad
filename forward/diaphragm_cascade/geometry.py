"""Slots, strips and gaps, and the modes of the guide that holds them."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal, NamedTuple

from forward.errors import InputError

Slots = tuple[tuple[float, float], ...]  # the openings [a, b] of one diaphragm, in increasing order
Wall = Literal["slot", "metal"]  # what a periodic diaphragm has at u = 0

MOST_DIAPHRAGMS = 64
MOST_SLOTS = 128  # of one diaphragm
MOST_SLOTS_IN_ALL = 1024
NARROWEST_FEATURE = 1e-6
SHORTEST_GAP = 1e-4
LONGEST_GAP = 1e4
ROUNDING = 1e-14  # edges that differ by less are taken as equal


class Cascade(NamedTuple):
    """The diaphragms in the order that the incident wave meets them, and the gaps between them."""

    diaphragms: tuple[Slots, ...]
    gaps: tuple[float, ...]

    def is_symmetric(self) -> bool:
        """Whether every diaphragm is its own mirror image, so that odd and even modes do not couple."""
        return all(map(is_symmetric, self.diaphragms))

    def min_feature(self) -> float:
        """The narrowest slot or strip, those at the walls included."""
        return min(width for slots in self.diaphragms for width in feature_widths(slots) if width > 0)


def propagating_modes(kappa: float) -> range:
    """The modes n < 2κ. One exactly at cut-off carries no power."""
    return range(1, math.ceil(2 * kappa))


def check_gap(key: str, gap: float) -> None:
    """Refuse a gap that is past the limits."""
    if not SHORTEST_GAP <= gap <= LONGEST_GAP:
        raise InputError(
            key, f"must lie between {SHORTEST_GAP:g} and {LONGEST_GAP:g} guide widths; got {gap:g}"
        )


def periodic_slots(edges: int, fill: float, wall: Wall) -> Slots:
    """The slots [(c - fill) / edges, (c + fill) / edges] in the guide; c is even if the wall has a slot."""
    if fill == 0:
        return ()
    if fill == 1:
        return ((0.0, 1.0),)
    centres = range(0 if wall == "slot" else 1, edges + 1, 2)
    return tuple([(max((c - fill) / edges, 0.0), min((c + fill) / edges, 1.0)) for c in centres])


def edges_of(slots: Slots) -> list[float]:
    """Both ends of every slot, in order."""
    return [edge for slot in slots for edge in slot]


def paired(edges: Iterable[float]) -> Slots:
    """The slots between the first and the second edge, the third and the fourth, and so on."""
    ends = iter(edges)
    return tuple(zip(ends, ends, strict=True))


def feature_widths(slots: Slots) -> list[float]:
    """Strip, slot, ..., strip, from wall to wall. The strip is 0 wide where a slot touches the wall."""
    return [end - start for start, end in pairwise([0.0, *edges_of(slots), 1.0])]


def strips_of(slots: Slots) -> Slots:
    """The metal between the slots."""
    return tuple(strip for strip in paired([0.0, *edges_of(slots), 1.0]) if strip[0] < strip[1])


def is_symmetric(slots: Slots) -> bool:
    """Whether a diaphragm is its own mirror image in u = 1/2."""
    for (start, _), (_, end) in zip(slots, reversed(slots), strict=True):
        if abs(start + end - 1) > ROUNDING:
            return False
    return True

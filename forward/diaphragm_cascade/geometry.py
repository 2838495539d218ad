"""Slots, strips and gaps, and the guides that hold and feed them."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, Literal, NamedTuple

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
FLUSH = 1e-9  # and so are those of two parts that touch, which users give in other terms
FEATURE_MARGIN = 1e-12  # keeps a width that is a difference of rounded edges above ``min_feature``
MAIN_GUIDE: Slots = ((0.0, 1.0),)


class Feed(NamedTuple):
    """A guide that leads to the main one."""

    width: float
    offset: float  # of its centre from the main guide's
    distance: float  # from its step to the nearest face; 0 is a flange

    @property
    def opening(self) -> Slots:
        return ((0.5 + self.offset - self.width / 2, 0.5 + self.offset + self.width / 2),)


class Loss(NamedTuple):
    """Walls of real metal."""

    conductivity: float  # σ Z₀ W
    height: float

    def skin_depth(self, kappa: Any) -> Any:
        """δ = 1 / √(π f μ₀ σ), at one κ or an array of them."""
        return (math.pi * self.conductivity * kappa) ** -0.5


class Cascade(NamedTuple):
    """The diaphragms in the order that the incident wave meets them, and all that lies around them."""

    diaphragms: tuple[Slots, ...]
    gaps: tuple[float, ...]  # from face to face
    thicknesses: tuple[float, ...]
    feeds: tuple[Feed | None, Feed | None] = (None, None)
    loss: Loss | None = None

    @property
    def port_widths(self) -> tuple[float, ...]:
        """Those of the input and the output guide."""
        return tuple([feed.width if feed else 1.0 for feed in self.feeds])

    def is_thin(self) -> bool:
        """Whether it is sheets of perfect metal and no thickness, in one guide."""
        return not (any(self.thicknesses) or any(self.feeds) or self.loss)

    def is_symmetric(self) -> bool:
        """Whether every part is its own mirror image, so that odd and even modes do not couple."""
        is_centred = not any(feed and feed.offset for feed in self.feeds)
        return is_centred and all(map(is_symmetric, self.diaphragms))

    def min_feature(self) -> float:
        """The narrowest slot or strip, those at the walls included."""
        return min(width for slots in self.diaphragms for width in feature_widths(slots) if width > 0)

    def length(self) -> float:
        """From port to port: the outer faces, or the steps of the feeds."""
        return sum(self.gaps) + sum(self.thicknesses) + sum([feed.distance for feed in self.feeds if feed])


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


def lie_within(inner: Slots, outer: Slots) -> bool:
    """Whether each of some openings lies within one of the others. Both are in increasing order."""
    holders = iter(outer)
    low = high = -math.inf
    for start, end in inner:
        while high + FLUSH < end:
            low, high = next(holders, (math.inf, math.inf))
        if start < low - FLUSH:
            return False
    return True


def innermost(parts: Sequence[Slots]) -> Slots | None:
    """Of parts that touch, the openings that lie within those of all the others, if any do."""
    inner = parts[0]
    for part in parts[1:]:
        if not lie_within(inner, part):
            inner = part
    return inner if all(lie_within(inner, part) for part in parts if part is not inner) else None

"""A cascade as a row of uniform sections, with the openings through which each two of them meet."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from forward.diaphragm_cascade.geometry import MAIN_GUIDE, Cascade, Feed, Slots, innermost, lie_within

MOST_CACHED_PLANES = 256


class Part(NamedTuple):
    """Parallel guides of one length: a feed, a stretch of the main guide, or the slots of a diaphragm."""

    guides: Slots
    length: float
    is_diaphragm: bool = False


class Joint(NamedTuple):
    """Where two sections meet: in a plane, or through a short diaphragm."""

    openings: Slots
    thickness: float
    # Under loss, each face recedes along the guide by this many ℓ: into the metal that it bounds.
    front_shift: int
    back_shift: int


def layout_of(cascade: Cascade, shortest: float) -> tuple[list[Part], list[Joint]]:
    """The sections, of which the first and the last are endless, and the joints between them.

    A diaphragm that is thinner than ``shortest`` is part of a joint, if its slots open fully on both faces.
    """
    first, *parts = _parts(cascade)
    sections, joints, sheets = [first], list[Joint](), list[Slots]()
    for part in parts:
        if part.length == 0:
            sheets.append(part.guides)
            continue
        last = sections[-1]
        joint, sheets = _plane(last.guides, tuple(sheets), part.guides), []
        is_short = last.is_diaphragm and last.length < shortest
        if (
            is_short
            and lie_within(last.guides, joints[-1].openings)
            and lie_within(last.guides, joint.openings)
        ):
            sections.pop()
            joint = Joint(last.guides, last.length, joints.pop().front_shift, joint.back_shift)
        sections.append(part)
        joints.append(joint)
    return sections, joints


def _parts(cascade: Cascade) -> Iterator[Part]:
    entrance, exit_ = cascade.feeds
    yield from _lead(entrance)
    for index, (slots, thickness) in enumerate(zip(cascade.diaphragms, cascade.thicknesses, strict=True)):
        if index:
            yield Part(MAIN_GUIDE, cascade.gaps[index - 1])
        yield Part(slots, thickness, is_diaphragm=True)
    yield from reversed(_lead(exit_))


def _lead(feed: Feed | None) -> list[Part]:
    """From far away up to the nearest diaphragm."""
    if feed is None:
        return [Part(MAIN_GUIDE, math.inf)]
    own = Part(feed.opening, math.inf)
    return [own, Part(MAIN_GUIDE, feed.distance)] if feed.distance else [own]


@functools.lru_cache(MOST_CACHED_PLANES)
def _plane(before: Slots, sheets: tuple[Slots, ...], behind: Slots) -> Joint:
    openings = innermost([*sheets, before, behind])
    assert openings is not None, "the keys were checked"
    shift = lie_within(behind, openings) - lie_within(before, openings)
    return Joint(openings, 0.0, shift, shift)

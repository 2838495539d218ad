"""The drawing of a cascade: a section along the guide, seen along the electric field."""

from itertools import accumulate

import numpy as np

from forward.diaphragm_cascade.common_keys import FEED_KEYS
from forward.diaphragm_cascade.geometry import MAIN_GUIDE, Cascade, Feed, strips_of
from forward.outline import Dimension, Guide, Outline, Section, Shape, View

OVERHANG = 0.3  # of the guides, drawn beyond the two ports
WALL = 0.04  # drawn thickness of the guides' walls
MOST_DIMENSIONED = 6  # diaphragms; the table has the rest

Span = tuple[float, float]


def outline_of(cascade: Cascade, height: float | None) -> Outline:
    """z runs along the guide from the first diaphragm's front face, and x across it."""
    pitches = (gap + thickness for gap, thickness in zip(cascade.gaps, cascade.thicknesses, strict=False))
    faces = [(z, z + t) for z, t in zip(accumulate(pitches, initial=0.0), cascade.thicknesses, strict=True)]
    diaphragms = list(zip(faces, cascade.diaphragms, strict=True))
    strips = [_metal(along, across) for along, slots in diaphragms for across in strips_of(slots)]
    entrance, exit_ = cascade.feeds
    ports = (-entrance.distance if entrance else 0.0, faces[-1][1] + (exit_.distance if exit_ else 0.0))
    shapes = (*_walls(cascade, ports), *strips)
    rows = [(front, *slot, back - front) for (front, back), slots in diaphragms for slot in slots]
    table = dict(zip(("z", "x_start", "x_end", "thickness"), np.array(rows).reshape(-1, 4).T, strict=True))
    if not any(cascade.thicknesses):
        del table["thickness"]
    return Outline(
        views=(View("Section along the guide", ("z", "x"), shapes, _dimensions(cascade, faces, ports)),),
        table=table,
        table_meaning="one open slot, in the diaphragm that begins at z",
        block=None,
        guide=_guide(cascade, height),
    )


def _guide(cascade: Cascade, height: float | None) -> Guide:
    """From port to port."""
    entrance, exit_ = cascade.feeds
    lengths = [entrance.distance if entrance else 0.0, *cascade.gaps, exit_.distance if exit_ else 0.0]
    sections = [Section(lengths[0], MAIN_GUIDE)]
    for slots, thickness, after in zip(cascade.diaphragms, cascade.thicknesses, lengths[1:], strict=True):
        sections += [Section(thickness, slots, is_plate=True), Section(after, MAIN_GUIDE)]
    feeds = (entrance and entrance.opening[0], exit_ and exit_.opening[0])
    return Guide(tuple(section for section in sections if section.is_plate or section.length), height, feeds)


def _metal(along: Span, across: Span) -> Shape:
    """A rectangle, or a line if it has no thickness."""
    (front, back), (low, high) = along, across
    if front == back:
        return Shape("metal", np.array([(front, low), (front, high)]), closed=False)
    return Shape("metal", np.array([(front, low), (back, low), (back, high), (front, high)]))


def _walls(cascade: Cascade, ports: Span) -> list[Shape]:
    """The two side walls, each as one polygon that follows the steps."""
    shapes = []
    for side, outward in enumerate((-WALL, WALL)):
        near = _wall_end(cascade.feeds[0], ports[0], -OVERHANG, side, outward)
        far = _wall_end(cascade.feeds[1], ports[1], OVERHANG, side, outward)
        corners = [*near, *reversed(far)]
        distinct = [corner for index, corner in enumerate(corners) if corner != corners[index - 1]]
        shapes.append(Shape("metal", np.array(distinct)))
    return shapes


def _wall_end(feed: Feed | None, port: float, overhang: float, side: int, outward: float) -> list[Span]:
    """The corners of a wall beyond a port: out along its outer face, and back along its inner one."""
    main = float(side)
    own = feed.opening[0][side] if feed else main
    tip = [(port + overhang, own + outward), (port + overhang, own)]
    if own == main:
        return tip
    is_narrower = (own - main) * outward < 0
    # The step's metal lies behind its face. A wider feed's is drawn no thicker than what it is flanged to.
    step = port + np.copysign(WALL, overhang) if is_narrower else port - np.copysign(WALL, overhang)
    return [(step, main + outward), (step, own + outward), *tip, (port, own), (port, main)]


def _dimensions(cascade: Cascade, faces: list[Span], ports: Span) -> tuple[Dimension, ...]:
    bottom = min([0.0, *(feed.opening[0][0] for feed in cascade.feeds if feed)]) - WALL
    at = ports[0] if cascade.feeds[0] else -OVERHANG
    dimensions = [Dimension("width", (at, 0.0), (at, 1.0))]
    along: dict[str, Span] = {"length": ports}
    if len(faces) <= MOST_DIMENSIONED:
        along = {f"gaps.{k}": (faces[k][1], faces[k + 1][0]) for k in range(len(cascade.gaps))}
    tips = (ports[0] - OVERHANG, ports[1] + OVERHANG)
    leads = ((ports[0], 0.0), (faces[-1][1], ports[1]))
    for key, feed, tip, lead in zip(FEED_KEYS, cascade.feeds, tips, leads, strict=True):
        if feed:
            dimensions.append(Dimension(f"{key}.width", (tip, feed.opening[0][0]), (tip, feed.opening[0][1])))
            along[f"{key}.distance"] = lead
    dimensions += [Dimension(name, (a, bottom), (b, bottom)) for name, (a, b) in along.items() if a < b]
    if len(set(cascade.thicknesses)) == 1 and cascade.thicknesses[0]:
        dimensions.append(Dimension("thickness", (faces[0][0], 1 + WALL), (faces[0][1], 1 + WALL)))
    return tuple(dimensions)

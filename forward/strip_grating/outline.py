"""The grating's section and plan."""

import numpy as np

from forward.arrays import Floats
from forward.outline import Block, Dimension, Outline, Shape, View, rectangle

SCREEN_THICKNESS = 0.08  # periods, as drawn
PLAN_LENGTH = 1.0  # periods of the strips' length, as drawn


def outline(slot_width: float, slab: float, gap: float, thickness: float, periods: int) -> Outline:
    """Whole periods, from the middle of the slot at y = 0. The copper to be made is as long as it is wide."""
    starts: Floats = np.arange(periods, dtype=np.float64) + slot_width / 2 if slot_width < 1 else np.empty(0)
    ends = starts + 1 - slot_width
    screen = -slab - gap

    layers = [Shape("metal", rectangle(0, screen - SCREEN_THICKNESS, periods, screen))]
    heights = []
    if slab:
        layers.append(Shape("dielectric", rectangle(0, -slab, periods, 0)))
        heights.append(Dimension("slab_thickness", (0, -slab), (0, 0)))
    if gap:
        heights.append(Dimension("gap", (periods, screen), (periods, -slab)))
    edges = list(zip(starts.tolist(), ends.tolist(), strict=True))
    sheets = [_strip_section(start, end, thickness) for start, end in edges]
    if thickness:
        heights.append(Dimension("strip_thickness", (edges[0][0], 0), (edges[0][0], thickness)))
    period = Dimension("period", (0, screen - SCREEN_THICKNESS), (1, screen - SCREEN_THICKNESS))
    section = View("Section across the strips", ("y", "z"), (*layers, *sheets), (period, *heights))

    board = Shape("dielectric" if slab else "air", rectangle(0, 0, periods, PLAN_LENGTH))
    strips = [Shape("metal", rectangle(start, 0, end, PLAN_LENGTH)) for start, end in edges]
    plan = View("Plan", ("y", "x"), (board, *strips), _widths(edges) if slot_width else ())

    copper = tuple(Shape("metal", rectangle(start, 0, end, periods)) for start, end in _joined(edges))
    blocks = [
        Block(rectangle(start, 0, end, thickness), periods) for start, end in _joined(edges) if thickness
    ]
    return Outline(
        views=(section, plan),
        table={"strip_start": starts, "strip_end": ends},
        table_meaning="a strip's edges along y",
        block=blocks[0] if blocks else None,
        further_blocks=tuple(blocks[1:]),
        cuts=(View("Copper", ("y", "x"), copper, ()),),
    )


def _joined(edges: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Strips with no slot between them are one sheet."""
    return [(edges[0][0], edges[-1][1])] if len(edges) > 1 and edges[0][1] >= edges[1][0] else edges


def _strip_section(start: float, end: float, thickness: float) -> Shape:
    if thickness:
        return Shape("metal", rectangle(start, 0, end, thickness))
    return Shape("metal", np.array([(start, 0.0), (end, 0.0)]), closed=False)


def _widths(edges: list[tuple[float, float]]) -> tuple[Dimension, ...]:
    strip = [Dimension("strip", (start, 0.0), (end, 0.0)) for start, end in edges[:1]]
    slot = [
        Dimension("slot_width", (edges[0][1], PLAN_LENGTH), (start, PLAN_LENGTH)) for start, _ in edges[1:2]
    ]
    return (*strip, *slot)

"""The grating's section and plan."""

import numpy as np

from forward.arrays import Floats
from forward.outline import Dimension, Outline, Shape, View

SCREEN_THICKNESS = 0.08  # periods, as drawn
PLAN_LENGTH = 1.0  # periods of the strips' length, as drawn


def outline(slot_width: float, slab: float, gap: float, thickness: float, periods: int) -> Outline:
    """Whole periods, from the middle of the slot at y = 0."""
    starts: Floats = np.arange(periods, dtype=np.float64) + slot_width / 2 if slot_width < 1 else np.empty(0)
    ends = starts + 1 - slot_width
    screen = -slab - gap

    layers = [Shape("metal", _box(0, periods, screen - SCREEN_THICKNESS, screen))]
    heights = []
    if slab:
        layers.append(Shape("dielectric", _box(0, periods, -slab, 0)))
        heights.append(Dimension("slab_thickness", (0, -slab), (0, 0)))
    if gap:
        heights.append(Dimension("gap", (periods, screen), (periods, -slab)))
    edges = list(zip(starts.tolist(), ends.tolist(), strict=True))
    sheets = [_strip_section(start, end, thickness) for start, end in edges]
    if thickness:
        heights.append(Dimension("strip_thickness", (edges[0][0], 0), (edges[0][0], thickness)))
    period = Dimension("period", (0, screen - SCREEN_THICKNESS), (1, screen - SCREEN_THICKNESS))
    section = View("Section across the strips", ("y", "z"), (*layers, *sheets), (period, *heights))

    board = Shape("dielectric" if slab else "air", _box(0, periods, 0, PLAN_LENGTH))
    strips = [Shape("metal", _box(start, end, 0, PLAN_LENGTH)) for start, end in edges]
    plan = View("Plan", ("y", "x"), (board, *strips), _widths(edges) if slot_width else ())
    return Outline(
        (section, plan), {"strip_start": starts, "strip_end": ends}, "a strip's edges along y", None
    )


def _strip_section(start: float, end: float, thickness: float) -> Shape:
    if thickness:
        return Shape("metal", _box(start, end, 0, thickness))
    return Shape("metal", np.array([(start, 0.0), (end, 0.0)]), closed=False)


def _widths(edges: list[tuple[float, float]]) -> tuple[Dimension, ...]:
    strip = [Dimension("strip", (start, 0.0), (end, 0.0)) for start, end in edges[:1]]
    slot = [
        Dimension("slot_width", (edges[0][1], PLAN_LENGTH), (start, PLAN_LENGTH)) for start, _ in edges[1:2]
    ]
    return (*strip, *slot)


def _box(left: float, right: float, low: float, high: float) -> Floats:
    return np.array([(left, low), (right, low), (right, high), (left, high)], dtype=np.float64)

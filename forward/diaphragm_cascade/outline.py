"""The drawing of a cascade: a section along the guide, seen along the electric field."""

from itertools import accumulate, pairwise

import numpy as np

from forward.diaphragm_cascade.geometry import Cascade, strips_of
from forward.outline import Dimension, Outline, Shape, View

OVERHANG = 0.3  # of the guide, drawn beyond the first and the last diaphragm
WALL = 0.04  # drawn thickness of the guide's walls
MOST_DIMENSIONED = 6  # diaphragms; the table has the rest


def outline_of(cascade: Cascade) -> Outline:
    """z runs along the guide from the first diaphragm, and x across it."""
    planes = list(accumulate(cascade.gaps, initial=0.0))
    start, end = -OVERHANG, planes[-1] + OVERHANG
    walls = [
        Shape("metal", np.array([(start, x), (end, x), (end, x + WALL), (start, x + WALL)]))
        for x in (-WALL, 1.0)
    ]
    strips = [
        Shape("metal", np.array([(z, low), (z, high)]), closed=False)
        for z, slots in zip(planes, cascade.diaphragms, strict=True)
        for low, high in strips_of(slots)
    ]
    rows = [(z, *slot) for z, slots in zip(planes, cascade.diaphragms, strict=True) for slot in slots]
    columns = np.array(rows).reshape(-1, 3).T
    return Outline(
        views=(View("Section along the guide", ("z", "x"), (*walls, *strips), _dimensions(cascade, planes)),),
        table=dict(zip(("z", "x_start", "x_end"), columns, strict=True)),
        table_meaning="one open slot, in the diaphragm at z",
        block=None,
    )


def _dimensions(cascade: Cascade, planes: list[float]) -> tuple[Dimension, ...]:
    width = Dimension("width", (-OVERHANG, 0.0), (-OVERHANG, 1.0))
    if len(planes) > MOST_DIMENSIONED:
        return width, Dimension("length", (0.0, -WALL), (planes[-1], -WALL))
    gaps = [Dimension(f"gaps.{k}", (a, -WALL), (b, -WALL)) for k, (a, b) in enumerate(pairwise(planes))]
    return width, *gaps

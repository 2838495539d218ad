"""The array as a plate with one pocket for each guide."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from forward.arrays import Floats
from forward.outline import ArcPath, Block, Dimension, Outline, Shape, View, rectangle
from forward.waveguide_array.sizes import Cell

FLOOR_SHARE = 0.25  # the metal under the shorts, as a share of the depth or the shorter period
QUARTER_TURN = math.tan(math.pi / 8)  # as a bulge
CHORD_ERROR = 1e-3  # of the radius, in drawings and meshes
NO_LENGTH = 1e-6  # of the radius


def array_outline(cell: Cell, depth: float, radius: float, periods: int) -> Outline:
    """A rectangular plate of ``periods`` rows with ``periods`` guides each, its corner at the origin."""
    d1, d2, _ = cell.lattice
    centres = _centres(cell, periods)
    half_guide = np.array([cell.a, cell.b]) / 2
    lows, highs = centres - half_guide, centres + half_guide
    boxes = tuple(rectangle(*low, *high) for low, high in zip(lows, highs, strict=True))
    face = rectangle(0.0, 0.0, centres[:, 0].max() + d1 / 2, periods * d2)
    arcs = tuple(_rounded(box, radius) for box in boxes) if radius else ()
    pockets = tuple(path.polygon(CHORD_ERROR * radius) for path in arcs) or boxes
    block = Block(face, depth + FLOOR_SHARE * max(depth, min(d1, d2)), pockets, depth, pocket_arcs=arcs)
    table = {"x_min": lows[:, 0], "x_max": highs[:, 0], "y_min": lows[:, 1], "y_max": highs[:, 1]}
    table["depth"] = np.full(len(centres), depth)
    if radius:
        table["corner_radius"] = np.full(len(centres), radius)
    return Outline(
        views=(_plan(block, boxes, radius, periods), _section(block, boxes[:periods])),
        table=table,
        table_meaning="one guide: its walls, and its depth below the face",
        block=block,
    )


def _centres(cell: Cell, periods: int) -> Floats:
    """Row by row. Each row is slid back by whole periods, so that a skew array still fills a rectangle."""
    d1, d2, cot_chi = cell.lattice
    slides = [round(row * d2 * cot_chi / d1, 12) % 1 for row in range(periods)]
    places = itertools.product(range(periods), repeat=2)
    return np.array([((column + slides[row] + 0.5) * d1, (row + 0.5) * d2) for row, column in places])


def _plan(block: Block, boxes: Sequence[Floats], radius: float, periods: int) -> View:
    borders = itertools.zip_longest(block.pockets, block.pocket_arcs)
    shapes = (Shape("metal", block.face), *(Shape("air", pocket, arcs=arcs) for pocket, arcs in borders))
    first, last = _corners(boxes[0]), _corners(boxes[-1])
    dimensions = [Dimension("a", last[3], last[2]), Dimension("b", last[1], last[2])]
    if radius:
        left, top = _corners(boxes[-periods])[3]
        dimensions.append(Dimension("corner_radius", (left, top - radius), (left, top)))
    if periods > 1:
        beside, above = _corners(boxes[1]), _corners(boxes[periods])
        dimensions.append(Dimension("d1", first[0], beside[0]))
        dimensions.append(Dimension("d2", first[0], (first[0][0], above[0][1])))
        if above[0][0] != first[0][0]:
            dimensions.append(Dimension("row shift", (first[0][0], above[3][1]), above[3]))
    return View("Plan", ("x", "y"), shapes, tuple(dimensions))


def _section(block: Block, first_row: Sequence[Floats]) -> View:
    short = -block.pocket_depth
    contour = [(0.0, -block.thickness), (0.0, 0.0)]
    for box in first_row:
        (left, _), (right, _), *_ = _corners(box)
        contour += [(left, 0.0), (left, short), (right, short), (right, 0.0)]
    width = float(block.face[1, 0])
    contour += [(width, 0.0), (width, -block.thickness)]
    dimensions = (Dimension("h", (right, short), (right, 0.0)),)
    return View("Section along the first row", ("x", "z"), (Shape("metal", np.array(contour)),), dimensions)


def _rounded(box: Floats, radius: float) -> ArcPath:
    """A rectangle with a quarter circle at each corner. A side that two arcs use up is left out."""
    sides = np.roll(box, -1, axis=0) - box
    steps = radius * sides / np.linalg.norm(sides, axis=1, keepdims=True)
    vertices = np.stack([box + steps, box + sides - steps], axis=1).reshape(-1, 2)
    has_length = np.linalg.norm(np.roll(vertices, -1, axis=0) - vertices, axis=1) > NO_LENGTH * radius
    return ArcPath(vertices[has_length], np.tile([0.0, QUARTER_TURN], 4)[has_length])


def _corners(polygon: Floats) -> list[tuple[float, float]]:
    return [(x, y) for x, y in polygon.tolist()]

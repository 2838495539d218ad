"""The array as a plate with one pocket for each guide."""

import itertools

import numpy as np

from forward.arrays import Floats
from forward.outline import Block, Dimension, Outline, Shape, View
from forward.waveguide_array.sizes import Cell

FLOOR_SHARE = 0.25  # the metal under the shorts, as a share of the depth or the shorter period


def array_outline(cell: Cell, depth: float, periods: int) -> Outline:
    """A rectangular plate of ``periods`` rows with ``periods`` guides each, its corner at the origin."""
    d1, d2, _ = cell.lattice
    centres = _centres(cell, periods)
    half_guide = np.array([cell.a, cell.b]) / 2
    lows, highs = centres - half_guide, centres + half_guide
    pockets = tuple(_rectangle(*low, *high) for low, high in zip(lows, highs, strict=True))
    face = _rectangle(0.0, 0.0, centres[:, 0].max() + d1 / 2, periods * d2)
    block = Block(face, depth + FLOOR_SHARE * max(depth, min(d1, d2)), pockets, depth)
    table = {"x_min": lows[:, 0], "x_max": highs[:, 0], "y_min": lows[:, 1], "y_max": highs[:, 1]}
    return Outline(
        views=(_plan(block, periods), _section(block, periods)),
        table=table | {"depth": np.full(len(centres), depth)},
        table_meaning="one guide: its walls, and its depth below the face",
        block=block,
    )


def _centres(cell: Cell, periods: int) -> Floats:
    """Row by row. Each row is slid back by whole periods, so that a skew array still fills a rectangle."""
    d1, d2, cot_chi = cell.lattice
    slides = [round(row * d2 * cot_chi / d1, 12) % 1 for row in range(periods)]
    places = itertools.product(range(periods), repeat=2)
    return np.array([((column + slides[row] + 0.5) * d1, (row + 0.5) * d2) for row, column in places])


def _plan(block: Block, periods: int) -> View:
    shapes = (Shape("metal", block.face), *(Shape("air", pocket) for pocket in block.pockets))
    first, last = _corners(block.pockets[0]), _corners(block.pockets[-1])
    dimensions = [Dimension("a", last[3], last[2]), Dimension("b", last[1], last[2])]
    if periods > 1:
        beside, above = _corners(block.pockets[1]), _corners(block.pockets[periods])
        dimensions.append(Dimension("d1", first[0], beside[0]))
        dimensions.append(Dimension("d2", first[0], (first[0][0], above[0][1])))
        if above[0][0] != first[0][0]:
            dimensions.append(Dimension("row shift", (first[0][0], above[3][1]), above[3]))
    return View("Plan", ("x", "y"), shapes, tuple(dimensions))


def _section(block: Block, periods: int) -> View:
    short = -block.pocket_depth
    contour = [(0.0, -block.thickness), (0.0, 0.0)]
    for pocket in block.pockets[:periods]:
        (left, _), (right, _), *_ = _corners(pocket)
        contour += [(left, 0.0), (left, short), (right, short), (right, 0.0)]
    width = float(block.face[1, 0])
    contour += [(width, 0.0), (width, -block.thickness)]
    dimensions = (Dimension("h", (right, short), (right, 0.0)),)
    return View("Section along the first row", ("x", "z"), (Shape("metal", np.array(contour)),), dimensions)


def _rectangle(left: float, bottom: float, right: float, top: float) -> Floats:
    """Anticlockwise from the lower left corner."""
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])


def _corners(polygon: Floats) -> list[tuple[float, float]]:
    return [(x, y) for x, y in polygon.tolist()]

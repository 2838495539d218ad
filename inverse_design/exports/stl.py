"""A block of metal as a watertight binary STL file, in millimetres."""

import math
from pathlib import Path

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.outline import Block
from inverse_design.exports.destination import writing
from inverse_design.exports.triangles import Whole, anticlockwise_corners, triangulate

HEADER = b"inverse-design; lengths in millimetres".ljust(80)
FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
SIGNIFICANT_BITS = 24  # of the format's numbers


def write_stl(block: Block, path: Path, millimetres_per_unit: float) -> None:
    """Write the block's closed surface, with normals that point out of the metal."""
    size = max(float(np.abs(block.face).max()), block.thickness) * millimetres_per_unit
    # On this grid the file's numbers are exact, so rounding can neither open a seam nor fold a triangle over.
    grid_millimetres = 2.0 ** (math.frexp(size)[1] - SIGNIFICANT_BITS)
    triangles = _surface(block, millimetres_per_unit / grid_millimetres)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    facets = np.zeros(len(triangles), FACET)
    facets["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    facets["corners"] = triangles * grid_millimetres
    with writing(path):
        path.write_bytes(HEADER + len(facets).to_bytes(4, "little") + facets.tobytes())


def _surface(block: Block, steps_per_unit: float) -> Whole:
    """Triangles, (n, 3, 3), in steps of the grid, each anticlockwise as seen from outside."""

    def on_grid(polygon: Floats) -> Whole:
        return anticlockwise_corners(np.rint(polygon * steps_per_unit).astype(np.int64))

    back = -round(block.thickness * steps_per_unit)
    floor = -round(block.pocket_depth * steps_per_unit)
    face = on_grid(block.face)
    pockets = [corners for corners in map(on_grid, block.pockets) if len(corners) and floor < 0]
    if not len(face) or back >= (floor if pockets else 0):
        raise _too_fine()
    parts = [
        _level(triangulate(face, pockets), 0),
        _wall(face, 0, back),
        _level(triangulate(face), back)[:, ::-1],
    ]
    for pocket in pockets:
        parts += [_wall(pocket[::-1], 0, floor), _level(triangulate(pocket), floor)]
    triangles = np.concatenate(parts)
    if not _is_watertight(triangles):
        raise _too_fine()
    return triangles


def _level(points: Whole, height: int) -> Whole:
    """Points of a plane, (..., 2), at a height."""
    return np.concatenate([points, np.full((*points.shape[:-1], 1), height)], axis=-1)


def _wall(ring: Whole, top: int, bottom: int) -> Whole:
    """An upright wall that faces to the right of a ring's direction."""
    upper, lower = _level(ring, top), _level(ring, bottom)
    next_upper, next_lower = np.roll(upper, -1, axis=0), np.roll(lower, -1, axis=0)
    halves = ([upper, lower, next_lower], [upper, next_lower, next_upper])
    return np.concatenate([np.stack(half, axis=1) for half in halves])


def _is_watertight(triangles: Whole) -> bool:
    """Whether every edge is run along exactly once in each direction."""
    _, labels = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    starts = labels.reshape(-1, 3).astype(np.int64)
    ends = np.roll(starts, -1, axis=1)
    forwards, backwards = starts * labels.size + ends, ends * labels.size + starts
    return np.array_equal(np.unique(forwards), np.sort(backwards, axis=None))


def _too_fine() -> InputError:
    return InputError(
        "", "the part has a wall too thin for the seven digits of an STL file; export it as DXF"
    )

"""Metal parts as a watertight binary STL file, in millimetres."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.outline import Block, Housing, Solid
from inverse_design.exports.destination import writing
from inverse_design.exports.triangles import Whole, anticlockwise_corners, triangulate

HEADER = b"inverse-design; lengths in millimetres".ljust(80)
FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
SIGNIFICANT_BITS = 24  # of the format's numbers


def write_stl(solids: Sequence[Solid], path: Path, millimetres_per_unit: float) -> None:
    """Write each part's closed surface, with normals that point out of the metal."""
    size = max(map(_reach, solids)) * millimetres_per_unit
    # On this grid the file's numbers are exact, so rounding can neither open a seam nor fold a triangle over.
    grid_millimetres = 2.0 ** (math.frexp(size)[1] - SIGNIFICANT_BITS)
    steps = millimetres_per_unit / grid_millimetres
    triangles = np.concatenate(
        [_block(each, steps) if isinstance(each, Block) else _housing(each, steps) for each in solids]
    )
    if not _is_watertight(triangles):
        raise _too_fine()
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    facets = np.zeros(len(triangles), FACET)
    facets["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    facets["corners"] = triangles * grid_millimetres
    with writing(path):
        path.write_bytes(HEADER + len(facets).to_bytes(4, "little") + facets.tobytes())


def _reach(solid: Solid) -> float:
    """Its largest coordinate."""
    if isinstance(solid, Housing):
        return float(np.abs(solid.outside).max())
    return max(float(np.abs(solid.face).max()), solid.thickness)


def _housing(housing: Housing, steps_per_unit: float) -> Whole:
    """The planes of all faces cut it into cells. Its surface is where a cell of metal meets one of air."""
    boxes = np.rint(np.concatenate([[housing.outside], housing.openings]) * steps_per_unit).astype(np.int64)
    planes = [np.unique(boxes[..., axis]) for axis in range(3)]
    is_metal = np.ones([len(each) - 1 for each in planes], dtype=np.int8)
    for box in boxes[1:]:
        is_metal[tuple(slice(*np.searchsorted(planes[axis], box[:, axis])) for axis in range(3))] = 0
    triangles = []
    for axis in range(3):
        change = np.diff(is_metal, axis=axis, prepend=0, append=0)
        first, second = np.roll(np.eye(3, dtype=int), -axis, axis=0)[1:]
        places = np.argwhere(change)[:, None] + np.array([0 * first, first, first + second, second])
        squares = np.stack([planes[each][places[..., each]] for each in range(3)], axis=-1)
        squares = np.where((change[change != 0] < 0)[:, None, None], squares, squares[:, ::-1])
        triangles += [squares[:, [0, 1, 2]], squares[:, [0, 2, 3]]]
    return np.concatenate(triangles)


def _block(block: Block, steps_per_unit: float) -> Whole:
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
    return np.concatenate(parts)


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

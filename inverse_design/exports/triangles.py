"""Cover a polygon with holes by triangles that meet edge to edge.

Corners lie on a grid of whole numbers, so whether three of them are in line is decided exactly.
"""

from collections.abc import Sequence
from itertools import pairwise

import mapbox_earcut
import numpy as np
from numpy.typing import NDArray

Whole = NDArray[np.int64]
Edge = tuple[int, int]


def anticlockwise_corners(polygon: Whole) -> Whole:
    """A polygon's corners, (n, 2), without points that repeat or lie in line with their neighbours."""
    while True:
        polygon = polygon[np.any(polygon != np.roll(polygon, 1, axis=0), axis=1)]
        turns = _cross(polygon - np.roll(polygon, 1, axis=0), np.roll(polygon, -1, axis=0) - polygon)
        if turns.all():
            break
        polygon = polygon[turns != 0]
    twice_area = _cross(polygon, np.roll(polygon, -1, axis=0)).sum()
    return polygon if twice_area > 0 else polygon[::-1]


def triangulate(boundary: Whole, holes: Sequence[Whole] = ()) -> Whole:
    """Anticlockwise triangles, (n, 3, 2), between an anticlockwise boundary and anticlockwise holes."""
    rings = [boundary, *(hole[::-1] for hole in holes)]
    points = np.concatenate(rings)
    ends = np.cumsum([len(ring) for ring in rings])
    ears = mapbox_earcut.triangulate_float64(points.astype(np.float64), ends.astype(np.uint32)).reshape(-1, 3)
    first, second, third = points[ears.T]
    twice_areas = _cross(second - first, third - first)
    ears = np.where((twice_areas > 0)[:, None], ears, ears[:, ::-1])[twice_areas != 0]
    rim = {
        edge for start, end in pairwise([0, *ends.tolist()]) for edge in pairwise([*range(start, end), start])
    }
    return points[_split_at_passed_corners(ears.tolist(), points, rim)]


def _split_at_passed_corners(triangles: list[list[int]], points: Whole, rim: set[Edge]) -> Whole:
    """Where holes are in line, ear clipping runs one edge past several corners: a leak in the mesh."""
    edges = {edge for a, b, c in triangles for edge in ((a, b), (b, c), (c, a))}
    loose = [edge for edge in edges if edge not in rim and edge[::-1] not in edges]
    suspects = np.unique(np.array([*loose, *(rim - edges)], dtype=np.int64))
    passed = {edge: _corners_within(edge, suspects, points[suspects], points) for edge in loose}
    waiting, done = list(triangles), []
    while waiting:
        a, b, c = waiting.pop()
        for start, end, apex in ((a, b, c), (b, c, a), (c, a, b)):
            if corners := passed.pop((start, end), None):
                waiting += [[left, right, apex] for left, right in pairwise([start, *corners, end])]
                break
        else:
            done.append([a, b, c])
    return np.array(done, dtype=np.int64).reshape(-1, 3)


def _corners_within(edge: Edge, labels: Whole, corners: Whole, points: Whole) -> list[int]:
    """The labels of the corners that lie strictly within an edge, in order from its start."""
    start, end = points[list(edge)]
    direction = end - start
    in_line = np.flatnonzero(_cross(corners, direction) == _cross(start, direction))
    along = (corners[in_line] - start) @ direction
    within = (along > 0) & (along < direction @ direction)
    return labels[in_line[within][np.argsort(along[within])]].tolist()


def _cross(first: Whole, second: Whole) -> Whole:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]

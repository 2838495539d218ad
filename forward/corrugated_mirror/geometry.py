"""The metrics of the shape alone."""

import math
from collections.abc import Callable

from forward.corrugated_mirror.contour import CURVATURE, DEPTH, HEIGHT, HOLLOW, SLOPE, largest
from forward.corrugated_mirror.mesh import Mesh


def _largest(mesh: Mesh, what: int) -> float:
    return largest(mesh.contour, len(mesh.draft), what)


def depth(mesh: Mesh) -> float:
    """max h − min h."""
    return _largest(mesh, HEIGHT) + _largest(mesh, DEPTH)


def max_curvature(mesh: Mesh) -> float:
    """max |h''|/(1 + h'²)^1.5, which is infinite at a corner."""
    return math.inf if mesh.contour.polygon else _largest(mesh, CURVATURE)


def max_slope_deg(mesh: Mesh) -> float:
    """The steepest angle to the mirror's plane: 90° on a vertical wall, and more under an overhang."""
    return math.degrees(_largest(mesh, SLOPE))


def tool_radius(mesh: Mesh) -> float:
    """The radius of the tightest hollow. On a surface y = h(x), a ball that fits there fits everywhere.

    Every polygon has an inner corner, which no ball reaches.
    """
    if mesh.contour.polygon:
        return 0.0
    hollow = _largest(mesh, HOLLOW)
    return 1 / hollow if hollow > 0 else math.inf


GEOMETRY: dict[str, Callable[[Mesh], float]] = {
    metric.__name__: metric for metric in (depth, max_curvature, max_slope_deg, tool_radius)
}

"""The metrics of the shape alone."""

import math
from collections.abc import Callable

from forward.corrugated_mirror.contour import CREST, CURVATURE, DEPTH, HEIGHT, HOLLOW, SLOPE, largest
from forward.corrugated_mirror.mesh import Mesh
from forward.metrics import Quantity

SHAPE_QUANTITIES = (
    Quantity("depth", "from the highest point to the lowest", length_power=1, geometric=True),
    Quantity("max_curvature", "1 over the radius of the sharpest bend", length_power=-1, geometric=True),
    Quantity("tool_radius", "the largest ball cutter that reaches all of it", length_power=1, geometric=True),
    Quantity("crest_radius", "the radius of the sharpest crest", length_power=1, geometric=True),
    Quantity("max_slope_deg", "the steepest slope, in degrees", geometric=True),
)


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


def _least_radius(mesh: Mesh, what: int) -> float:
    """A polygon has both an inner and an outer corner. A flat mirror has neither hollow nor crest."""
    if mesh.contour.polygon:
        return 0.0
    curvature = _largest(mesh, what)
    return 1 / curvature if curvature > 0 else math.inf


def tool_radius(mesh: Mesh) -> float:
    """The radius of the tightest hollow. On a surface y = h(x), a ball that fits there fits everywhere."""
    return _least_radius(mesh, HOLLOW)


def crest_radius(mesh: Mesh) -> float:
    """The radius of the sharpest crest."""
    return _least_radius(mesh, CREST)


GEOMETRY: dict[str, Callable[[Mesh], float]] = {
    metric.__name__: metric for metric in (depth, max_curvature, max_slope_deg, tool_radius, crest_radius)
}

"""The mirror's section, for drawings and exports."""

import math
from itertools import pairwise

import numpy as np

from forward.arrays import Floats, Integers
from forward.corrugated_mirror.contour import Contour, survey, trace
from forward.outline import ArcPath, Block, Dimension, Outline, Shape, View

_PERIOD = 2 * math.pi
_CHORD_ERROR = 1e-4  # how far a straight step may leave the surface
_FEWEST_STEPS = 256  # to a period
_MOST_STEPS = 8192
_FEWEST_FOR_A_SPLINE = 24  # steps to a piece
_BACKING = _PERIOD / 4  # the metal that is drawn under the deepest point


def outline_of(contour: Contour, periods: int) -> Outline:
    """The section across the grooves. The block is as long along them as it is wide."""
    contour = _without_slivers(contour)
    dense = _repeated(_one_period(contour, _FEWEST_STEPS), periods)
    surface = _repeated(_one_period(contour, 1), periods) if contour.polygon else dense
    top, bottom = float(surface[:, 1].max()), float(surface[:, 1].min())
    left, right = float(surface[0, 0]), float(surface[-1, 0])
    base = np.array([[right, bottom - _BACKING], [left, bottom - _BACKING]])
    face = np.concatenate([surface, base])
    arcs = _true_arcs(contour, periods, base)
    dimensions = [Dimension("period", (left, top), (left + _PERIOD, top))]
    if top > bottom:
        dimensions.append(Dimension("depth", (right, bottom), (right, top)))
    metal = Shape("metal", face, arcs=arcs)
    view = View("Section across the grooves", ("x", "y"), (metal,), tuple(dimensions))
    table = {"x": dense[:, 0], "height": dense[:, 1]}
    curves = () if arcs or contour.polygon else _smooth_curves(contour, periods, base)
    block = Block(face, _PERIOD * periods, face_arcs=arcs, face_curves=curves)
    return Outline((view,), table, "a point of the surface", block)


def _without_slivers(contour: Contour) -> Contour:
    """A search leaves arcs of next to no length, on which CAD programs and meshes fail."""
    if not len(contour.arcs):
        return contour
    kept = np.flatnonzero(contour.arcs[:, 2] > _CHORD_ERROR)
    return contour._replace(knots=contour.knots[[0, *kept[1:], -1]], arcs=contour.arcs[kept])


def _smooth_curves(contour: Contour, periods: int, base: Floats) -> tuple[Floats, ...]:
    """The face's border: each piece of the surface, and then the block's three straight sides."""
    steps = np.maximum(_steps(contour, _FEWEST_STEPS), _FEWEST_FOR_A_SPLINE)
    points = _repeated(trace(contour, steps), periods)
    joints = np.cumsum([0, *np.tile(steps, periods)])
    pieces = (points[start : end + 1] for start, end in pairwise(joints))
    return (*pieces, *map(np.array, pairwise([points[-1], *base, points[0]])))


def _true_arcs(contour: Contour, periods: int, base: Floats) -> ArcPath | None:
    """The face's border, if the surface is of arcs and no machining error bends them."""
    if not len(contour.arcs) or contour.series.any():
        return None
    vertices = np.concatenate([_repeated(contour.knots[:, :2], periods), base])
    bulges = np.tile(np.tan(contour.arcs[:, 1] / 4), periods)
    return ArcPath(vertices, np.pad(bulges, (0, len(vertices) - len(bulges))))


def _repeated(period: Floats, periods: int) -> Floats:
    copies = [period[:-1] + np.array([_PERIOD * k, 0.0]) for k in range(periods)]
    return np.concatenate([*copies, period[:1] + np.array([_PERIOD * periods, 0.0])])


def _one_period(contour: Contour, fewest: int) -> Floats:
    """Points from the start of a period to its end, inclusive."""
    points = trace(contour, _steps(contour, fewest))
    return _from_lowest(points) if contour.polygon else points


def _steps(contour: Contour, fewest: int) -> Integers:
    """How many each piece takes."""
    sizes, _ = survey(contour, len(contour.knots) - 1)
    run, _, bend = sizes.T
    steps = np.maximum(np.sqrt(bend / (8 * _CHORD_ERROR)), fewest * run / _PERIOD)
    steps *= min(1.0, _MOST_STEPS / max(steps.sum(), 1.0))
    return np.maximum(1, np.ceil(steps)).astype(np.int64)


def _from_lowest(points: Floats) -> Floats:
    """The same surface, started where the block's sides cannot run along a wall or cut an overhang."""
    if (np.diff(points[:, 0]) > 0).all():
        return points
    lowest = int(np.argmin(points[:-1, 1]))
    return np.concatenate([points[lowest:-1], points[: lowest + 1] + np.array([_PERIOD, 0.0])])

"""The views of a part, and its contours to cut, as a DXF drawing, in millimetres."""

import re
from pathlib import Path

import numpy as np
from ezdxf import colors, units, zoom
from ezdxf.filemanagement import new

from forward.arrays import Floats
from forward.outline import ArcPath, Outline, View
from inverse_design.exports.destination import writing

DXF_VERSION = "R2010"
GAP_BETWEEN_VIEWS = 0.2  # as a share of the largest view's size
LAYER_COLOURS = {"metal": colors.WHITE, "dielectric": colors.CYAN, "air": colors.GRAY}


def write_dxf(outline: Outline, path: Path, millimetres_per_unit: float, wall: float) -> None:
    """Write each shape as a polyline with true arcs, on a layer for its view and material.

    The first view keeps its true coordinates. Each further one is moved straight down, below the one before.
    The contours to cut come last, on layers named ``CUT_``. ``wall`` is in the outline's unit.
    """
    drawing = new(DXF_VERSION, units=units.MM)
    space = drawing.modelspace()
    drawn = [view for view in outline.views if view.shapes]
    views = [*drawn, *(view for view in outline.contours(wall) if view.shapes)]
    for number, (view, shift) in enumerate(zip(views, _shifts(views), strict=True), start=1):
        for shape in view.shapes:
            layer = _layer_name(str(number) if number <= len(drawn) else "CUT", view.title, shape.material)
            if layer not in drawing.layers:
                drawing.layers.add(layer, color=LAYER_COLOURS[shape.material])
            border = shape.arcs or ArcPath.straight(shape.points)
            rows = np.column_stack([(border.vertices + shift) * millimetres_per_unit, border.bulges])
            space.add_lwpolyline(rows.tolist(), format="xyb", close=shape.closed, dxfattribs={"layer": layer})
    zoom.extents(space, factor=1.1)
    with writing(path):
        drawing.saveas(path)


def _shifts(views: list[View]) -> list[Floats]:
    clouds = [np.concatenate([shape.points for shape in view.shapes]) for view in views]
    gap = GAP_BETWEEN_VIEWS * max((np.ptp(cloud, axis=0).max() for cloud in clouds), default=0.0)
    shifts = []
    ceiling = None
    for cloud in clouds:
        rise = 0.0 if ceiling is None else ceiling - cloud[:, 1].max()
        shifts.append(np.array([0.0, rise]))
        ceiling = cloud[:, 1].min() + rise - gap
    return shifts


def _layer_name(prefix: str, title: str, material: str) -> str:
    """Only letters, digits and underscores, which every CAD program takes."""
    return "_".join([prefix, *re.findall("[A-Z0-9]+", title.upper()), material.upper()])

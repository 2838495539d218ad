"""A panel that shows one view of a part, to scale and with its dimensions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from forward.arrays import Floats
from forward.outline import Dimension, Shape, View
from inverse_design.figures.panels.axes import BOTTOM_MARGIN, name_axes, plot_width, space_ticks
from inverse_design.figures.panels.dimensions import Placed, length_of, margins, place, text_length
from inverse_design.figures.panels.sheet import PANEL_WIDTH, Cell
from inverse_design.figures.panels.style import INK
from inverse_design.reading.units import heading

# In inches.
LEFT_MARGIN = 0.76
PADDING = 0.12
LOWEST = 1.3
HIGHEST = 3.2
TEXT_OFFSET = 0.125  # from a dimension's line to the middle of its text

LONGEST_SYMBOL = 3  # a longer unit is named on the axes alone
FILLS = {"metal": "#c3ccd4", "dielectric": "#f3dca0", "air": "white"}
EDGE = "#3e4c59"


class _Frame(NamedTuple):
    """How a view lies on its axes."""

    inch: float  # the length that one inch shows
    dimensions: list[Placed]
    limits: Floats  # the lowest and the highest corner of the axes


@dataclass(frozen=True)
class Drawing:
    view: View  # in the unit below
    unit: str
    width: float = PANEL_WIDTH

    @property
    def title(self) -> str:
        return self.view.title

    @property
    def height(self) -> float:
        return float(np.ptp(self._frame.limits[:, 1])) / self._frame.inch + BOTTOM_MARGIN

    def draw(self, cell: Cell) -> None:
        width, height = plot_width(LEFT_MARGIN, width=self.width), self.height - BOTTOM_MARGIN
        axes = cell.axes(LEFT_MARGIN, width, height)
        axes.set(xlim=self._frame.limits[:, 0], ylim=self._frame.limits[:, 1])
        for shape in self.view.shapes:
            _draw_shape(axes, shape)
        self._draw_dimensions(axes)
        space_ticks(axes.xaxis, width)
        space_ticks(axes.yaxis, height)
        axes.tick_params(length=3)
        name_axes(axes, *(heading(name, self.unit) for name in self.view.axes))

    @cached_property
    def _bounds(self) -> Floats:
        points = np.concatenate([shape.points for shape in self.view.shapes])
        return np.array([points.min(axis=0), points.max(axis=0)])

    @cached_property
    def _frame(self) -> _Frame:
        """The lanes decide the scale and the scale decides the lanes, so the part shrinks until both fit."""
        size = np.ptp(self._bounds, axis=0)
        most = np.array([plot_width(LEFT_MARGIN, width=self.width), HIGHEST])
        labelled = [(dimension, self._text(dimension)) for dimension in self.view.dimensions]
        room = np.full((2, 2), PADDING)
        while True:
            inch = float((size / np.maximum(most - room.sum(axis=0), most / 4)).max())
            placed = place(labelled, self._bounds, inch)
            needed = PADDING + margins(placed)
            if (needed <= room).all():
                break
            room = np.maximum(room, needed)
        upright_text = max((text_length(each.text) for each in placed if each.along), default=0.0)
        height = max(LOWEST, max(size[1] / inch, upright_text) + room[:, 1].sum())
        centre = self._bounds.mean(axis=0) + (room[1] - room[0]) * inch / 2
        half = np.array([most[0], height]) * inch / 2
        return _Frame(inch, placed, np.array([centre - half, centre + half]))

    def _text(self, dimension: Dimension) -> str:
        unit = f" {self.unit}" if len(self.unit) <= LONGEST_SYMBOL else ""
        return f"{dimension.name} = {length_of(dimension):.4g}{unit}"

    def _draw_dimensions(self, axes: Axes) -> None:
        inch = self._frame.inch
        gap = np.full((1, 2), np.nan)
        for each in self._frame.dimensions:
            strokes = [part for stroke in each.strokes(self._bounds, inch) for part in (stroke, gap)]
            axes.plot(*np.concatenate(strokes).T, color=INK, linewidth=0.6)
            across = each.line_position(self._bounds, inch) + each.side * TEXT_OFFSET * inch
            x, y = (across, each.middle) if each.along else (each.middle, across)
            axes.text(x, y, each.text, **_DIMENSION_TEXT, rotation=90 * each.along)


_DIMENSION_TEXT: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "rotation_mode": "anchor",
    "bbox": {"facecolor": "white", "linewidth": 0, "pad": 0},
}


def scaled(view: View, factor: float) -> View:
    """The view in another unit."""
    shapes = tuple(replace(shape, points=shape.points * factor) for shape in view.shapes)
    dimensions = tuple(
        Dimension(each.name, *((x * factor, y * factor) for x, y in (each.start, each.end)))
        for each in view.dimensions
    )
    return replace(view, shapes=shapes, dimensions=dimensions)


def _draw_shape(axes: Axes, shape: Shape) -> None:
    if not shape.closed:
        axes.plot(*shape.points.T, color=INK, linewidth=2.4, solid_capstyle="butt")
        return
    outline = Polygon(shape.points, facecolor=FILLS[shape.material], edgecolor=EDGE, linewidth=0.9)
    axes.add_artist(outline)  # add_patch would walk every side to find limits that are set already

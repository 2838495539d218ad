"""A panel that shows one quantity over two others."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forward.arrays import Floats
from inverse_design.figures.panels.axes import BOTTOM_MARGIN, PLOT_HEIGHT, name_axes, plot_width, space_ticks
from inverse_design.figures.panels.sheet import Cell

# In inches.
LEFT_MARGIN = 0.85
SCALE_ROOM = 0.75
SCALE_WIDTH = 0.12


@dataclass(frozen=True)
class HeatMap:
    """Rows of x, y and a value, which fill a rectangular grid. The title names the value."""

    title: str
    x: str
    y: str
    rows: tuple[Any, Any, Floats]
    cyclic: bool = False  # the value is a phase

    @property
    def height(self) -> float:
        return PLOT_HEIGHT + BOTTOM_MARGIN + 0.05

    def draw(self, cell: Cell) -> None:
        (across, columns), (up, rows) = (np.unique(values, return_inverse=True) for values in self.rows[:2])
        grid = np.full((len(up), len(across)), np.nan)
        grid[rows, columns] = self.rows[2]
        width = plot_width(LEFT_MARGIN) - SCALE_ROOM
        axes = cell.axes(LEFT_MARGIN, width, PLOT_HEIGHT)
        colours = "twilight" if self.cyclic else "viridis"
        mesh = axes.pcolormesh(across, up, grid, shading="nearest", cmap=colours, rasterized=True)
        space_ticks(axes.xaxis, width)
        name_axes(axes, self.x, self.y)
        scale = cell.axes(LEFT_MARGIN + width + SCALE_WIDTH, SCALE_WIDTH, PLOT_HEIGHT)
        cell.figure.colorbar(mesh, cax=scale).outline.set_visible(False)

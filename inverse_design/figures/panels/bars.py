"""A panel that shows how far each of a few causes moves one figure, either way."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forward.arrays import Floats
from inverse_design.figures.panels.axes import (
    BOTTOM_MARGIN,
    draw_legend,
    legend_height,
    name_axes,
    plot_width,
    space_ticks,
)
from inverse_design.figures.panels.sheet import Cell
from inverse_design.figures.panels.style import COLOURS, INK, LETTER_WIDTH, fitted

ROW_HEIGHT = 0.34  # inches
NAME_LETTERS = 18  # to a line


@dataclass(frozen=True)
class Bars:
    title: str
    x: str
    names: Sequence[str]
    changes: dict[str, Floats]  # two sets of bars, by their labels

    @property
    def height(self) -> float:
        return self._plot_height + BOTTOM_MARGIN + legend_height(list(self.changes))

    @property
    def _plot_height(self) -> float:
        return ROW_HEIGHT * (len(self.names) + 0.4)

    def draw(self, cell: Cell) -> None:
        names = [textwrap.wrap(fitted(name, 2 * NAME_LETTERS), NAME_LETTERS) for name in self.names]
        left = LETTER_WIDTH * max((len(line) for lines in names for line in lines), default=0) + 0.2
        axes = cell.axes(left, plot_width(left), self._plot_height)
        rows = np.arange(len(names))
        keys = [
            axes.barh(rows + shift, np.nan_to_num(values, posinf=0, neginf=0), height=0.36, color=colour)[0]
            for values, shift, colour in zip(self.changes.values(), (-0.19, 0.19), COLOURS, strict=False)
        ]
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set_yticks(rows, ["\n".join(lines) for lines in names], color=INK)
        axes.set_ylim(len(names) - 0.3, -0.7)
        axes.grid(True, axis="x")
        space_ticks(axes.xaxis, plot_width(left))
        name_axes(axes, self.x, "")
        draw_legend(cell, self._plot_height + BOTTOM_MARGIN, keys, list(self.changes))

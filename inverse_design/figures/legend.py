"""A legend, which stands under its panel so that it hides nothing."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist

from inverse_design.figures.sheet import PANEL_WIDTH, Cell
from inverse_design.figures.style import LETTER_WIDTH, LINE_HEIGHT, fitted

MOST_LETTERS = 48
KEY_WIDTH = 0.52  # inches


def legend_height(labels: Sequence[str]) -> float:
    """In inches."""
    return math.ceil(len(labels) / _columns(labels)) * LINE_HEIGHT + 0.05


def draw_legend(cell: Cell, drop: float, keys: Sequence[Artist], labels: Sequence[str]) -> None:
    """Draw it ``drop`` inches below the cell's top."""
    if not labels:
        return
    left, top, width, _ = cell.box(0, PANEL_WIDTH, drop)
    legend = cell.figure.legend(
        keys,
        ["label"] * len(labels),  # matplotlib may drop one that starts with an underscore
        loc="upper center",
        bbox_to_anchor=(left + width / 2, top),
        ncols=_columns(labels),
        borderpad=0,
        borderaxespad=0,
        columnspacing=1.2,
        handlelength=2.2,
        handletextpad=0.5,
        labelspacing=0.4,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(fitted(label, MOST_LETTERS))


def _columns(labels: Sequence[str]) -> int:
    """The most that fit side by side. Labels fill one column after another."""
    for columns in range(min(len(labels), 4), 1, -1):
        widest = [max(lengths) for lengths in np.array_split([len(label) for label in labels], columns)]
        if sum(widest) * LETTER_WIDTH + columns * KEY_WIDTH <= PANEL_WIDTH:
            return columns
    return 1

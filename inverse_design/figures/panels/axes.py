"""What the kinds of panel share: margins, names of axes, ticks, and a legend below that hides nothing."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from inverse_design.figures.panels.sheet import PANEL_WIDTH, Cell
from inverse_design.figures.panels.style import LETTER_WIDTH, LINE_HEIGHT, fitted

# In inches.
PLOT_HEIGHT = 2.25
LEFT_MARGIN = 0.66
RIGHT_MARGIN = 0.2
BOTTOM_MARGIN = 0.52
NAME_OFFSET = 0.25  # of the level axis's name, below the axes

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

MOST_LETTERS = 48
KEY_WIDTH = 0.52  # inches


def name_axes(axes: Axes, x: str, y: str) -> None:
    """Name both axes, once their ticks are set."""
    width, height = (dots / axes.figure.dpi for dots in axes.bbox.size)
    axes.set_xlabel(fitted(x, int(width / LETTER_WIDTH)))
    axes.set_ylabel(fitted(y, int((height + BOTTOM_MARGIN) / LETTER_WIDTH)))
    axes.xaxis.set_label_coords(0.5, -NAME_OFFSET / height)
    axes.yaxis.set_label_coords(-(tick_width(axes.yaxis) + 0.16) / width, 0.5)


def space_ticks(axis: Axis, inches: float, whole: bool = False) -> None:
    """As many round ticks as fit along an axis whose limits are set."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log":
        steps = (1.0,) if high > 200 * low else (1.0, 2.0, 5.0)
        axis.set_major_locator(LogLocator(subs=steps, numticks=7 if len(steps) == 1 else 12))
        axis.set_major_formatter(FuncFormatter(_power_of_ten))
        axis.set_minor_locator(NullLocator())
        return
    for most in range(max(6, int(1.5 * inches)), 1, -1):
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], integer=whole, min_n_ticks=2))
        room = tick_width(axis) + 0.15 if axis.axis_name == "x" else 0.3  # type: ignore[attr-defined]
        if most * room <= inches:
            return


def tick_width(axis: Axis) -> float:
    """Of the longest tick label, in inches."""
    labels = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
    return LETTER_WIDTH * max(map(len, labels), default=0)


def plot_width(left: float = LEFT_MARGIN, right: float = RIGHT_MARGIN, width: float = PANEL_WIDTH) -> float:
    return width - left - right


def _power_of_ten(value: float, _: int | None) -> str:
    """In plain text, since matplotlib's own labels are mathtext."""
    if 1e-3 <= value <= 1e4:
        return f"{value:g}"
    exponent = math.floor(math.log10(value) + 1e-9)
    factor = f"{value / 10.0**exponent:g}·".removeprefix("1·")
    return f"{factor}10{str(exponent).translate(_SUPERSCRIPTS)}"


def legend_height(labels: Sequence[str], width: float = PANEL_WIDTH) -> float:
    """In inches."""
    return math.ceil(len(labels) / _columns(labels, width)) * LINE_HEIGHT + 0.05


def draw_legend(
    cell: Cell, drop: float, keys: Sequence[Artist], labels: Sequence[str], width: float = PANEL_WIDTH
) -> None:
    """Draw it ``drop`` inches below the cell's top."""
    if not labels:
        return
    left, top, share, _ = cell.box(0, width, drop)
    legend = cell.figure.legend(
        keys,
        ["label"] * len(labels),  # matplotlib may drop one that starts with an underscore
        loc="upper center",
        bbox_to_anchor=(left + share / 2, top),
        ncols=_columns(labels, width),
        borderpad=0,
        borderaxespad=0,
        columnspacing=1.2,
        handlelength=2.2,
        handletextpad=0.5,
        labelspacing=0.4,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(fitted(label, MOST_LETTERS))


def _columns(labels: Sequence[str], width: float) -> int:
    """The most that fit side by side. Labels fill one column after another."""
    for columns in range(min(len(labels), int(width)), 1, -1):
        widest = [max(lengths) for lengths in np.array_split([len(label) for label in labels], columns)]
        if sum(widest) * LETTER_WIDTH + columns * KEY_WIDTH <= width:
            return columns
    return 1

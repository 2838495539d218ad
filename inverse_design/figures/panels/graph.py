"""A panel of curves or points, with the marks that say what was wanted."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.markers import CARETDOWN, CARETUP
from matplotlib.patches import Patch

from forward.arrays import Floats
from inverse_design.figures.panels import style
from inverse_design.figures.panels.axes import (
    BOTTOM_MARGIN,
    LEFT_MARGIN,
    PLOT_HEIGHT,
    RIGHT_MARGIN,
    draw_legend,
    legend_height,
    name_axes,
    plot_width,
    space_ticks,
    tick_width,
)
from inverse_design.figures.panels.sheet import PANEL_WIDTH, Cell

MOST_NAMED = 12  # series; further ones are drawn faintly
# An axis spans at least this share of its values, so that rounding is not drawn as a response.
NARROWEST_SPAN = 1e-7
LOGARITHMIC_RATIO = 30
MASK_OPACITY = 0.18
WIDE_PLOT_HEIGHT = 3.4  # inches

Manner = Literal["line", "steps", "points", "joined points", "dots", "cloud", "ring", "area"]


@dataclass(frozen=True)
class Series:
    """Values of y against x. A line breaks at a NaN."""

    label: str  # in the legend, unless it is empty
    x: Any  # numbers, or words
    y: Floats
    manner: Manner = "line"
    look: int | None = None  # which colour, dash and marker; by default those of its place in the graph
    spread: tuple[Floats, Floats] | None = None  # a band around it
    handle: str = ""  # the name by which a page finds it


class Mark(NamedTuple):
    """A labelled value on one axis."""

    label: str
    value: float


class Mask(NamedTuple):
    """A limit on y along stretches of x. What it forbids is shaded; a single point gets an arrowhead."""

    label: str
    value: float
    side: int  # 1 forbids what lies above, and -1 what lies below
    stretches: tuple[tuple[float, float], ...]
    look: int = 0  # that of the series which it limits


@dataclass(frozen=True)
class Graph:
    title: str
    x: str  # the names of the axes, with their units
    y: str
    series: tuple[Series, ...]
    bands: tuple[tuple[float, float], ...] = ()  # along x
    levels: tuple[Mark, ...] = ()  # of y
    positions: tuple[Mark, ...] = ()  # of x
    masks: tuple[Mask, ...] = ()
    y_floor: float | None = None  # the axis ends here if the curves fall lower, as into a null in dB
    y_limits: tuple[float, float] | None = None
    log_x: bool = False
    log_y: bool = False
    counts: bool = False  # x is a whole number
    width: float = PANEL_WIDTH

    @property
    def height(self) -> float:
        return self._plot_height + BOTTOM_MARGIN + legend_height(self._legend_labels(), self.width)

    @property
    def _plot_height(self) -> float:
        return WIDE_PLOT_HEIGHT if self.width > PANEL_WIDTH else PLOT_HEIGHT

    def draw(self, cell: Cell) -> None:
        axes = cell.axes(LEFT_MARGIN, plot_width(width=self.width), self._plot_height)
        if self.log_x:
            axes.set_xscale("log")
        if self.log_y:
            axes.set_yscale("log")
        keys = self._draw_series(axes) + self._draw_marks(axes)
        keys += [_draw_edge(axes, mask) for mask in self.masks]
        self._scale(axes)
        for mask in self.masks:
            _shade(axes, mask)
        left = max(LEFT_MARGIN, tick_width(axes.yaxis) + 0.36)
        right = max(RIGHT_MARGIN, tick_width(axes.xaxis) / 2 + 0.02)
        axes.set_position(cell.box(left, plot_width(left, right, self.width), self._plot_height))
        name_axes(axes, self.x, self.y)
        axes.grid(True)
        draw_legend(cell, self._plot_height + BOTTOM_MARGIN, keys, self._legend_labels(), self.width)

    def _legend_labels(self) -> list[str]:
        named = [series.label for series in self.series[:MOST_NAMED]]
        others = [f"{len(self.series) - MOST_NAMED} more"] if len(self.series) > MOST_NAMED else []
        marks = [mark.label for mark in (*self.levels, *self.positions)] + [mask.label for mask in self.masks]
        labels = [*named, *others, *(["band"] if self.bands else []), *marks]
        return [label for label in labels if label]

    def _draw_series(self, axes: Axes) -> list[Artist]:
        """Returns a key for each label of the legend."""
        keys = []
        for place, series in enumerate(self.series):
            drawn = _draw_one(axes, series, place if series.look is None else series.look)
            if place >= MOST_NAMED:
                drawn.set(color=style.FAINT, linewidth=0.8, zorder=1.9)
            if place == MOST_NAMED or (place < MOST_NAMED and series.label):
                keys.append(drawn)
        return keys

    def _draw_marks(self, axes: Axes) -> list[Artist]:
        bands = [axes.axvspan(*band, color=style.BAND, linewidth=0.8, zorder=0) for band in self.bands]
        keys: list[Artist] = [*bands[:1]]
        for marks, draw_line, colour in (
            (self.levels, axes.axhline, style.INK),
            (self.positions, axes.axvline, style.MUTED),
        ):
            for place, mark in enumerate(marks):
                dash = style.DASHES[(place + (marks is self.levels)) % len(style.DASHES)]
                line = draw_line(mark.value, color=colour, linewidth=0.9, linestyle=dash, zorder=1.8)
                keys += [line] if mark.label else []
        return keys

    def _scale(self, axes: Axes) -> None:
        has_markers = any(series.manner not in ("line", "steps") for series in self.series)
        axes.margins(x=0.05 if has_markers or self.counts else 0)
        axes.autoscale_view()
        if self.y_limits:
            axes.set_ylim(self.y_limits)
        low, high = axes.get_ylim()
        if self.y_floor is not None and low < self.y_floor < high:
            top = axes.dataLim.y1
            low, high = axes.set_ylim(self.y_floor, top + 0.05 * (top - self.y_floor))
        least = NARROWEST_SPAN * max(abs(low), abs(high))
        if high - low < least:
            axes.set_ylim(low - 1e3 * least, high + 1e3 * least)
        if axes.xaxis.get_units() is None:
            space_ticks(axes.xaxis, plot_width(width=self.width), self.counts)
        space_ticks(axes.yaxis, self._plot_height)


def broken_at_wraps(x: Floats, phase: Floats, period: float | None) -> tuple[Floats, Floats]:
    """A phase's samples, with a gap wherever the shorter way between two of them leads through the wrap."""
    if period is None:
        return x, phase
    wraps = np.flatnonzero(np.abs(np.diff(phase)) > period / 2) + 1
    return np.insert(x, wraps, x[wraps]), np.insert(phase, wraps, np.nan)


def _draw_one(axes: Axes, series: Series, look: int) -> Artist:
    colour = style.COLOURS[look % len(style.COLOURS)]
    dash = style.DASHES[look % len(style.DASHES)]
    marker = style.MARKERS[look % len(style.MARKERS)]
    if series.manner == "area":
        return axes.fill_between(series.x, series.y, step="post", color=colour, alpha=0.4, linewidth=0)
    if series.spread is not None:
        step: Any = "post" if series.manner == "steps" else None
        axes.fill_between(series.x, *series.spread, step=step, color=colour, alpha=0.14, linewidth=0)
    manners: dict[str, dict[str, Any]] = {
        "line": {"linestyle": dash},
        "steps": {"linestyle": dash, "drawstyle": "steps-post"},
        "points": {"linestyle": "", "marker": marker},
        "joined points": {"linestyle": dash, "marker": marker, "linewidth": 1, "markersize": 3},
        "dots": {"linestyle": "", "marker": ".", "markersize": 3},
        "cloud": {"linestyle": "", "marker": ".", "markersize": 3, "color": style.FAINT, "zorder": 1.7},
        "ring": {"linestyle": "", "marker": "D", "markersize": 10, "fillstyle": "none", "color": style.INK},
    }
    options: dict[str, Any] = {"color": colour, "gid": series.handle or None} | manners[series.manner]
    return axes.plot(series.x, series.y, **options)[0]


def _draw_edge(axes: Axes, mask: Mask) -> Artist:
    """Returns its key for the legend."""
    colour = style.COLOURS[mask.look % len(style.COLOURS)]
    x = np.array([(*stretch, np.nan) for stretch in mask.stretches]).ravel()
    y = np.full(len(x), mask.value)
    if any(start != end for start, end in mask.stretches):
        axes.plot(x, y, color=style.INK, linewidth=1.2, zorder=1.9)
        return Patch(facecolor=(colour, MASK_OPACITY), edgecolor=style.INK, linewidth=0.8)
    arrowhead = CARETDOWN if mask.side > 0 else CARETUP  # its tip is at the limit
    return axes.plot(x, y, linestyle="", marker=arrowhead, markersize=8, color=colour)[0]


def _shade(axes: Axes, mask: Mask) -> None:
    """From a limit to the edge of the axes, whose limits are set."""
    colour = style.COLOURS[mask.look % len(style.COLOURS)]
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    edge = axes.get_ylim()[mask.side > 0]
    for start, end in mask.stretches:
        if start == end:
            axes.plot([start, start], [mask.value, edge], color=colour, alpha=0.45, linewidth=2.5, zorder=0.5)
        else:
            axes.fill_between([start, end], mask.value, edge, color=colour, alpha=MASK_OPACITY, linewidth=0)


def spans_decades(values: Floats) -> bool:
    """Whether values that are never negative are better seen on a logarithmic axis."""
    finite = values[np.isfinite(values)]
    positive = finite[finite > 0]
    return bool(len(positive) and finite.min() >= 0 and positive.max() > LOGARITHMIC_RATIO * positive.min())

"""Panels, laid out on one figure.

Each panel knows its size in inches beforehand. That spares a layout engine, which would draw everything
twice, and it gives text one size in all panels.
"""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from forward.errors import InputError
from inverse_design.exports.destination import writing
from inverse_design.figures.panels.style import LINE_HEIGHT, fitted, house_style

# In inches. A panel is narrow enough to be read on a phone.
PANEL_WIDTH = 4.4
PAGE_WIDTH = 9.0  # of one that stands alone on a wide page
TITLE_PADDING = 0.22  # with room for an axis's power of ten
GUTTER = 0.15

TITLE_LETTERS = 48
DOTS_PER_INCH = 160
SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


@dataclass(frozen=True)
class Cell:
    """The room of one panel, under its title. Inches count from the figure's lower left corner."""

    figure: Figure
    left: float
    top: float
    spare: list[Axes]  # empty axes of the figure, which are used before new ones are made

    def box(self, left: float, width: float, height: float) -> tuple[float, float, float, float]:
        """A rectangle that hangs from the cell's top, in shares of the figure."""
        across, up = self.figure.get_size_inches()
        return (self.left + left) / across, (self.top - height) / up, width / across, height / up

    def axes(self, left: float, width: float, height: float) -> Axes:
        if self.spare:
            self.spare[-1].set_position(self.box(left, width, height))
            return self.spare.pop()
        axes = self.figure.add_axes(self.box(left, width, height))
        axes.set_title("", y=1)  # a title with no place of its own makes matplotlib measure every tick
        return axes


class Panel(Protocol):
    @property
    def title(self) -> str: ...

    @property
    def height(self) -> float:
        """In inches, without the title."""

    def draw(self, cell: Cell) -> None: ...


class Sheet(Figure):
    """A figure that shows in a notebook without pyplot."""

    def write(self, target: Any, format: str, **options: Any) -> None:
        with house_style(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a user's name may be in any script
            self.savefig(target, format=format, dpi=DOTS_PER_INCH, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.write(picture, "png")
        return picture.getvalue()


def lay_out(
    panels: Sequence[Panel], columns: int | None = None, used: Sheet | None = None, width: float = PANEL_WIDTH
) -> Sheet:
    """Panels of one width in rows, by default two or three to a row.

    ``used`` is a sheet of the same kinds of panel, which is drawn over. That is quicker than a new one.
    """
    columns = columns or min(len(panels), 2 if len(panels) in (2, 4) else 3)
    rows = [panels[start : start + columns] for start in range(0, len(panels), columns)]
    headroom = [TITLE_PADDING + LINE_HEIGHT * max(len(_title_lines(panel)) for panel in row) for row in rows]
    heights = [room + max(panel.height for panel in row) for room, row in zip(headroom, rows, strict=True)]
    top = math.fsum(heights)
    with house_style():
        sheet = used or Sheet()
        spare = _wipe(sheet)
        sheet.set_size_inches(columns * (width + GUTTER) - GUTTER, top)
        for row, room, height in zip(rows, headroom, heights, strict=True):
            for column, panel in enumerate(row):
                left = column * (width + GUTTER)
                _write_title(sheet, panel, left, top)
                panel.draw(Cell(sheet, left, top - room, spare))
            top -= height
    return sheet


def saved(sheet: Sheet, path: Path | None) -> Sheet:
    """The figure, which is first written to the path if there is one."""
    if path is None:
        return sheet
    if path.suffix.lower() not in SUFFIXES:
        raise InputError("", f"names no kind of picture; end it with one of {', '.join(SUFFIXES)}", str(path))
    undated = {"metadata": {"Date": None}} if path.suffix.lower() == ".svg" else {}
    with writing(path):
        sheet.write(path, path.suffix.lower()[1:], **undated)
    return sheet


def _wipe(sheet: Sheet) -> list[Axes]:
    """Remove all that was drawn. The axes keep their ticks, which are costly to make."""
    for artist in (*sheet.texts, *sheet.legends):
        artist.remove()
    for axes in sheet.axes:
        for drawn in (*axes.lines, *axes.patches, *axes.collections, *axes.texts):
            drawn.remove()
        axes.relim()
        axes.set(xscale="linear", yscale="linear")
        axes.set(xlim=(0, 1), ylim=(0, 1))
        axes.set_autoscale_on(True)
    return sheet.axes[::-1]


def _title_lines(panel: Panel) -> list[str]:
    """A long title is broken at its first comma, if it has one."""
    title = fitted(panel.title, 2 * TITLE_LETTERS)
    parts = title.split(", ", maxsplit=1) if len(title) > TITLE_LETTERS else [title]
    return [line for part in parts for line in textwrap.wrap(part, TITLE_LETTERS)]


def _write_title(sheet: Sheet, panel: Panel, left: float, top: float) -> None:
    across, up = sheet.get_size_inches()
    for number, line in enumerate(_title_lines(panel), start=1):
        sheet.text((left + 0.04) / across, (top - number * LINE_HEIGHT) / up, line, weight="bold", size=9.5)

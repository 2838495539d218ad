"""The look of every figure."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style

INK = "#1f2933"
MUTED = "#5f6b76"
FAINT = "#b8c0c8"
GRID = "#e6e9ec"
BAND = "#fbf0d4"

# From Okabe and Ito's palette, which survives colour blindness. Dashes and markers repeat what it says.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)), (0, (2.5, 1.2)))
MARKERS = "os^Dv"

# In inches, for text of the usual size.
LETTER_WIDTH = 0.074
LINE_HEIGHT = 0.19

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a user's name may hold dollar signs
    "axes.edgecolor": FAINT,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "grid.color": GRID,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "inverse-design",
}


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings, whatever the user's are. Theirs are back afterwards."""
    if matplotlib.rcParams["svg.hashsalt"] == _SETTINGS["svg.hashsalt"]:
        yield  # they are in force already, and setting them takes as long as drawing a legend
        return
    with matplotlib.style.context(_SETTINGS, after_reset=True):
        yield


def fitted(text: str, letters: int) -> str:
    """Text on one line, with its middle left out if it is too long."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    if len(line) <= letters:
        return line
    return f"{line[: letters // 2]}…{line[-((letters - 1) // 2) :]}"

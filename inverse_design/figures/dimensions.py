"""Where a drawing's dimensions go: in lanes beside the part, so that no two overlap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forward.arrays import Floats
from forward.outline import Dimension
from inverse_design.figures.style import LETTER_WIDTH

# In inches.
LANE_WIDTH = 0.29
LINE_OFFSET = 0.12  # of a dimension's line within its lane
OVERSHOOT = 0.035  # of an extension line, and its gap from the part
ARROW_LENGTH = 0.075
ARROW_SLOPE = 0.3
TEXT_GAP = 0.08


@dataclass(frozen=True)
class Placed:
    """A dimension in its lane. Lengths are in the drawing's unit, unless they say otherwise."""

    text: str
    ends: Floats  # (2, 2): the two points, in ascending order along the dimension
    along: int  # 0 if it is level, 1 if it is upright
    side: int  # -1 below or left of the part, +1 above or right
    lane: int  # from 0, outwards
    middle: float  # of the text, along the dimension

    def line_position(self, bounds: Floats, inch: float) -> float:
        edge = bounds[int(self.side > 0), 1 - self.along]
        return float(edge + self.side * (LINE_OFFSET + self.lane * LANE_WIDTH) * inch)

    def strokes(self, bounds: Floats, inch: float) -> list[Floats]:
        """The line, its arrowheads and its extension lines."""
        line = self.line_position(bounds, inch)
        low, high = self.ends[:, self.along]
        arrow = min(ARROW_LENGTH * inch, (high - low) / 3)
        barb, overshoot = ARROW_SLOPE * arrow, self.side * OVERSHOOT * inch
        strokes = [[(low, line), (high, line)]]
        for end, inwards, foot in zip(
            (low, high), (arrow, -arrow), self.ends[:, 1 - self.along], strict=True
        ):
            strokes.append([(end + inwards, line - barb), (end, line), (end + inwards, line + barb)])
            strokes.append([(end, foot + overshoot), (end, line + overshoot)])
        return [np.array(stroke)[:, :: -1 if self.along else 1] for stroke in strokes]


def text_length(text: str) -> float:
    """In inches, with a gap to the next."""
    return LETTER_WIDTH * len(text) + TEXT_GAP


def place(dimensions: Sequence[tuple[Dimension, str]], bounds: Floats, inch: float) -> list[Placed]:
    """Each dimension with its text, on its nearest side of the part. Short ones take the inner lanes.

    ``bounds`` holds the part's lowest and highest corner, and ``inch`` the length that one inch shows.
    """
    placed = []
    taken: dict[tuple[int, int, int], list[tuple[float, float]]] = {}
    for dimension, text in sorted(dimensions, key=lambda pair: length_of(pair[0])):
        ends = np.array([dimension.start, dimension.end], dtype=float)
        along = int(np.ptp(ends, axis=0).argmax())
        ends = ends[ends[:, along].argsort()]
        side = 1 if ends[:, 1 - along].mean() >= bounds[:, 1 - along].mean() else -1
        half = text_length(text) * inch / 2
        middle = _within(ends[:, along].mean(), half, *bounds[:, along])
        low, high = min(ends[0, along], middle - half), max(ends[1, along], middle + half)
        lane = 0
        while any(low < end and start < high for start, end in taken.setdefault((along, side, lane), [])):
            lane += 1
        taken[along, side, lane].append((low, high))
        placed.append(Placed(text, ends, along, side, lane, middle))
    return placed


def margins(placed: Sequence[Placed]) -> Floats:
    """The inches that the lanes take: rows for the low and the high side, and columns for x and y."""
    room = np.zeros((2, 2))
    for each in placed:
        where = int(each.side > 0), 1 - each.along
        room[where] = max(room[where], (each.lane + 1) * LANE_WIDTH)
    return room


def length_of(dimension: Dimension) -> float:
    return float(np.abs(np.subtract(dimension.end, dimension.start)).max())


def _within(middle: float, half: float, low: float, high: float) -> float:
    """The nearest middle at which a text stays beside the part, or the part's own if the text is longer."""
    return float((low + high) / 2 if 2 * half > high - low else np.clip(middle, low + half, high - half))

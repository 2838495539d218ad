"""Where a drawing's dimensions go: in lanes beside the part, so that no two overlap."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forward.arrays import Floats
from forward.outline import Dimension
from inverse_design.figures.panels.style import LETTER_WIDTH

# In inches.
LANE_WIDTH = 0.29
LINE_OFFSET = 0.12  # of a dimension's line within its lane
OVERSHOOT = 0.035  # of an extension line, and its gap from the part
ARROW_LENGTH = 0.075
ARROW_SLOPE = 0.3
TEXT_GAP = 0.08
TOUCHING = 1e-6  # neighbours that share an end do not overlap

NEAR_THE_MIDDLE = 0.2  # of the part's size


@dataclass(frozen=True)
class Placed:
    """A dimension in its lane. Lengths are in the drawing's unit, unless they say otherwise."""

    text: str
    ends: Floats  # (2, 2): the two points, in ascending order along the dimension
    along: int  # 0 if it is level, 1 if it is upright
    side: int  # -1 below or left of the part, +1 above or right
    lane: int = 0  # from 0, outwards
    middle: float = 0.0  # of the text, along the dimension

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
    """Each dimension with its text, on one side of the part. Short ones take the inner lanes.

    ``bounds`` holds the part's lowest and highest corner, and ``inch`` the length that one inch shows.
    """
    sided = sorted(_on_sides(dimensions, bounds), key=lambda each: np.ptp(each.ends[:, each.along]))
    placed = []
    taken: dict[tuple[int, int, int], list[tuple[float, float]]] = {}
    for each in sided:
        beside = [other for other in sided if (other.along, other.side) == (each.along, each.side)]
        crossings = np.concatenate([other.ends[:, each.along] for other in beside])
        half = text_length(each.text) * inch / 2
        middle = _middle_of_text(each.ends[:, each.along], half, crossings, bounds[:, each.along])
        low, high = each.ends[:, each.along] + np.array([1, -1]) * TOUCHING * inch
        low, high = min(low, middle - half + TOUCHING * inch), max(high, middle + half - TOUCHING * inch)
        lane = 0
        while any(low < end and start < high for start, end in taken.get((each.along, each.side, lane), ())):
            lane += 1
        taken.setdefault((each.along, each.side, lane), []).append((low, high))
        placed.append(replace(each, lane=lane, middle=middle))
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


def _on_sides(dimensions: Sequence[tuple[Dimension, str]], bounds: Floats) -> list[Placed]:
    """Each on its nearest side; but one near the middle of the part goes to the emptier side."""
    leaning = []
    for dimension, text in dimensions:
        ends = np.array([dimension.start, dimension.end], dtype=float)
        along = int(np.ptp(ends, axis=0).argmax())
        across = bounds[:, 1 - along]
        lean = float(ends[:, 1 - along].mean() - across.mean()) / (np.ptp(across) or 1.0)
        leaning.append(
            (abs(lean), Placed(text, ends[ends[:, along].argsort()], along, 1 if lean >= 0 else -1))
        )
    sided: list[Placed] = []
    for lean, each in sorted(leaning, key=lambda pair: -pair[0]):
        crowding = sum(other.side * each.side for other in sided if other.along == each.along)
        sided.append(replace(each, side=-each.side) if lean < NEAR_THE_MIDDLE and crowding > 0 else each)
    return sided


def _middle_of_text(ends: Floats, half: float, crossings: Floats, part: Floats) -> float:
    """Centred on its dimension, or else flush with one end if that clears the others' extension lines.

    It stays beside the part, and one that is longer than the part is centred on that.
    """
    if 2 * half > np.ptp(part):
        return float(part.mean())
    others = crossings[~np.isclose(crossings[:, None], ends).any(axis=1)]
    shared = ends[np.isclose(crossings[:, None], ends).sum(axis=0) > 1]
    obstacles = np.concatenate([others, shared])
    middles = np.clip([ends.mean(), ends[1] - half, ends[0] + half], part[0] + half, part[1] - half)
    crossed = (np.abs(middles[:, None] - obstacles) < half * (1 - TOUCHING)).sum(axis=1)
    return float(middles[crossed.argmin()])

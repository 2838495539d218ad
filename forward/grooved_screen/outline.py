"""The screen's section across the grooves."""

from collections.abc import Sequence

import numpy as np

from forward.grooved_screen.groove import Groove
from forward.outline import Block, Dimension, Outline, Point, Shape, View

MARGIN = 0.3  # of the row's extent: the metal drawn beside and below the grooves
MOST_DIMENSIONED = 3  # grooves
PLATE_WAISTS = 2.5  # the plate's half size; the beam's power beyond it is under 1e-6


def outline(grooves: Sequence[Groove], waist: float | None) -> Outline:
    """A section close to the grooves, and a plate that is large enough for the beam."""
    cut = sorted((groove for groove in grooves if groove.depth), key=lambda groove: groove.center)
    left = min(groove.center - groove.width / 2 for groove in grooves)
    right = max(groove.center + groove.width / 2 for groove in grooves)
    deepest = max(groove.depth for groove in grooves)
    margin = MARGIN * max(right - left, deepest)
    floor = -deepest - margin

    metal = Shape("metal", np.array(_section(cut, left - margin, right + margin, floor)))
    fillings = [Shape("dielectric", np.array(_corners(groove))) for groove in cut if groove.permittivity != 1]
    view = View("Section across the grooves", ("y", "z"), (metal, *fillings), _dimensions(cut))

    reach = PLATE_WAISTS * (waist or 0.0)
    start, end = min(left - margin, -reach), max(right + margin, reach)
    face = np.array(_section(cut, start, end, floor))
    surface = face[:-2]
    table = {"y": surface[:, 0], "z": surface[:, 1]}
    return Outline(
        (view,), table, "a corner of the metal's surface, from left to right", Block(face, end - start)
    )


def _corners(groove: Groove) -> list[Point]:
    left, right = groove.center - groove.width / 2, groove.center + groove.width / 2
    return [(left, 0.0), (left, -groove.depth), (right, -groove.depth), (right, 0.0)]


def _section(cut: Sequence[Groove], start: float, end: float, floor: float) -> list[Point]:
    corners = [corner for groove in cut for corner in _corners(groove)]
    return [(start, 0.0), *corners, (end, 0.0), (end, floor), (start, floor)]


def _dimensions(cut: Sequence[Groove]) -> tuple[Dimension, ...]:
    """Each distinct width and depth of the first grooves, and the first ridge."""
    found: dict[tuple[str, float], Dimension] = {}
    for groove in cut[:MOST_DIMENSIONED]:
        rim, floor_left, floor_right, _ = _corners(groove)
        found.setdefault(("width", groove.width), Dimension("width", floor_left, floor_right))
        found.setdefault(("depth", groove.depth), Dimension("depth", floor_left, rim))
    ridges = [Dimension("ridge", _corners(cut[0])[-1], _corners(cut[1])[0])] if len(cut) > 1 else []
    return (*found.values(), *ridges)

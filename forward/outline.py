"""The shape of a part, as data for drawings and exports. Every length is in the structure's own unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from forward.arrays import Floats

Point = tuple[float, float]


@dataclass(frozen=True)
class ArcPath:
    """A closed path of lines and circular arcs, in the form of a DXF polyline.

    The piece from vertex k to the next turns by the angle 4 atan(``bulges[k]``), anticlockwise if that is
    positive. A bulge of 0 is a line. The last piece leads back to the first vertex.
    """

    vertices: Floats  # (n, 2)
    bulges: Floats  # (n,)

    def polygon(self, chord_error: float) -> Floats:
        """(points, 2): the vertices, and enough points between them that no chord errs by more than this."""
        starts = self.vertices @ [1, 1j]
        chords = np.roll(starts, -1) - starts
        pieces = []
        for start, chord, bulge in zip(starts, chords, self.bulges, strict=True):
            turn = 4 * math.atan(bulge)
            length = abs(chord) / np.sinc(turn / (2 * math.pi))
            steps = max(1, math.ceil(math.sqrt(length * abs(turn) / (8 * chord_error))))
            u = np.arange(steps) / steps
            shares = u * np.sinc(turn * u / (2 * math.pi)) / np.sinc(turn / (2 * math.pi))
            pieces.append(start + chord * shares * np.exp(0.5j * turn * (u - 1)))
        points = np.concatenate(pieces)
        return np.column_stack([points.real, points.imag])


@dataclass(frozen=True)
class Shape:
    """A filled polygon, or a line if it is not closed: a sheet of no thickness. Later shapes lie on top."""

    material: Literal["metal", "dielectric", "air"]
    points: Floats  # (n, 2); a closed shape does not repeat its first point
    closed: bool = True
    arcs: ArcPath | None = None  # the true border, where ``points`` only follow its arcs by chords


@dataclass(frozen=True)
class Dimension:
    """A length that a drawing states: the distance between two points, level or upright."""

    name: str
    start: Point
    end: Point


@dataclass(frozen=True)
class View:
    """A section or a plan, to scale."""

    title: str
    axes: tuple[str, str]  # the names of the level and the upright axis
    shapes: tuple[Shape, ...]
    dimensions: tuple[Dimension, ...]


@dataclass(frozen=True)
class Block:
    """Solid metal: a face in the plane z = 0, drawn out to z = -thickness, with blind pockets sunk in it."""

    face: Floats  # (n, 2), a simple polygon
    thickness: float
    pockets: tuple[Floats, ...] = ()  # simple polygons, apart from each other and inside the face
    pocket_depth: float = 0.0
    # The true borders, where the polygons only follow their arcs by chords.
    face_arcs: ArcPath | None = None
    pocket_arcs: tuple[ArcPath, ...] = ()  # none, or one for each pocket


@dataclass(frozen=True)
class Outline:
    """Everything that a workshop needs."""

    views: tuple[View, ...]
    table: Mapping[str, Floats]  # columns of lengths: the contour, or the corners of each feature
    table_meaning: str  # what one row is
    block: Block | None  # None where the metal has no thickness
    further_blocks: tuple[Block, ...] = ()  # of a set of parts, apart from the first and from each other

"""The shape of a part, as data for drawings and exports. Every length is in the structure's own unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from forward.arrays import Floats

Point = tuple[float, float]


@dataclass(frozen=True)
class Shape:
    """A filled polygon, or a line if it is not closed: a sheet of no thickness. Later shapes lie on top."""

    material: Literal["metal", "dielectric", "air"]
    points: Floats  # (n, 2); a closed shape does not repeat its first point
    closed: bool = True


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


@dataclass(frozen=True)
class Outline:
    """Everything that a workshop needs."""

    views: tuple[View, ...]
    table: Mapping[str, Floats]  # columns of lengths: the contour, or the corners of each feature
    table_meaning: str  # what one row is
    block: Block | None  # None where the metal has no thickness

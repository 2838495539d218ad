"""The shape of a part, as data for drawings and exports. Every length is in the structure's own unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError

Point = tuple[float, float]


@dataclass(frozen=True)
class ArcPath:
    """A closed path of lines and circular arcs, in the form of a DXF polyline.

    The piece from vertex k to the next turns by the angle 4 atan(``bulges[k]``), anticlockwise if that is
    positive. A bulge of 0 is a line. The last piece leads back to the first vertex.
    """

    vertices: Floats  # (n, 2)
    bulges: Floats  # (n,)

    @classmethod
    def straight(cls, corners: Floats) -> "ArcPath":
        return cls(corners, np.zeros(len(corners)))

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
    # Or the face's as smooth curves in turn, each by its points at equal steps of a parameter.
    face_curves: tuple[Floats, ...] = ()

    @property
    def face_border(self) -> ArcPath:
        return self.face_arcs or ArcPath.straight(self.face)

    @property
    def pocket_borders(self) -> tuple[ArcPath, ...]:
        return self.pocket_arcs or tuple(map(ArcPath.straight, self.pockets))

    def moved(self, shift: Floats) -> "Block":
        """The same block elsewhere in its plane."""

        def path(arcs: ArcPath) -> ArcPath:
            return replace(arcs, vertices=arcs.vertices + shift)

        return replace(
            self,
            face=self.face + shift,
            pockets=tuple(pocket + shift for pocket in self.pockets),
            face_arcs=self.face_arcs and path(self.face_arcs),
            pocket_arcs=tuple(map(path, self.pocket_arcs)),
            face_curves=tuple(curve + shift for curve in self.face_curves),
        )


@dataclass(frozen=True)
class Housing:
    """Solid metal: a box, less boxes of air. Each is given by its lowest and its highest corner."""

    outside: Floats  # (2, 3)
    openings: Floats  # (n, 2, 3)


Solid = Block | Housing


class Section(NamedTuple):
    """A stretch of a rectangular guide, and the spans of x that are open along it."""

    length: float
    openings: tuple[tuple[float, float], ...]
    is_plate: bool = False


@dataclass(frozen=True)
class Guide:
    """Sections of one height, one after another along z. Its walls are as thick as an export asks."""

    sections: tuple[Section, ...]
    height: float | None
    # The openings of the guides that feed its two ends, where they differ from the section there.
    feeds: tuple[tuple[float, float] | None, tuple[float, float] | None] = (None, None)

    def plates(self, wall: float) -> tuple[View, ...]:
        """Each plate, as a frame with its windows. There are none unless the height is known."""
        if self.height is None:
            return ()
        left, right = self._span()
        frame = Shape("metal", rectangle(left - wall, -wall, right + wall, self.height + wall))
        views = []
        for number, plate in enumerate(filter(lambda section: section.is_plate, self.sections), start=1):
            windows = (Shape("air", rectangle(start, 0, end, self.height)) for start, end in plate.openings)
            views.append(View(f"Diaphragm {number}", ("x", "y"), (frame, *windows), ()))
        return tuple(views)

    def housing(self, wall: float) -> Housing:
        """The walls and the plates as one part. A feed is a stub as long as the wall is thick."""
        if self.height is None:
            raise InputError("height", 'is missing, and a solid needs it; add it, or write width = "WR-90"')
        if any(section.is_plate and not section.length for section in self.sections):
            raise InputError("thickness", "the diaphragms have no thickness, so they are no solid; add it")
        before, after = ([Section(wall, (feed,))] if feed else [] for feed in self.feeds)
        sections = [*before, *self.sections, *after]
        faces = np.cumsum([0.0, *(section.length for section in sections)]) - wall * len(before)
        openings = [
            [(start, 0.0, front), (end, self.height, back)]
            for section, (front, back) in zip(sections, pairwise(faces), strict=True)
            for start, end in section.openings
        ]
        left, right = self._span()
        outside = [(left - wall, -wall, faces[0]), (right + wall, self.height + wall, faces[-1])]
        return Housing(np.array(outside), np.array(openings).reshape(-1, 2, 3))

    def _span(self) -> tuple[float, float]:
        """From wall to wall of the main guide, which is the unit of length, or of a wider feed."""
        edges = [0.0, 1.0, *(edge for feed in self.feeds if feed for edge in feed)]
        return min(edges), max(edges)


@dataclass(frozen=True)
class Outline:
    """Everything that a workshop needs."""

    views: tuple[View, ...]
    table: Mapping[str, Floats]  # columns of lengths: the contour, or the corners of each feature
    table_meaning: str  # what one row is
    block: Block | None  # None where the metal has no thickness
    further_blocks: tuple[Block, ...] = ()  # of a set of parts, apart from the first and from each other
    guide: Guide | None = None  # of a part that is a waveguide, in place of a block
    cuts: tuple[View, ...] = ()  # closed contours to cut or etch, where these are not the blocks' faces

    @property
    def blocks(self) -> tuple[Block, ...]:
        return (self.block, *self.further_blocks) if self.block else ()

    def contours(self, wall: float) -> tuple[View, ...]:
        """What a mill, a laser or an etcher follows: closed shapes alone."""
        if self.guide is not None:
            return self.guide.plates(wall)
        return self.cuts or tuple(
            _face_of(block, number) for number, block in enumerate(self.blocks, start=1)
        )


def rectangle(left: float, bottom: float, right: float, top: float) -> Floats:
    """Anticlockwise from the lower left corner."""
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)], dtype=np.float64)


def _face_of(block: Block, number: int) -> View:
    pockets = zip(block.pockets, block.pocket_borders, strict=True)
    shapes = (
        Shape("metal", block.face, arcs=block.face_arcs),
        *(Shape("air", p, arcs=a) for p, a in pockets),
    )
    return View(f"{'Plate' if block.pockets else 'Section'} {number}", ("x", "y"), shapes, ())

"""Families: tables of a study file that stand for many structures and bring their own variables."""

import functools
import itertools
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.keys import Keys


class Parameter(NamedTuple):
    """One side of a stage's box."""

    name: str
    low: float
    high: float
    choice: bool = False  # whole numbers that name alternatives, with nothing in between


class Stage(Protocol):
    """A box of numbers in which every point is a structure that can be made. It can be pickled."""

    @property
    def name(self) -> str:
        """Distinct among the stages of one family."""

    @property
    def parameters(self) -> Sequence[Parameter]: ...

    @property
    def well_started(self) -> bool:
        """Whether its starts are known to lie near its best optimum, so that a brief search will do."""

    def build(self, point: Floats) -> dict[str, Any]:
        """The structure's keys that the family's table stands for."""

    def dimensions(self, point: Floats) -> dict[str, tuple[float, bool]]:
        """The point as an engineer reads it: each name's value, and whether that is a length."""

    def guesses(self) -> list[Floats]:
        """First guesses from the physics alone, the most promising first."""

    def lift(self, earlier: Floats) -> list[Floats]:
        """Starts that are made from a good point of the stage before."""


class Family(Keys):
    """The keys of a family's table."""

    # Set if the family is one ``type`` among others of a table, such as a profile. Its stages then build that
    # table alone, and may be searched together with another table's.
    table_type: ClassVar[str | None] = None
    # If set, ``stages`` gets the band of the study's first table on the first of these that any is on.
    band_metrics: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def takes(cls, table: Any) -> bool:
        """Whether a table that stands under the family's name is the family."""
        return cls.table_type is None or (isinstance(table, Mapping) and table.get("type") == cls.table_type)

    @classmethod
    def band_points(cls, table: Any) -> int:
        """The frequencies that a search must see of a band which names no points. The table is unchecked."""
        return 1

    @abstractmethod
    def stages(self, others: Mapping[str, Any], band: tuple[float, float]) -> Sequence[Stage]:
        """Easier problems that lead up to the family itself, which comes last.

        ``others`` are the structure's other keys. ``band`` holds the study's lowest and highest frequency,
        as ratios to theirs. Raises ``InputError``, with a key relative to the structure, if no member works.
        """

    def objective_defaults(self) -> dict[str, Any]:
        """Keys that an objective may leave out because this table gives them."""
        return {}


def stages_of(
    families: Mapping[str, Family], others: Mapping[str, Any], band: tuple[float, float]
) -> Sequence[Stage]:
    """The stages of a structure's families, which are given by the names of their tables."""
    (first, family), *more = families.items()
    if family.table_type is None:
        if more:
            raise InputError(more[0][0], f"contradicts '{first}'; keep one of the two")
        return family.stages(others, band)
    chains = [family.stages(others, band) for family in families.values()]
    stages: list[JointStage] = []
    for parts in zip(*chains, strict=True):
        stages.append(JointStage(dict(zip(families, parts, strict=True)), stages[-1] if stages else None))
    return stages


@dataclass(frozen=True)
class JointStage:
    """Stages side by side, each of which builds one table. A point holds their points one after another."""

    parts: Mapping[str, Stage]  # by the name of their table
    before: "JointStage | None"

    @property
    def well_started(self) -> bool:
        return all(part.well_started for part in self.parts.values())

    @property
    def name(self) -> str:
        return " and ".join(part.name for part in self.parts.values())

    @property
    def parameters(self) -> list[Parameter]:
        parts = self.parts.items()
        return [
            each._replace(name=f"{table}.{each.name}") for table, part in parts for each in part.parameters
        ]

    def build(self, point: Floats) -> dict[str, Any]:
        return {table: self.parts[table].build(own) for table, own in self._split(point).items()}

    def dimensions(self, point: Floats) -> dict[str, tuple[float, bool]]:
        return {
            f"{table}.{name}": dimension
            for table, own in self._split(point).items()
            for name, dimension in self.parts[table].dimensions(own).items()
        }

    def guesses(self) -> list[Floats]:
        """Each part's guesses begin one later than the last part's, so that equal parts start unequal."""
        columns = [np.roll(part.guesses(), -place, axis=0) for place, part in enumerate(self.parts.values())]
        return [np.concatenate(row) for row in zip(*columns, strict=False)]

    def lift(self, earlier: Floats) -> list[Floats]:
        assert self.before is not None
        columns = [self.parts[table].lift(own) for table, own in self.before._split(earlier).items()]
        return [np.concatenate(row) for row in zip(*columns, strict=False)]

    @functools.cached_property
    def _places(self) -> dict[str, slice]:
        ends = itertools.accumulate((len(part.parameters) for part in self.parts.values()), initial=0)
        return dict(zip(self.parts, itertools.starmap(slice, itertools.pairwise(ends)), strict=True))

    def _split(self, point: Floats) -> dict[str, Floats]:
        return {table: point[place] for table, place in self._places.items()}

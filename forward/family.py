"""Families: tables of a study file that stand for many structures and bring their own variables."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from forward.arrays import Floats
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

    @abstractmethod
    def stages(self, others: Mapping[str, Any], band: tuple[float, float]) -> Sequence[Stage]:
        """Easier problems that lead up to the family itself, which comes last.

        ``others`` are the structure's other keys. ``band`` holds the study's lowest and highest frequency,
        as ratios to theirs. Raises ``InputError``, with a key relative to the structure, if no member works.
        """

    def objective_defaults(self) -> dict[str, Any]:
        """Keys that an objective may leave out because this table gives them."""
        return {}

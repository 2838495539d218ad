"""What an objective needs of the thing that it judges."""

from collections.abc import Sequence
from typing import Protocol

from forward.arrays import Complexes
from forward.metrics import Metric
from forward.refinement import Accuracy
from forward.structure import Readings, Structure
from objectives.conditions import Condition, Line


class Design(Protocol):
    """A part with all its dimensions chosen, which can be read under any condition."""

    def read(self, metrics: Sequence[Metric], line: Line, accuracy: Accuracy) -> Readings:
        """Metrics, in the user's units, at each condition of a line."""

    def resonances(self, line: Line) -> Complexes:
        """The poles that can be named near a line, as complex values of its key."""

    def structure(self, condition: Condition = ()) -> Structure | None:
        """The structure under one condition, or None for a user's own solver."""

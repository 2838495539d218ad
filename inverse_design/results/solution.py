"""The result of one solve."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from forward.errors import InputError
from forward.outputs import Output
from inverse_design.study_file.models.model import ValueWithUnit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Solution:
    """What ``solve`` gives. ``error_estimate`` is None from a user's own solver, which gives none."""

    error_estimate: float | None
    notes: tuple[str, ...]  # on how the input was taken, such as what was done to a scan
    # Both are worked out when they are first wanted, since that can take longer than the solve.
    _numbers: Callable[[], Mapping[str, Any]]
    _read_metrics: Callable[[], Mapping[str, ValueWithUnit]]
    _output_name: str = ""
    _output: Output | None = None  # in the user's units

    @cached_property
    def _readings(self) -> Mapping[str, ValueWithUnit]:
        return self._read_metrics()

    @property
    def metrics(self) -> dict[str, float]:
        """By name, in the units that ``units`` names."""
        return {name: reading.value for name, reading in self._readings.items()}

    @property
    def units(self) -> dict[str, str]:
        return {name: reading.unit for name, reading in self._readings.items() if reading.unit}

    @property
    def table(self) -> "pd.DataFrame":
        """The table of the output that was asked for, or else the metrics."""
        import pandas as pd

        if self._output is not None:
            return pd.DataFrame(self._output.table)
        return pd.DataFrame([(name, *reading) for name, reading in self._readings.items()], columns=_COLUMNS)

    def to_dict(self) -> dict[str, Any]:
        """The response in the structure's own unit, with [re, im] for a complex number, and any output."""
        numbers = {**self._numbers(), "error_estimate": self.error_estimate}
        if self.notes:
            numbers["notes"] = list(self.notes)
        if self._output is not None:
            table = {name: column.tolist() for name, column in self._output.table.items()}
            numbers[self._output_name] = {"summary": list(map(dict, self._output.summary)), "table": table}
        return numbers

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the output, and save it if a path is given. Returns the matplotlib figure."""
        from inverse_design.figures.plots import plot_output

        if self._output is None:
            raise InputError("output", "is missing; a plot shows an output, such as far_field or poles")
        return plot_output(self._output, None if path is None else Path(path))

    def __repr__(self) -> str:
        return f"Solution(metrics={self.metrics}, error_estimate={self.error_estimate})"


_COLUMNS = ["metric", "value", "unit"]

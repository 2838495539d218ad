"""The solver's own metrics beneath a study's demands, as named rows that a search can model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.metrics import Metric
from forward.refinement import Accuracy
from inverse_design.study_file.conditions.over import listed_axis
from inverse_design.study_file.conditions.swept import Swept
from inverse_design.study_file.models.model import Part
from objectives.conditions import Axis, Line
from objectives.scorecard import Score, Scorecard
from studies.problem import Response


class MeasuredLine(NamedTuple):
    """Metrics that are measured along one line. Each of their primitives gives a row of the response."""

    metrics: tuple[Metric, ...]
    line: Line


@dataclass(frozen=True)
class ResponsePlan:
    """What is measured of a design, and where the scorecard finds its samples in that."""

    scorecard: Scorecard
    sweeps: Sequence[MeasuredLine]
    places: Sequence[tuple[int, Any]]  # for each of the scorecard's reads: its sweep, and the indices there

    @classmethod
    def of(cls, scorecard: Scorecard) -> "ResponsePlan":
        """Just what the demands read."""
        sweeps = [MeasuredLine(*read) for read in scorecard.reads]
        return cls(scorecard, sweeps, [(place, slice(None)) for place in range(len(sweeps))])

    @classmethod
    def joined(cls, scorecard: Scorecard, further: MeasuredLine | None) -> "ResponsePlan":
        """For space mapping: the bands of a key as one ascending sweep, with further values and metrics."""
        reads = [MeasuredLine(metrics, _along(line, further)) for metrics, line in scorecard.reads]
        alike: dict[Any, list[MeasuredLine]] = {}
        for read in reads:
            alike.setdefault(_family(read.line), []).append(read)
        sweeps = {family: _joined(parts, further) for family, parts in alike.items()}
        order = {family: place for place, family in enumerate(sweeps)}
        places = [(order[_family(line)], _indices(line, sweeps[_family(line)].line)) for _, line in reads]
        return cls(scorecard, list(sweeps.values()), places)

    def measure(self, part: Part, accuracy: Accuracy) -> tuple[Response, Score]:
        columns = [part.measure(*sweep, accuracy).columns for sweep in self.sweeps]
        response = {
            row_name(str(metric), place): np.asarray(column, dtype=np.result_type(column, float))
            for place, own in enumerate(columns)
            for metric, column in own.items()
        }
        return response, self._score(part, columns)

    def score(self, part: Part, response: Response) -> Score:
        """The score of a part if it gave this response. It solves nothing."""
        columns = []
        for sweep, rows in zip(self.sweeps, self.rows_by_sweep(response), strict=True):
            primitives = part.model.catalogue.primitives(sweep.metrics, rows)
            columns.append({metric: rows[str(metric)] for metric in primitives})
        return self._score(part, columns)

    def rows_by_sweep(self, response: Response) -> list[dict[str, Any]]:
        """The rows of each sweep, by the names of their metrics."""
        rows: list[dict[str, Any]] = [{} for _ in self.sweeps]
        for name, row in response.items():
            metric, place = split_row_name(name)
            rows[place][metric] = row
        return rows

    def is_beneath_the_score(self, response: Response) -> bool:
        """Whether a model of the rows could do better than one of the demands' own samples."""
        asked = {str(metric) for sweep in self.sweeps for metric in sweep.metrics}
        return any(
            np.iscomplexobj(row) or split_row_name(name)[0] not in asked for name, row in response.items()
        )

    def _score(self, part: Part, columns: Sequence[Mapping[Metric, Any]]) -> Score:
        tables = [
            part.derive(metrics, line, {metric: column[indices] for metric, column in columns[place].items()})
            for (metrics, line), (place, indices) in zip(self.scorecard.reads, self.places, strict=True)
        ]
        return self.scorecard.score_of(tables)


def row_name(metric: str, sweep: int) -> str:
    return f"{metric} @{sweep}"


def split_row_name(name: str) -> tuple[str, int]:
    metric, _, sweep = name.rpartition(" @")
    return metric, int(sweep)


def in_unit_of(key: Swept, values: Any, given: Swept) -> Floats:
    """Values of a key, from the unit in which they were given."""
    factor = given.unit.si / key.unit.si if given.unit and key.unit and given.unit != key.unit else 1
    return np.asarray(values) * factor


def as_read_by_us(key: Swept, values: Sequence[Any]) -> Axis:
    """A user's solver gets a list's items as they are written. Here "9.6 GHz" is a number with a unit."""
    is_text = any(isinstance(value, str) for value in values)
    return listed_axis(key, list(values), converts_units=True) if is_text else Axis(key, tuple(values))


def _along(line: Line, further: MeasuredLine | None) -> Line:
    """A condition that gives the further line's key as text, as a line of that one value."""
    if further is None or line.key is not None:
        return line
    for key, value in line.fixed:
        if key.path == further.line.key.path and (axis := as_read_by_us(key, [value])).numeric:
            others = tuple(each for each in line.fixed if each[0] != key)
            return Line(others, axis.key, np.array(axis.values))
    return line


def _family(line: Line) -> Any:
    """What lines have in common if they can be joined."""
    return line.fixed, line.key and (line.key.path, line.key.unit is None)


def _joined(parts: Sequence[MeasuredLine], further: MeasuredLine | None) -> MeasuredLine:
    fixed, key, _ = parts[0].line
    if further is not None and _family(further.line._replace(fixed=fixed)) == _family(parts[0].line):
        key, parts = further.line.key, [*parts, further]
    metrics = tuple(dict.fromkeys(metric for part in parts for metric in part.metrics))
    if key is None:
        return MeasuredLine(metrics, Line(fixed))
    values = np.concatenate([in_unit_of(key, line.values, line.key) for _, line in parts])
    return MeasuredLine(metrics, Line(fixed, key, np.unique(values)))


def _indices(line: Line, joined: Line) -> Any:
    if line.key is None:
        return slice(None)
    return np.searchsorted(joined.values, in_unit_of(joined.key, line.values, line.key))

"""Solve a structure over one key or two."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from forward.errors import InputError
from forward.metrics import Metric
from forward.paths import leaves
from inverse_design.folders.designs import open_structure
from inverse_design.progress import ProgressMeter
from inverse_design.reading.documents import checked_copy
from inverse_design.results.run import DesignChoice, RunData
from inverse_design.study_file.conditions.over import BAND_KEYS, listed_axis, product, spaced_axis
from inverse_design.study_file.conditions.swept import ERROR, Role
from inverse_design.study_file.models.built_in_part import BuiltInPart
from inverse_design.study_file.models.model import Model, Part, Reported
from inverse_design.study_file.objective_tables import ObjectiveTable, parse_objective_tables
from inverse_design.study_file.overrides import Overrides
from inverse_design.study_file.single_part import (
    checked_accuracy,
    single_part,
    warn_if_inaccurate,
    warn_of_figures,
    warn_past_limits,
)
from inverse_design.study_file.source import StudyLike, folded, under
from inverse_design.study_file.study import open_model
from inverse_design.study_file.values.terms import Value, is_number
from inverse_design.user_solvers import SolverFault
from objectives.conditions import Axis, Condition, Conditions, Line

if TYPE_CHECKING:
    import pandas as pd

MOST_POINTS = 1_000_000
MOST_CELLS = 50_000_000
# Orders and modes are looked for at so many values of each key.
VALUES_CHECKED = 9
# A line is solved in pieces, so that progress shows. They double in length, up to the longest.
FIRST_PIECE = 16
LONGEST_PIECE = 2048

Over = str | Sequence[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Sweep:
    """What ``sweep`` gives."""

    table: "pd.DataFrame"  # a row for each point: the swept keys, the metrics, and the error estimate
    keys: tuple[str, ...]  # the swept ones
    units: dict[str, str]  # of each column that has one
    notes: tuple[str, ...] = ()  # on the model, as those of ``solve``

    def to_dict(self) -> dict[str, Any]:
        """The table by its columns."""
        columns = {"keys": list(self.keys), "units": self.units, "table": self.table.to_dict("list")}
        return columns | {"notes": list(self.notes)} if self.notes else columns

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw curves over one key or maps over two, and save them if a path is given. Returns the figure."""
        from inverse_design.figures.plots import plot_sweep
        from inverse_design.figures.tables import SweepTable

        return plot_sweep(SweepTable(self.table, self.keys, self.units), None if path is None else Path(path))


def sweep(
    structure: StudyLike | RunData,
    over: Over,
    *,
    accuracy: float | None = None,
    design: DesignChoice | None = None,
    set: Overrides | None = None,
) -> Sweep:
    """Solve a structure at every value of one key, or at every pair of values of two.

    ``over`` is ``"KEY=FROM:TO:POINTS"`` or a list of two such, or a mapping like a study's ``over`` table:
    ``{"kappa": {"from": 0.8, "to": 0.9, "points": 101}}``. The other arguments are those of ``solve``.
    Bad input raises ``InputError``.
    """
    source = open_structure(structure, design, set)
    with source.blamed():
        model = open_model(source)
        with under("over"):
            axes = _axes(over, model)
            conditions = product(axes, MOST_POINTS)
        tables = parse_objective_tables(source, model)
        unset = _without_working_value(model, tables, axes)
        part = single_part(model, tables, axes)
        for axis in unset:
            _refuse_sizing_by_sweep(part, axis)
        model.expect([conditions])
        accuracy = checked_accuracy(accuracy, model.accuracy)
        try:
            checked = [line.fixed for line in _thinned(conditions)]
            metrics = part.reported_metrics(checked)
            readings = _read(part, metrics, conditions, accuracy)
        except SolverFault as fault:
            raise InputError("structure", f"the solver failed: {fault}") from None
    warn_if_inaccurate(readings.solver_error, accuracy)
    warn_past_limits(map(part.structure, checked))
    warn_of_figures(model, dict(zip(map(str, metrics), readings.values.T, strict=True)))
    return replace(_tabulated(model, axes, conditions, metrics, readings), notes=_notes(part, checked))


def _axes(over: Over, model: Model) -> list[Axis]:
    texts = [over] if isinstance(over, str) else over
    axes = []
    for path, written in checked_copy(texts).items() if isinstance(texts, Mapping) else map(_entry, texts):
        with under(path):
            axes.append(_axis(model, path, written))
    if not 1 <= len(axes) <= 2:
        raise InputError("", f"names {len(axes)} keys; a sweep takes one or two, each as KEY=FROM:TO:POINTS")
    return axes


def _axis(model: Model, path: str, written: Any) -> Axis:
    key = model.key_of(path)
    if key == ERROR:
        raise InputError("", "cannot be swept; use the tolerance command")
    if isinstance(written, dict):
        band = folded(written, BAND_KEYS)
        return spaced_axis(key, band.get("from"), band.get("to"), band.get("points"), MOST_POINTS)
    return listed_axis(key, written if isinstance(written, list) else [written], not model.is_user_solver)


def _without_working_value(
    model: Model, tables: Sequence[ObjectiveTable], axes: Sequence[Axis]
) -> list[Axis]:
    """The swept frequencies to which neither the structure nor the study's conditions give one value."""
    given = {axis.key.path for table in tables for axis in table.conditions.axes}
    given |= {key for key, written in model.keys.items() if not model.is_range(written)}
    return [axis for axis in axes if axis.key.role is Role.FREQUENCY and axis.key.path not in given]


def _refuse_sizing_by_sweep(part: Part, axis: Axis) -> None:
    """The sweep's first point stands in for the working one. That must not decide which part is swept."""
    assert isinstance(part, BuiltInPart)
    key, first = axis.key, axis.values[0]
    if key.path not in part.model.keys:
        return  # it follows from other keys
    nearby = first * (1 + 1e-6)
    swept_there = part.structure(((key, nearby),))
    made_there = part.structure(((key._replace(role=Role.KEY), nearby),))
    for (_, one), (_, other) in zip(leaves(swept_there.plain()), leaves(made_there.plain()), strict=True):
        if is_number(one) and not math.isclose(one, other, rel_tol=1e-9):
            problem = "needs the working value at which the part has its bare lengths and kappa"
            example = Value(axis.centre, key.unit)
            fix = f'add {key.path} = "{example}" or another, or sweep frequency_ratio, or a run folder'
            raise InputError(f"over.{key.path}", f"{problem}, as the structure has no physical size; {fix}")


def _entry(text: str) -> tuple[str, dict[str, Any]]:
    path, _, span = str(text).partition("=")
    parts = [part.strip() for part in span.split(":")]
    if len(parts) != 3 or not path.strip():
        raise InputError("", f"cannot read '{text[:80]}'; write KEY=FROM:TO:POINTS, as in kappa=0.8:0.9:101")
    points = int(parts[2]) if parts[2].isdecimal() and len(parts[2]) < 20 else parts[2]
    return path.strip(), {"from": parts[0], "to": parts[1], "points": points}


def _thinned(conditions: Conditions) -> Iterator[Line]:
    def thinned(axis: Axis) -> Axis:
        places = np.linspace(0, len(axis.values) - 1, VALUES_CHECKED).round().astype(int)
        return replace(axis, values=tuple(dict.fromkeys(axis.values[place] for place in places)))

    for line in Conditions(tuple(map(thinned, conditions.axes))).lines():
        yield from map(Line, line.conditions())


def _notes(part: Part, conditions: Sequence[Condition]) -> tuple[str, ...]:
    """The notes of the end that has more, or else those that both share: others hold one point's figures."""
    first, last = part.notes(conditions[0]), part.notes(conditions[-1])
    if len(first) != len(last):
        return max(first, last, key=len)
    return tuple(note for note in first if note in last)


def _read(part: Part, metrics: Sequence[Metric], conditions: Conditions, accuracy: float) -> Reported:
    if len(conditions) * len(metrics) > MOST_CELLS:
        raise InputError(
            "over", f"makes a table of over {MOST_CELLS:,} numbers, which is the limit; use fewer points"
        )
    pieces: list[Reported] = []
    done = 0
    with ProgressMeter("points") as meter:
        for line in conditions.lines():
            for piece in _pieces(line):
                pieces.append(part.report(metrics, piece, accuracy))
                done += len(pieces[-1].values)
                meter(done, len(conditions))
    values, estimates, solver_errors = zip(*pieces, strict=True)
    return Reported(np.concatenate(values), np.concatenate(estimates), max(solver_errors))


def _pieces(line: Line) -> Iterator[Line]:
    if line.key is None:
        yield line
        return
    start = 0
    while start < len(line.values):
        end = start + min(max(FIRST_PIECE, start), LONGEST_PIECE)
        yield line._replace(values=line.values[start:end])
        start = end


def _tabulated(
    model: Model, axes: Sequence[Axis], conditions: Conditions, metrics: Sequence[Metric], readings: Reported
) -> Sweep:
    """The table, with the first key changing slowest, whichever the solver batched."""
    import pandas as pd

    keys = [axis.key.path for axis in axes]
    places = np.indices([len(axis.values) for axis in axes]).reshape(len(axes), -1)
    columns = {
        key: pd.Series(axis.values).to_numpy()[place]
        for key, axis, place in zip(keys, axes, places, strict=True)
    }
    solved = np.arange(len(conditions)).reshape([len(axis.values) for axis in conditions.axes])
    rows = (solved if conditions.axes[0].key == axes[0].key else solved.T).ravel()
    columns |= {
        str(metric): values[rows]
        for metric, values in zip(metrics, readings.values.T, strict=True)
        if str(metric) not in keys
    }
    columns["error_estimate"] = readings.error_estimate[rows]
    units = {axis.key.path: model.unit_of_key(axis.key) for axis in axes}
    units |= {str(metric): model.metric_units.unit_of(str(metric)) for metric in metrics}
    return Sweep(pd.DataFrame(columns), tuple(keys), {name: unit for name, unit in units.items() if unit})

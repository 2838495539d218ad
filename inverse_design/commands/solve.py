"""Solve one structure."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from forward.errors import InputError, suggest
from forward.outputs import Output
from forward.registry import STRUCTURES, structure_class
from forward.structure import Response, Structure
from inverse_design.folders.designs import open_structure
from inverse_design.results.run import DesignChoice, RunData
from inverse_design.study_file.models.built_in_part import BuiltInPart
from inverse_design.study_file.models.key_schema import schema_of
from inverse_design.study_file.models.model import Part, ValueWithUnit
from inverse_design.study_file.models.scale import unit_name
from inverse_design.study_file.models.structure_model import frequency_band
from inverse_design.study_file.models.user_solver import UserPart
from inverse_design.study_file.objective_tables import parse_objective_tables
from inverse_design.study_file.overrides import Overrides
from inverse_design.study_file.single_part import (
    checked_accuracy,
    single_part,
    warn_if_inaccurate,
    warn_of_figures,
    warn_past_limits,
)
from inverse_design.study_file.source import StudyLike, under
from inverse_design.study_file.study import open_model
from inverse_design.user_solvers import SolverFault
from objectives.conditions import Axis, Line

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
        rows = [(name, *reading) for name, reading in self._readings.items()]
        return pd.DataFrame(rows, columns=["metric", "value", "unit"])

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


def solve(
    structure: StudyLike | RunData,
    *,
    accuracy: float | None = None,
    output: str | None = None,
    design: DesignChoice | None = None,
    set: Overrides | None = None,
) -> Solution:
    """Solve a structure: its keys as a mapping, a study's path or mapping, or a ``design`` of a run.

    The solver refines until its error estimate is within ``accuracy``, by default the structure's own, which
    is mostly 1e-6. It warns if it cannot.
    ``output`` asks for more: ``jones``, ``far_field``, ``poles``, ``field`` or ``settings``.
    ``set`` overrides keys or variables, as ``"KEY=VALUE"``, a list of such, or a mapping.
    Bad input raises ``InputError``.
    """
    is_alone = output is None and design is None and set is None
    plain = _plain_structure(structure) if is_alone else None
    if plain is not None:
        return _solved(plain, accuracy)
    source = open_structure(structure, design, set)
    with source.blamed():
        model = open_model(source)
        tables = parse_objective_tables(source, model)
        part = single_part(model, tables)
        if isinstance(part, UserPart):
            model.expect([table.conditions for table in tables])
            return _with_study_metrics(_answered(part, output), part, None)
        assert isinstance(part, BuiltInPart)
        solution = _with_study_metrics(_solved(part.structure(), accuracy, part), part, accuracy)
        warn_of_figures(model, solution.metrics)
        if output is None:
            return solution
        name = output.strip().lower()
        axes = [axis for table in tables for axis in table.conditions.axes]
        accuracy = checked_accuracy(accuracy, model.accuracy)
        made = _output(part, name, accuracy, axes)
        warn_if_inaccurate(made.error_estimate, accuracy)
        estimate = max(solution.error_estimate or 0.0, made.error_estimate)
        return replace(
            solution, error_estimate=estimate, _output_name=name, _output=part.in_users_units(made)
        )


def _plain_structure(keys: Any) -> Structure | None:
    """The structure, if its keys need no conversion. A solve can be faster than a walk through them."""
    name = keys.get("type") if isinstance(keys, Mapping) else None
    if not isinstance(name, str) or name not in STRUCTURES:
        return None
    kind = structure_class(name)
    if any(key in keys for key in schema_of(kind).conductivities):
        return None
    try:
        return kind.parse({key: value for key, value in keys.items() if key != "type"})
    except InputError:
        return None  # the full path converts what it can, and explains the rest


def _solved(structure: Structure, accuracy: float | None, part: BuiltInPart | None = None) -> Solution:
    accuracy = checked_accuracy(accuracy, structure.accuracy_for(structure.model_fields_set))
    try:
        response = structure.solve(accuracy)
    except InputError as error:
        raise error.under("structure") from None
    warn_if_inaccurate(response.error_estimate, accuracy)
    warn_past_limits([structure])
    metrics = partial(_metrics, structure, response, part)
    return Solution(response.error_estimate, (part or structure).notes(), response.to_dict, metrics)


def _metrics(structure: Structure, response: Response, part: BuiltInPart | None) -> dict[str, ValueWithUnit]:
    metrics = {}
    for metric in structure.usual_metrics():
        quantity = structure.quantity(metric.name)
        reading = structure.geometry(metric.name) if quantity.geometric else response.read(metric)
        value = abs(reading) if quantity.kind == "wave" else reading.real
        if part is None:
            metrics[str(metric)] = ValueWithUnit(
                value, unit_name(structure.own_unit.name, quantity.length_power)
            )
        else:
            factor = part.per_own_unit(metric.name, part.nominal)
            metrics[str(metric)] = ValueWithUnit(value * factor, part.model.metric_units.unit_of(metric))
    return metrics


def _with_study_metrics(solution: Solution, part: Part, accuracy: float | None) -> Solution:
    """With the study's formulas, and with each metric in dB or % if its limit is."""
    units = part.model.metric_units
    metrics = part.with_one_value(list(dict.fromkeys([*units.reported(), *units.converted()])))
    if not metrics:
        return solution
    try:
        values, estimate, _ = part.report(metrics, Line(), checked_accuracy(accuracy, part.model.accuracy))
    except SolverFault as fault:
        raise InputError("structure", f"the solver failed: {fault}") from None
    added = dict(zip(map(str, metrics), values[0].tolist(), strict=True))
    readings = {name: ValueWithUnit(value, units.unit_of(name)) for name, value in added.items()}
    return replace(
        solution,
        error_estimate=solution.error_estimate and max(solution.error_estimate, float(estimate[0])),
        _numbers=partial(dict, solution._numbers(), metrics=added),
        _read_metrics=partial(dict, solution._readings, **readings),
    )


def _answered(part: UserPart, output: str | None) -> Solution:
    """The metrics at the working point, and as an output any that run along a band."""
    if output is not None:
        raise InputError("output", "your own solver has no further outputs; remove it")
    try:
        metrics = part.usual_metrics()
        columns = part.measure(metrics, Line(), part.model.accuracy).columns
        values = part.derive(metrics, Line(), columns)[0].tolist() if metrics else []
        response = part.response()
    except SolverFault as fault:
        raise InputError("structure", f"the solver failed: {fault}") from None
    readings = {str(metric): ValueWithUnit(value) for metric, value in zip(metrics, values, strict=True)}
    numbers = {str(metric): column.item() for metric, column in columns.items()}
    pairs = {name: [each.real, each.imag] for name, each in numbers.items() if isinstance(each, complex)}
    return Solution(None, (), partial(dict, numbers | pairs), partial(dict, readings), "response", response)


def _output(part: BuiltInPart, name: str, accuracy: float, axes: list[Axis]) -> Output:
    structure, scale, kappa, _ = part.nominal
    if name not in structure.outputs:
        raise InputError(
            "output", f"{part.model.type_name} has no '{name}'; {suggest(name, structure.outputs)}"
        )
    with under("structure"):
        return structure.output(name, accuracy, frequency_band(axes, kappa, scale))

"""The data file of a fit: which of its columns hold the metrics, and which the conditions."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from forward.errors import InputError
from forward.metrics import Metric
from inverse_design.reading.columns import Picked, columns_line, find_columns, listed_headings, pick_columns
from inverse_design.reading.headings import parse_heading
from inverse_design.reading.limits import MOST_FITTED_ROWS
from inverse_design.reading.tables import Column, Table, read_table
from inverse_design.reading.touchstone import is_touchstone
from inverse_design.reading.units import find_si_unit
from inverse_design.study_file.conditions.over import listed_axis, product
from inverse_design.study_file.conditions.swept import ERROR, Role, Swept
from inverse_design.study_file.metrics.arithmetic import WAVE
from inverse_design.study_file.models.model import Model
from inverse_design.study_file.source import under
from objectives.conditions import Axis, Conditions

VALUE = "value"  # under ``columns``, the name of a fit's one metric

_LIKELY_UNITS = {"frequency": "GHz", "wavelength": "mm"}
_FREQUENCY_NAMES = re.compile(r"f|freq\.?|frequen(?:cy|cies|z)|fréquence|stimulus", re.IGNORECASE)


class MeasuredColumns(NamedTuple):
    """The columns of one metric; or of those that its formula is made of, as ``s21`` serves ``db(s21)``."""

    text: str  # as the study names the metric
    columns: dict[Metric, tuple[Column, ...]]


class Measurements(NamedTuple):
    """A row of the table for each condition."""

    table: Table
    conditions: Conditions
    metrics: tuple[MeasuredColumns, ...]


def read_measurements(
    path: Path, metrics: Sequence[str], columns: Any, sheet: Any, model: Model
) -> Measurements:
    """Without ``columns``, the metrics are found by their headings, and every other column is a condition."""
    table = read_table(path, sheet)
    if len(table.lines) > MOST_FITTED_ROWS:
        raise table.error(f"has more than {MOST_FITTED_ROWS:,} rows; average or thin them")
    data = _DataFile(table, metrics, model, None if columns is None else pick_columns(table, columns))
    measured = tuple(map(data.measured, metrics))
    used = [column for each in measured for columns in each.columns.values() for column in columns]
    axes = [data.axis(name, column) for name, column in data.conditions(used).items()]
    if not axes:
        fix = "add a column for the key that was changed" + ("" if columns is None else ", under 'columns'")
        raise table.error(f"has no conditions; {fix}")
    ordered = product(axes, most=MOST_FITTED_ROWS ** len(axes)).axes
    return Measurements(table, Conditions(ordered, paired=True), measured)


class _DataFile:
    """A table's columns under our names: those that ``columns`` gives them, or else their own."""

    def __init__(self, table: Table, metrics: Sequence[str], model: Model, picked: Picked | None) -> None:
        self.table = table
        self.texts = metrics
        self.model = model
        self.picked = picked
        self.is_network = is_touchstone(table.path)

    def measured(self, text: str) -> MeasuredColumns:
        catalogue = self.model.catalogue
        with under("metric"):
            metric = catalogue.metric(text)
        value = [VALUE] if len(self.texts) == 1 else []
        names = [text, str(metric), *value] if self.picked is None else [*value, text, str(metric)]
        if own := next(filter(None, map(self._called, names)), None):
            return MeasuredColumns(text, {metric: own})
        inputs = {each: self._called(str(each)) for each in catalogue.primitives([metric])}
        if all(inputs.values()) and not any(map(catalogue.is_variable, catalogue.parts_of(metric))):
            return MeasuredColumns(text, inputs)
        if self.picked is not None:
            raise InputError("columns", f"names no column for {text}; {self._advice()}")
        raise InputError(text, f"no column has this name; {self._advice()}", str(self.table.path))

    def conditions(self, used: Sequence[Column]) -> dict[str, Column]:
        """The columns that hold no metric, under our names. A Touchstone file's is its frequency."""
        if self.picked is None and not self.is_network:
            return self._by_heading([column for column in self.table.unchecked if column not in used])
        found = {}
        for name, (column, *second) in (self.picked or {}).items():
            if column in used or self._is_other_metric(name):
                continue
            if second:
                raise InputError(f"columns.{name}", "is no metric of this fit, so it takes one column")
            found[name] = column
        return found or ({"frequency": self.table.unchecked[0]} if self.is_network else {})

    def axis(self, name: str, column: Column) -> Axis:
        """The values of a condition."""
        try:
            key = self._key(name)
        except InputError as error:
            problem = f"{error.problem}{'' if error.problem.endswith('?') else ';'} {self._advice()}"
            if self.picked is not None:
                raise InputError(f"columns.{name}", problem) from None
            raise InputError(str(column), problem, str(self.table.path)) from None
        try:
            return self._axis(key, self.table.checked(column))
        except InputError as error:
            raise (
                error if error.file else InputError(str(column), error.problem, str(self.table.path))
            ) from None

    def _by_heading(self, columns: Sequence[Column]) -> dict[str, Column]:
        named = {column.name: column for column in columns}
        if len(named) < len(columns):
            raise self.table.error(f"has columns to spare, or two of one name; {self._advice()}")
        return named

    def _axis(self, key: Swept, column: Column) -> Axis:
        axis = listed_axis(key, column.values, converts_units=not self.model.is_user_solver)
        unit = axis.key.unit if column.heading.is_plain else find_si_unit(column.tag)
        needs_unit = key.role is Role.FREQUENCY and key.path in _LIKELY_UNITS
        if unit is None and (needs_unit or not column.heading.is_plain):
            name = f"{key.path} [{_LIKELY_UNITS.get(key.path, '-')}]"
            fix = f"head it like {name}, or write \"{name}\" = {column.number} under 'columns'"
            raise InputError("", f"has no unit that is known; {fix}")
        return Axis(axis.key._replace(unit=unit), axis.values)

    def _key(self, name: str) -> Swept:
        if not name:
            raise InputError("", "has no name")
        try:
            key = self.model.key_of(name)
        except InputError:
            if not _FREQUENCY_NAMES.fullmatch(name):
                raise
            key = self.model.key_of("frequency")
        if key == ERROR:
            raise InputError("", "is no key of the structure")
        return key

    def _called(self, name: str) -> tuple[Column, ...]:
        """The column of one of our names, or the two parts of a complex number."""
        if self.picked is not None:
            found = [columns for ours, columns in self.picked.items() if parse_heading(ours).is_called(name)]
            if found or not self.is_network:
                return found[0] if found else ()
        headed = find_columns(self.table, name)
        if len(headed) > 2 or len({column.heading.form for column in headed}) < len(headed):
            raise self.table.error(f"several columns are named {name}; {self._advice()}")
        return tuple(map(self.table.checked, headed))

    def _is_other_metric(self, name: str) -> bool:
        """One ``columns`` line may serve several fits, so a metric that this one omits is ignored."""
        is_key = name in self.model.variables.terms or name.lower() in self.model.keys
        return (
            not is_key and self.model.catalogue.quantity(Metric(name.lower().partition("[")[0])) is not None
        )

    def _advice(self) -> str:
        """The file's headings, and our best guess at the line to write."""
        if self.is_network:
            fix = """fit one of these, or pick one for a power, as in columns = { value = "s21" }"""
            return f"{listed_headings(self.table)}; {fix}"
        metrics = {VALUE if len(self.texts) == 1 else text: self._likely(text) for text in self.texts}
        used = [column for columns in metrics.values() for column in columns]
        spare = [column for column in self.table.unchecked if column not in used]
        keys: Picked = {path: (column,) for column in spare if (path := self._likely_key(column))}
        line = columns_line((keys or {"frequency": self.table.unchecked[:1]}) | metrics)
        return f"{listed_headings(self.table)}; pick those of the fit, as in {line}"

    def _likely(self, text: str) -> tuple[Column, ...]:
        """The columns whose headings mention a metric's input, as ``dB(S(2,1))`` mentions s21."""
        catalogue = self.model.catalogue
        metric = catalogue.metric(text)
        inputs = [_letters(str(each)) for each in catalogue.primitives([metric])]
        found = [
            column for column in self.table.unchecked if any(each in _letters(column.name) for each in inputs)
        ]
        is_in_parts = any(column.heading.form == "real" for column in found)
        count = 2 if is_in_parts or catalogue.kind(metric).kind is WAVE else 1
        return tuple(found[:count] or self.table.unchecked[1:][-count:] or self.table.unchecked)

    def _likely_key(self, column: Column) -> str:
        try:
            return self._key(column.name).path
        except InputError:
            return ""


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())

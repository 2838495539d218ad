"""Data files: measured values with their conditions."""

from pathlib import Path
from typing import NamedTuple

from forward.errors import InputError
from inverse_design.reading.tables import Column, read_table
from inverse_design.reading.units import Unit
from inverse_design.study_file.conditions.over import MOST_CONDITIONS, KeyOf, listed_axis, product
from inverse_design.study_file.conditions.swept import ERROR
from objectives.conditions import Axis, Conditions


class Measurements(NamedTuple):
    """One value of a metric for each condition."""

    conditions: Conditions
    values: tuple[float, ...]
    unit: Unit | None


def read_measurements(path: Path, metric: str, key_of: KeyOf, converts_units: bool) -> Measurements:
    """A table with one column of the metric. Every other column is a key of the structure."""
    columns = read_table(path).columns
    for column in columns:
        if not (column.unit or column.heading.is_plain):
            raise InputError(str(column), "has no known unit; other columns hold plain numbers", str(path))
    measured = next((column for column in columns if _squeezed(column.name) == _squeezed(metric)), None)
    if measured is None:
        found = ", ".join(column.name for column in columns if column.name) or "no header"
        raise InputError(
            metric, f"no column has this name (found: {found}); name one so in the header", str(path)
        )
    _refuse_words(measured, path)
    if len(measured.values) > MOST_CONDITIONS:
        raise InputError("", f"has more than {MOST_CONDITIONS:,} rows; average or thin them", str(path))
    axes = [_axis(column, key_of, converts_units, path) for column in columns if column is not measured]
    if not axes:
        raise InputError("", "has no conditions; add a column for the key that was changed", str(path))
    ordered = product(axes, most=MOST_CONDITIONS ** len(axes)).axes
    return Measurements(Conditions(ordered, paired=True), tuple(map(float, measured.values)), measured.unit)


def _axis(column: Column, key_of: KeyOf, converts_units: bool, path: Path) -> Axis:
    try:
        key = key_of(column.name)
        if key == ERROR:
            raise InputError("", "is no key of the structure; remove the column")
        axis = listed_axis(key, column.values, converts_units)
    except InputError as error:
        raise InputError(f"column '{column.name}'", error.problem, str(path)) from None
    return Axis(axis.key._replace(unit=column.unit or axis.key.unit), axis.values)


def _refuse_words(column: Column, path: Path) -> None:
    if isinstance(column.values[0], str):
        raise InputError(f"column '{column.name}'", "holds words; it must hold numbers", str(path))


def _squeezed(name: str) -> str:
    return "".join(name.lower().replace("_", " ").split())

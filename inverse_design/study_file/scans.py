"""The file of a scan: which columns are x and height, their units, and the points with no reading."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError, suggest
from inverse_design.reading.columns import columns_line, listed_headings, pick_columns
from inverse_design.reading.dropouts import find_dropouts
from inverse_design.reading.tables import Column, Table, read_table
from inverse_design.reading.units import Unit, parse_unit
from inverse_design.study_file.source import under

# The keys that may stand beside ``file``.
SCAN_KEYS = ("unit", "columns", "sheet")

_USUAL_NAMES = {"x": ("x", "position", "lateral", "distance"), "height": ("height", "z", "h", "y", "profile")}


def read_scan(path: Path, keys: Mapping[str, Any]) -> Floats:
    """Rows of x and height, in metres. The height is NaN where the gauge had no reading."""
    table = read_table(path, keys.get("sheet"))
    x, height = _picked(table, keys["columns"]) if "columns" in keys else _both(table)
    with under("unit"):
        given = parse_unit(str(keys["unit"])) if "unit" in keys else None
    rows = np.column_stack([table.numbers(x), table.numbers(height)])
    rows[find_dropouts(rows[:, 1]), 1] = np.nan
    return rows * [_unit(table, column, given).si for column in (x, height)]


def _picked(table: Table, written: Any) -> tuple[Column, Column]:
    picked = {name.lower(): columns for name, columns in pick_columns(table, written).items()}
    for name in picked.keys() - _USUAL_NAMES.keys():
        raise InputError(f"columns.{name}", f"unknown key; {suggest(name, _USUAL_NAMES)}")
    for name in _USUAL_NAMES:
        if len(picked.get(name, ())) != 1:
            raise InputError(f"columns.{name}", f"must name one column; {listed_headings(table)}")
    return picked["x"][0], picked["height"][0]


def _both(table: Table) -> tuple[Column, Column]:
    """x comes first, unless the headings say the opposite."""
    columns = table.unchecked
    if len(columns) == 2:
        first, second = table.columns
        is_reversed = _named(table, "height") is first and _named(table, "x") is second
        return (second, first) if is_reversed else (first, second)
    problem = f"a scan has two columns, x and height, and {listed_headings(table)}"
    if len(columns) > 2:
        x, height = _named(table, "x") or columns[-2], _named(table, "height") or columns[-1]
        problem += f"; pick them beside 'file', as in {columns_line({'x': (x,), 'height': (height,)})}"
    raise table.error(problem)


def _named(table: Table, ours: str) -> Column | None:
    named = {column.name.casefold(): column for column in table.unchecked}
    return next((named[name] for name in _USUAL_NAMES[ours] if name in named), None)


def _unit(table: Table, column: Column, given: Unit | None) -> Unit:
    """Brackets in a comment above the rows may be a mere remark, so ``unit`` overrules what they hold."""
    name = table.path.name
    unit = column.unit or given
    if not (column.unit or column.heading.is_plain or table.header_is_comment):
        try:
            unit = parse_unit(column.tag)
        except InputError as error:
            raise table.error(f"{column}: {error.problem}") from None
    if unit is None or unit.dimension != "length":
        raise InputError("unit", f'is missing; add unit = "mm", or head {name} with: x [mm], height [mm]')
    is_in_header = any(column == other for other in table.unchecked)  # else ``columns`` gave the unit
    if given and is_in_header and unit != given:
        raise InputError("unit", f"contradicts the header of {name}, which has {unit.symbol}; remove it")
    return unit

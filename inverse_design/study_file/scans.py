"""Files that stand for a profile: a scan of x and height, or a retarder's table. Their columns and units."""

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

# Our two columns, each with the headings by which it is known.
Names = Mapping[str, tuple[str, ...]]
_SCAN: Names = {"x": ("x", "position", "lateral", "distance"), "height": ("height", "z", "h", "y", "profile")}
_RETARDER: Names = {
    "phi_deg": ("phi_deg", "phi", "φ", "rotation", "angle", "phi_rad"),
    "tau_deg": ("tau_deg", "tau", "τ", "retardance", "phase", "tau_rad"),
}


def read_profile_file(
    path: Path, table_type: Any, keys: Mapping[str, Any]
) -> dict[str, tuple[Any, Unit | None]]:
    """The keys that take the place of ``file`` in a table of this type: each one's value, and its unit."""
    if table_type == "retarder":
        return {name: (angles, None) for name, angles in read_retarder(path, keys).items()}
    return {"file": (read_scan(path, keys), parse_unit("m"))}


def read_retarder(path: Path, keys: Mapping[str, Any]) -> dict[str, tuple[float, ...]]:
    """The rotations and the retardances, in degrees. So are the file's, unless a heading says radians."""
    if "unit" in keys:
        raise InputError(
            "unit", "is for a scan; a retarder's table is in degrees, unless its headings say [rad]"
        )
    table = read_table(path, keys.get("sheet"))
    angles = {}
    for name, column in zip(_RETARDER, _columns(table, keys, _RETARDER), strict=True):
        unit = (column.tag or column.name.rpartition("_")[2]).casefold()
        if column.tag and not unit.startswith(("rad", "deg", "°", "-")):
            raise table.error(f"{column}: is an angle; give it in [deg] or [rad]")
        numbers = table.numbers(column)
        angles[name] = tuple(
            (np.degrees(numbers) if unit.startswith("rad") else np.asarray(numbers)).tolist()
        )
    return angles


def read_scan(path: Path, keys: Mapping[str, Any]) -> Floats:
    """Rows of x and height, in metres. The height is NaN where the gauge had no reading."""
    table = read_table(path, keys.get("sheet"))
    x, height = _columns(table, keys, _SCAN)
    with under("unit"):
        given = parse_unit(str(keys["unit"])) if "unit" in keys else None
    rows = np.column_stack([table.numbers(x), table.numbers(height)])
    rows[find_dropouts(rows[:, 1]), 1] = np.nan
    return rows * [_unit(table, column, given).si for column in (x, height)]


def _columns(table: Table, keys: Mapping[str, Any], names: Names) -> tuple[Column, Column]:
    return _picked(table, keys["columns"], names) if "columns" in keys else _both(table, names)


def _picked(table: Table, written: Any, names: Names) -> tuple[Column, Column]:
    picked = {name.lower(): columns for name, columns in pick_columns(table, written).items()}
    for name in picked.keys() - names.keys():
        raise InputError(f"columns.{name}", f"unknown key; {suggest(name, names)}")
    for name in names:
        if len(picked.get(name, ())) != 1:
            raise InputError(f"columns.{name}", f"must name one column; {listed_headings(table)}")
    first, second = (picked[name][0] for name in names)
    return first, second


def _both(table: Table, names: Names) -> tuple[Column, Column]:
    """They come in our order, unless the headings say the opposite."""
    columns = table.unchecked
    named = [_named(table, usual) for usual in names.values()]
    if len(columns) == 2:
        first, second = table.columns
        return (second, first) if named[0] is second and named[1] is first else (first, second)
    problem = f"needs two columns, {' and '.join(names)}, and {listed_headings(table)}"
    if len(columns) > 2:
        guessed: dict[str, tuple[Column, ...]] = {
            name: (own or last,) for name, own, last in zip(names, named, columns[-2:], strict=True)
        }
        problem += f"; pick them beside 'file', as in {columns_line(guessed)}"
    raise table.error(problem)


def _named(table: Table, usual: tuple[str, ...]) -> Column | None:
    named = {column.name.casefold(): column for column in table.unchecked}
    return next((named[name] for name in usual if name in named), None)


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

"""The key ``columns``, which picks columns of a table: our name = its heading, or its number from 1."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from forward.errors import MOST_NAMES_LISTED, InputError
from inverse_design.reading.headings import Heading, is_tag, parse_heading
from inverse_design.reading.tables import Column, Table
from inverse_design.reading.text import quoted

# Our names, each with its column, or with the two of a complex number.
Picked = dict[str, tuple[Column, ...]]

_EXAMPLE = 'write, say, columns = { frequency = "Freq", value = 2 }'


def pick_columns(table: Table, written: Any) -> Picked:
    """A unit in brackets behind our name, as in ``"height [um]"``, becomes the tag of the column."""
    if not isinstance(written, Mapping) or not written:
        raise InputError("columns", f"must be a table of our names and the file's columns; {_EXAMPLE}")
    picked: Picked = {}
    for ours, theirs in _flattened(written):
        try:
            heading = parse_heading(ours) if ours.endswith(("]", ")")) else Heading(ours, ours)
            if heading.name in picked:
                raise InputError("", "is given twice; keep one")
            picked[heading.name] = _tagged(_columns(table, theirs), heading.tag)
        except InputError as error:
            raise error.under(f"columns.{ours}") from None
    used = [column.number for columns in picked.values() for column in columns]
    for number in used:
        if used.count(number) > 1:
            raise InputError("columns", f"picks column {number} twice; {listed_headings(table)}")
    return picked


def find_columns(table: Table, name: str) -> list[Column]:
    """The columns under a heading, with its unit or without."""
    return [column for column in table.unchecked if column.heading.text and column.heading.is_called(name)]


def listed_headings(table: Table) -> str:
    """The file's columns, as a message lists them."""
    columns = table.unchecked
    if not any(column.heading.text for column in columns):
        return f"{table.path.name} has no header, and {len(columns)} columns"
    listed = [f"{column.number} {quoted(column.heading.text)}" for column in columns[:MOST_NAMES_LISTED]]
    more = ", ..." if len(columns) > MOST_NAMES_LISTED else ""
    return f"the columns of {table.path.name} are: {', '.join(listed)}{more}"


def columns_line(picked: Picked) -> str:
    """The line of a study that picks these columns."""
    entries = []
    for name, columns in picked.items():
        theirs = [column.heading.text or column.number for column in columns]
        key = name if re.fullmatch(r"\w+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)
        entries.append(f"{key} = {json.dumps(theirs if len(theirs) > 1 else theirs[0], ensure_ascii=False)}")
    return f"columns = {{ {', '.join(entries)} }}"


def _flattened(written: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads ``profile.a = 2`` as a table within a table."""
    for name, theirs in written.items():
        if isinstance(theirs, Mapping) and theirs:
            yield from _flattened(theirs, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}".strip(), theirs


def _columns(table: Table, theirs: Any) -> list[Column]:
    wanted = theirs if isinstance(theirs, list | tuple) else [theirs]
    if len(wanted) not in (1, 2):
        raise InputError("", "takes one column, or two for a complex number")
    return [table.checked(_column(table, each)) for each in wanted]


def _column(table: Table, wanted: Any) -> Column:
    if isinstance(wanted, bool) or not isinstance(wanted, str | int | float):
        raise InputError("", f"must be a heading or a number from 1; got {repr(wanted)[:80]}")
    found = find_columns(table, wanted) if isinstance(wanted, str) else []
    found = [column for column in found if column.heading.text == wanted] or found
    found = found or [column for column in table.unchecked if wanted in (column.number, str(column.number))]
    if len(found) == 1:
        return found[0]
    cause = "several columns are called" if found else "there is no column"
    name = quoted(wanted) if isinstance(wanted, str) else f"{wanted}"
    raise InputError("", f"{cause} {name}; {listed_headings(table)}")


def _tagged(columns: list[Column], tag: str) -> tuple[Column, ...]:
    """Two columns may have two tags, as in ``"s21 [dB, rad]"``."""
    tags = [part.strip() for part in tag.split(",")] + [""]
    return tuple(map(_with_tag, columns, tags))


def _with_tag(column: Column, tag: str) -> Column:
    if not tag:
        return column
    said, ours = column.heading, column.heading._replace(tag=tag)
    has_unit = is_tag(said.tag) and not said.is_plain and said.form != "magnitude"
    if has_unit and tag != "-" and (said.unit, said.form) != (ours.unit, ours.form):
        raise InputError("", f"contradicts the heading {quoted(said.text)}; remove the unit from our name")
    return replace(column, heading=ours)

"""A study, from a TOML or JSON file or from a mapping, as plain dictionaries and lists of bounded size."""

import json
import re
import sys
import tomllib
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

from forward.errors import InputError
from inverse_design.reading.limits import MOST_LIST_ITEMS, MOST_NESTING, MOST_STUDY_BYTES, MOST_STUDY_VALUES
from inverse_design.reading.syntax import syntax_error, tidy_json, tidy_toml
from inverse_design.reading.text import quoted, read_text

_TOO_DEEP = f"tables and lists are nested deeper than the limit of {MOST_NESTING} levels"
_TOO_LARGE = "a whole number is too large"
_OPENS_AN_OBJECT = re.compile(r"(?:\s|(?:#|//).*)*+(?:\{|/\*)")
_TOML_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")


def read_document(path: Path) -> dict[str, Any]:
    """The study in a file: JSON if its name or its first bracket says so, and otherwise TOML."""
    text = read_text(path, MOST_STUDY_BYTES)
    try:
        if not text.strip():
            raise InputError("", "the file is empty; a study needs at least a [structure] table")
        is_json = path.suffix.lower() == ".json" or _OPENS_AN_OBJECT.match(text)
        return checked_copy(_parse_json(text) if is_json else _parse_toml(text))
    except InputError as error:
        raise error.in_file(str(path)) from None
    except RecursionError:
        raise InputError("", _TOO_DEEP, str(path)) from None
    except ValueError:  # both parsers leave Python's limit on the digits of an integer uncaught
        raise InputError("", _TOO_LARGE, str(path)) from None


def checked_copy(mapping: Mapping[str, Any]) -> dict[str, Any]:
    """A deep copy within the limits, with arrays as lists, numpy's scalars as Python's and paths as text."""
    if not isinstance(mapping, Mapping):
        raise InputError("", f"a study is a table of keys and values, not a {type(mapping).__name__}")
    return _Copier().table(mapping, depth=1)


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(tidy_toml(text))
    except tomllib.TOMLDecodeError as error:
        place = _TOML_PLACE.search(str(error))
        line = int(place[1]) if place and place[1] else text.rstrip().count("\n") + 1
        raise syntax_error("TOML", _TOML_PLACE.sub("", str(error)), text, line) from None


def _parse_json(text: str) -> Any:
    try:
        return json.loads(tidy_json(text), object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        raise syntax_error("JSON", error.msg.removesuffix(" at"), text, error.lineno) from None


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError("", f"the key {quoted(key)} is given twice in one table; remove one")
        table[key] = value
    return table


class _Copier:
    """Counts values as it copies, since a few lists that share their items can stand for billions."""

    def __init__(self) -> None:
        self.values = 0

    def table(self, mapping: Mapping[Any, Any], depth: int) -> dict[str, Any]:
        self._admit(len(mapping), depth)
        for key in mapping:
            if not isinstance(key, str):
                raise InputError("", f"a key must be text, and {quoted(str(key))} is not; put it in quotes")
        return {key: self._value(key, value, depth) for key, value in mapping.items()}

    def _value(self, key: str | int, value: Any, depth: int) -> Any:
        if type(value) in (float, str, bool):
            return value
        try:
            return self._plain(value, depth)
        except InputError as error:
            raise error.under(str(key)) from None

    def _plain(self, value: Any, depth: int) -> Any:
        if isinstance(value, int):
            if abs(value) > sys.float_info.max:
                raise InputError("", _TOO_LARGE)
            return value
        if isinstance(value, dict | Mapping):
            return self.table(value, depth + 1)
        if isinstance(value, list | tuple | range) or _is_array(value):
            self._admit(len(value), depth + 1)
            return [self._value(index, item, depth + 1) for index, item in enumerate(value)]
        if isinstance(value, PurePath):
            return str(value)
        return value.item() if getattr(value, "ndim", None) == 0 else value

    def _admit(self, length: int, depth: int) -> None:
        self.values += length
        if depth > MOST_NESTING:
            raise InputError("", _TOO_DEEP)
        if length > MOST_LIST_ITEMS:
            raise InputError("", f"has {length:,} items, and the limit is {MOST_LIST_ITEMS:,}")
        if self.values > MOST_STUDY_VALUES:
            raise InputError("", f"the study holds more than the limit of {MOST_STUDY_VALUES:,} values")


def _is_array(value: Any) -> bool:
    """Whether this is a numpy array or a pandas column, told without importing either."""
    return hasattr(type(value), "tolist") and getattr(value, "ndim", 0) > 0

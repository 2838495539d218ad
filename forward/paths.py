"""Nested keys, addressed by paths such as ``profile.a`` and ``gaps.0``."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

Steps = tuple[str | int, ...]


def steps_of(path: str) -> Steps:
    """The table keys and list positions along a path."""
    return tuple(int(part) if part.isdecimal() else part for part in path.split("."))


def value_at(keys: Any, steps: Steps) -> Any:
    """The value at a path, or None if there is none."""
    for step in steps:
        in_list = isinstance(keys, list | tuple) and isinstance(step, int) and step < len(keys)
        if not (in_list or (isinstance(keys, Mapping) and step in keys)):
            return None
        keys = keys[step]
    return keys


def with_value(keys: Any, steps: Sequence[str | int], value: Any) -> Any:
    """A copy with one value replaced. Only the tables and lists along the path are copied."""
    if not steps:
        return value
    copy: Any = dict(keys) if isinstance(keys, dict) else list(keys)
    copy[steps[0]] = with_value(keys[steps[0]], steps[1:], value) if len(steps) > 1 else value
    return copy


def leaves(keys: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every value that is neither a table nor a list, with its path."""
    if isinstance(keys, Mapping | list | tuple):
        for name, inner in keys.items() if isinstance(keys, Mapping) else enumerate(keys):
            yield from leaves(inner, f"{path}.{name}" if path else str(name))
    else:
        yield path, keys

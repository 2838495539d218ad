"""A study's keys, as its author wrote them."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from inverse_design.study_file.values.terms import has_bounds, is_range

MOST_ITEMS = 12  # of a list; the whole study stands at the foot of the page


def working_point(tables: Mapping[str, Any], variables: Collection[str]) -> list[tuple[str, str]]:
    """The keys that are not searched, and the conditions that are swept."""
    keys = [pair for name in ("structure", "variables") for pair in _entries(tables.get(name, {}), "")]
    for table in (*tables.get("objective", ()), *tables.get("constraint", ())):
        keys += _entries({key: value for key, value in table.items() if key.strip().lower() == "over"}, "")
    searched = {name.lower() for name in variables}  # other choices are passed to a user's solver as they are
    fixed = [(path, value) for path, value in keys if not (has_bounds(value) or path.lower() in searched)]
    return list(dict.fromkeys((path, _text(value)) for path, value in fixed))


def ranges(tables: Mapping[str, Any]) -> dict[str, str]:
    """The range of each variable, by its name in lower case."""
    keys = [pair for name in ("structure", "variables") for pair in _entries(tables.get(name, {}), "")]
    return {path.lower(): _text(value) for path, value in keys if is_range(value)}


def _entries(written: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Tables are taken apart, and so are lists that hold tables. A range or a band stays whole."""
    inner: Any = ()
    if isinstance(written, dict) and not (path and (_ends(written) or is_range(written))):
        inner = written.items()
    elif isinstance(written, list) and _holds_table(written):
        inner = enumerate(written)
    else:
        yield path, written
    for step, value in inner:
        yield from _entries(value, f"{path}.{step}" if path else step)


def _holds_table(written: Any) -> bool:
    return isinstance(written, dict) or (isinstance(written, list) and any(map(_holds_table, written)))


def _ends(table: Mapping[str, Any]) -> tuple[Any, Any] | None:
    keys = {key.strip().lower(): value for key, value in table.items()}
    pairs = [
        (keys[low], keys[high]) for low, high in (("min", "max"), ("from", "to")) if {low, high} <= set(keys)
    ]
    return pairs[0] if pairs else None


def _text(written: Any) -> str:
    if isinstance(written, list):
        more = [f"… {len(written):,} in all"] if len(written) > MOST_ITEMS else []
        return f"[{', '.join([*map(_text, written[:MOST_ITEMS]), *more])}]"
    if isinstance(written, dict) and (_ends(written) or is_range(written)):
        return _range_text({key.strip().lower(): value for key, value in written.items()})
    return str(written).lower() if isinstance(written, bool) else str(written)


def _range_text(table: Mapping[str, Any]) -> str:
    if (ends := _ends(table)) is None:
        return f"one of {_text(table['choices'])}" if "choices" in table else str(table)
    text = f"{ends[0]} to {ends[1]}"
    if "step" in table:
        return f"{text}, in steps of {table['step']}"
    return f"{text}, on a log scale" if str(table.get("scale")).strip().lower() == "log" else text

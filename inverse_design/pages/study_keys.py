"""A study's keys, as its author wrote them, but with the values of its formulas."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from forward.errors import InputError
from forward.paths import leaves
from inverse_design.reading.formulas import Name
from inverse_design.study_file.models.model import Model
from inverse_design.study_file.values.terms import Formula, Value, has_bounds, is_formula, is_range

MOST_ITEMS = 12  # of a list; the whole study stands at the foot of the page


def working_point(
    tables: Mapping[str, Any], model: Model, point: Sequence[float] | None
) -> list[tuple[str, str]]:
    """The keys that are not searched, with formulas worked out at a point; and the swept conditions."""
    values = {} if point is None else _formula_values(model, point)
    keys = [
        (path, _with_values(written, f"{name}.{path}", values))
        for name in ("structure", "variables")
        for path, written in _entries(tables.get(name, {}), "")
    ]
    for table in (*tables.get("objective", ()), *tables.get("constraint", ())):
        keys += _entries({key: value for key, value in table.items() if key.strip().lower() == "over"}, "")
    # Other choices are passed to a user's solver as they are.
    searched = {variable.name.lower() for variable in model.box()}
    fixed = [(path, value) for path, value in keys if not (has_bounds(value) or path.lower() in searched)]
    return list(dict.fromkeys((path, _text(value)) for path, value in fixed))


def _formula_values(model: Model, point: Sequence[float]) -> dict[str, str]:
    """By each formula's key in lower case. One that is just a variable has that name beside its value."""
    terms = [*model.variables.terms.values(), *(slot.term for slot in model.template.slots)]
    values = {}
    with suppress(InputError):  # a nearest miss may give a formula no value
        named = model.template.named(point, ())
        for formula in (term for term in terms if isinstance(term, Formula)):
            term, value = formula.expression.term, Value(formula.at(point, named), formula.unit)
            values[formula.key.lower()] = f"{value} ({term.name})" if isinstance(term, Name) else str(value)
    return values


def _with_values(written: Any, key: str, values: Mapping[str, str]) -> Any:
    if isinstance(written, list):
        return [_with_values(item, f"{key}.{place}", values) for place, item in enumerate(written)]
    return values.get(key.lower(), written)


def ranges(tables: Mapping[str, Any]) -> dict[str, str]:
    """The range of each variable, by its name in lower case."""
    keys = [pair for name in ("structure", "variables") for pair in _entries(tables.get(name, {}), "")]
    return {path.lower(): _text(value) for path, value in keys if is_range(value)}


def _entries(written: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Tables are taken apart, as are lists of tables or of rows of formulas. A range stays whole."""
    inner: Any = ()
    if isinstance(written, dict) and not (path and (_ends(written) or is_range(written))):
        inner = written.items()
    elif isinstance(written, list) and (_holds_table(written) or _holds_rows_of_formulas(written)):
        inner = enumerate(written)
    else:
        yield path, written
    for step, value in inner:
        yield from _entries(value, f"{path}.{step}" if path else step)


def _holds_table(written: Any) -> bool:
    return isinstance(written, dict) or (isinstance(written, list) and any(map(_holds_table, written)))


def _holds_rows_of_formulas(written: list[Any]) -> bool:
    is_nested = 1 < len(written) <= MOST_ITEMS and all(isinstance(item, list) for item in written)
    return is_nested and any(is_formula(leaf) for _, leaf in leaves(written))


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

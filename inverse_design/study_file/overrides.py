"""A study with some of its numbers replaced: by ``--set``, or by those of a design."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from forward.errors import InputError, suggest
from forward.paths import Steps, leaves, steps_of, with_value
from inverse_design.reading.documents import checked_copy
from inverse_design.study_file.models.built_in import BuiltInModel
from inverse_design.study_file.models.model import Model
from inverse_design.study_file.source import Source, under
from inverse_design.study_file.study import Study, open_model
from inverse_design.study_file.values.template import value_at, with_key
from inverse_design.study_file.values.terms import (
    Value,
    is_number,
    parse_range,
    parse_values,
    reads_as_number,
)

Overrides = str | Sequence[str] | Mapping[str, Any]

# Each of these keys says all that the other would, so setting one drops the other.
ALTERNATIVES = {"frequency": "wavelength", "wavelength": "frequency"}
_RANGE_KEY = re.compile(r"\.(min|max|start|step|scale|choices\.\d+)$")


def overridden(source: Source, overrides: Overrides | None) -> Source:
    """The study with each named variable, or else each key of its structure, set to a new value."""
    for name, value in _entries(overrides or {}):
        with source.blamed():
            model = open_model(source)
            with under(f"set.{name}"):
                source = replace(source, tables=_with_override(source.tables, model, name, value))
    return source


def pinned(study: Study, point: Sequence[float]) -> Source:
    """The study of one design: each range is at its value, in its own unit, and a family is spelled out."""
    model, tables = study.model, study.source.tables
    for each in model.template.ranges:
        value = Value(each.at(point, {}), each.unit)
        if each in model.variables.ranges:
            tables = with_value(tables, ("variables", each.name), value.written)
        else:
            steps = _as_written(tables["structure"], steps_of(each.name))
            tables = with_value(tables, ("structure", *steps), _fixed(model, value))
    if isinstance(model, BuiltInModel) and model.stage is not None:
        plain = model.part(point).plain()
        spelled = {key: plain[key] for key in model.stage.build(model.stage_point(point))}
        replaced = {*spelled, *model.structure_class.families}
        others = {key: value for key, value in tables["structure"].items() if _folded(key) not in replaced}
        tables = tables | {"structure": others | spelled}
    return replace(study.source, tables=tables)


def _entries(overrides: Overrides) -> Iterator[tuple[str, Any]]:
    if isinstance(overrides, Mapping):
        with under("set"):
            yield from ((str(name), value) for name, value in checked_copy(overrides).items())
        return
    for text in [overrides] if isinstance(overrides, str) else overrides:
        name, _, value = (part.strip() for part in str(text).partition("="))
        if not (name and value):
            raise InputError("set", f"cannot read '{str(text)[:80]}'; write KEY=VALUE, as in theta_deg=30")
        yield from _entries({name: _parsed(value)})


def _parsed(text: str) -> Any:
    """A value as in a study file. A shell has taken the quotes off text, so they are optional."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def _with_override(tables: dict[str, Any], model: Model, name: str, value: Any) -> dict[str, Any]:
    structure, variables = tables["structure"], tables.get("variables", {})
    if name.removeprefix("variables.") in variables:
        return with_value(tables, ("variables", name.removeprefix("variables.")), value)
    steps = _as_written(structure, steps_of(name.removeprefix("structure.")))
    old = value_at(structure, steps)
    path = ".".join(map(str, steps))
    if old is None:
        written = [_RANGE_KEY.sub("", known) for known, _ in leaves(structure)]
        _refuse_unknown(model, path, [*variables, *written])
    if not model.is_user_solver:
        structure = {key: each for key, each in structure.items() if _folded(key) != ALTERNATIVES.get(path)}
    elif model.is_range(old) and (is_number(value) or reads_as_number(value)):
        value = _fixed(model, _in_unit_of_range(value, old))
    return tables | {"structure": with_key(structure, path, value)}


def _refuse_unknown(model: Model, path: str, written: list[str]) -> None:
    """A key that the study leaves out can be set only if the structure declares it."""
    known = written
    if isinstance(model, BuiltInModel):
        if model.schema.kind(steps_of(path.lower())) is not None or path.lower() in model.schema.sizes:
            return
        known = [*written, *model.schema.names]
    raise InputError(
        "", f"is neither a key nor a variable of the study; {suggest(path, dict.fromkeys(known))}"
    )


def _fixed(model: Model, value: Value) -> Any:
    """A user's solver gets lone text as text, so a number with a unit stays a range, of no width."""
    if model.is_user_solver and value.unit is not None:
        return {"min": value.written, "max": value.written}
    return value.written


def _in_unit_of_range(written: Any, table: dict[str, Any]) -> Value:
    earlier = parse_range(table, "", 0)
    if earlier.unit is None and is_number(written):
        return Value(written)
    numbers, unit = parse_values({"range": Value(1, earlier.unit).written, "": written})
    return Value(numbers[""], unit)


def _as_written(keys: Any, steps: Steps) -> Steps:
    """A path in the letter case that the study writes it in."""
    if not steps:
        return ()
    step = steps[0]
    if isinstance(keys, dict) and step not in keys:
        step = next((key for key in keys if _folded(key) == _folded(step)), step)
    return (step, *_as_written(value_at(keys, (step,)), steps[1:]))


def _folded(key: Any) -> str:
    return str(key).strip().lower()

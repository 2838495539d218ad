"""An earlier design as the first point of a search. A study holds it in its ``[start]`` table."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.keys import Kind
from forward.paths import leaves, steps_of
from inverse_design.reading.units import Unit, find_unit
from inverse_design.study_file.models.built_in import BuiltInModel
from inverse_design.study_file.models.model import Model
from inverse_design.study_file.source import folded, under
from inverse_design.study_file.study import Study
from inverse_design.study_file.values.terms import Value, parse_value

START_KEYS = ("folder", "design", "variables")
ROUNDING = 1e-9  # of a range: a change of unit may leave a value on a bound this far outside


class Start(NamedTuple):
    point: Floats
    notes: list[str]
    is_whole: bool  # every variable was given


def start_values(model: Model, point: Sequence[float]) -> dict[str, Any]:
    """A design by the names of its variables and, for a family, of its dimensions, each with its unit."""
    shown = {
        name: Value(value, find_unit(unit)) for name, (value, unit) in model.part(point).variables().items()
    }
    units = _units(model)
    searched = {each.name: Value(x, units.get(each.name)) for each, x in zip(model.box(), point, strict=True)}
    return {name: value.written for name, value in (shown | searched).items()}


def start_of(study: Study) -> Start | None:
    """Each variable takes the earlier value of its name, within its bounds. The others start as usual."""
    if "start" not in study.source.tables:
        return None
    with study.source.blamed(), under("start"):
        given = dict(leaves(folded(study.source.tables["start"], START_KEYS).get("variables", {})))
        return _start(study.model, given)


def _start(model: Model, given: dict[str, Any]) -> Start:
    box, units = model.box(), _units(model)
    if not any(variable.name in given for variable in box):
        theirs = ", ".join(list(given)[:6]) or "none"
        raise InputError("", f"has no variable of this study (it has {theirs}); give them the same names")
    point, notes = usual_point(model), []
    for place, variable in enumerate(box):
        if variable.name in given:
            unit = units.get(variable.name)
            with under(variable.name):
                number = _in_unit(model, variable.name, parse_value(given[variable.name]), unit)
            point[place] = min(max(number, variable.low), variable.high)
            if abs(point[place] - number) > ROUNDING * (variable.high - variable.low):
                was, now = Value(number, unit), Value(point[place], unit)
                notes.append(f"The start of {variable.name}, {was}, lay outside its range; it became {now}.")
    lacking = [variable.name for variable in box if variable.name not in given]
    if lacking:
        notes.append(f"The earlier design has no {', '.join(lacking)}, which started as usual.")
    return Start(point, notes, not lacking)


def _units(model: Model) -> dict[str, Unit | None]:
    return {each.name: each.unit for each in model.template.ranges}


def usual_point(model: Model) -> Floats:
    """Each range at its ``start`` or in its middle, and a family at its first guess."""
    of_family = [variable.value_at(0.5) for variable in model.box()[len(model.template.ranges) :]]
    return np.concatenate([model.template.centre(), [*model.guesses(), of_family][0]])


def _in_unit(model: Model, name: str, value: Value, unit: Unit | None) -> float:
    """A bare length is in the structure's own unit, which this study's size converts."""
    if value.unit == unit:
        return value.number
    dimensions = {each.dimension for each in (value.unit, unit) if each}
    if value.unit and unit and len(dimensions) == 1:
        return value.si / unit.si
    if isinstance(model, BuiltInModel) and dimensions == {"length"}:
        metres = model.bare(model.template.centre())[1].unit
        if metres is not None and model.schema.kind(steps_of(name)) is Kind.LENGTH:
            return value.number * metres / unit.si if unit else value.si / metres
    here = f"in {unit.symbol}" if unit else "a bare number"
    raise InputError(
        "", f"is {value} in the earlier design, but {here} here; give both the same kind of unit"
    )

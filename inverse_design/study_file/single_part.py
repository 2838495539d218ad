"""A study as one structure, for ``solve`` and ``sweep``."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from forward.errors import InputError
from forward.materials import first_order_warnings
from forward.paths import steps_of, value_at, with_value
from forward.structure import Structure
from inverse_design.study_file.conditions.swept import Role
from inverse_design.study_file.models.built_in import BuiltInModel
from inverse_design.study_file.models.model import Model, Part
from inverse_design.study_file.objective_tables import ObjectiveTable
from inverse_design.study_file.study import configure
from inverse_design.study_file.values.terms import Range, Value, is_number
from objectives.conditions import Axis


def single_part(model: Model, tables: Sequence[ObjectiveTable], sweeps: Sequence[Axis] = ()) -> Part:
    """The one part that a model stands for. Each range must be swept, fixed or given a ``start``."""
    if isinstance(model, BuiltInModel) and model.family_names:
        problem = "stands for many structures; search it with run, and solve a design from the result"
        raise InputError(f"structure.{model.family_names[0]}", problem)
    for axis in sweeps:
        _pin_range(model, axis)
    configure(model, tables, [("over", axis) for axis in sweeps])
    swept = {axis.key.path for axis in sweeps}
    for each in model.template.ranges:
        if each.start is None and each.low < each.high and each.name not in swept:
            table = "variables" if each in model.variables.ranges else "structure"
            problem = "is a range, and one value is needed here; write a number, add a 'start', or use run"
            raise InputError(f"{table}.{each.name}", problem)
    model.check()
    return model.part(model.template.centre())


def checked_accuracy(accuracy: Any, default: float) -> float:
    if accuracy is None:
        return default
    if not (is_number(accuracy) and 0 < accuracy < 1):
        raise InputError("accuracy", f"must lie between 0 and 1, such as 1e-6; got {accuracy!r}")
    return float(accuracy)


def warn_if_inaccurate(estimate: float, accuracy: float) -> None:
    if estimate > accuracy and not math.isnan(estimate):
        message = f"an accuracy of {accuracy:g} is out of reach; the error estimate is {estimate:.2e}"
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def warn_past_limits(structures: Iterable[Structure | None]) -> None:
    """Give the warnings of the first structure that has any. Those of its neighbours would be alike."""
    found = (structure.warnings() for structure in structures if structure is not None)
    for message in next(filter(None, found), ()):
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def figure_warnings(model: Model, figures: Mapping[str, Any]) -> tuple[str, ...]:
    """The warning for the largest first-order loss among figures: numbers or columns, as they are shown."""
    units, losses = model.metric_units, []
    for name, values in figures.items():
        shown = units.read_as(name)
        quantity = model.catalogue.quantity(units.unconverted(shown))
        if quantity is not None and quantity.first_order:
            losses.append((float(np.max(units.scale(shown).beneath(values))), quantity.name))
    loss, name = max(losses, default=(0.0, ""))
    return first_order_warnings(name, loss)


def warn_of_figures(model: Model, figures: Mapping[str, Any]) -> None:
    for message in figure_warnings(model, figures):
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def _pin_range(model: Model, axis: Axis) -> None:
    """A range that is swept needs no value of its own."""
    key = axis.key
    if key.role is Role.NAME:
        term = model.variables.terms[key.path]
        if isinstance(term, Range):
            model.variables.terms[key.path] = Value(term.within(0.5), term.unit)
    elif model.is_range(value_at(model.keys, steps_of(key.path))):
        model.keys = with_value(model.keys, steps_of(key.path), model.nominal(axis))

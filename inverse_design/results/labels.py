"""What stands beside a run's figures: the conditions of each, and which goals fall short."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from inverse_design.results.run import Design, RunData
from inverse_design.study_file.conditions.swept import Role, Swept
from inverse_design.study_file.study import Study
from inverse_design.study_file.values.terms import Value
from objectives.bandwidth import Stretch
from objectives.conditions import Axis
from objectives.demands import Demand, Misfit, Spread
from objectives.mask import Margin

MOST_VALUES_LISTED = 4


def labelled(run: RunData, study: Study) -> RunData:
    """The labels follow from the study, so a result that was stored without them gets them too."""
    designs = [replace(design, unreached=_unreached(study, design)) for design in run.designs]
    names = dict.fromkeys(name for design in designs for name in design.metrics)
    notes = list(dict.fromkeys([*study.doubts, *run.notes]))
    return replace(run, designs=designs, conditions=conditions_of(study, names), notes=notes)


def conditions_of(study: Study, names: Iterable[str]) -> dict[str, str]:
    """Under what each figure was taken. Empty if the study has one condition alone."""
    keys = list({axis.key.path: axis.key for axis in study.axes}.values())
    demands = {demand.name: demand for demand in study.scorecard.demands}
    remarks = {remark.name for remark in study.remarks}
    return {name: _label(study, demands.get(name), keys) for name in names if keys and name not in remarks}


def span_of(axis: Axis) -> str:
    """An axis as its author would say it: ``frequency 18 to 21 GHz``."""
    key = axis.key
    if key.role is Role.ERROR:
        return f"errors of ± {axis.values[0].peak}"
    values = list(dict.fromkeys(axis.values))
    if axis.band:
        text = f"{values[0]:g} to {values[-1]:g}"
    elif len(values) <= MOST_VALUES_LISTED:
        text = "= " + ", ".join(f"{value:g}" if axis.numeric else str(value) for value in values)
    else:
        return f"{len(values):,} values of {key.path}"
    return f"{key.path} {text} {key.unit.symbol if key.unit else ''}".strip()


def _unreached(study: Study, design: Design) -> list[str]:
    return [
        goal.name
        for goal in study.scorecard.goals
        if goal.good_enough is not None
        and goal.name in design.metrics
        and goal.sign * design.metrics[goal.name] > goal.sign * goal.good_enough
    ]


def _label(study: Study, demand: Demand | None, keys: Sequence[Swept]) -> str:
    if isinstance(demand, Margin):
        return "the least distance inside any limit" + (" in dB" if demand.in_decibels else ", over its size")
    signals = demand.signals if demand else ()
    axes = list(dict.fromkeys(axis for signal in signals for axis in signal.conditions.axes))
    swept = {axis.key.path for axis in axes}
    parts = list(dict.fromkeys(_nominal(study, key) for key in keys if key.path not in swept))
    if axes:
        word = "over" if isinstance(demand, Spread | Misfit | Stretch) else "worst over"
        parts.insert(0, f"{word} {' and '.join(map(span_of, axes))}")
    return ", ".join(parts)


def _nominal(study: Study, key: Swept) -> str:
    """The value that a swept key has at the working point."""
    if key.role is Role.ERROR:
        return "as drawn"
    value = study.model.fixed_value(key)
    if value is None:
        return f"at the working {'frequency' if key.role is Role.FREQUENCY else key.path}"
    if study.model.is_user_solver and isinstance(value, Value) and value.unit is None:
        value = Value(value.number, key.unit)  # it gets a bare number, in the key's one unit
    return f"at {key.path} = {value}"

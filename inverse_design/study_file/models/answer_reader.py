"""Which calls of a user's solver a design needs, when one call may answer for a whole band."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from forward.arrays import Floats
from forward.metrics import Metric
from forward.paths import steps_of, value_at, with_value
from inverse_design.study_file.conditions.swept import Role, Swept
from inverse_design.study_file.metrics.vocabulary import UserCatalogue
from inverse_design.study_file.models.answer_table import AnswerTable, FrequencyKey
from inverse_design.study_file.models.key_units import KeyUnits
from inverse_design.user_solvers import Answer, Refusal
from inverse_design.user_solvers.calls import Calls
from objectives.conditions import Axis, Condition, Conditions, Line

SAME_VALUE = 1e-12  # relative: two bands that share a point may round it differently

Values = Mapping[str, Floats]  # of some keys, by their paths, in the solver's units


@dataclass
class CallPlan:
    """What all the designs of a study ask of its solver."""

    sweeps: tuple[str, ...]  # the keys that are sent as lists
    has_answer_file: bool
    units: KeyUnits = field(default_factory=KeyUnits)
    frequency: FrequencyKey | None = None
    # The keys of which one call answers for many values: the sweeps, and the frequency of an answer file.
    batched: tuple[str, ...] = ()
    conditions: list[Conditions] = field(default_factory=list)
    asked: dict[Metric, bool] = field(default_factory=dict)  # and whether an objective is among those who ask


class AnswerReader:
    """Reads the metrics of one design out of as few calls as there can be."""

    def __init__(
        self,
        plan: CallPlan,
        calls: Calls,
        keys: Callable[[Condition], dict[str, Any]],
        catalogue: UserCatalogue,
    ) -> None:
        self._plan = plan
        self._calls = calls
        self._keys = keys
        self._catalogue = catalogue
        self._asked: dict[str, bool] | None = None

    def columns(self, metrics: Sequence[Metric], line: Line) -> dict[Metric, np.ndarray]:
        """The solver's own metrics that these are made of, at each condition of a line."""
        if line.key is not None and line.key.role is Role.KEY and line.key.path in self._plan.batched:
            return self._read(metrics, line.fixed, {line.key.path: self._numbers(line.key, line.values)})
        pieces = [self._read(metrics, condition, {}) for condition in line.conditions()]
        return {metric: np.concatenate([piece[metric] for piece in pieces]) for metric in pieces[0]}

    def sampled(self, conditions: Conditions) -> Conditions:
        """A band that one call covers is judged at its points alone, or at the answer's own frequencies."""
        for axis in conditions.axes if self._plan.batched else ():
            if axis.band and self._moves_a_batched_key(axis):
                conditions = conditions.with_axis(replace(self._as_answered(axis, conditions), band=False))
        return conditions

    @contextmanager
    def table(self, condition: Condition, along: Values | None = None) -> Iterator[AnswerTable]:
        """The answer of the call that covers a condition, and perhaps many values of a batched key."""
        keys = self._keys(condition)
        lists = {path: self._list_of(path, keys, along or {}) for path in self._plan.sweeps}
        for path in self._plan.batched:
            sent = lists[path].tolist() if path in lists else value_at(self._nominal, steps_of(path))
            keys = with_value(keys, steps_of(path), sent)
        with self._calls.answer(keys, lambda answer: self._check_frequencies(answer, lists)) as answer:
            yield AnswerTable(answer, lists, self._plan.frequency)

    def position(self, condition: Condition) -> dict[str, Floats]:
        """The value, under one condition, of each key along which an answer may run."""
        keys, frequency = self._keys(condition), self._plan.frequency
        paths = [*self._plan.batched, *([frequency.path] if frequency else [])]
        values = {path: value_at(keys, steps_of(path)) for path in paths}
        return {path: np.array([value]) for path, value in values.items() if isinstance(value, int | float)}

    def _read(
        self, metrics: Sequence[Metric], condition: Condition, along: Values
    ) -> dict[Metric, np.ndarray]:
        count = max(map(len, along.values()), default=1)
        with self.table(condition, along) as table:
            wanted = {**self.position(condition), **along} if table.grids else {}
            asked = self._asked_of(table)
            primitives = self._catalogue.primitives(metrics, table.metrics)
            for name in (each.name for each in primitives if each.name not in table.metrics):
                raise table.missing(name, asked, self._catalogue.fix_for(name, table.metrics))
            return {each: table.column(each.name, wanted, count, asked) for each in primitives}

    def _asked_of(self, table: AnswerTable) -> dict[str, bool]:
        """``CallPlan.asked`` in the solver's own names, which its first answer tells from formulas."""
        if self._asked is None:
            self._asked = {}
            for metric, is_for_an_objective in self._plan.asked.items():
                for each in self._catalogue.primitives([metric], table.metrics):
                    self._asked[each.name] = self._asked.get(each.name, False) or is_for_an_objective
        return self._asked

    @cached_property
    def _nominal(self) -> dict[str, Any]:
        return self._keys(())

    def _numbers(self, key: Swept, values: Any) -> Floats:
        """Values of a key, in the unit in which the solver gets it."""
        units = self._plan.units
        if key.unit == units.unit(key.path) and not isinstance(values[0], str):
            return np.array(values)
        return np.array([units.converted(steps_of(key.path), value, key.unit) for value in values])

    def _list_of(self, path: str, keys: Mapping[str, Any], along: Values) -> Floats:
        """All the values of a swept key that the study reads, and any further ones that are wanted now."""
        planned = self._planned[path]
        if path in along:
            return _merged(planned, along[path])
        value = value_at(keys, steps_of(path))
        is_unchanged = value == value_at(self._nominal, steps_of(path))
        return planned if planned.size and is_unchanged else _merged(planned, np.array([value]))

    @cached_property
    def _planned(self) -> dict[str, Floats]:
        planned = dict.fromkeys(self._plan.sweeps, np.empty(0))
        for path in planned:
            for conditions in self._plan.conditions:
                planned[path] = _merged(planned[path], self._values_under(conditions, path))
        return planned

    def _values_under(self, conditions: Conditions, path: str) -> Floats:
        for axis in conditions.axes:
            if axis.key.role is Role.KEY and axis.key.path == path:
                return self._numbers(axis.key, axis.values)
        names = tuple(axis for axis in conditions.axes if axis.key.role is Role.NAME)
        lines = replace(conditions, axes=names).lines() if names else [Line()]
        return np.concatenate([self.position(each)[path] for line in lines for each in line.conditions()])

    def _moves_a_batched_key(self, axis: Axis) -> bool:
        low, high = (self.position(((axis.key, end),)) for end in axis.extremes)
        return any(low[path] != high[path] for path in self._plan.batched)

    def _as_answered(self, axis: Axis, conditions: Conditions) -> Axis:
        frequency = self._plan.frequency
        if frequency is None or axis.key.path != frequency.path or axis.key.role is not Role.KEY:
            return axis
        points = self._numbers(axis.key, axis.values)
        with self.table(tuple((each.key, each.values[0]) for each in conditions.axes)) as table:
            if not table.has_own_frequencies:
                return axis
            if not self._plan.has_answer_file and table.places({frequency.path: points}) is not None:
                return axis
            inside = table.frequencies_within(points[0], points[-1])
        if axis.key.unit and frequency.unit:
            inside = inside * (frequency.unit.si / axis.key.unit.si)
        return replace(axis, values=tuple(inside.tolist()))

    def _check_frequencies(self, answer: Answer, lists: Values) -> None:
        """An answer file must cover every band, or else the program's whole call has failed."""
        frequency = self._plan.frequency
        if not self._plan.has_answer_file or frequency is None or frequency.path not in self._plan.batched:
            return
        table = AnswerTable(answer, lists, frequency)
        for axis in (axis for conditions in self._plan.conditions for axis in conditions.axes):
            if axis.key.path == frequency.path and frequency.path not in table.grids:
                raise Refusal.of("solver.answer", "the file has no sweep; give it a column named frequency")
            if axis.key.path == frequency.path and axis.band and table.has_own_frequencies:
                table.frequencies_within(*self._numbers(axis.key, axis.extremes))


def _merged(known: Floats, more: Floats) -> Floats:
    """Sorted values, to which those are added that are not yet among them but for rounding."""
    more = np.unique(more)
    if not known.size:
        return more
    above = np.searchsorted(known, more).clip(max=len(known) - 1)
    distance = np.minimum(np.abs(known[above] - more), np.abs(known[(above - 1).clip(min=0)] - more))
    new = more[distance > SAME_VALUE * np.abs(more)]
    return np.union1d(known, new) if new.size else known

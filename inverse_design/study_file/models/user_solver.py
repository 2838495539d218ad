"""A ``[structure]`` table that a user's own solver takes. Its keys are passed through, not validated."""

import hashlib
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from forward.arrays import Complexes
from forward.errors import InputError, suggest
from forward.metrics import Metric
from forward.outputs import Output
from forward.paths import leaves, steps_of, value_at, with_value
from forward.refinement import Accuracy
from inverse_design.study_file.conditions.swept import ERROR, Machining, Role, Swept
from inverse_design.study_file.metrics.vocabulary import UserCatalogue
from inverse_design.study_file.models.answer_reader import AnswerReader, CallPlan
from inverse_design.study_file.models.answer_table import FrequencyKey
from inverse_design.study_file.models.model import Measured, Model, Part, ValueWithUnit
from inverse_design.study_file.models.solver_table import EMBEDDED, parse_solver_table, require_files
from inverse_design.study_file.source import Source, under
from inverse_design.study_file.values.terms import Range, Value, is_number, parse_value
from inverse_design.study_file.values.variables import Variables
from inverse_design.user_solvers import CommandSolver, PythonSolver, SolverFault
from inverse_design.user_solvers.answer_files import FREQUENCY_NAMES
from inverse_design.user_solvers.answers import MOST_NUMBERS
from inverse_design.user_solvers.calls import Calls, UserSolver
from inverse_design.user_solvers.scratch import InputFiles, Scratch
from inverse_design.user_solvers.writes import WriteWatch
from objectives.conditions import Axis, Condition, Conditions, Line
from objectives.demands import Demand, Limit

# Each type, with the key that names its solver.
USER_SOLVER_TYPES = {"python": "function", "command": "command"}
# Of one evaluation's answers, unless [solver] shows the solver to be slow: a quick one would fill the disk.
MOST_NUMBERS_LOGGED = 2500


class UserModel(Model):
    """Keys with ranges and formulas, which each point fills in for the user's solver."""

    is_user_solver = True
    catalogue: UserCatalogue
    accuracy = 0.0  # it has no finer solve

    def __init__(self, type_name: str, source: Source, variables: Variables) -> None:
        ours = ("type", "timeout", USER_SOLVER_TYPES[type_name], EMBEDDED)
        table = source.tables["structure"]
        own = {str(key).lower(): value for key, value in table.items() if str(key).lower() in ours}
        keys = {key: value for key, value in table.items() if str(key).lower() not in ours}
        super().__init__(type_name, keys, variables)
        self.given = keys  # before swept keys that were left out are added
        self.in_caller = callable(own.get("function"))
        with under("solver"):
            options, self.folder = _options_and_folder(own, source.tables.get("solver", {}), source)
            self.options = parse_solver_table(options, type_name == "command")
        self.is_noisy = self.options.noisy
        with under("structure"):
            _refuse_nan(keys)
            self.solver, self._solver_keys = _solver(type_name, own, self.folder, self.options.answer)
        self.written_file = WriteWatch(self.solver.folders())
        self.plan = CallPlan(self.options.sweeps, self.options.answer is not None)

    def configure(self, axes: Sequence[tuple[str, Axis]], limits: Mapping[str, Any]) -> None:
        super().configure(axes, limits)
        plan, frequency = self.plan, _frequency_path([axis.key for _, axis in axes], self.keys)
        answered = [frequency] if frequency and plan.has_answer_file else []
        plan.units.take_in(self.template, self.given, axes, [*plan.sweeps, *answered])
        self.keys = plan.units.with_numbers(self.keys)
        plan.frequency = FrequencyKey(frequency, plan.units.unit(frequency)) if frequency else None
        filled_in = {name for _, name in self._placeholders()}
        plan.batched = tuple(dict.fromkeys([*plan.sweeps, *(set(answered) - filled_in)]))
        with under("solver"), under("sweeps"):
            for path in self.options.sweeps:
                self._refuse_bad_sweep(path, [axis for _, axis in axes if axis.key.path == path])

    def expect(self, conditions: Sequence[Conditions], demands: Sequence[Demand] = ()) -> None:
        self.plan.conditions += conditions
        for demand in demands:
            for metric in (metric for signal in demand.signals for metric in signal.metrics):
                self.plan.asked[metric] = self.plan.asked.get(metric, False) or not isinstance(demand, Limit)

    def is_exact(self, conditions: Sequence[Conditions]) -> bool:
        """A band is checked between its samples, unless one call covers it."""
        bands = {axis.key.path for each in conditions for axis in each.axes if axis.band}
        return not self.is_noisy and bands <= set(self.plan.batched)

    def check(self) -> None:
        with under("solver"):
            require_files(self.options, self.folder)
            self._refuse_unknown_placeholders()
        with under("structure"):
            self.solver.check()

    def fingerprint(self) -> str:
        """A hash of the solver's code, and of the files that go into each call's folder."""
        code = self.solver.fingerprint()
        if self.scratch is None:
            return code
        with under("solver"):
            require_files(self.options, self.folder)
        return hashlib.sha256(code.encode() + self.scratch.inputs.fingerprint()).hexdigest()

    @cached_property
    def scratch(self) -> Scratch | None:
        if not self.options.scratch:
            return None
        copies = [*self.solver.scripts(), *(self.folder / name for name in self.options.files)]
        return Scratch(
            InputFiles(self.folder, copies, [self.folder / name for name in self.options.templates])
        )

    def part(self, point: Sequence[float], machining: Machining | None = None) -> "UserPart":
        return UserPart(self, point, machining)

    def solver_keys(self) -> dict[str, Any]:
        """The keys that name the solver and its options from any folder."""
        keys = dict(self._solver_keys)
        if options := self.options.as_written():
            return keys | {EMBEDDED: options | {"folder": str(self.folder)}}
        if "command" in keys:
            keys["command"] = [_from_anywhere(self.folder, word) for word in keys["command"]]
        return keys

    def _placeholders(self) -> Iterator[tuple[Path, str]]:
        """None if the templates are gone, as a stored run must open without them."""
        with suppress(OSError):
            yield from self.scratch.inputs.placeholders() if self.scratch else ()

    def _refuse_unknown_placeholders(self) -> None:
        keys = self.part(self.template.centre()).keys(())
        for file, name in self._placeholders():
            value = value_at(keys, steps_of(name))
            if value is None or not all(isinstance(leaf, str | int | float) for _, leaf in leaves(value)):
                fix = suggest(name, dict(leaves(keys)))
                raise InputError(
                    "templates", f"{file} has {{{{{name}}}}}, which is no key of [structure]; {fix}"
                )
            if isinstance(value, dict):
                raise InputError(
                    "templates", f"{file} has {{{{{name}}}}}, which is a table; name one of its keys"
                )

    def _refuse_bad_sweep(self, path: str, axes: Sequence[Axis]) -> None:
        steps = steps_of(path)
        if value_at(self.keys, steps) is None:
            fix = suggest(path, dict(leaves(self.keys)))
            raise InputError("", f"'{path}' is no key of [structure], and stands under no 'over'; {fix}")
        is_filled = any(slot.steps == steps for slot in self.template.slots)
        values = [
            *([] if is_filled else [value_at(self.keys, steps)]),
            *(v for axis in axes for v in axis.values),
        ]
        if not all(is_number(self.plan.units.converted(steps, value)) for value in values):
            raise InputError("", f"'{path}' must take single numbers; give its values under 'over'")

    def _key_of(self, path: str) -> Swept:
        return ERROR if path == ERROR.path and path not in self.keys else Swept(path, Role.KEY)

    def _is_whole(self, path: str) -> bool:
        return False

    def _constant(self, path: str, written: Any) -> None:
        return None


class UserPart(Part):
    """Its machined lengths are the study's variables, since the solver declares none."""

    model: UserModel
    calls: Calls

    def __init__(self, model: UserModel, point: Sequence[float], machining: Machining | None) -> None:
        self.model = model
        self.point = point
        self.machining = machining
        most_numbers = MOST_NUMBERS if model.options.as_written() else MOST_NUMBERS_LOGGED
        self.calls = Calls(model.solver, model.scratch, most_numbers)
        self.reader = AnswerReader(model.plan, self.calls, self.keys, model.catalogue)

    def measure(self, metrics: Sequence[Metric], line: Line, accuracy: Accuracy) -> Measured:
        no_estimate = np.full(1 if line.key is None else len(line.values), np.nan)
        return Measured(self.reader.columns(metrics, line), no_estimate)

    def sampled(self, conditions: Conditions) -> Conditions:
        return self.reader.sampled(conditions)

    def resonances(self, line: Line) -> Complexes:
        return np.empty(0, dtype=np.complex128)

    def structure(self, condition: Condition = ()) -> None:
        self.keys(condition)  # a formula may fail here, as one of our structures may be impossible

    def variables(self) -> dict[str, ValueWithUnit]:
        ranges = self.model.template.ranges
        return {
            each.name: ValueWithUnit(each.at(self.point, {}), each.unit.symbol if each.unit else "")
            for each in ranges
        }

    def plain(self) -> dict[str, Any]:
        return {"type": self.model.type_name, **self.model.solver_keys(), **self.keys(())}

    def usual_metrics(self, conditions: Sequence[Condition] = ((),)) -> list[Metric]:
        with self.reader.table(conditions[0]) as table:
            return self.with_one_value([Metric(name) for name in table.numbers], conditions[0])

    def with_one_value(self, metrics: Sequence[Metric], condition: Condition = ()) -> list[Metric]:
        """One that runs along a band has one only where the study names a point of the answer."""
        if not metrics:
            return []
        unchanged = set(self.model.plan.batched) - {key.path for key, _ in condition}
        is_named = all(value_at(self.model.given, steps_of(path)) is not None for path in unchanged)
        with self.reader.table(condition) as table:
            if not table.grids or (is_named and table.places(self.reader.position(condition)) is not None):
                return list(metrics)
        inputs = ((metric, self.model.catalogue.primitives([metric], table.metrics)) for metric in metrics)
        return [metric for metric, own in inputs if not any(each.name in table.curves for each in own)]

    def response(self, condition: Condition = ()) -> Output | None:
        """The metrics that run along one key, if any do."""
        with self.reader.table(condition) as table:
            return table.as_output({path: self.model.plan.units.unit(path) for path in table.grids})

    def machined_lengths(self) -> Sequence[str]:
        return [each.name for each in self._machined_ranges()]

    def refuse_peak(self, peak: Value) -> None:
        if not self._machined_ranges():
            raise InputError("", "has nothing to act on: your own solver's machined lengths are its ranges")
        for each in self._machined_ranges():
            _peak_of(each, peak)

    def _machined_ranges(self) -> list[Range]:
        return [each for each in self.model.template.ranges if not each.whole]

    def keys(self, condition: Condition) -> dict[str, Any]:
        """The solver's keys under one condition."""
        machining = next((value for key, value in condition if key.role is Role.ERROR), self.machining)
        point = self.point if machining is None else self._machined(machining)
        keys = self.model.keys
        for steps, value, unit in self.model.template.fill(point, condition):
            value = (
                list(value)
                if isinstance(value, tuple)
                else self.model.plan.units.converted(steps, value, unit)
            )
            keys = with_value(keys, steps, value)
        return keys

    def _machined(self, machining: Machining) -> list[float]:
        point = list(self.point)
        for each, draw in zip(self._machined_ranges(), self.draws(machining).tolist(), strict=True):
            point[each.place] += draw * _peak_of(each, machining.peak)
        return point


def _peak_of(variable: Range, peak: Value) -> float:
    if peak.unit is None:
        return peak.number
    if variable.unit is None or variable.unit.dimension != "length":
        raise InputError("", f"{peak} has a unit, but {variable.name} is no length; write a bare number")
    return peak.si / variable.unit.si


def _options_and_folder(own: Mapping[str, Any], written: Any, source: Source) -> tuple[Any, Path]:
    """``[solver]``, or its copy in a design's ``structure``, and the folder that its names start from."""
    embedded = own.get(EMBEDDED)
    if not isinstance(embedded, dict) or written:
        return written, source.folder
    options = dict(embedded)
    return options, Path(str(options.pop("folder", source.folder)))


def _refuse_nan(keys: Mapping[str, Any]) -> None:
    for path, value in leaves(keys):
        if isinstance(value, float) and math.isnan(value):
            raise InputError(path, 'is NaN, which a run folder cannot store; write it as the text "nan"')


def _frequency_path(swept: Sequence[Swept], keys: Mapping[str, Any]) -> str | None:
    """The key that is named as the frequency, or else the first that is swept in a unit of frequency."""
    named = [key for name in FREQUENCY_NAMES for key in keys if key.lower() == name]
    in_hertz = [
        key.path for key in swept if key.role is Role.KEY and key.unit and key.unit.dimension == "frequency"
    ]
    return next(iter([*(key for key in named if key.lower() == FREQUENCY_NAMES[0]), *in_hertz, *named]), None)


def _solver(
    type_name: str, own: Mapping[str, Any], folder: Path, answer: str | None
) -> tuple[UserSolver, dict[str, Any]]:
    """The solver, and the keys that name it."""
    key = USER_SOLVER_TYPES[type_name]
    written = own.get(key)
    with under("timeout"):
        timeout = _timeout(own.get("timeout"))
    timeouts = {} if timeout is None else {"timeout": timeout}
    if type_name == "command":
        if not (isinstance(written, list) and written and all(isinstance(word, str) for word in written)):
            raise InputError(key, 'must be a list of words, as in ["python3", "solver.py"]; no shell is used')
        return CommandSolver(written, folder, timeout, answer), {key: written, **timeouts}
    if callable(written):
        return PythonSolver(written, timeout), {key: callable_name(written), **timeouts}
    if not isinstance(written, str):
        raise InputError(key, 'must name a function in a file, as in "solver.py:reflect"')
    if written.startswith("<"):
        return PythonSolver(_not_stored), {key: written, **timeouts}
    return PythonSolver.from_file(written, folder, timeout), {key: str(folder / written), **timeouts}


def _from_anywhere(folder: Path, word: str) -> str:
    return str(folder / word) if os.path.isfile(folder / word) else word  # noqa: PTH113 (a word may be overlong)


def _not_stored(**keys: Any) -> NoReturn:
    raise SolverFault("a function that was given in Python is not stored; give it again, or put it in a file")


def callable_name(function: Any) -> str:
    """What stands for a Python object where a study is stored."""
    return f"<{getattr(function, '__name__', type(function).__name__).strip('<>')}>"


def _timeout(written: Any) -> float | None:
    if written is None:
        return None
    seconds = parse_value(written)
    if seconds.unit or seconds.number <= 0:
        raise InputError("", f"must be a number of seconds above 0; got {written}")
    return seconds.number

"""A ``[structure]`` table that a user's own solver takes. Its keys are passed through, not validated."""

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from forward.arrays import Complexes
from forward.errors import InputError, suggest
from forward.metrics import Metric
from forward.paths import with_value
from forward.refinement import Accuracy
from inverse_design.study_file.conditions.swept import ERROR, Machining, Role, Swept
from inverse_design.study_file.models.model import Measured, Model, Part, ValueWithUnit
from inverse_design.study_file.source import Source, under
from inverse_design.study_file.values.terms import Range, Value, parse_value
from inverse_design.study_file.values.variables import Variables
from inverse_design.user_solvers import CommandSolver, PythonSolver, SolverFault
from objectives.conditions import Condition, Line

# Each type, with the key that names its solver.
USER_SOLVER_TYPES = {"python": "function", "command": "command"}


class UserModel(Model):
    """Keys with ranges and formulas, which each point fills in for the user's solver."""

    is_user_solver = True
    accuracy = 0.0  # it has no finer solve

    def __init__(self, type_name: str, source: Source, variables: Variables) -> None:
        ours = ("type", "timeout", USER_SOLVER_TYPES[type_name])
        table = source.tables["structure"]
        own = {str(key).lower(): value for key, value in table.items() if str(key).lower() in ours}
        keys = {key: value for key, value in table.items() if str(key).lower() not in ours}
        super().__init__(type_name, keys, variables)
        self.in_caller = callable(own.get("function"))
        with under("structure"):
            self.solver, self.solver_keys = _solver(type_name, own, source)

    def check(self) -> None:
        with under("structure"):
            self.solver.check()

    def part(self, point: Sequence[float], machining: Machining | None = None) -> "UserPart":
        return UserPart(self, point, machining)

    def _key_of(self, path: str) -> Swept:
        return ERROR if path == ERROR.path and path not in self.keys else Swept(path, Role.KEY)

    def _is_whole(self, path: str) -> bool:
        return False

    def _constant(self, path: str, written: Any) -> None:
        return None


class UserPart(Part):
    """Its machined lengths are the study's variables, since the solver declares none."""

    model: UserModel

    def __init__(self, model: UserModel, point: Sequence[float], machining: Machining | None) -> None:
        self.model = model
        self.point = point
        self.machining = machining
        self._nominal: Mapping[str, float] | None = None

    def measure(self, metrics: Sequence[Metric], line: Line, accuracy: Accuracy) -> Measured:
        answers = [self.answer(condition) for condition in line.conditions()]
        primitives = self.model.metric_units.primitives(metrics, returned=answers[0])
        try:
            columns = {each: np.array([answer[each.name] for answer in answers]) for each in primitives}
        except KeyError as error:
            name = error.args[0]
            raise SolverFault(f"the solver returned no '{name}'; {suggest(name, answers[0])}") from None
        return Measured(columns, np.full(len(answers), np.nan))

    def resonances(self, line: Line) -> Complexes:
        return np.empty(0, dtype=np.complex128)

    def structure(self, condition: Condition = ()) -> None:
        self._keys(condition)  # a formula may fail here, as one of our structures may be impossible

    def variables(self) -> dict[str, ValueWithUnit]:
        ranges = self.model.template.ranges
        return {
            each.name: ValueWithUnit(each.at(self.point, {}), each.unit.symbol if each.unit else "")
            for each in ranges
        }

    def plain(self) -> dict[str, Any]:
        return {"type": self.model.type_name, **self.model.solver_keys, **self._keys(())}

    def usual_metrics(self, conditions: Sequence[Condition] = ((),)) -> list[Metric]:
        return [Metric(name) for name in self.answer(conditions[0])]

    def machined_lengths(self) -> Sequence[str]:
        return [each.name for each in self._machined_ranges()]

    def refuse_peak(self, peak: Value) -> None:
        if not self._machined_ranges():
            raise InputError("", "has nothing to act on: your own solver's machined lengths are its ranges")
        for each in self._machined_ranges():
            _peak_of(each, peak)

    def _machined_ranges(self) -> list[Range]:
        return [each for each in self.model.template.ranges if not each.whole]

    def answer(self, condition: Condition) -> Mapping[str, float]:
        if condition:
            return self.model.solver(self._keys(condition))
        if self._nominal is None:
            self._nominal = self.model.solver(self._keys(()))
        return self._nominal

    def _keys(self, condition: Condition) -> dict[str, Any]:
        machining = next((value for key, value in condition if key.role is Role.ERROR), self.machining)
        point = self.point if machining is None else self._machined(machining)
        keys = self.model.keys
        for steps, value, _ in self.model.template.fill(point, condition):
            keys = with_value(keys, steps, list(value) if isinstance(value, tuple) else value)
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


def _solver(type_name: str, own: Mapping[str, Any], source: Source) -> tuple[Any, dict[str, Any]]:
    """The solver, and the keys that name it from any folder."""
    key = USER_SOLVER_TYPES[type_name]
    written = own.get(key)
    with under("timeout"):
        timeout = _timeout(own.get("timeout"))
    timeouts = {} if timeout is None else {"timeout": timeout}
    if type_name == "command":
        if not (isinstance(written, list) and written and all(isinstance(word, str) for word in written)):
            raise InputError(key, 'must be a list of words, as in ["python3", "solver.py"]; no shell is used')
        words = [str(source.folder / word) if source.holds(word) else word for word in written]
        return CommandSolver(written, source.folder, timeout), {key: words, **timeouts}
    if callable(written):
        return PythonSolver(written, timeout), {key: callable_name(written), **timeouts}
    if not isinstance(written, str):
        raise InputError(key, 'must name a function in a file, as in "solver.py:reflect"')
    if written.startswith("<"):
        return PythonSolver(_not_stored), {key: written, **timeouts}
    solver = PythonSolver.from_file(written, source.folder, timeout)
    return solver, {key: str(source.folder / written), **timeouts}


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

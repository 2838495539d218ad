"""What a ``[structure]`` table is to the rest of a study, whether the solver is ours or the user's."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.errors import InputError
from forward.metrics import Metric
from forward.paths import steps_of, value_at
from forward.refinement import DRAFT, Accuracy
from forward.structure import Readings, Structure
from inverse_design.study_file.conditions.over import MACHINING_SAMPLES
from inverse_design.study_file.conditions.swept import Machining, Role, Swept
from inverse_design.study_file.metrics.catalogue import MetricCatalogue
from inverse_design.study_file.metrics.evaluation import Columns, Derivation
from inverse_design.study_file.metrics.units import Lengths, MetricUnits
from inverse_design.study_file.metrics.vocabulary import UserCatalogue
from inverse_design.study_file.source import under
from inverse_design.study_file.values.template import Template, with_key
from inverse_design.study_file.values.terms import (
    Range,
    Term,
    Value,
    has_bounds,
    is_formula,
    is_range,
    parse_value,
)
from inverse_design.study_file.values.variables import Variables
from inverse_design.user_solvers.calls import Calls
from inverse_design.user_solvers.writes import WriteWatch
from objectives.conditions import Axis, Condition, Conditions, Line
from objectives.demands import Demand
from studies.problem import Variable
from studies.sampling import even_draws


class ValueWithUnit(NamedTuple):
    """A number with the name of its unit, which is empty for a pure number."""

    value: float
    unit: str = ""


class Measured(NamedTuple):
    """The solver's own metrics along a line. Each column is complex if, and only if, its metric is."""

    columns: Columns
    error_estimate: Floats


class Reported(NamedTuple):
    """Metrics along a line, as a user is shown them."""

    values: Floats  # (conditions, metrics)
    error_estimate: Floats
    solver_error: float  # the largest estimate before a formula or a level in dB magnified it


class Part(ABC):
    """A model at one point. It is the ``ReadablePart`` that objectives read."""

    model: "Model"
    point: Sequence[float]
    calls: Calls | None = None  # of a user's solver

    def read(self, metrics: Sequence[Metric], line: Line, accuracy: Accuracy) -> Readings:
        """Metrics, in the user's units, at each condition of a line. A complex one stands for its modulus."""
        columns, estimate = self.measure(metrics, line, accuracy)
        if accuracy is not DRAFT:
            estimate = self._derivation(line, columns).errors(metrics, estimate)
        return Readings(self.derive(metrics, line, columns), estimate)

    def report(self, metrics: Sequence[Metric], line: Line, accuracy: float) -> Reported:
        """As ``read``, but in dB or % where the study's limits are, and NaN where a formula has no value."""
        units = self.model.metric_units
        shown = [units.shown(metric) for metric in metrics]
        columns, estimate = self.measure(shown, line, accuracy)
        derivation = self._derivation(line, columns)
        values = [derivation.real(metric) for metric in shown]
        gains = [units.scale(metric).error_gain(own) for metric, own in zip(shown, values, strict=True)]
        magnified = derivation.errors(shown, estimate) * np.fmax.reduce(gains, initial=1.0)
        return Reported(np.column_stack(values), magnified, float(estimate.max()))

    @abstractmethod
    def measure(self, metrics: Sequence[Metric], line: Line, accuracy: Accuracy) -> Measured:
        """Solve for the solver's own metrics that these are made of."""

    def derive(self, metrics: Sequence[Metric], line: Line, columns: Columns) -> Floats:
        """(conditions, metrics), from what ``measure`` gave or from a model of it. It solves nothing."""
        derivation = self._derivation(line, columns)
        table = np.column_stack([derivation.real(metric) for metric in metrics])
        if self.model.catalogue.formulas:
            derivation.refuse_undefined(metrics, table)
        return table

    def reported_metrics(self, conditions: Sequence[Condition] = ((),)) -> list[Metric]:
        """The usual metrics, and those that the study adds to them."""
        added = self.with_one_value(self.model.metric_units.reported(), conditions[0])
        return list(dict.fromkeys([*self.usual_metrics(conditions), *added]))

    def with_one_value(self, metrics: Sequence[Metric], condition: Condition = ()) -> list[Metric]:
        """Those of some metrics that have a value under one condition, and not only along a band."""
        return list(metrics)

    def _derivation(self, line: Line, columns: Columns) -> Derivation:
        return Derivation(self.model.metric_units, columns, partial(self._variable, line))

    def _variable(self, line: Line, name: str) -> Floats:
        """A named variable at each condition of a line, as drawn and in SI."""
        if key := self.model.catalogue.frequency_keys.get(name):
            return key.as_frequency(np.array([dict(condition)[key] for condition in line.conditions()]))
        named = self.model.template.named
        return np.array([named(self.point, condition)[name] for condition in line.conditions()], dtype=float)

    def sampled(self, conditions: Conditions) -> Conditions:
        """The conditions at which it is judged in place of these. Ours can be solved at any."""
        return conditions

    @abstractmethod
    def resonances(self, line: Line) -> Complexes:
        """The poles near a line, as complex values of its key."""

    @abstractmethod
    def structure(self, condition: Condition = ()) -> Structure | None:
        """The structure under one condition, or None for a user's own solver."""

    def notes(self, condition: Condition = ()) -> tuple[str, ...]:
        """What a user should know about the model."""
        return ()

    @abstractmethod
    def variables(self) -> dict[str, ValueWithUnit]:
        """The point, as the user reads it."""

    @abstractmethod
    def plain(self) -> dict[str, Any]:
        """A plain input for ``solve``."""

    @abstractmethod
    def usual_metrics(self, conditions: Sequence[Condition] = ((),)) -> list[Metric]:
        """The metrics that are reported unasked under any of these conditions."""

    @abstractmethod
    def machined_lengths(self) -> Sequence[str]:
        """The names of the independent errors that machining makes."""

    @abstractmethod
    def refuse_peak(self, peak: Value) -> None:
        """Raise ``InputError`` if this is no machining error that the part can have."""

    def draws(self, machining: Machining) -> Floats:
        """A number in [-1, 1] for each machined length."""
        if isinstance(machining.sample, int):
            return even_draws(MACHINING_SAMPLES, len(self.machined_lengths()))[machining.sample]
        return machining.sample


class Model(ABC):
    """A ``[structure]`` table. It names the keys that can be swept, and is then configured, once."""

    is_user_solver: bool
    in_caller = False  # a function that was given in Python
    names_poles = False
    is_noisy = False  # two calls at one design may differ
    written_file: WriteWatch | None = None  # of a user's solver
    accuracy: float  # of the final solves
    template: Template
    catalogue: MetricCatalogue
    metric_units: MetricUnits

    def __init__(self, type_name: str, keys: dict[str, Any], variables: Variables) -> None:
        self.type_name = type_name
        self.keys = keys
        self.variables = variables

    def name_metrics(self, table: Mapping[str, Any]) -> None:
        """Take in the study's ``[metrics]``."""
        self.catalogue = UserCatalogue(table, self.variables)

    def is_exact(self, conditions: Sequence[Conditions]) -> bool:
        """Whether the final check of a design under these conditions only repeats the search's figures."""
        return False

    def band_points(self, key: Swept, usual: int) -> int:
        """The points of a band of this key that names none."""
        return usual

    def key_of(self, path: str) -> Swept:
        """The key that conditions change under this name."""
        return Swept(path, Role.NAME) if path in self.variables.terms else self._key_of(path)

    def configure(self, axes: Sequence[tuple[str, Axis]], limits: Mapping[str, Any]) -> None:
        """Take in the swept keys, each with the table that sweeps it, and the limits on each metric."""
        for table, axis in axes:
            with under(table), under(axis.key.path):
                self._take_in(axis)
        for text in limits:  # before the template, which refuses a range that no formula uses
            with suppress(InputError):
                self.catalogue.metric(text)
        self.template = Template(self.keys, self.variables, self.is_range, self._is_whole, self._constant)
        self.metric_units = MetricUnits(self.catalogue, limits, self._lengths(axes))

    def is_range(self, written: Any) -> bool:
        """Whether a key's value is a range. A user's solver gets a table of ``choices`` as it is."""
        return has_bounds(written) if self.is_user_solver else is_range(written)

    def expect(self, conditions: Sequence[Conditions], demands: Sequence[Demand] = ()) -> None:  # noqa: B027
        """Learn all that will be read of each part, so that a user's solver can answer it in one call."""

    def nominal(self, axis: Axis) -> Any:
        """A swept key that was left out takes the middle of its range, or the first of its list."""
        value = axis.centre if axis.band else axis.values[0]
        if axis.key.unit is not None and not self.is_user_solver:
            return f"{value:.17e} {axis.key.unit.symbol}"
        return list(value) if isinstance(value, tuple) else value

    def fixed_value(self, key: Swept) -> Any:
        """A swept key's value at the working point, if the study writes it as one value."""
        if key.role is Role.NAME:
            term = self.variables.terms[key.path]
            return term if isinstance(term, Value) else None
        written = value_at(self.keys, steps_of(key.path))
        if is_range(written) or is_formula(written):
            return None
        with suppress(InputError):
            return parse_value(written)
        return written

    def unit_of_key(self, key: Swept) -> str:
        """The unit of a swept key's values."""
        return key.unit.symbol if key.unit else ""

    def check(self) -> None:  # noqa: B027 (ours need no check)
        """Refuse a solver that cannot be found or loaded. This may run the user's code."""

    def box(self) -> tuple[Variable, ...]:
        """The variables of the search."""
        return tuple(each.variable for each in self.template.ranges)

    def stages(self, tables: Sequence[tuple[str | None, Sequence[Axis]]]) -> Sequence["Model"]:
        """The models to search one after another. This one is alone, unless it names a family.

        ``tables`` holds each objective's and constraint's metric, as it is written, and its axes.
        """
        return [self]

    def guesses(self) -> list[Floats]:
        """First guesses for the variables that follow the user's own."""
        return []

    def lift(self, earlier: Floats) -> list[Floats]:
        """Starts that are made from a good point of the stage before."""
        return []

    @property
    def stage_name(self) -> str:
        return ""

    @property
    def well_started(self) -> bool:
        """Whether the guesses and lifts are known to lie near the best optimum."""
        return False

    @property
    def objective_defaults(self) -> Mapping[str, Any]:
        return {}

    @abstractmethod
    def part(self, point: Sequence[float], machining: Machining | None = None) -> Part:
        """The part at a point, perhaps as machined."""

    @abstractmethod
    def _key_of(self, path: str) -> Swept: ...

    @abstractmethod
    def _is_whole(self, path: str) -> bool: ...

    @abstractmethod
    def _constant(self, path: str, written: Any) -> Term | None: ...

    def _lengths(self, axes: Sequence[tuple[str, Axis]]) -> Lengths | None:
        return None

    def _is_given(self, key: Swept) -> bool:
        return value_at(self.keys, steps_of(key.path)) is not None

    def _take_in(self, axis: Axis) -> None:
        key = axis.key
        named = self.variables.terms[key.path] if key.role is Role.NAME else None
        if isinstance(named, Range) or (
            named is None and self.is_range(value_at(self.keys, steps_of(key.path)))
        ):
            raise InputError("", "is both swept and a range to search; keep one of the two")
        if named is not None:
            if (named.unit and named.unit.dimension) != (key.unit and key.unit.dimension):
                like = Value(1, named.unit)
                raise InputError("", f"must be of the same kind as under [variables]; write it like {like}")
        elif key.role is not Role.ERROR and not self._is_given(key):
            self.keys = with_key(self.keys, key.path, self.nominal(axis))

"""What the text of a ``metric`` names: a metric of the solver, a named variable, or a formula of these."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from forward.errors import InputError
from forward.metrics import Metric, Quantity
from inverse_design.reading.formulas import METRIC_FUNCTIONS, Expression, parse_expression
from inverse_design.reading.text import quoted
from inverse_design.reading.units import BARE, POWERS_OF, Powers
from inverse_design.study_file.conditions.swept import Swept
from inverse_design.study_file.metrics.arithmetic import Values, evaluate
from inverse_design.study_file.source import under
from inverse_design.study_file.values.variables import Variables

MOST_NAMED_FORMULAS = 100
RESERVED_NAMES = ("miss", "error_estimate")
# S(2,1) is S21, and |x| is abs(x).
_NOTATIONS = (
    (re.compile(r"\b(s)\s*\(\s*(\d)\s*,\s*(\d)\s*\)", re.IGNORECASE), r"\1\2\3"),
    (re.compile(r"\|([^|]+)\|"), r"abs(\1)"),
)


class MetricFormula(NamedTuple):
    expression: Expression
    inputs: dict[str, Metric]  # for each name in it


class MetricCatalogue(ABC):
    """The metrics that a study has named so far. A formula is the ``Metric`` whose name is its text."""

    def __init__(self, table: Mapping[str, Any], variables: Variables) -> None:
        """``table`` is the study's ``[metrics]``."""
        self.variables = variables
        self.formulas: dict[Metric, MetricFormula] = {}
        self.frequency_keys: dict[str, Swept] = {}
        self._written = table
        self._being_defined: list[str] = []
        self._kinds: dict[Metric, Values] = {}
        self._powers: dict[Metric, Powers] = {}
        # Formulas that take a length as a bare number, each with its error if lengths have a unit.
        self.bare_lengths: dict[Metric, InputError] = {}
        if len(table) > MOST_NAMED_FORMULAS:
            raise InputError("metrics", f"names over {MOST_NAMED_FORMULAS} formulas, which is the limit")
        for name, written in table.items():
            with under(f"metrics.{name}"):
                self._check_entry(name, written)
        self.named = [self._named(name) for name in table]

    @abstractmethod
    def metric(self, text: str) -> Metric:
        """The metric that a text names. Raises ``InputError`` if it is none, or a formula with a fault."""

    @abstractmethod
    def quantity(self, metric: Metric) -> Quantity | None:
        """The declaration of one of our solvers' own metrics."""

    @abstractmethod
    def solver_kind(self, metric: Metric) -> Values:
        """What is known of a solver's own metric before a solve."""

    def kind(self, metric: Metric) -> Values:
        """What is known of any metric before a solve, as empty values."""
        if metric not in self._kinds:
            is_formula = metric in self.formulas
            self._kinds[metric] = self.evaluate(metric, self.kind) if is_formula else self.solver_kind(metric)
        return self._kinds[metric]

    def evaluate(self, metric: Metric, values_of: Callable[[Metric], Values]) -> Values:
        """A formula's values, from those of its inputs."""
        expression, inputs = self.formulas[metric]
        values = {name: values_of(each) for name, each in inputs.items()}
        try:
            with np.errstate(all="ignore"):
                return evaluate(expression.term, values)
        except InputError as error:
            raise InputError("", f"{quoted(metric.name)} {error.problem}") from None

    def powers(self, metric: Metric) -> Powers:
        """A metric's dimension."""
        if metric in self._powers:
            return self._powers[metric]
        if quantity := self.quantity(metric):
            length = tuple(quantity.length_power * power for power in POWERS_OF["length"])
            return POWERS_OF["time"] if quantity.kind == "delay" else length
        return self.variables.powers.get(metric.name, BARE)

    def wrapped(self, metric: Metric, name: str, formula: str) -> Metric:
        """A new metric, which is a formula of one other that it calls ``x``."""
        return self._add(
            Metric(name), MetricFormula(parse_expression(formula, METRIC_FUNCTIONS), {"x": metric})
        )

    def frequency_metric(self, key: Swept) -> Metric:
        """A metric that is proportional to the frequency that a swept key gives. It is read as a variable."""
        metric = Metric(f"<{key.heading}>")
        self.frequency_keys[metric.name] = key
        return metric

    def parts_of(self, metric: Metric) -> list[Metric]:
        """A metric, and all that it is made of, directly or not."""
        parts = [metric]
        for each in parts:
            inputs = self.formulas[each].inputs.values() if each in self.formulas else ()
            parts += [part for part in dict.fromkeys(inputs) if part not in parts]
        return parts

    def is_variable(self, metric: Metric) -> bool:
        """Whether a name means a variable, unless a user's solver returns it."""
        if metric.name in self.frequency_keys:
            return True
        return metric.name in self.variables.terms and not (metric in self.formulas or self.quantity(metric))

    def primitives(self, metrics: Sequence[Metric], returned: Collection[str] = ()) -> list[Metric]:
        """The solver's own metrics that these are made of. ``returned`` names those of a user's solver."""
        return list(self._primitives(metrics, returned, set()))

    def _primitives(
        self, metrics: Collection[Metric], returned: Collection[str], seen: set[Metric]
    ) -> Iterator[Metric]:
        for metric in metrics:
            if metric in seen:
                continue
            seen.add(metric)
            if metric.name in returned and metric.name not in self._written:
                yield metric
            elif metric in self.formulas:
                yield from self._primitives(self.formulas[metric].inputs.values(), returned, seen)
            elif not self.is_variable(metric):
                yield metric

    @abstractmethod
    def _input(self, name: str) -> Metric:
        """What a name in a formula means, unless it is under ``[metrics]``."""

    def _parsed(self, text: str) -> Expression:
        for pattern, ours in _NOTATIONS:
            text = pattern.sub(ours, text)
        return parse_expression(text, METRIC_FUNCTIONS)

    def _formula(self, name: str, expression: Expression) -> Metric:
        inputs = {each: self._name(each) for each in sorted(expression.names)}
        if not inputs:
            raise InputError("", f"{quoted(expression.text)} is a constant; name a metric in it")
        return self._add(Metric(name), MetricFormula(expression, inputs))

    def _add(self, metric: Metric, formula: MetricFormula) -> Metric:
        self.formulas[metric] = formula
        self._kinds.pop(metric, None)
        try:
            self.kind(metric)
            self._check_dimension(metric)
        except InputError:
            del self.formulas[metric]
            raise
        return metric

    def _check_dimension(self, metric: Metric) -> None:
        """Where lengths have no unit, a bare number may be one. ``MetricUnits`` knows whether that is so."""
        expression, inputs = self.formulas[metric]
        powers = {name: self.powers(each) for name, each in inputs.items()}
        try:
            self._powers[metric] = expression.dimension(powers)
        except InputError as error:
            own_lengths = [
                name for name, each in inputs.items() if not self.is_variable(each) and powers[name][0]
            ]
            if not own_lengths:
                raise
            self._powers[metric] = expression.dimension(powers | dict.fromkeys(own_lengths, BARE))
            self.bare_lengths[metric] = error

    def _name(self, name: str) -> Metric:
        metric = self._named(name) if name in self._written else self._input(name)
        if self.is_variable(metric):
            self.variables.note_use(metric.name)
        return metric

    def _named(self, name: str) -> Metric:
        """An entry of ``[metrics]``, which may use the others in any order."""
        if name in self._being_defined:
            cycle = " → ".join([*self._being_defined[self._being_defined.index(name) :], name])
            raise InputError(f"metrics.{name}", f"names itself, {cycle}; give the formula another name")
        if Metric(name) not in self.formulas:
            self._being_defined.append(name)
            try:
                self._formula(name, self._parsed(self._written[name]))
            except InputError as error:
                raise error if error.key else error.under(f"metrics.{name}") from None
            self._being_defined.pop()
        return Metric(name)

    def _check_entry(self, name: str, written: Any) -> None:
        if not str(name).isidentifier():
            raise InputError("", "is no name for a formula; use letters, digits and _ alone")
        if name.lower() in RESERVED_NAMES or self.quantity(Metric(name.lower())):
            raise InputError("", "is the name of a metric already, so it names itself; choose another name")
        if not isinstance(written, str):
            raise InputError("", f'must be a formula in quotes, such as "db(s21)"; got {repr(written)[:80]}')

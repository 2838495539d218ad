"""What the text of a ``metric`` names: a metric of the solver, a named variable, or a formula of these."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from forward.errors import InputError, suggest
from forward.metrics import Metric, Quantity
from inverse_design.reading.formulas import METRIC_FUNCTIONS, Expression, Name, parse_expression
from inverse_design.reading.text import quoted
from inverse_design.reading.units import BARE, POWERS_OF, Powers
from inverse_design.study_file.conditions.swept import Swept
from inverse_design.study_file.metrics.arithmetic import (
    DECIBELS,
    NUMBER,
    POWER,
    UNKNOWN,
    WAVE,
    Values,
    evaluate,
)
from inverse_design.study_file.source import under
from inverse_design.study_file.values.variables import Variables

MOST_NAMED_FORMULAS = 100
RESERVED_NAMES = ("miss", "error_estimate")
# The metrics of a user's solver wrap if their names end so.
PHASE_PERIODS = {"phase_over_pi": 2.0, "phase_deg": 360.0, "phase_rad": 2 * math.pi}
# An engineer's words, which may end in _db, and what each means.
USUAL_WORDS = {
    "return_loss": "-db(s11)",
    "insertion_loss": "-db(s21)",
    "attenuation": "-db(s21)",
    "rejection": "-db(s21)",
    "vswr": "vswr(s11)",
    "swr": "vswr(s11)",
    "reflection_coefficient": "s11",
    "transmission_coefficient": "s21",
    "axial_ratio": "axial_ratio_db",
}
# S(2,1) and S_21 are S21, "S21 [dB]" and S21_dB are db(S21), and |x| is abs(x).
_NOTATIONS = (
    (re.compile(r"\b(s)\s*\(\s*(\d)\s*,\s*(\d)\s*\)", re.IGNORECASE), r"\1\2\3"),
    (re.compile(r"\|([^|]+)\|"), r"abs(\1)"),
)
_OUR_NOTATIONS = (
    (re.compile(r"\bs(?:_(\d)_?|\[\s*(\d)\s*,\s*)(\d)\b\s*\]?", re.IGNORECASE), r"s\1\2\3"),
    (re.compile(r"\b(s\d\d)[\s_]*(?:db\b|\[db\]|\(db\))", re.IGNORECASE), r"db(\1)"),
)
_KINDS = {"power": POWER, "wave": WAVE, "db": DECIBELS}
_NO_VALUES = np.empty(0)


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


class BuiltInCatalogue(MetricCatalogue):
    """Our structures declare their metrics, in lower case."""

    def __init__(
        self, quantities: Sequence[Quantity], table: Mapping[str, Any], variables: Variables
    ) -> None:
        self._quantities = {quantity.name: quantity for quantity in quantities}
        super().__init__(table, variables)

    def metric(self, text: str) -> Metric:
        text = _without_sign(text)
        if word := self._usual_word(text):
            return word
        expression = self._parsed(text)
        if isinstance(expression.term, Name):
            return self._name(expression.term.name)
        return self._formula(text, expression)

    def quantity(self, metric: Metric) -> Quantity | None:
        return self._quantities.get(metric.name)

    def solver_kind(self, metric: Metric) -> Values:
        quantity = self.quantity(metric) or Quantity(metric.name, "a variable")
        return Values(_NO_VALUES, _KINDS.get(quantity.kind, NUMBER), period=quantity.period)

    def _parsed(self, text: str) -> Expression:
        for pattern, ours in _OUR_NOTATIONS:
            text = pattern.sub(ours, text)
        return super()._parsed(text)

    def _input(self, name: str) -> Metric:
        metric = Metric.parse(name.lower())
        quantity = self.quantity(metric)
        if quantity is None:
            return Metric(name) if name in self.variables.terms else self._other_name(name, metric)
        index = quantity.index
        if len(metric.label) != (len(index.split(",")) if index else 0):
            form = f"{metric.name}[{index}], with numbers in the brackets" if index else metric.name
            raise InputError("", f"'{metric}' has the wrong index; write {form}")
        return metric

    def _other_name(self, name: str, metric: Metric) -> Metric:
        if word := self._usual_word(name):
            return word
        words = [word for word in USUAL_WORDS if self._has_inputs_of(word)]
        fix = suggest(metric.name, [*self._quantities, *self._written, *self.variables.terms, *words])
        if metric.name in ("s12", "s22") and "s21" in self._quantities:
            fix = "the wave enters at port 1, so use s11 or s21"
        raise InputError("", f"the structure has no metric '{metric.name}'; {fix}")

    def _usual_word(self, text: str) -> Metric | None:
        name = "_".join(text.lower().split())
        word = name.removesuffix("_db")
        is_taken = text in self._written or text in self.variables.terms or name in self._quantities
        if is_taken or word not in USUAL_WORDS or not self._has_inputs_of(word):
            return None
        metric = self._formula(name, self._parsed(USUAL_WORDS[word]))
        return metric if word == name or self.kind(metric).kind is DECIBELS else None

    def _has_inputs_of(self, word: str) -> bool:
        return self._parsed(USUAL_WORDS[word]).names <= self._quantities.keys()


class UserCatalogue(MetricCatalogue):
    """A user's solver declares nothing. Any text may be a name that it returns, and is then no formula."""

    def metric(self, text: str) -> Metric:
        name = _without_sign(text) if _has_sign(text) else text
        if Metric(name) in self.formulas:
            return Metric(name)
        try:
            expression = self._parsed(text)
            is_one_name = expression.term == Name(name) == Name(self._input(name).name)
            return self._name(name) if is_one_name else self._formula(name, expression)
        except InputError:
            if _has_sign(text):
                raise
            return Metric(text)

    def quantity(self, metric: Metric) -> None:
        return None

    def solver_kind(self, metric: Metric) -> Values:
        stem = metric.name.partition("[")[0].strip().lower()
        period = next((period for end, period in PHASE_PERIODS.items() if stem.endswith(end)), None)
        return Values(_NO_VALUES, UNKNOWN, period=period)

    def primitives(self, metrics: Sequence[Metric], returned: Collection[str] = ()) -> list[Metric]:
        """``S21`` is the solver's ``s21``, unless it returns both."""
        found = super().primitives(metrics, returned)
        lower = [Metric(each.name.lower()) for each in found]
        return [
            other if each.name not in returned and other.name in returned else each
            for each, other in zip(found, lower, strict=True)
        ]

    def fix_for(self, name: str, returned: Collection[str]) -> str | None:
        """How to write a name that the solver did not return, if it was meant as a formula."""
        word = "_".join(name.lower().split()).removesuffix("_db")
        if word in USUAL_WORDS and self._parsed(USUAL_WORDS[word]).names <= set(returned):
            return f'write "{USUAL_WORDS[word]}"'
        if "(" in name:
            try:
                self._formula(name, self._parsed(name))
            except InputError as error:
                return f"as a formula, {error.problem}"
        return None

    def _input(self, name: str) -> Metric:
        return Metric("".join(name.split()))


def _has_sign(text: str) -> bool:
    return text.lstrip().startswith("=")


def _without_sign(text: str) -> str:
    return text.strip().removeprefix("=").strip()

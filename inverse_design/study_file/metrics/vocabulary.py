"""The names that a study may use: those that our structures declare, or those of a user's solver."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from forward.errors import InputError, suggest
from forward.metrics import Metric, Quantity
from inverse_design.reading.formulas import Expression, Name
from inverse_design.study_file.metrics.arithmetic import DECIBELS, NUMBER, POWER, UNKNOWN, WAVE, Values
from inverse_design.study_file.metrics.catalogue import MetricCatalogue
from inverse_design.study_file.values.variables import Variables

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
# S_21 and S[2,1] are s21, and S21_dB and "S21 [dB]" are db(s21). A user's solver may return any of these.
_OUR_NOTATIONS = (
    (re.compile(r"\bs(?:_(\d)_?|\[\s*(\d)\s*,\s*)(\d)\b\s*\]?", re.IGNORECASE), r"s\1\2\3"),
    (re.compile(r"\b(s\d\d)[\s_]*(?:db\b|\[db\]|\(db\))", re.IGNORECASE), r"db(\1)"),
)
_KINDS = {"power": POWER, "wave": WAVE, "db": DECIBELS}
_NO_VALUES = np.empty(0)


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

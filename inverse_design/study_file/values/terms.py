"""What can stand for a number in a study: a value, a range or a formula, each with or without a unit."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from forward.errors import InputError
from inverse_design.reading.formulas import Expression
from inverse_design.reading.numerals import parse_number
from inverse_design.reading.units import Unit, parse_amount
from inverse_design.study_file.source import folded, under
from studies.problem import Variable

RANGE_KEYS = ("min", "max", "start", "step")
SCALES = ("linear", "log")

_PLUS_MINUS = re.compile(r"^\s*(?:±|\+\s*/?\s*[-−])\s*")


class Value(NamedTuple):
    """A number as it was written."""

    number: float
    unit: Unit | None = None

    @property
    def si(self) -> float:
        """In metres or hertz, if it has a unit."""
        return self.number if self.unit is None else self.number * self.unit.si

    @property
    def written(self) -> Any:
        """As a study would hold it, to the last digit."""
        return self.number if self.unit is None else f"{self.number!r} {self.unit.symbol}"

    def at(self, point: Sequence[float], named: Mapping[str, float]) -> float:
        return self.number

    def __str__(self) -> str:
        return f"{self.number:g} {self.unit.symbol}" if self.unit else f"{self.number:g}"


@dataclass(frozen=True)
class Range:
    """A variable of the search, which stands at ``place`` in a point."""

    name: str
    place: int
    low: float
    high: float
    start: float | None
    step: float | None
    unit: Unit | None
    log: bool = False
    choices: tuple[float, ...] = ()  # ascending

    @property
    def variable(self) -> Variable:
        return Variable(self.name, self.low, self.high, self.step, log=self.log, listed=self.choices)

    @property
    def whole(self) -> bool:
        if self.choices:
            return self.unit is None and all(choice.is_integer() for choice in self.choices)
        return self.step is not None and float(self.step).is_integer() and float(self.low).is_integer()

    def within(self, share: float) -> float:
        """The value at a share of the way from ``low`` to ``high``, or the nearest one of its steps."""
        if self.step is None:
            return min(float(self.variable.value_at(share)), self.high)
        steps = math.floor((self.high - self.low) / self.step * (1 + 1e-12))
        taken = min(round(share * (self.high - self.low) / self.step), steps)
        return min(self.low + taken * self.step, self.high)

    def at(self, point: Sequence[float], named: Mapping[str, float]) -> float:
        value = point[self.place]
        return int(value) if self.whole and value.is_integer() else value


@dataclass(frozen=True)
class Formula:
    """Arithmetic on named variables. It is worked out in SI, and given in ``unit``."""

    key: str
    expression: Expression
    unit: Unit | None

    def at(self, point: Sequence[float], named: Mapping[str, float]) -> float:
        try:
            value = self.expression.evaluate(named)
        except InputError as error:
            raise InputError(self.key, error.problem) from None
        return value if self.unit is None else value / self.unit.si


Term = Value | Range | Formula


def is_number(written: Any) -> bool:
    return isinstance(written, int | float) and not isinstance(written, bool)


def is_formula(written: Any) -> bool:
    return isinstance(written, str) and written.lstrip().startswith("=")


def is_range(written: Any) -> bool:
    """Whether this is a table with bounds, or with choices."""
    return has_bounds(written) or _has_key(written, "choices")


def has_bounds(written: Any) -> bool:
    return _has_key(written, "min", "max")


def _has_key(written: Any, *keys: str) -> bool:
    return isinstance(written, dict) and any(str(key).strip().lower() in keys for key in written)


def reads_as_number(written: Any) -> bool:
    """Whether text begins like a number, as ``0.8 mm`` does and ``slot`` does not."""
    return isinstance(written, str) and written.lstrip(" \t\xa0+-−.,")[:1].isdigit()


def parse_value(written: Any) -> Value:
    """A bare number, or text that holds a number and perhaps a unit."""
    if isinstance(written, str):
        text = written.strip()
        return Value(*parse_amount(text)) if not text[-1:].isdigit() else Value(parse_number(text))
    if not is_number(written):
        raise InputError("", f"must be a number; got {repr(written)[:80]}")
    if not abs(written) < 1e300:
        raise InputError("", f"must be a finite number; got {repr(written)[:80]}")
    return Value(written)


def without_plus_minus(written: Any) -> Any:
    """``"±20 um"`` and ``"+/-20 um"`` as ``"20 um"``, for a value that counts both ways."""
    return _PLUS_MINUS.sub("", written) if isinstance(written, str) else written


def tidied(written: Any) -> Any:
    """A setting as it was meant: a number that stands in quotes, or a word in lower case."""
    if not isinstance(written, str):
        return written
    if not reads_as_number(written):
        return written.strip().lower()
    value = parse_value(written) if written.rstrip()[-1].isdigit() and "^" not in written else None
    return written if value is None else value.number


def parse_values(written: Mapping[str, Any]) -> tuple[dict[str, float], Unit | None]:
    """Several values of one kind, in the first unit among them. A bare 0 goes with any unit."""
    values = {}
    for key, value in written.items():
        with under(key):
            values[key] = parse_value(value)
    unit = next((value.unit for value in values.values() if value.unit), None)
    numbers = {}
    for key, value in values.items():
        if value.unit == unit or value == Value(0):
            numbers[key] = value.number
        elif unit and value.unit and value.unit.dimension == unit.dimension:
            numbers[key] = value.si / unit.si
        else:
            symbol = unit.symbol if unit else ""
            raise InputError(
                key, f"{value} does not go with the others, which are in {symbol}; use that unit"
            )
    return numbers, unit


def parse_range(written: dict[str, Any], name: str, place: int, whole: bool = False) -> Range:
    """The table ``{ min, max, start, step, scale }`` or ``{ choices, start }``.

    A key that takes whole numbers has steps of 1 by default.
    """
    if not _has_key(written, "choices"):
        parsed, fix = _parse_bounds(written, name, place, whole), "make min and step whole"
    elif has_bounds(written):
        raise InputError("choices", "does not go with min and max; keep one or the other")
    else:
        parsed, fix = _parse_choices(written, name, place), "list whole numbers"
    if whole and not parsed.whole:
        raise InputError("", f"takes whole numbers only; {fix}")
    return parsed


def _parse_bounds(written: dict[str, Any], name: str, place: int, whole: bool) -> Range:
    table = folded(written, (*RANGE_KEYS, "scale"))
    for bound in RANGE_KEYS[:2]:
        if bound not in table:
            raise InputError(bound, "is missing; a range needs both min and max")
    numbers, unit = parse_values({key: table[key] for key in RANGE_KEYS if key in table})
    low, high, start = float(numbers["min"]), float(numbers["max"]), numbers.get("start")
    step = numbers.get("step", 1 if whole else None)
    if low > high:
        raise InputError("min", f"{table['min']} is above max = {table['max']}; exchange them")
    if start is not None and not low <= start <= high:
        raise InputError("start", f"{table['start']} lies outside the range; choose it between min and max")
    if step is not None and not step > 1e-12 * (high - low):
        raise InputError("step", f"must be above 0 and a visible share of the range; got {table['step']}")
    return Range(name, place, low, high, start, step, unit, _is_log(table.get("scale", "linear"), low, step))


def _is_log(written: Any, low: float, step: float | None) -> bool:
    scale = str(written).strip().lower()
    if scale not in SCALES:
        raise InputError("scale", f'must be "linear" or "log"; got {repr(written)[:80]}')
    if scale == "log" and low <= 0:
        raise InputError("min", f'must be above 0 with scale = "log"; got {low:g}')
    if scale == "log" and step is not None:
        fix = "list the values instead, as in { choices = [1, 2, 5, 10] }"
        raise InputError("scale", f'"log" does not go with even steps or whole numbers; {fix}')
    return scale == "log"


def _parse_choices(written: dict[str, Any], name: str, place: int) -> Range:
    table = folded(written, ("choices", "start"))
    listed = table.pop("choices")
    if not (isinstance(listed, list | tuple) and listed):
        raise InputError("choices", 'must be a list of numbers, as in ["0.1 mm", "0.2 mm", "0.5 mm"]')
    numbers, unit = parse_values({f"choices.{index}": each for index, each in enumerate(listed)} | table)
    start = numbers.pop("start", None)
    choices = tuple(sorted(set(map(float, numbers.values()))))
    if start is not None:  # in another unit, it may differ from its choice by a rounding error
        start = next((choice for choice in choices if math.isclose(choice, start)), None)
        if start is None:
            raise InputError("start", f"{table['start']} is not among the choices; use one of them")
    return Range(name, place, choices[0], choices[-1], start, None, unit, choices=choices)

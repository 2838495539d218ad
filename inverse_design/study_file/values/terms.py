"""What can stand for a number in a study: a value, a range or a formula, each with or without a unit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from forward.errors import InputError
from inverse_design.reading.formulas import Expression
from inverse_design.reading.numerals import parse_number
from inverse_design.reading.units import Unit, parse_amount
from inverse_design.study_file.source import folded, under

RANGE_KEYS = ("min", "max", "start", "step")


class Value(NamedTuple):
    """A number as it was written."""

    number: float
    unit: Unit | None = None

    @property
    def si(self) -> float:
        """In metres or hertz, if it has a unit."""
        return self.number if self.unit is None else self.number * self.unit.si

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

    @property
    def whole(self) -> bool:
        return self.step is not None and float(self.step).is_integer() and float(self.low).is_integer()

    def within(self, share: float) -> float:
        """The value at a share of the way from ``low`` to ``high``, or the nearest one of its steps."""
        offset = share * (self.high - self.low)
        if self.step is not None:
            steps = math.floor((self.high - self.low) / self.step * (1 + 1e-12))
            offset = min(round(offset / self.step), steps) * self.step
        return min(self.low + offset, self.high)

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
    return isinstance(written, dict) and any(str(key).strip().lower() in RANGE_KEYS[:2] for key in written)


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
    """The table ``{ min, max, start, step }``. A key that takes whole numbers has steps of 1 by default."""
    table = folded(written, RANGE_KEYS)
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
    parsed = Range(name, place, low, high, start, step, unit)
    if whole and not parsed.whole:
        raise InputError("", "takes whole numbers only; make min and step whole")
    return parsed

"""Formulas on arrays of metrics. Each value carries its kind, which decides what ``db`` makes of it.

Worked out on empty arrays, a formula shows its kind and its faults before any solve.
"""

import enum
import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from forward.errors import InputError
from inverse_design.reading.formulas import Applied, Constant, Name, Term
from objectives.scales import decibels, standing_wave_ratio


class ValueKind(enum.Enum):
    NUMBER = enum.auto()  # real, and of either sign
    CONSTANT = enum.auto()
    MAGNITUDE = enum.auto()  # the absolute value of a number
    WAVE = enum.auto()  # complex
    AMPLITUDE = enum.auto()  # the modulus of a wave
    POWER = enum.auto()
    DECIBELS = enum.auto()
    VSWR = enum.auto()
    UNKNOWN = enum.auto()  # from a user's solver that has not answered yet


NUMBER, CONSTANT, MAGNITUDE, WAVE, AMPLITUDE, POWER, DECIBELS, VSWR, UNKNOWN = ValueKind


class Values(NamedTuple):
    """A number for each condition, or one for all."""

    array: Any
    kind: ValueKind = NUMBER
    per_decade: float = 0.0  # of decibels that are ±10 or ±20 log10 of something that has nulls
    period: float | None = None  # of a phase


def evaluate(term: Term, inputs: Mapping[str, Values]) -> Values:
    """A term's values, which are NaN or infinite where it has none. A misused kind raises ``InputError``."""
    if isinstance(term, Constant):
        return Values(np.float64(term.value), CONSTANT)
    if isinstance(term, Name):
        return inputs[term.name]
    name = term.operation.name
    operands = [evaluate(operand, inputs) for operand in term.operands]
    result = _OPERATIONS[name](*operands) if name in _OPERATIONS else _elementary(name, *operands)
    if all(operand.kind is CONSTANT for operand in operands):
        return Values(result.array, CONSTANT)
    if name == "*" and _is_logarithm(term.operands[1]) and _is_per_decade(operands[0]):
        return Values(result.array, DECIBELS, float(operands[0].array))  # 20 * log10(abs(s11))
    return result


def _is_logarithm(term: Term) -> bool:
    return isinstance(term, Applied) and term.operation.name == "log10"


def _is_per_decade(factor: Values) -> bool:
    return factor.kind is CONSTANT and abs(factor.array) in (10, 20)


def _dominant(*operands: Values) -> ValueKind | None:
    """Whatever meets a complex number is complex, and whatever meets an unknown one is unknown."""
    kinds = [operand.kind for operand in operands]
    return WAVE if WAVE in kinds else UNKNOWN if UNKNOWN in kinds else None


def _add(left: Values, right: Values) -> Values:
    total = left.array + right.array
    period = left.period or right.period
    if kind := _dominant(left, right):
        return Values(total, kind, period=period)
    if DECIBELS in (left.kind, right.kind):
        return Values(total, DECIBELS, left.per_decade or right.per_decade)
    kinds = {each.kind for each in (left, right) if not _is_positive_constant(each)}
    return Values(total, kinds.pop() if kinds in ({POWER}, {AMPLITUDE}) else NUMBER, period=period)


def _subtract(left: Values, right: Values) -> Values:
    return _add(left, _negative(right))


def _negative(operand: Values) -> Values:
    kind = operand.kind if operand.kind in (CONSTANT, WAVE, DECIBELS, UNKNOWN) else NUMBER
    return Values(-operand.array, kind, -operand.per_decade, operand.period)


def _multiply(left: Values, right: Values) -> Values:
    if left.kind is CONSTANT:
        left, right = right, left
    product = left.array * right.array
    if right.kind is CONSTANT:
        return _scaled(left, right.array)._replace(array=product)
    of_alike = POWER if left.kind is right.kind and left.kind in (POWER, AMPLITUDE) else NUMBER
    return Values(product, _dominant(left, right) or of_alike)


def _divide(left: Values, right: Values) -> Values:
    quotient = left.array / right.array
    if right.kind is CONSTANT:
        return _scaled(left, 1 / right.array)._replace(array=quotient)
    is_alike = left.kind is right.kind or _is_positive_constant(left)
    of_alike = right.kind if is_alike and right.kind in (POWER, AMPLITUDE) else NUMBER
    return Values(quotient, _dominant(left, right) or of_alike)


def _scaled(operand: Values, factor: float) -> Values:
    """The kind of an operand times a constant."""
    signed = _negative(operand) if factor < 0 else operand
    return signed._replace(
        kind=NUMBER if signed.kind is VSWR else signed.kind,
        per_decade=signed.per_decade if abs(factor) == 1 else 0.0,
        period=operand.period and (float(abs(factor) * operand.period) or None),
    )


def _is_positive_constant(operand: Values) -> bool:
    return operand.kind is CONSTANT and bool(operand.array > 0)


def _power(base: Values, exponent: Values) -> Values:
    constant = exponent.array if exponent.kind is CONSTANT else np.nan
    kind = {(AMPLITUDE, 2): POWER, (POWER, 0.5): AMPLITUDE}.get((base.kind, constant), NUMBER)
    return Values(base.array**exponent.array, _dominant(base, exponent) or kind)


def _sqrt(operand: Values) -> Values:
    return _power(operand, Values(np.float64(0.5), CONSTANT))


def _abs(operand: Values) -> Values:
    kinds = {WAVE: AMPLITUDE, UNKNOWN: AMPLITUDE, AMPLITUDE: AMPLITUDE, POWER: POWER, DECIBELS: DECIBELS}
    return Values(np.abs(operand.array), kinds.get(operand.kind, MAGNITUDE))


def _extreme(name: str, pick: np.ufunc, *operands: Values) -> Values:
    _refuse_complex(name, *operands)
    extreme = functools.reduce(pick, [operand.array for operand in operands])
    first, *others = [each._replace(array=None) for each in operands if each.kind is not CONSTANT] or operands
    if first.kind is not CONSTANT and all(other == first for other in others):
        return first._replace(array=extreme)
    is_level = all(each.kind in (DECIBELS, CONSTANT) for each in operands)
    return Values(extreme, _dominant(*operands) or (DECIBELS if is_level else NUMBER))


def _db(operand: Values) -> Values:
    """20 log10 of a wave's modulus, and 10 log10 of a power."""
    if operand.kind is DECIBELS:
        raise InputError("", "takes dB of a level that is in dB already; remove one of the two")
    if operand.kind is MAGNITUDE:
        raise InputError("", "takes dB of a number that may be a power or an amplitude; use db10 or db20")
    if operand.kind not in (WAVE, AMPLITUDE, POWER, UNKNOWN):
        problem = "takes dB of a real number that may be negative"
        raise InputError("", f"{problem}; if it never is, use db10 for a power or db20 for an amplitude")
    return _in_decibels(10 if operand.kind is POWER else 20, operand)


def _in_decibels(per_decade: int, operand: Values) -> Values:
    real = np.abs(operand.array) if operand.kind is WAVE else operand.array
    return Values(decibels(real, per_decade), DECIBELS, per_decade)


def _phase_deg(operand: Values) -> Values:
    if operand.kind not in (WAVE, UNKNOWN):
        raise InputError("", "takes the phase of a real number; give phase_deg a complex metric")
    return Values(np.angle(operand.array, deg=True), period=360.0)


def _vswr(operand: Values) -> Values:
    if operand.kind not in (WAVE, AMPLITUDE, POWER, UNKNOWN):
        raise InputError("", "takes vswr of a plain number; give it a complex reflection, such as s11")
    modulus = np.sqrt(operand.array) if operand.kind is POWER else np.abs(operand.array)
    return Values(standing_wave_ratio(modulus), VSWR)


def _elementary(name: str, operand: Values) -> Values:
    if name != "exp":
        _refuse_complex(name, operand)
    function = getattr(np, {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}.get(name, name))
    return Values(function(operand.array), _dominant(operand) or NUMBER)


def _refuse_complex(name: str, *operands: Values) -> None:
    if _dominant(*operands) is WAVE:
        raise InputError("", f"gives {name} a complex number; take its abs, real or imag first")


_OPERATIONS: dict[str, Callable[..., Values]] = {
    "+": _add,
    "-": _subtract,
    "negative": _negative,
    "*": _multiply,
    "/": _divide,
    "^": _power,
    "sqrt": _sqrt,
    "abs": _abs,
    "min": functools.partial(_extreme, "min", np.minimum),
    "max": functools.partial(_extreme, "max", np.maximum),
    "real": lambda operand: Values(np.real(operand.array)),
    "imag": lambda operand: Values(np.imag(operand.array)),
    "phase_deg": _phase_deg,
    "db": _db,
    "db10": functools.partial(_in_decibels, 10),
    "db20": functools.partial(_in_decibels, 20),
    "vswr": _vswr,
}

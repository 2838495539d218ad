"""The terms that arithmetic is made of. Each has a value, and a dimension."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from forward.errors import InputError

Powers = tuple[float, float]  # of length, and of frequency

BARE: Powers = (0, 0)
POWERS_OF: dict[str, Powers] = {"length": (1, 0), "frequency": (0, 1)}
POWER_DECIMALS = 9  # so that the cube root of a volume is a length again


@dataclass(frozen=True, slots=True)
class Constant:
    value: float
    powers: Powers

    def evaluate(self, values: Mapping[str, float]) -> float:
        return self.value

    def dimension(self, of_names: Mapping[str, Powers]) -> Powers:
        return self.powers


@dataclass(frozen=True, slots=True)
class Variable:
    name: str

    def evaluate(self, values: Mapping[str, float]) -> float:
        return float(values[self.name])  # numpy's floats would divide by zero with only a warning

    def dimension(self, of_names: Mapping[str, Powers]) -> Powers:
        return of_names[self.name]


@dataclass(frozen=True, slots=True)
class Operation:
    """An operator or a function, and the rule for the dimension of its result."""

    calculate: Callable[..., float]
    rule: Callable[[Sequence[Powers], Sequence["Term"]], Powers]
    takes_several: bool = False


@dataclass(frozen=True, slots=True)
class Applied:
    operation: Operation
    operands: tuple["Term", ...]

    def evaluate(self, values: Mapping[str, float]) -> float:
        result = self.operation.calculate(*[operand.evaluate(values) for operand in self.operands])
        if not math.isfinite(result):
            raise OverflowError
        return result

    def dimension(self, of_names: Mapping[str, Powers]) -> Powers:
        return self.operation.rule([operand.dimension(of_names) for operand in self.operands], self.operands)


Term = Constant | Variable | Applied


def _alike(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    for other in powers[1:]:
        if other != powers[0]:
            unlike = f"{_in_words(powers[0])} and {_in_words(other)}"
            raise InputError("", f"adds or compares {unlike}; give both a unit of the same kind, or neither")
    return powers[0]


def _bare(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    if powers[0] != BARE:
        raise InputError("", f"gives {_in_words(powers[0])} to a function that takes a bare number")
    return BARE


def _product(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    left, right = powers
    return _rounded(left[0] + right[0], left[1] + right[1])


def _quotient(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    left, right = powers
    return _rounded(left[0] - right[0], left[1] - right[1])


def _root(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    return _rounded(powers[0][0] / 2, powers[0][1] / 2)


def _power(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    base, of_exponent = powers
    if of_exponent != BARE:
        raise InputError("", f"has {_in_words(of_exponent)} as an exponent; use a bare number")
    if base == BARE:
        return BARE
    try:
        exponent = operands[1].evaluate({})
    except KeyError:
        raise InputError(
            "", f"raises {_in_words(base)} to a named power; write the power as a number"
        ) from None
    return _rounded(base[0] * exponent, base[1] * exponent)


def _rounded(length: float, frequency: float) -> Powers:
    return round(length, POWER_DECIMALS), round(frequency, POWER_DECIMALS)


def _in_words(powers: Powers) -> str:
    if powers == BARE:
        return "a bare number"
    named = zip(POWERS_OF, powers, strict=True)
    return "a " + " × ".join(name if power == 1 else f"{name}^{power:g}" for name, power in named if power)


OPERATORS = {
    "+": Operation(operator.add, _alike),
    "-": Operation(operator.sub, _alike),
    "*": Operation(operator.mul, _product),
    "/": Operation(operator.truediv, _quotient),
    "^": Operation(math.pow, _power),
    "negative": Operation(operator.neg, _alike),
}
_OF_BARE_NUMBERS = ("sin", "cos", "tan", "asin", "acos", "atan", "radians", "degrees", "exp", "log", "log10")
FUNCTIONS = {
    "sqrt": Operation(math.sqrt, _root),
    "abs": Operation(math.fabs, _alike),
    "min": Operation(min, _alike, takes_several=True),
    "max": Operation(max, _alike, takes_several=True),
} | {name: Operation(getattr(math, name), _bare) for name in _OF_BARE_NUMBERS}

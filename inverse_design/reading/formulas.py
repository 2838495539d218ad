"""Formulas in a study file, such as ``"= -(width + 2 mm) / 2"``. They are parsed, and never run as Python.

A formula becomes a tree of terms. Each term has a value and a dimension.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NoReturn

from forward.errors import InputError, suggest
from inverse_design.reading.limits import MOST_EXPRESSION_CHARACTERS, MOST_EXPRESSION_DEPTH
from inverse_design.reading.numerals import PLAIN_SIGNS, parse_number
from inverse_design.reading.text import quoted
from inverse_design.reading.units import (
    BARE,
    BASE_DIMENSIONS,
    POWERS_OF,
    Powers,
    Unit,
    find_si_unit,
    parse_amount,
)

POWER_DECIMALS = 9  # so that the cube root of a volume is a length again

_SIGNS = PLAIN_SIGNS | str.maketrans({"×": "*", "·": "*", "÷": "/", "^": "**", "²": "**2", "\n": " "})
_WORD = re.compile(
    r"(?P<number>(?:[0-9]+,[0-9]+(?![.0-9])|[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"(?:\s*(?P<unit>[^\W\d]\w*))?"
    r"|(?P<name>[^\W\d]\w*(?:\.\w+)*(?:\s*\[[-+,\d\s]+\](?:\.\w+)*)*)"
    r"|(?P<other>[^-+*/(),\s])"
)
_TAKES_A_LIST = re.compile(r"\b(?:min|max)\s*\(", re.IGNORECASE)
_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_NOT_ARITHMETIC = "is not complete arithmetic; join numbers and names by + - * / ^, and close every bracket"
_TOO_DEEP = f"is nested deeper than the limit of {MOST_EXPRESSION_DEPTH} operations"


@dataclass(frozen=True, slots=True)
class Constant:
    value: float
    powers: Powers

    def evaluate(self, values: Mapping[str, float]) -> float:
        return self.value

    def dimension(self, of_names: Mapping[str, Powers]) -> Powers:
        return self.powers


@dataclass(frozen=True, slots=True)
class Name:
    name: str

    def evaluate(self, values: Mapping[str, float]) -> float:
        return float(values[self.name])  # numpy's floats would divide by zero with only a warning

    def dimension(self, of_names: Mapping[str, Powers]) -> Powers:
        return of_names[self.name]


@dataclass(frozen=True, slots=True)
class Operation:
    """An operator or a function, and the rule for the dimension of its result."""

    name: str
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


Term = Constant | Name | Applied


def _alike(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    for other in powers[1:]:
        if other != powers[0]:
            unlike = f"{in_words(powers[0])} and {in_words(other)}"
            raise InputError("", f"adds or compares {unlike}; give both a unit of the same kind, or neither")
    return powers[0]


def _bare(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    if powers[0] != BARE:
        raise InputError("", f"gives {in_words(powers[0])} to a function that takes a bare number")
    return BARE


def _of_angle(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    return BARE if powers[0] == POWERS_OF["angle"] else _bare(powers, operands)


def _product(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    return _rounded(map(operator.add, *powers))


def _quotient(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    return _rounded(map(operator.sub, *powers))


def _root(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    return _rounded(power / 2 for power in powers[0])


def _power(powers: Sequence[Powers], operands: Sequence[Term]) -> Powers:
    base, of_exponent = powers
    if of_exponent != BARE:
        raise InputError("", f"has {in_words(of_exponent)} as an exponent; use a bare number")
    if base == BARE:
        return BARE
    try:
        exponent = operands[1].evaluate({})
    except KeyError:
        raise InputError(
            "", f"raises {in_words(base)} to a named power; write the power as a number"
        ) from None
    return _rounded(power * exponent for power in base)


def _rounded(powers: Iterable[float]) -> Powers:
    return tuple(round(power, POWER_DECIMALS) for power in powers)


def in_words(powers: Powers) -> str:
    """A dimension as a message names it: ``a length``, ``an inductance``, ``a length^2``."""
    if powers == BARE:
        return "a bare number"
    factors = zip(BASE_DIMENSIONS, powers, strict=True)
    product = " × ".join(base if power == 1 else f"{base}^{power:g}" for base, power in factors if power)
    name = next((name for name, own in POWERS_OF.items() if own == powers), product)
    return f"{'an' if name[0] in 'aei' else 'a'} {name}"


def _decibels(per_decade: int, value: float) -> float:
    return per_decade * math.log10(value)


def _needs_a_metric(value: float) -> NoReturn:
    raise ValueError


def _by_name(*operations: Operation) -> dict[str, Operation]:
    return {operation.name: operation for operation in operations}


OPERATORS = _by_name(
    Operation("+", operator.add, _alike),
    Operation("-", operator.sub, _alike),
    Operation("*", operator.mul, _product),
    Operation("/", operator.truediv, _quotient),
    Operation("^", math.pow, _power),
    Operation("negative", operator.neg, _alike),
)
_OF_BARE_NUMBERS = ("asin", "acos", "atan", "radians", "degrees", "exp", "log", "log10")
FUNCTIONS = _by_name(
    Operation("sqrt", math.sqrt, _root),
    Operation("abs", math.fabs, _alike),
    Operation("min", min, _alike, takes_several=True),
    Operation("max", max, _alike, takes_several=True),
    Operation("db10", partial(_decibels, 10), _bare),
    Operation("db20", partial(_decibels, 20), _bare),
    *(Operation(name, getattr(math, name), _of_angle) for name in ("sin", "cos", "tan")),
    *(Operation(name, getattr(math, name), _bare) for name in _OF_BARE_NUMBERS),
)
# These depend on what kind of metric they are given. ``study_file.metrics`` works them out.
METRIC_FUNCTIONS = FUNCTIONS | _by_name(
    *(Operation(name, _needs_a_metric, _bare) for name in ("db", "real", "imag", "phase_deg", "vswr"))
)
# What other programs call them.
_SYNONYMS = {"mag": "abs", "re": "real", "im": "imag", "ln": "log"}
_SYNONYMS |= dict.fromkeys(("phase", "arg", "angle", "ang_deg", "cang_deg"), "phase_deg")


@dataclass(frozen=True)
class Expression:
    """Arithmetic on named values. Literals with a unit count in SI."""

    text: str
    names: frozenset[str]
    units: tuple[Unit, ...]  # of its literals, as they come
    term: Term = field(repr=False)

    def dimension(self, of_names: Mapping[str, Powers]) -> Powers:
        """The dimension of the result. A sum of unlike things is refused."""
        try:
            return self.term.dimension(of_names)
        except InputError as error:
            raise _refusal(self.text, error.problem) from None
        except (ArithmeticError, ValueError):
            raise _refusal(self.text, "has an exponent with no value") from None

    def evaluate(self, values: Mapping[str, float]) -> float:
        """The finite result, given a value for each of ``names``."""
        try:
            return self.term.evaluate(values)
        except ZeroDivisionError:
            problem = "is a division by zero"
        except OverflowError:
            problem = "gives too large a number"
        except ValueError:
            problem = "has no real value: a root, power or function is taken outside its domain"
        point = ", ".join(f"{name} = {values[name]:g}" for name in sorted(self.names))
        raise _refusal(self.text, f"{problem} (at {point})" if point else problem)


def parse_expression(text: str, functions: Mapping[str, Operation] = FUNCTIONS) -> Expression:
    """The arithmetic in a text, with or without its leading ``=``."""
    if len(text) > MOST_EXPRESSION_CHARACTERS:
        raise _refusal(text, f"is longer than the limit of {MOST_EXPRESSION_CHARACTERS:,} characters")
    parser = _Parser(text.translate(_SIGNS).strip().removeprefix("="), functions)
    try:
        term = parser.parse()
    except InputError as error:
        raise _refusal(text, error.problem) from None
    return Expression(text, frozenset(parser.names), tuple(parser.units), term)


def _refusal(text: str, problem: str) -> InputError:
    return InputError("", f"{quoted(text)} {problem}")


class _Parser:
    """Python's parser sees only operators and numbered stand-ins, so ``lambda`` is a name like any other."""

    def __init__(self, source: str, functions: Mapping[str, Operation]) -> None:
        self.source = source
        self.functions = functions
        self.words: dict[str, Constant | Name] = {}
        self.names: set[str] = set()
        self.units: list[Unit] = []

    def parse(self) -> Term:
        skeleton = " ".join(_WORD.sub(self._stand_in, self.source).split())
        try:
            tree = ast.parse(skeleton, mode="eval")
        except (RecursionError, MemoryError):
            raise InputError("", _TOO_DEEP) from None
        except SyntaxError as error:
            raise InputError("", _TOO_DEEP if "too many nested" in error.msg else _NOT_ARITHMETIC) from None
        return self._term(tree.body, depth=0)

    def _stand_in(self, word: re.Match[str]) -> str:
        if word["other"]:
            raise InputError("", f"holds {word['other']!r}; arithmetic has numbers, names, + - * / ^ and ( )")
        stand_in = f"w{len(self.words)}"
        self.words[stand_in] = Name(word["name"]) if word["name"] else self._literal(word)
        return f" {stand_in} "

    def _literal(self, word: re.Match[str]) -> Constant:
        number, unit = word["number"], word["unit"]
        if unit and unit.lower() == "db":
            unit = None  # a level is a bare number of decibels
        if "," in number and _TAKES_A_LIST.search(self.source):
            raise InputError(
                "", f"is ambiguous at {number}; write a decimal point, or a space after the comma"
            )
        if unit and not find_si_unit(unit):
            raise InputError(
                "", f"has {quoted(unit)} after a number; use a unit such as mm, or * to multiply"
            )
        try:
            if not unit:
                return Constant(parse_number(number), BARE)
            amount = parse_amount(word[0])
        except InputError as error:
            raise InputError("", f"cannot be read: {error.problem}") from None
        self.units.append(amount.unit)
        return Constant(amount.si, amount.unit.powers)

    def _term(self, node: ast.expr, depth: int) -> Term:
        if depth > MOST_EXPRESSION_DEPTH:
            raise InputError("", _TOO_DEEP)
        match node:
            case ast.Name(id=stand_in):
                return self._leaf(self.words[stand_in])
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self._term(operand, depth + 1)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return Applied(OPERATORS["negative"], (self._term(operand, depth + 1),))
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _SYMBOLS:
                operands = (self._term(left, depth + 1), self._term(right, depth + 1))
                return Applied(OPERATORS[_SYMBOLS[type(sign)]], operands)
            case ast.Call(func=ast.Name(id=stand_in), args=arguments, keywords=[]):
                given = tuple(self._term(each, depth + 1) for each in arguments)
                return _call(self.words[stand_in], given, self.functions)
        raise InputError("", _NOT_ARITHMETIC)

    def _leaf(self, word: Constant | Name) -> Term:
        if isinstance(word, Name):
            if word.name.lower() in ("pi", "π"):
                return Constant(math.pi, BARE)
            self.names.add(word.name)
        return word


def _call(word: Constant | Name, arguments: tuple[Term, ...], functions: Mapping[str, Operation]) -> Term:
    if isinstance(word, Constant):
        raise InputError("", "has a bracket after a number; write * to multiply")
    function = functions.get(word.name.lower())
    if function is None:
        fix = suggest(_SYNONYMS.get(word.name.lower(), word.name), functions)
        raise InputError("", f"calls the unknown function {quoted(word.name)}; {fix}")
    if not (len(arguments) > 1 if function.takes_several else len(arguments) == 1):
        wanted = "two or more values" if function.takes_several else "one value"
        raise InputError("", f"must give {word.name} {wanted}")
    return Applied(function, arguments)

"""Arithmetic in a study file, such as ``"= -(width + 2 mm) / 2"``. It is parsed, and never run as Python."""

import ast
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from forward.errors import InputError, suggest
from inverse_design.reading.limits import MOST_EXPRESSION_CHARACTERS, MOST_EXPRESSION_DEPTH
from inverse_design.reading.numerals import PLAIN_SIGNS, parse_number
from inverse_design.reading.terms import (
    BARE,
    FUNCTIONS,
    OPERATORS,
    POWERS_OF,
    Applied,
    Constant,
    Powers,
    Term,
    Variable,
)
from inverse_design.reading.text import quoted
from inverse_design.reading.units import Unit, find_unit, parse_amount

__all__ = ["Expression", "Powers", "parse_expression"]

_SIGNS = PLAIN_SIGNS | str.maketrans({"×": "*", "·": "*", "÷": "/", "^": "**", "²": "**2", "\n": " "})
_WORD = re.compile(
    r"(?P<number>(?:[0-9]+,[0-9]+(?![.0-9])|[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"(?:\s*(?P<unit>[^\W\d]\w*))?"
    r"|(?P<name>[^\W\d]\w*(?:\.\w+)*)"
    r"|(?P<other>[^-+*/(),\s])"
)
_TAKES_A_LIST = re.compile(r"\b(?:min|max)\s*\(", re.IGNORECASE)
_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_NOT_ARITHMETIC = "is not complete arithmetic; join numbers and names by + - * / ^, and close every bracket"
_TOO_DEEP = f"is nested deeper than the limit of {MOST_EXPRESSION_DEPTH} operations"


@dataclass(frozen=True)
class Expression:
    """Arithmetic on named values. Literals with a unit count in metres or hertz."""

    text: str
    names: frozenset[str]
    units: tuple[Unit, ...]  # of its literals, as they come
    term: Term = field(repr=False)

    def dimension(self, of_names: Mapping[str, Powers]) -> Powers:
        """The powers of length and of frequency in the result. A sum of unlike things is refused."""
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


def parse_expression(text: str) -> Expression:
    """The arithmetic in a text, with or without its leading ``=``."""
    if len(text) > MOST_EXPRESSION_CHARACTERS:
        raise _refusal(text, f"is longer than the limit of {MOST_EXPRESSION_CHARACTERS:,} characters")
    parser = _Parser(text.translate(_SIGNS).strip().removeprefix("="))
    try:
        term = parser.parse()
    except InputError as error:
        raise _refusal(text, error.problem) from None
    return Expression(text, frozenset(parser.names), tuple(parser.units), term)


def _refusal(text: str, problem: str) -> InputError:
    return InputError("", f"{quoted(text)} {problem}")


class _Parser:
    """Python's parser sees only operators and numbered stand-ins, so ``lambda`` is a name like any other."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.words: dict[str, Constant | Variable] = {}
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
        self.words[stand_in] = Variable(word["name"]) if word["name"] else self._literal(word)
        return f" {stand_in} "

    def _literal(self, word: re.Match[str]) -> Constant:
        number, unit = word["number"], word["unit"]
        if "," in number and _TAKES_A_LIST.search(self.source):
            raise InputError(
                "", f"is ambiguous at {number}; write a decimal point, or a space after the comma"
            )
        if unit and not find_unit(unit):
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
        return Constant(amount.si, POWERS_OF[amount.unit.dimension])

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
                return _call(self.words[stand_in], tuple(self._term(each, depth + 1) for each in arguments))
        raise InputError("", _NOT_ARITHMETIC)

    def _leaf(self, word: Constant | Variable) -> Term:
        if isinstance(word, Variable):
            if word.name.lower() in ("pi", "π"):
                return Constant(math.pi, BARE)
            self.names.add(word.name)
        return word


def _call(word: Constant | Variable, arguments: tuple[Term, ...]) -> Term:
    if isinstance(word, Constant):
        raise InputError("", "has a bracket after a number; write * to multiply")
    function = FUNCTIONS.get(word.name.lower())
    if function is None:
        raise InputError(
            "", f"calls the unknown function {quoted(word.name)}; {suggest(word.name, FUNCTIONS)}"
        )
    if not (len(arguments) > 1 if function.takes_several else len(arguments) == 1):
        wanted = "two or more values" if function.takes_several else "one value"
        raise InputError("", f"must give {word.name} {wanted}")
    return Applied(function, arguments)

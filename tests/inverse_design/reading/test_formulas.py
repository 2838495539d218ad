import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forward.errors import InputError
from inverse_design.reading.formulas import parse_expression
from inverse_design.reading.units import BARE, POWERS_OF

VALUES = {"width": 3.0, "ridge": 1.0, "lambda": 8.0, "n": 2.0, "f": 5.0}
LENGTH, FREQUENCY, TIME = (POWERS_OF[name] for name in ("length", "frequency", "time"))
POWERS = {"width": LENGTH, "ridge": LENGTH, "lambda": LENGTH, "n": BARE, "f": FREQUENCY}


@pytest.mark.parametrize(
    ("text", "value", "powers"),
    [
        ("= -(width + ridge) / 2", -2, LENGTH),
        ("=lambda/4", 2, LENGTH),
        ("= -n^2 * 3", -12, BARE),
        ("= 2 ** 3 ** n", 512, BARE),
        ("= width + 2 mm", 3.002, LENGTH),
        ("= 0,5 × width − 10µm", 1.49999, LENGTH),
        ("= sqrt(width^2 + 16 * ridge^2)", 5, LENGTH),
        ("= (lambda^3)^(1/3)", 8, LENGTH),
        ("= max(width, ridge, 1 in) / MIN(width,ridge)", 3, BARE),
        ("= sin(radians(30)) * cos(2 * pi)", 0.5, BARE),
        ("= width * f / 1e-009 GHz", 15, LENGTH),
        ("= 1 / f", 0.2, TIME),
        ("= 1 / sqrt(4 nH * 1 pF * 1000)", 5e8, FREQUENCY),
        ("= 50 ohm * 2 pF", 1e-10, TIME),
        ("= sin(30 deg) + db20(10) - 3 dB", 17.5, BARE),
    ],
)
def test_value_and_dimension(text, value, powers):
    expression = pickle.loads(pickle.dumps(parse_expression(text)))
    assert expression.evaluate(VALUES) == pytest.approx(value, rel=1e-14)
    assert expression.dimension(POWERS) == powers


def test_names_and_units_are_listed():
    expression = parse_expression("= abs(width) * pi + 2 mm - ridge + 1 in")
    assert expression.names == {"width", "ridge"}
    assert [unit.symbol for unit in expression.units] == ["mm", "in"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("= __import__('os')", "holds"),
        ("= width.conjugate()", "unknown function"),
        ("= sqr(2)", "did you mean 'sqrt'"),
        ("= [1][0]", "holds"),
        ("= n if n else n", "not complete"),
        ("= 7 // 2", "not complete"),
        ("= (n", "not complete"),
        ("=", "not complete"),
        ("= 2 width", r"\* to multiply"),
        ("= 2(n)", r"\* to multiply"),
        ("= sqrt(1, 2)", "one value"),
        ("= max(n)", "two or more"),
        ("= max(n, 0,5)", "ambiguous"),
        ("= 1,234 mm", "ambiguous"),
        ("= 1e999", "too large"),
        ("= width + 1", "a length and a bare number"),
        ("= min(width, f)", "a length and a frequency"),
        ("= sin(width)", "takes a bare number"),
        ("= width ^ n", "named power"),
        ("= 2 ^ width", "exponent"),
        ("= 1 / (n - 2)", "division by zero.*n = 2"),
        ("= sqrt(-n)", "no real value"),
        ("= (-n) ^ 0.5", "no real value"),
        ("= 9 ^ 9 ^ 9 ^ 9", "too large"),
        ("= 1 / (1e300 * 1e300)", "too large"),
    ],
)
def test_bad_arithmetic_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        expression = parse_expression(text)
        expression.dimension(POWERS)
        expression.evaluate({name: np.float64(value) for name, value in VALUES.items()})


PIECES = [*"+-*/^(),. =\n\0", *VALUES, "0", "2", "1e308", "mm", "sqrt(", "max(", "log(", "pi", "**", "é", "٣"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | st.text(max_size=8))
def test_any_text_gives_a_finite_number_or_our_error(text):
    try:
        expression = parse_expression(text)
        expression.dimension(dict.fromkeys(expression.names, LENGTH))
        assert math.isfinite(expression.evaluate(dict.fromkeys(expression.names, -1.5)))
    except InputError as error:
        assert error.problem

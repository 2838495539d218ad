import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from forward.errors import InputError
from inverse_design.reading.numerals import parse_number
from inverse_design.reading.units import parse_amount, parse_unit


@pytest.mark.parametrize(
    ("text", "si", "symbol"),
    [
        ("140ghz", 140e9, "GHz"),
        (" 140 GHZ ", 140e9, "GHz"),
        ("900 mhz", 9e8, "MHz"),
        ("1.4e+011Hz", 140e9, "Hz"),
        ("2,1414 mm", 2.1414e-3, "mm"),
        ("0,866 MM", 0.866e-3, "mm"),
        ("1.234 mm", 1.234e-3, "mm"),
        ("1,234.5 mm", 1.2345, "mm"),
        ("1.234,5 mm", 1.2345, "mm"),
        ("1 234 mm", 1.234, "mm"),
        ("−.5\u00a0cm", -0.005, "cm"),
        ("10 \u00b5m", 1e-5, "um"),
        ("10 \u03bcm", 1e-5, "um"),
        ("10um", 1e-5, "um"),
        ("0.03 in", 7.62e-4, "in"),
        ("30 mil", 7.62e-4, "mil"),
        ("2.2 nH", 2.2e-9, "nH"),
        ("3pf", 3e-12, "pF"),
        ("4.7 kΩ", 4700, "kohm"),
        ("1 MOhm", 1e6, "Mohm"),
        ("1 mohm", 1e-3, "mohm"),
        ("2 mS", 2e-3, "mS"),
        ("2 ms", 2e-3, "ms"),
        ("5 µA", 5e-6, "uA"),
        ("2 kg", 2, "kg"),
        ("1 mhz", 1e6, "MHz"),
    ],
)
def test_amounts_as_people_type_them(text, si, symbol):
    amount = parse_amount(text)
    assert amount.si == pytest.approx(si, rel=1e-15)
    assert amount.unit == parse_unit(symbol)
    assert amount.unit.symbol == symbol


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,234 mm", "ambiguous.*1.234 or 1234"),
        ("0.8", "no unit"),
        ("3 furlongs", "not a known unit"),
        ("1 2 mm", "not a number"),
        ("1,23,4 mm", "not a number"),
        ("1/2 in", "not a known unit"),
        ("nan mm", "not a number"),
        ("1e999 mm", "too large"),
        ("1e300 THz", "too large"),
        ("1" * 1000 + " mm", "not a number"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_amount_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_amount(text)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_printed_number_is_read_back_exactly(value):
    assert parse_number(repr(value)) == value
    assert parse_number(f"{value:.17E}".replace(".", ",")) == value


@given(st.text("0123456789.,+-eEdD '−mµuGHzin_", max_size=12) | st.text(max_size=8))
def test_any_text_gives_a_finite_number_or_our_error(text):
    for parse in (parse_number, lambda text: parse_amount(text).si):
        try:
            assert math.isfinite(parse(text))
        except InputError as error:
            assert error.problem

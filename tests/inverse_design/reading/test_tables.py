import math
import random
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from forward.errors import InputError
from inverse_design.reading.headings import parse_heading
from inverse_design.reading.tables import read_table

CLEAN = "x [mm],height [µm]\n0,-1.25\n0.5,1234.5\n1.375,12\n2,0.003\n"
ROWS = CLEAN.partition("\n")[2]
VALUES = [(0, 0.5, 1.375, 2), (-1.25, 1234.5, 12, 0.003)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned by tabs": CLEAN.replace(",", "\t").replace("0\t", "0\t\t"),
    "blanks": CLEAN.replace(",", "   "),
    "comma and blank": CLEAN.replace(",", ", "),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and blanks": GERMAN.replace(";", " "),
    "decimal commas in quotes": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands": GERMAN.replace("1234", "1.234"),
    "title": "Scan 12, of 2024-03-01; by A. N.\n\n" + CLEAN,
    "title padded by a spreadsheet": "sep=;\nMirror scan;\n;\n" + GERMAN,
    "notes of an instrument": "Device,Stylus\nPoints,4\nSpeed,0.5\nForce,1\nGain,2\nRange,3\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,\n  \n"),
    "comments": "# a, b\n" + CLEAN.replace("\n", '\n% 1,2\n"# 3, 4",\n').replace("12\n", "12 # dust\n"),
    "header in a comment": "# by numpy\n# " + CLEAN.replace(",", " "),
    "trailing blanks and commas": CLEAN.replace("\n", ", \t\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "three-digit exponents": CLEAN.replace("0.003", "3.0E-003").replace("12\n", "+1.2D+001\n"),
    "letter case": CLEAN.upper(),
    "typeset minus": CLEAN.replace("-", "−"),
    "row of units": "x,height\nmm,(um)\n" + ROWS,
    "units said twice": "x [mm],height [um]\nmm,-\n" + ROWS,
    "rules": "=====\n" + CLEAN.replace("]\n", "]\n------,------\n") + "=====\n",
    "marks and a footer": "BEGIN CH1_DATA\n" + CLEAN + "END\nSaved by A. N.\n",
    "aligned over a rule": "   x / mm     height / um\n" + "-" * 30 + "\n" + ROWS.replace(",", "    "),
    "header and rule in comments": '#"x / mm"\t"height / um"\n#-----\n' + ROWS.replace(",", "\t"),
    "a commented header through a spreadsheet": '"#""x / mm""","height（um）"\n' + ROWS,
    "two lines in comments": "% x  height\n% mm  um\n%\n" + ROWS,
    "bare units between blanks": "x mm height um\n" + ROWS.replace(",", " "),
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "data.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "data.csv").columns

    return read


def described(columns):
    return [(column.name.lower(), column.unit and column.unit.symbol, column.values) for column in columns]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(read, form):
    assert described(read(FORMS[form])) == [("x", "mm", VALUES[0]), ("height", "um", VALUES[1])]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_saved_on_windows(read, encoding):
    assert read(GERMAN.replace("\n", "\r\n"), encoding) == read(CLEAN)


@pytest.mark.parametrize("title", ["", "Scan of the mirror\n", "# measured on a Monday\n"])
@pytest.mark.parametrize("delimiter", [",", " ", ";", ", "])
def test_a_table_needs_no_header(read, title, delimiter):
    columns = read(title + ROWS.replace(",", delimiter))
    assert described(columns) == [("", None, values) for values in VALUES]


@pytest.mark.parametrize("delimiter", [",", " ", ";"])
def test_words_and_indices(read, delimiter):
    text = "polarization|power[-1,0]\ns|0.5\np|1\n".replace("|", delimiter)
    assert described(read(text)) == [("polarization", None, ("s", "p")), ("power[-1,0]", None, (0.5, 1))]


@pytest.mark.parametrize(
    ("heading", "name", "symbol"),
    [
        *[
            (form, "depth", "mm")
            for form in ["depth [mm]", "depth(MM)", "depth/mm", "depth / mm", "depth_mm"]
        ],
        *[(form, "depth", "in") for form in ["depth in inches", "depth [in]", "depth, in"]],
        *[(name, name, None) for name in ["power[-1,0]", "transmitted[5]", "theta_deg", "power_in", "m"]],
        ("power[-1, 0] [-]", "power[-1, 0]", None),
        ("theta_deg [deg]", "theta_deg", None),
        ("frequency (in GHz)", "frequency", "GHz"),
    ],
)
def test_headings(heading, name, symbol):
    found = parse_heading(heading)
    assert (found.name, found.unit and found.unit.symbol) == (name, symbol)


@pytest.mark.parametrize(
    ("heading", "name", "form"),
    [
        ("S21(DB)", "S21", "dB"),
        ("dB(S(2,1)) []", "dB(S(2,1))", "dB"),
        ("db(s21)", "db(s21)", "dB"),
        ("S2,1/abs,dB", "S2,1/abs", "dB"),
        ("S21 [Magnitude in dB]", "S21", "dB"),
        ("gain_db", "gain_db", "dB"),
        ("transmitted[1] %", "transmitted[1]", "%"),
        ("ang_rad(S(2,1))", "ang_rad(S(2,1))", "rad"),
        ("phase(deg)", "phase", "deg"),
        ("S11 (Im.)", "S11", "imag"),
        ("absorbed", "absorbed", None),
    ],
)
def test_a_heading_tells_the_form_of_its_values(heading, name, form):
    found = parse_heading(heading)
    assert (found.name, found.form) == (name, form)


@pytest.mark.parametrize(
    "header", ["% f   S21\n% GHz  Real  Imag\n", "f,S21,\nGHz,Re,Im\n", "f [GHz],S21\n,real,imag\n"]
)
def test_one_name_spans_both_parts_of_a_complex_number(read, header):
    columns = read(header + "1,2,3\n4,5,6\n".replace(",", "," if "," in header else " "))
    found = [(column.name, column.heading.form) for column in columns]
    assert found == [("f", None), ("S21", "real"), ("S21", "imag")] and columns[0].unit.symbol == "GHz"


def test_cells_may_carry_the_sign_of_per_cent(read):
    column = read("f;power\n8,2;26,5 %\n8,4;30%\n")[1]
    assert (column.heading.form, column.values) == ("%", (26.5, 30))


@pytest.mark.parametrize(
    ("first", "second", "named"),
    [
        ("# gap = 1; a = 2\nf,p\n", "# gap = 1.5; a = 2\n", r"1 \('gap = 1'\), line 5 \('gap = 1.5'\)"),
        ("# gap 1 mm\n# f,p\n", "# gap 2 mm\n", "1, line 5"),
        ("# f,p\n", "# f,p\n", "1, line 4"),
        ("f,p (gap=1)\n-----\n", "\nf,q (gap=2)\n-----\n", ".*line 6"),
        ("BEGIN CH1\nf,p\n", "END\nBEGIN CH2\nf,p\n", "1, line 6"),
        ("f,p\n", "END\n", "2, line 4"),
    ],
)
def test_several_blocks_are_refused_by_name(read, first, second, named):
    with pytest.raises(InputError, match=f"2 blocks of data, from line {named}"):
        read(f"{first}1,0.1\n2,0.2\n{second}1,0.3\n2,0.4\n")


@pytest.mark.parametrize(
    "text",
    [
        "f,p\n1,0.1\n2,0.2\n\n1,0.1\n2,0.2\n",
        "f,p\n# run 1\n1,0.1\n2,0.2\n# run 2\n1,0.1\n2,0.2\n",
        "f,p\n1,0.1\n2,0.2\n# again, at T = 21\n# -----\n1,0.1\n2,0.2\n",
        "f,p\n# T = 20\n1,0.1\n2,0.2\n# T = 21\n3,0.3\n4,0.4\n",
        "f,gap,p\n# gap = 1\n1,1,0.1\n2,1,0.2\n# gap = 2\n1,2,0.3\n2,2,0.4\n",
    ],
)
def test_repeated_readings_and_remarks_make_no_second_block(read, text):
    assert len(read(text)[0].values) == 4


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a;b\n1;1,234\n", (1.234,)),
        ("a\tb\n0,5\t1,234\n", (1.234,)),
        ("a;b\n1;1.234\n", (1.234,)),
        ("a;b\n1;1.234\n2;2.345,5\n", (1234, 2345.5)),
        ('a,b\n1,"1,234"\n2,"2,345.5"\n', (1234, 2345.5)),
        ("a;b\n0.5;1,234\n1.5;2,5\n", (1.234, 2.5)),
        ("1 100,5\n2 200,5\n", (100.5, 200.5)),
        ("a,b\n1,1 100.5\n2,1 200.5\n", (1100.5, 1200.5)),
    ],
)
def test_the_other_numbers_settle_a_doubtful_mark(read, text, values):
    assert read(text)[1].values == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tb\n1\t1,234\n", "line 2.*ambiguous"),
        ("a;b\n0,5;12\n1,5;1.234\n", "line 3.*ambiguous"),
        ("a;b\n0.5;1,234\n", "line 2.*ambiguous"),
        ("x,y\n0,5,1,5\n1,5,2,5\n", "line 2 has 4 cells.*decimal commas"),
        ("x,power\n1,2%\n2,0.03\n", "line 2: this value is in %"),
        ("a b c\n1 2 3\n1 3\n1 2 3\n", "line 3 has 2 cells"),
        ("x [mm],y\nin,-\n1,2\n", "line 2"),
        ("x [mm] (in),y\n1,2\n", "two units"),
        ("x,X\n1,2\n", "two columns are named"),
        ("x,y\n", "no row of numbers"),
        ("", "no row of numbers"),
        ("1.O,2\n" + ROWS, "line 1"),
        ("1\n" + ROWS, "line 1"),
    ],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("line", [2, 4, 6])
@pytest.mark.parametrize(
    "row",
    ["1,abc", "abc,1", "1,", ",1", "1", "1,2,3", "1,nan", "n/a,n/a", "#N/A,1", "1,1e999", "lost", "no,go"],
)
def test_a_broken_row_is_named_by_its_line(read, row, line):
    lines = CLEAN.splitlines()
    lines.insert(line - 1, row)
    with pytest.raises(InputError, match=rf"data\.csv: line {line}\b"):
        read("\n".join(lines))


def test_random_tables_are_read_exactly_or_called_ambiguous(read):
    generator = random.Random(0)
    for _ in range(500):
        digits, size = generator.choice([0, 1, 3, 6]), generator.choice([1, 500, 5000])
        rows = [
            [f"{generator.uniform(-size, size):.{digits}f}" for _ in "xy"]
            for _ in range(generator.randint(1, 5))
        ]
        delimiter, mark = generator.choice([",.", ";.", ";,", "\t.", "\t,", " .", " ,"])
        header = generator.choice([[], [["x", "y"]]])
        text = "\n".join(delimiter.join(row).replace(".", mark) for row in header + rows)
        try:
            columns = read(text)
        except InputError as error:
            assert "ambiguous" in error.problem and (mark, digits) == (",", 3), text
        else:
            assert [column.values for column in columns] == [
                tuple(map(float, c)) for c in zip(*rows, strict=True)
            ]


def test_a_damaged_table_gives_finite_columns_or_our_error(read):
    generator = random.Random(0)
    for _ in range(400):
        characters = list(generator.choice(list(FORMS.values())))
        for _ in range(generator.randint(1, 6)):
            characters[generator.randrange(len(characters))] = generator.choice('",;\t\n #%[]()e.-1m')
        try:
            columns = read("".join(characters))
        except InputError:
            continue
        assert len({len(column.values) for column in columns}) == 1
        assert all(isinstance(value, str) or math.isfinite(value) for c in columns for value in c.values)


PIECES = [
    *'0123456789,;\t\n\n\n .-+e#%!"()[]/|=',
    "END",
    "BEGIN A",
    "---",
    "GHz",
    "dB",
    "Re",
    "x",
    "nan",
    "\r",
    "é",
]


@given(st.lists(st.sampled_from([*PIECES, *CLEAN.splitlines(keepends=True), "# a = 1\n"]), max_size=40))
def test_any_text_gives_columns_of_one_length_or_our_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces), encoding="utf-8")
    with suppress(InputError):
        table = read_table(path)
        assert {len(column.values) for column in table.columns} == {len(table.lines)} != {0}

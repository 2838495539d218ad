import csv

import numpy as np
import pandas as pd
import pytest

from forward.errors import InputError
from forward.outline import Outline
from inverse_design.exports.outline_csv import write_outline
from inverse_design.exports.spreadsheet import write_csv
from inverse_design.reading.tables import read_table

FORMULAS = ["=1+1", "+a", "-a", "@SUM(A1)", " =1", "\t=1"]


def cells(path, delimiter=","):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file, delimiter=delimiter))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_text_is_no_formula_and_numbers_stay_numbers(tmp_path, dtype):
    numbers = [-1 / 3, 1e-300, -2.0, 0.1 + 0.2, 5e22, -0.0]
    frame = pd.DataFrame({"=name": pd.Series(FORMULAS, dtype=dtype), "power[-1,0]": numbers})
    before = frame.copy()
    write_csv(frame, tmp_path / "new" / "a.csv")
    header, *rows = cells(tmp_path / "new" / "a.csv")
    assert header == ["'=name", "power[-1,0]"]
    assert [text for text, _ in rows] == [f"'{formula}" for formula in FORMULAS]
    assert [float(number) for _, number in rows] == numbers
    pd.testing.assert_frame_equal(frame, before)


def test_a_mixed_column_keeps_its_numbers(tmp_path):
    write_csv(pd.DataFrame({"a": [-1.5, "-x", None, "a\r=b", np.int64(-2)], "b": 1}), tmp_path / "a.csv")
    assert [row[0] for row in cells(tmp_path / "a.csv")] == ["a", "-1.5", "'-x", "", "a\n=b", "-2"]


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_a_comment_holds_no_formula(tmp_path, delimiter):
    write_csv(pd.DataFrame({"a": [1]}), tmp_path / "a.csv", ['=1,=2;@3,"=4\n=5'])
    rows = cells(tmp_path / "a.csv", delimiter)
    assert len(rows) == 4
    assert not any(cell.startswith(("=", "@")) for row in rows for cell in row)


def test_an_outline_is_read_back_exactly(tmp_path):
    table = {"x": np.linspace(0, 1, 7), "height": np.sin(np.arange(7.0))}
    write_outline(Outline((), table, "a point", None), tmp_path / "a.csv", 2.1414, "mm", ["a, b"])
    columns = read_table(tmp_path / "a.csv").columns
    assert [(column.name, column.unit.symbol) for column in columns] == [("x", "mm"), ("height", "mm")]
    assert [column.values for column in columns] == [tuple(lengths * 2.1414) for lengths in table.values()]


def test_a_path_that_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_csv(pd.DataFrame({"a": [1]}), tmp_path)

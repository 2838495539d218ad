"""Past each limit, input is refused under a cap on memory and on processor time."""

import subprocess
import sys

import numpy as np
import pytest

from forward.errors import InputError
from inverse_design.reading import limits
from inverse_design.reading.documents import checked_copy
from inverse_design.reading.formulas import parse_expression

CAPPED = """
import resource, sys
from pathlib import Path
from forward.errors import InputError
from inverse_design.reading.documents import read_document
from inverse_design.reading.tables import read_table

pages = int(Path("/proc/self/statm").read_text().split()[0])
resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 200_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
path = Path(sys.argv[1])
try:
    (read_table if path.suffix == ".csv" else read_document)(path)
except InputError as error:
    print(error)
"""
FILES = {
    "large.toml": (lambda: "#" * (limits.MOST_STUDY_BYTES + 1), "limit of 2 MB"),
    "lists.toml": (lambda: "a = " + "[" * 100_000, "nested deeper"),
    "keys.toml": (lambda: "a." * 500_000 + "a = 1", "nested deeper"),
    "tables.json": (lambda: '{"a":' * 100_000, "nested deeper"),
    "long.json": (lambda: '{"a": [' + "0," * limits.MOST_LIST_ITEMS + "0]}", "limit is 100,000"),
    "values.toml": (lambda: "a = [" + "0," * 900_000 + "]", "limit of 500,000 values"),
    "digits.toml": (lambda: "a = " + "9" * 1_000_000, "too large"),
    "quotes.toml": (lambda: "a = " + "“a" * 400_000, "not valid TOML"),
    "rows.csv": (lambda: "1,2\n" * (limits.MOST_ROWS + 1), "more lines"),
    "columns.csv": (lambda: ("1," * limits.MOST_COLUMNS + "1\n") * 3, "more columns"),
    "cells.csv": (lambda: "1,2,3,4,5\n" * (limits.MOST_CELLS // 5 + 1), "more cells"),
    "line.csv": (lambda: "1," * 5_000_000, "line 1 is longer"),
}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")


def refusal(path):
    return subprocess.run(
        [sys.executable, "-c", CAPPED, path], capture_output=True, text=True, check=True
    ).stdout


@on_linux
@pytest.mark.parametrize("name", FILES)
def test_a_file_past_a_limit_is_refused(tmp_path, name):
    content, cause = FILES[name]
    (tmp_path / name).write_text(content(), encoding="utf-8")
    assert cause in refusal(tmp_path / name)


@on_linux
def test_a_huge_table_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10 * limits.MOST_TABLE_BYTES)
    assert "limit of 50 MB" in refusal(tmp_path / "huge.csv")


def test_a_mapping_past_a_limit_is_refused():
    cycle = {}
    cycle["a"] = cycle
    shared = [[[0.0] * 1000] * 1000] * 1000
    array = np.broadcast_to(0.0, 10**12)
    for value, cause in [
        (cycle, "nested deeper"),
        (shared, "values"),
        (array, "items"),
        (10**400, "too large"),
    ]:
        with pytest.raises(InputError, match=cause):
            checked_copy({"key": value})


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1+" * 10_000, "longer"), ("-" * 1900 + "1", "nested"), ("(" * 900 + "1" + ")" * 900, "nested")],
    ids=["length", "signs", "brackets"],
)
def test_arithmetic_past_a_limit_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_expression(text)

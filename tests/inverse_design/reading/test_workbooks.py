import zipfile

import openpyxl
import pytest

from forward.errors import InputError
from inverse_design.reading import limits
from inverse_design.reading.tables import read_table

ROWS = [["Window, of Monday"], [], ["f", "through"], ["GHz", "dB"], [8.125, -1.5], [9, "-2,5"]]


def saved(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_sheet_reads_as_its_text_would(tmp_path):
    table = read_table(saved(tmp_path / "a.xlsx", Notes=[["no numbers"]], Data=ROWS))
    found = [(column.name, column.tag, column.values) for column in table.columns]
    assert found == [("f", "GHz", (8.125, 9)), ("through", "dB", (-1.5, -2.5))]
    assert list(table.lines) == [5, 6]


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    path = saved(tmp_path / "a.xlsx", Before=[[1, 2]], After=[[3, 4]])
    assert [read_table(path, sheet).columns[0].values for sheet in ("after", 1)] == [(3,), (1,)]
    for sheet in (None, "During", 3):
        with pytest.raises(InputError, match="'Before', 'After'"):
            read_table(path, sheet)


def test_a_cell_that_shows_per_cent_is_read_as_shown(tmp_path):
    book = openpyxl.load_workbook(saved(tmp_path / "a.xlsx", Data=[["f", "power [%]"], [8, 0.25]]))
    book.active["B2"].number_format = "0.0%"
    book.save(tmp_path / "a.xlsx")
    assert read_table(tmp_path / "a.xlsx").columns[1].values == (25,)


def test_a_formula_is_not_run(tmp_path):
    with pytest.raises(InputError, match="line 7: a value in the column 'through' is missing"):
        _ = read_table(saved(tmp_path / "a.xlsx", Data=[*ROWS, [10, "=1+1"]])).columns


def test_a_damaged_workbook_is_refused(tmp_path):
    whole = saved(tmp_path / "a.xlsx", Data=ROWS).read_bytes()
    for content in (whole[: len(whole) // 2], b"1,2\n", b""):
        (tmp_path / "a.xlsx").write_bytes(content)
        with pytest.raises(InputError, match=r"a\.xlsx: this is no workbook"):
            read_table(tmp_path / "a.xlsx")


def test_a_workbook_that_unpacks_to_gigabytes_is_refused_unread(tmp_path):
    with zipfile.ZipFile(saved(tmp_path / "a.xlsx", Data=ROWS), "a") as archive:
        archive.writestr("xl/large.xml", "")
        archive.getinfo("xl/large.xml").file_size = 30 * limits.MOST_UNPACKED_BYTES
    with pytest.raises(InputError, match="unpacks to 3,000 MB, past the limit of 100 MB"):
        read_table(tmp_path / "a.xlsx")

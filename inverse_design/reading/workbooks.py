"""A sheet of an .xlsx workbook, as the text of a table. No formula or macro is run."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from forward.errors import InputError
from inverse_design.reading.limits import (
    MEGABYTE,
    MOST_CELLS,
    MOST_ROWS,
    MOST_TABLE_BYTES,
    MOST_UNPACKED_BYTES,
)
from inverse_design.reading.text import quoted

DELIMITER = "\t"
ROWS_SAMPLED = 500  # to tell whether a sheet holds numbers


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def read_sheet(path: Path, sheet: str | int | None) -> str:
    """A line for each row. A formula gives the value that was saved with it.

    ``sheet`` is a name, or a number from 1. It may be left out if only one sheet holds numbers.
    """
    import openpyxl

    try:
        _refuse_large(path)
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:  # it warns of styles
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                rows = _rows(_chosen(book.worksheets, sheet))
                return "\n".join(DELIMITER.join(map(_text, row)).rstrip(DELIMITER) for row in rows)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in openpyxl, zipfile or XML, each in its own way
        problem = f"this is no workbook that can be read ({quoted(str(error))})"
        raise InputError("", f"{problem}; save it again as .xlsx with no password, or as CSV") from None


def _refuse_large(path: Path) -> None:
    if path.stat().st_size > MOST_TABLE_BYTES:
        raise InputError("", f"the file is larger than the limit of {MOST_TABLE_BYTES / MEGABYTE:g} MB")
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())  # zipfile reads no more than this
    if unpacked > MOST_UNPACKED_BYTES:
        limit = f"the limit of {MOST_UNPACKED_BYTES / MEGABYTE:g} MB"
        raise InputError("", f"unpacks to {unpacked / MEGABYTE:,.0f} MB, past {limit}; save the sheet as CSV")


def _chosen(sheets: list[Any], wanted: str | int | None) -> Any:
    names = ", ".join(quoted(sheet.title) for sheet in sheets)
    if wanted is None:
        filled = [sheet for sheet in sheets if _holds_numbers(sheet)] or sheets[:1]
        if len(filled) > 1:
            raise InputError("", f'has the sheets {names}; choose one, as in sheet = "{filled[0].title}"')
        return filled[0]
    for sheet in sheets:
        if sheet.title.strip().casefold() == str(wanted).strip().casefold():
            return sheet
    if isinstance(wanted, int) and 1 <= wanted <= len(sheets):
        return sheets[wanted - 1]
    raise InputError("", f"has no sheet {quoted(str(wanted))}; for 'sheet', use one of: {names}")


def _holds_numbers(sheet: Any) -> bool:
    rows = zip(range(ROWS_SAMPLED), _rows(sheet), strict=False)
    return any(isinstance(cell.value, int | float) for _, row in rows for cell in row)


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        cells += len(row)
        if number > MOST_ROWS or cells > MOST_CELLS:
            limits = f"the limits of {MOST_ROWS:,} rows and {MOST_CELLS:,} cells"
            raise InputError("", f"the sheet is past {limits}; thin the data out")
        yield row


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        words = " ".join(str(value).split())
        return '"' + words.replace('"', '""') + '"' if '"' in words else words
    if "%" in cell.number_format.replace('"%"', "").replace("\\%", ""):  # it holds 0.27, and shows 27%
        return f"{100 * value:.17e}%"
    return str(value) if isinstance(value, int) else f"{value:.17e}"  # 1.234 could part thousands

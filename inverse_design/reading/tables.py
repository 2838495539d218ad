"""Tables of measurements, as instruments and spreadsheets save them. No row is skipped in silence."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from inverse_design.reading import workbooks
from inverse_design.reading.blocks import Blocks
from inverse_design.reading.headings import Heading, parse_heading
from inverse_design.reading.layout import BLANKS, DELIMITERS, Layout, find_layout
from inverse_design.reading.limits import MOST_CELLS, MOST_ROWS
from inverse_design.reading.numerals import Habits, Meaning, ambiguity, read_numeral
from inverse_design.reading.text import quoted, read_text
from inverse_design.reading.touchstone import SParameters, is_touchstone, read_touchstone
from inverse_design.reading.units import Unit

MOST_LINES_NAMED = 8


@dataclass(frozen=True)
class Column:
    """A column of finite numbers, as written and not converted from its unit, or a column of words."""

    number: int  # from 1, in the file
    heading: Heading
    values: tuple[float, ...] | tuple[complex, ...] | tuple[str, ...]
    fault: str = ""  # why it is neither; that matters only if it is used

    @property
    def name(self) -> str:
        return self.heading.name

    @property
    def unit(self) -> Unit | None:
        return self.heading.unit

    @property
    def tag(self) -> str:
        return self.heading.tag

    def __str__(self) -> str:
        name = self.name if self.unit else self.heading.text
        return f"column {quoted(name) if name else self.number}"


@dataclass(frozen=True)
class Table:
    """Equally long columns, with at least one row."""

    path: Path
    unchecked: tuple[Column, ...]  # every column that is not blank
    lines: Sequence[int]  # of the rows
    header_is_comment: bool = False  # so it may be a mere remark

    @property
    def columns(self) -> tuple[Column, ...]:
        """All columns, if all are sound and no two have one name."""
        names = [(column.name.casefold(), column.heading.form) for column in self.unchecked if column.name]
        for name in names:
            if names.count(name) > 1:
                raise self.error(f"two columns are named {quoted(name[0])}; keep one")
        return tuple(map(self.checked, self.unchecked))

    def checked(self, column: Column) -> Column:
        """A column, if it is sound. A cell that cannot be read is refused by its line."""
        if column.fault:
            raise self.error(column.fault)
        return column

    def numbers(self, column: Column) -> Floats:
        """The values of a column that must hold real numbers."""
        values = self.checked(column).values
        if not isinstance(values[0], float):
            raise self.error(f"{column} holds {quoted(str(values[0]))}; it must hold real numbers")
        return np.array(values)

    def error(self, problem: str) -> InputError:
        return InputError("", problem, str(self.path))

    def lines_of(self, rows: Sequence[int]) -> str:
        """Rows, counted from 0, as a message names them."""
        named = ", ".join(str(self.lines[row]) for row in rows[:MOST_LINES_NAMED])
        more = f" and {len(rows) - MOST_LINES_NAMED:,} more" if len(rows) > MOST_LINES_NAMED else ""
        return f"line{'s' if len(rows) > 1 else ''} {named}{more}"


def read_table(path: Path, sheet: str | int | None = None) -> Table:
    """The table in a text file, a Touchstone file or a sheet of a workbook."""
    try:
        if workbooks.is_workbook(path):
            return _parse_table(path, workbooks.read_sheet(path, sheet), (workbooks.DELIMITER,))
        if sheet is not None:
            raise InputError("", "is no .xlsx workbook, and has no sheets; remove 'sheet'")
        if is_touchstone(path):
            return _network_table(path, read_touchstone(path))
        return _parse_table(path, read_text(path), DELIMITERS)
    except InputError as error:
        raise error.in_file(str(path)) from None


def _network_table(path: Path, network: SParameters) -> Table:
    """The S-parameters are complex. Their tag only tells how the file gave them."""
    columns = [Column(1, parse_heading("frequency [GHz]"), tuple((network.frequencies / 1e9).tolist()))]
    for number, (name, values) in enumerate(network.by_name().items(), start=2):
        columns.append(Column(number, Heading(name, name, "dB" * network.in_db), tuple(values.tolist())))
    return Table(path, tuple(columns), network.lines)


def _parse_table(path: Path, text: str, delimiters: Sequence[str]) -> Table:
    line_count = text.count("\n") + (not text.endswith("\n"))
    if line_count > MOST_ROWS:
        raise InputError("", f"there are more lines than the limit of {MOST_ROWS:,}; thin the data out")
    layout = find_layout(text, delimiters)
    if line_count * layout.width > MOST_CELLS:
        raise InputError("", f"there are more cells than the limit of {MOST_CELLS:,}; thin the data out")
    readers = [_ColumnReader(number, heading) for number, heading in enumerate(_headings(layout), start=1)]
    blocks = Blocks(text, layout)
    lines = array("l")
    for line, cells in blocks.rows():
        _read_row(cells, line, readers, layout)
        lines.append(line)
    readers = [reader for reader in readers if not reader.is_blank()]
    blocks.refuse_several([reader.numbers for reader in readers])
    of_table = Habits.combined([reader.habits for reader in readers], layout.delimiter)
    return Table(path, tuple(reader.column(of_table) for reader in readers), lines, layout.header_is_comment)


def _headings(layout: Layout) -> list[Heading]:
    try:
        return list(map(parse_heading, layout.headings)) or [Heading()] * layout.width
    except InputError as error:
        raise InputError("", f"line {layout.header_line}: {error.problem}") from None


def _read_row(cells: list[str], line: int, readers: list["_ColumnReader"], layout: Layout) -> None:
    # Between blanks, a missing cell would move the later ones into other columns.
    if len(cells) > len(readers) or (len(cells) < layout.width and layout.delimiter == BLANKS):
        others = f"the header on line {layout.header_line} has" if layout.headings else "the other rows have"
        fix = "with decimal commas, separate the columns by semicolons"
        if layout.delimiter != ",":
            fix = "give each column one name and one value, and begin a line of remarks with #"
        count = f"{len(cells)} cell{'s' if len(cells) > 1 else ''}"
        raise InputError("", f"line {line} has {count}, but {others} {len(readers)}; {fix}")
    for reader, cell in zip(readers, cells + [""] * (len(readers) - len(cells)), strict=True):
        reader.add(cell, line)


class _ColumnReader:
    """Gathers one column, which is sound if it is all numbers or all words."""

    def __init__(self, number: int, heading: Heading) -> None:
        self.number = number
        self.heading = heading
        self.habits = Habits()
        self.numbers = array("d")  # NaN for a word
        self.words: list[str] = []
        self.first_word_line = 0
        self.first_lines: dict[bool, int] = {}  # of a number with a sign of per cent, and of one without
        self.doubtful_rows = {".": array("l"), ",": array("l")}
        self.first_doubt: dict[str, tuple[int, str]] = {}

    def add(self, cell: str, line: int) -> None:
        numeral = read_numeral(cell.removesuffix("%"))
        if numeral is None or not math.isfinite(numeral.value):
            self.words.append(cell)
            self.first_word_line = self.first_word_line or line
            self.numbers.append(math.nan)
            return
        self.habits.note(numeral)
        self.first_lines.setdefault(cell.endswith("%"), line)
        if numeral.doubtful:
            self.doubtful_rows[numeral.mark].append(len(self.numbers))
            self.first_doubt.setdefault(numeral.mark, (line, cell.removesuffix("%")))
        self.numbers.append(numeral.value)

    def is_blank(self) -> bool:
        return not (self.heading.text or self.first_lines or any(self.words))

    def column(self, of_table: Habits) -> Column:
        try:
            if self.words:
                return self._of_words()
            for mark in self.first_doubt:
                self._settle(mark, self.habits.meaning(mark) or of_table.meaning(mark))
            return Column(self.number, self._heading_of_numbers(), tuple(self.numbers))
        except InputError as error:
            return Column(self.number, self.heading, (), error.problem)

    def _of_words(self) -> Column:
        if self.first_lines or self.heading.unit or not any(self.words):
            cell = self.words[0]
            place = f" in the column {quoted(self.heading.name)}" if self.heading.name else ""
            cause = f"{quoted(cell)}{place} is not a finite number" if cell else f"a value{place} is missing"
            fix = "correct the row, or begin it with # to leave it out"
            raise InputError("", f"line {self.first_word_line}: {cause}; {fix}")
        return Column(self.number, self.heading, tuple(self.words))

    def _heading_of_numbers(self) -> Heading:
        """A spreadsheet writes the sign of per cent in each cell."""
        if True not in self.first_lines:
            return self.heading
        if False in self.first_lines or not (self.heading.is_plain or self.heading.form == "%"):
            problem = "this value is in %, and the others or their heading are not; use one unit in a column"
            raise InputError("", f"line {self.first_lines[True]}: {problem}")
        return self.heading._replace(tag="%")

    def _settle(self, mark: str, meaning: Meaning | None) -> None:
        if meaning == "thousands":
            for row in self.doubtful_rows[mark]:
                self.numbers[row] = round(self.numbers[row] * 1000)
        elif meaning is None:
            line, cell = self.first_doubt[mark]
            raise InputError("", f"line {line}: {ambiguity(cell)}, with one decimal mark throughout the file")

"""Tables of measurements, as instruments and spreadsheets save them. No row is skipped in silence."""

import math
from array import array
from dataclasses import dataclass
from pathlib import Path

from forward.errors import InputError
from inverse_design.reading.headings import parse_heading
from inverse_design.reading.layout import Layout, content_lines, find_layout, split_cells
from inverse_design.reading.limits import MOST_CELLS, MOST_ROWS
from inverse_design.reading.numerals import Habits, Meaning, ambiguity, read_numeral
from inverse_design.reading.text import quoted, read_text
from inverse_design.reading.units import Unit


@dataclass(frozen=True)
class Column:
    """A column of finite numbers, as written and not converted from its unit, or a column of words."""

    name: str  # empty, if the table has no header
    unit: Unit | None
    values: tuple[float, ...] | tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """Equally long columns, with at least one row."""

    columns: tuple[Column, ...]


def read_table(path: Path) -> Table:
    """The table in a text file. A row that cannot be read is refused by its line."""
    text = read_text(path)
    try:
        return _parse_table(text)
    except InputError as error:
        raise error.in_file(str(path)) from None


def _parse_table(text: str) -> Table:
    line_count = text.count("\n") + (not text.endswith("\n"))
    if line_count > MOST_ROWS:
        raise InputError("", f"there are more lines than the limit of {MOST_ROWS:,}; thin the data out")
    layout = find_layout(text)
    if line_count * layout.width > MOST_CELLS:
        raise InputError("", f"there are more cells than the limit of {MOST_CELLS:,}; thin the data out")
    readers = [_ColumnReader(name, unit) for name, unit in _names_and_units(layout)]
    for line in content_lines(text):
        if line.number >= layout.first_data_line:
            _read_row(split_cells(line, layout.delimiter), line.number, readers, layout)
    of_table = Habits.combined([reader.habits for reader in readers], layout.delimiter)
    return Table(tuple(reader.column(of_table) for reader in readers if not reader.is_blank()))


def _names_and_units(layout: Layout) -> list[tuple[str, Unit | None]]:
    if not layout.headings:
        return [("", None)] * layout.width
    try:
        headings = [parse_heading(heading) for heading in layout.headings]
    except InputError as error:
        raise InputError("", f"line {layout.header_line}: {error.problem}") from None
    names = [name.casefold() for name, _ in headings if name]
    for name in names:
        if names.count(name) > 1:
            raise InputError("", f"line {layout.header_line}: two columns are named {quoted(name)}; keep one")
    return headings


def _read_row(cells: list[str], line: int, readers: list["_ColumnReader"], layout: Layout) -> None:
    if len(cells) > len(readers):
        others = f"the header on line {layout.header_line} has" if layout.headings else "the other rows have"
        fix = "with decimal commas, separate the columns by semicolons"
        if layout.delimiter != ",":
            fix = "give each column one name and one value, and begin a line of remarks with #"
        raise InputError("", f"line {line} has {len(cells)} cells, but {others} {len(readers)}; {fix}")
    for reader, cell in zip(readers, cells + [""] * (len(readers) - len(cells)), strict=True):
        reader.add(cell, line)


class _ColumnReader:
    """Gathers one column, which must be all numbers or all words."""

    def __init__(self, name: str, unit: Unit | None) -> None:
        self.name = name
        self.unit = unit
        self.habits = Habits()
        self.numbers = array("d")
        self.words: list[str] = []
        self.first_word_line = 0
        self.doubtful_rows = {".": array("l"), ",": array("l")}
        self.first_doubt: dict[str, tuple[int, str]] = {}

    def add(self, cell: str, line: int) -> None:
        numeral = read_numeral(cell)
        if numeral is None or not math.isfinite(numeral.value):
            self.words.append(cell)
            self.first_word_line = self.first_word_line or line
        else:
            self.habits.note(numeral)
            if numeral.doubtful:
                self.doubtful_rows[numeral.mark].append(len(self.numbers))
                self.first_doubt.setdefault(numeral.mark, (line, cell))
            self.numbers.append(numeral.value)
        if self.words and self.numbers:
            raise self._not_a_number()

    def is_blank(self) -> bool:
        return not (self.name or self.numbers or any(self.words))

    def column(self, of_table: Habits) -> Column:
        if self.words:
            if self.unit or not any(self.words):
                raise self._not_a_number()
            return Column(self.name, None, tuple(self.words))
        for mark in self.first_doubt:
            self._settle(mark, self.habits.meaning(mark) or of_table.meaning(mark))
        return Column(self.name, self.unit, tuple(self.numbers))

    def _settle(self, mark: str, meaning: Meaning | None) -> None:
        if meaning == "thousands":
            for row in self.doubtful_rows[mark]:
                self.numbers[row] = round(self.numbers[row] * 1000)
        elif meaning is None:
            line, cell = self.first_doubt[mark]
            raise InputError("", f"line {line}: {ambiguity(cell)}, with one decimal mark throughout the file")

    def _not_a_number(self) -> InputError:
        cell = self.words[0]
        place = f" in the column {quoted(self.name)}" if self.name else ""
        cause = f"{quoted(cell)}{place} is not a finite number" if cell else f"a value{place} is missing"
        fix = "correct the row, or begin it with # to leave it out"
        return InputError("", f"line {self.first_word_line}: {cause}; {fix}")

"""How a table is laid out in its text: what parts its cells, where its header is and where its data begin."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from forward.errors import InputError
from inverse_design.reading.headings import is_unit, with_unit
from inverse_design.reading.limits import MOST_COLUMNS, MOST_LINE_CHARACTERS
from inverse_design.reading.numerals import read_numeral

LINES_SAMPLED = 1000
BLANKS = " "
DELIMITERS = (";", "\t", "|", ",", BLANKS)  # the first wins a tie: a comma may also be a decimal comma

_EMPTY_ROW = re.compile(r'[\s,;|"]*')
_FAILED_FORMULA = r"#(?:N/A|NV|DIV/0!|VALUE!|WERT!|REF!|NUM!|NAME\?|NULL!|#+(?=[,;\t]\s*[-+.\d]))"
_COMMENT = re.compile(rf'\s*(?!{_FAILED_FORMULA})"?(?:#+|%+|!|//)')
_REMARK = re.compile(r"\s#\s.*")
_MISSING_NUMBER = re.compile(rf"[+-]?(?:nan|inf|infinity)|n/?a|null|{_FAILED_FORMULA}|[+-]?[.,]?\d.*", re.I)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_HEADING = re.compile(r'"([^"]*)"|((?:\s*[\[(][^\[\]()]*[\])]|\s+/\s+|\S)+)')
_COMMA_OUTSIDE_INDEX = re.compile(r",(?![ \d,+-]*\])")


class Line(NamedTuple):
    number: int
    text: str


@dataclass(frozen=True)
class Layout:
    delimiter: str
    width: int  # the cells of a row, up to its last filled one
    headings: tuple[str, ...]  # none, if there is no header
    header_line: int
    first_data_line: int


def content_lines(text: str) -> Iterator[Line]:
    """The lines that are neither empty rows nor comments."""
    return (line for line in _filled_lines(text) if not _COMMENT.match(line.text))


def split_cells(line: Line, delimiter: str) -> list[str]:
    """The cells of a row, up to its last filled one."""
    text = _REMARK.sub("", line.text) if "#" in line.text else line.text
    if delimiter == BLANKS:
        cells = [in_quotes or bare for in_quotes, bare in _WORD.findall(text)]
    elif '"' in text:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    elif delimiter == "," and "[" in text:
        cells = _COMMA_OUTSIDE_INDEX.split(text)
    else:
        cells = text.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_layout(text: str) -> Layout:
    """The layout under which most of the first lines are rows of one pattern, with numbers in them."""
    sample = list(islice(content_lines(text), LINES_SAMPLED))
    delimiter = max(DELIMITERS, key=lambda each: _fitness(sample, each))
    patterns = [_pattern(line, delimiter) for line in sample]
    usual = _usual_pattern(patterns)
    if not usual:
        raise InputError("", "there is no row of numbers; give a header and then one row for each point")
    if len(usual) > MOST_COLUMNS:
        raise InputError("", f"there are more columns than the limit of {MOST_COLUMNS}")
    first_usual = patterns.index(usual)
    for index in reversed(range(first_usual)):
        if headings := _headings(sample[: index + 1], delimiter, len(usual)):
            return Layout(delimiter, len(usual), headings, sample[index].number, sample[index + 1].number)
    first = next(line for line in sample if _is_meant_as_data(line, delimiter, usual))
    return Layout(delimiter, len(usual), *_header_in_comment(text, first, delimiter, usual), first.number)


def _filled_lines(text: str) -> Iterator[Line]:
    start = 0
    for number in range(1, text.count("\n") + 2):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        if end - start > MOST_LINE_CHARACTERS:
            raise InputError(
                "", f"line {number} is longer than the limit of {MOST_LINE_CHARACTERS:,} characters"
            )
        if not _EMPTY_ROW.fullmatch(text, start, end):
            yield Line(number, text[start:end])
        start = end + 1


def _pattern(line: Line, delimiter: str) -> tuple[bool, ...]:
    """Which cells of a row are numbers."""
    return tuple(read_numeral(cell) is not None for cell in split_cells(line, delimiter)[: MOST_COLUMNS + 1])


def _usual_pattern(patterns: list[tuple[bool, ...]]) -> tuple[bool, ...]:
    """The commonest pattern among the later rows with numbers; the earlier ones may be an instrument's notes."""
    with_numbers = [pattern for pattern in patterns if any(pattern)]
    counts = Counter(with_numbers[len(with_numbers) // 3 :])
    return max(counts, key=lambda pattern: (counts[pattern], sum(pattern)), default=())


def _fitness(sample: list[Line], delimiter: str) -> tuple[bool, bool, int]:
    """A delimiter should part rows, leave no cell that still holds several, and give many rows alike."""
    patterns = [_pattern(line, delimiter) for line in sample]
    usual = _usual_pattern(patterns)
    if len(usual) < 2:
        return False, False, patterns.count(usual) if usual else 0
    cells = split_cells(sample[patterns.index(usual)], delimiter)
    words = [cell for cell, is_number in zip(cells, usual, strict=False) if not is_number]
    is_clean = not any(re.search(r"[;\t|]|,$|\d[, ]+[+-]?\d|^[^\W\d]+ +[+-]?\d+$", word) for word in words)
    return True, is_clean, patterns.count(usual)


def _names(line: Line, delimiter: str) -> list[str]:
    """The cells of a header. Between blanks, a unit stays with its name."""
    if delimiter != BLANKS:
        return split_cells(line, delimiter)
    return [in_quotes or bare.strip() for in_quotes, bare in _HEADING.findall(line.text)]


def _headings(lines: list[Line], delimiter: str, width: int) -> tuple[str, ...]:
    """The headings, if the last of these lines is a header or the row of units under one."""
    cells = split_cells(lines[-1], delimiter)
    if len(lines) > 1 and all(map(is_unit, cells)) and not all(map(read_numeral, cells)):
        names = _names(lines[-2], delimiter)
        if len(cells) == len(names) or (len(cells) < len(names) and delimiter != BLANKS):
            return tuple(map(with_unit, names, cells + [""] * len(names)))
    names = _names(lines[-1], delimiter)
    if sum(map(bool, names)) < min(2, width) or any(map(_is_meant_as_number, names)):
        return ()
    return tuple(names)


def _is_meant_as_number(cell: str) -> bool:
    return bool(read_numeral(cell) or _MISSING_NUMBER.fullmatch(cell))


def _is_meant_as_data(line: Line, delimiter: str, usual: tuple[bool, ...]) -> bool:
    """Whether a line of a table with no header is a row, sound or broken, and not a title."""
    cells = split_cells(line, delimiter)
    if len(cells) == len(usual):
        return any(map(_is_meant_as_number, cells))
    return bool(cells) and _is_meant_as_number(cells[0])


def _header_in_comment(
    text: str, first: Line, delimiter: str, usual: tuple[bool, ...]
) -> tuple[tuple[str, ...], int]:
    """The headings and their line, if the comment just above the data names each column, as numpy's does."""
    above = Line(0, "")
    for line in _filled_lines(text):
        if line.number == first.number:
            break
        above = line
    if mark := _COMMENT.match(above.text):
        headings = _headings([Line(above.number, above.text[mark.end() :])], delimiter, len(usual))
        if len(headings) == len(usual):
            return headings, above.number
    return (), 0

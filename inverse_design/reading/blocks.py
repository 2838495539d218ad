"""Several tables in one file, as a simulator saves a sweep. Pooled, they would describe no part at all."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from forward.errors import InputError
from inverse_design.reading.layout import MARK, Layout, filled_lines, is_content, is_rule, split_cells
from inverse_design.reading.numerals import read_numeral
from inverse_design.reading.plausibility import refuse_implausible
from inverse_design.reading.text import TextLine, quoted
from inverse_design.reading.units import find_unit

MOST_BLOCKS_NAMED = 8

_NUMBER = re.compile(r"[+-]?\d[\d.,]*(?:[eE][+-]?\d+)?")
_WORD_AFTER_NUMBER = re.compile(r"\d ?([^\W\d]+)")
_PARAMETER = re.compile(r"\b\w+ ?= ?[^\s;,{}=]+")


class _Block(NamedTuple):
    start: int  # its first row, from 0
    opening: list[TextLine]  # the lines above it that repeat the head of the file
    is_certain: bool  # whether these are more than comments


class Blocks:
    """Gives a table's rows, and notes where the lines between them open another block."""

    def __init__(self, text: str, layout: Layout) -> None:
        self._text = text
        self._layout = layout
        self._head: dict[str, TextLine] = {}  # the lines above the first row, by their shape
        self._first_words: set[str] = set()  # of those that are no comments
        self._later: list[_Block] = []

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line and the cells of each row. Words below an end mark are a footer."""
        between: list[TextLine] = []
        count, has_ended = 0, False
        for line in filled_lines(self._text):
            cells = split_cells(line, self._layout.delimiter) if is_content(line) else []
            if not count and (line.number < self._layout.first_data_line or not cells):
                self._head[_shape(line.text)] = line
                self._first_words.update(map(_shape, cells[:1]))
            elif not cells or self._is_heading(cells) or (has_ended and not read_numeral(cells[0])):
                between.append(line)
                has_ended |= MARK.fullmatch(line.text) is not None
            else:
                self._note(count, between)
                between, count, has_ended = [], count + 1, False
                yield line.number, cells
        if not has_ended:
            self._note(count, [line for line in between if is_content(line)])

    def refuse_several(self, columns: Sequence[Sequence[float]]) -> None:
        """Comments open a block only if the first column begins anew, and no column tells the two apart."""
        starts = [0, *(block.start for block in self._later), len(columns[0])]
        is_certain = any(block.is_certain for block in self._later)
        if is_certain or (_begins_anew(columns[0], starts) and not _is_told_apart(columns, starts)):
            fix = "keep one in the file, or give what differs as a column of one table"
            problem = f"holds {len(starts) - 1:,} blocks of data, {self._named()}"
            refuse_implausible(InputError("", f"{problem}; {fix}"))

    def _is_heading(self, cells: list[str]) -> bool:
        is_known = not cells[0][:1].isdigit() and _shape(cells[0]) in self._first_words
        return is_known and not any(map(read_numeral, cells))

    def _note(self, row: int, between: list[TextLine]) -> None:
        if not between:
            return
        opening = [line for line in between if is_content(line) or _shape(line.text) in self._head]
        is_certain = any(is_content(line) or MARK.fullmatch(line.text) for line in between)
        if is_certain or any(map(self._describes_data, opening)):
            self._later.append(_Block(row, opening or between, is_certain))

    def _describes_data(self, line: TextLine) -> bool:
        """Whether a comment is a header, a rule or a parameter, and not a remark such as ``run 2``."""
        is_header = self._head[_shape(line.text)].number == self._layout.header_line
        has_amount = any(map(find_unit, _WORD_AFTER_NUMBER.findall(line.text)))
        return (is_header and bool(self._layout.headings)) or is_rule(line) or "=" in line.text or has_amount

    def _named(self) -> str:
        """Each block by its line, and by the parameters in which it differs from the others."""
        shapes = [_shape(line.text) for line in self._later[0].opening]
        first = [self._head[shape] for shape in shapes if shape in self._head]
        openings = [first or [TextLine(self._layout.first_data_line, "")], *(b.opening for b in self._later)]
        parameters = [_PARAMETER.findall("\n".join(line.text for line in lines)) for lines in openings]
        shared = set(parameters[0]).intersection(*parameters)
        names = []
        for lines, own in zip(openings[:MOST_BLOCKS_NAMED], parameters, strict=False):
            differing = ", ".join(parameter for parameter in own if parameter not in shared)
            names.append(f"line {lines[0].number}" + (f" ({quoted(differing)})" if differing else ""))
        return f"from {', '.join(names)}{', ...' if len(openings) > MOST_BLOCKS_NAMED else ''}"


def _shape(text: str) -> str:
    """A line without its numbers and its padding."""
    return " ".join(_NUMBER.sub("0", text).split()).rstrip(",;")


def _begins_anew(column: Sequence[float], starts: list[int]) -> bool:
    """Whether a block begins within the range of the one before. A column of words may."""
    return any(
        not (column[start] < min(column[earlier:start]) or column[start] > max(column[earlier:start]))
        for earlier, start in pairwise(starts[:-1])
    )


def _is_told_apart(columns: Sequence[Sequence[float]], starts: list[int]) -> bool:
    """Whether a column has one value in each block, and another in the next."""
    levels = ([set(column[start:end]) for start, end in pairwise(starts)] for column in columns)
    return any(all(len(one) == len(two) == 1 and one != two for one, two in pairwise(own)) for own in levels)

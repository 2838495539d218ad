"""How a table is laid out in its text: what parts its cells, where its header is and where its data begin."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from forward.errors import InputError
from inverse_design.reading.headings import has_unit, is_row_of_tags, is_tag, joined_lines
from inverse_design.reading.limits import MOST_COLUMNS, MOST_LINE_CHARACTERS
from inverse_design.reading.numerals import read_numeral
from inverse_design.reading.text import TextLine, numbered_lines

LINES_SAMPLED = 500
BLANKS = " "
DELIMITERS = (";", "\t", "|", ",", BLANKS)  # the first wins a tie: a comma may also be a decimal comma

# BEGIN CH1_DATA, END, [End], end of data. In small letters, other words after "end" may be a header.
_MARK_WORDS = r"(?:BEGIN|END)(?: \w+){0,3}|(?i:(?:begin|end)(?:[ _]of)?(?:[ _]data)?)"
MARK = re.compile(rf'[\s"\[]*(?:{_MARK_WORDS})[\s,;"\]]*')

_RULE = re.compile(r'[\s,;|"+:]*[-=_*~]{3}[-=_*~\s,;|"+:]*')
_EMPTY_ROW = re.compile(r'[\s,;|"]*')
_FAILED_FORMULA = r"#(?:N/A|NV|DIV/0!|VALUE!|WERT!|REF!|NUM!|NAME\?|NULL!|#+(?=[,;\t]\s*[-+.\d]))"
_COMMENT = re.compile(rf'\s*(?!{_FAILED_FORMULA})"?(?:#+|%+|!|//)')
_REMARK = re.compile(r"\s#\s.*")
_MISSING_NUMBER = re.compile(rf"[+-]?(?:nan|inf|infinity)|n/?a|null|{_FAILED_FORMULA}|[+-]?[.,]?\d.*", re.I)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_HEADING = re.compile(r'"([^"]*)"|((?: ?[\[(][^\[\]()]*[\])]| / |\S)+)')
_SEVERAL_CELLS = re.compile(r"[;\t|]|,$|\d[, ]+[+-]?\d|^[^\W\d]+ +[+-]?\d+$")
_COMMA_OUTSIDE_INDEX = re.compile(r",(?![ \d,+-]{0,40}[\])])")
_COLUMN_GAP = re.compile(r"\s{2,}|\t")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    width: int  # the cells of a row, up to its last filled one
    headings: tuple[str, ...]  # none, if there is no header
    header_line: int
    first_data_line: int
    header_is_comment: bool = False


def filled_lines(text: str) -> Iterator[TextLine]:
    """The lines that are not empty rows."""
    for line in numbered_lines(text):
        if len(line.text) > MOST_LINE_CHARACTERS:
            limit = f"the limit of {MOST_LINE_CHARACTERS:,} characters"
            raise InputError("", f"line {line.number} is longer than {limit}")
        if not _EMPTY_ROW.fullmatch(line.text):
            yield line


def is_content(line: TextLine) -> bool:
    """Whether a line is more than a comment, a rule of dashes, or a mark of the data's beginning or end."""
    return not (_COMMENT.match(line.text) or _RULE.fullmatch(line.text) or MARK.fullmatch(line.text))


def is_rule(line: TextLine) -> bool:
    """Whether a line is a rule of dashes, perhaps behind a comment sign."""
    return _RULE.fullmatch(_uncommented(line).text) is not None


def split_cells(line: TextLine, delimiter: str) -> list[str]:
    """The cells of a row, up to its last filled one."""
    text = _REMARK.sub("", line.text) if "#" in line.text else line.text
    if delimiter == BLANKS:
        cells = [in_quotes or bare for in_quotes, bare in _WORD.findall(text)]
    elif '"' in text:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    elif delimiter == "," and ("[" in text or "(" in text):
        cells = _COMMA_OUTSIDE_INDEX.split(text)
    else:
        cells = text.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_layout(text: str, delimiters: Sequence[str]) -> Layout:
    """The layout under which most of the first lines are rows of one pattern, with numbers in them."""
    sample = list(islice(filter(is_content, filled_lines(text)), LINES_SAMPLED))
    trial = max((_Trial(sample, delimiter) for delimiter in delimiters), key=_Trial.fitness)
    delimiter, width = trial.delimiter, len(trial.usual)
    if not width:
        raise InputError("", "there is no row of numbers; give a header and then one row for each point")
    if width > MOST_COLUMNS:
        raise InputError("", f"there are more columns than the limit of {MOST_COLUMNS}")
    index, headings = trial.header()
    if headings:
        return Layout(delimiter, width, headings, sample[index].number, sample[index + 1].number)
    first = next(line for line in sample if _is_meant_as_data(line, delimiter, width))
    above = _comments_above(text, first)
    # Behind a comment sign, names are often parted by blanks, whatever parts the rows.
    for headings in (_headings(above, parting, width) for parting in (delimiter, BLANKS) if above):
        if len(headings) == width:
            return Layout(delimiter, width, headings, above[-1].number, first.number, header_is_comment=True)
    return Layout(delimiter, width, (), 0, first.number)


class _Trial:
    """The first lines of a table, as one delimiter parts them."""

    def __init__(self, sample: list[TextLine], delimiter: str) -> None:
        self.sample = sample
        self.delimiter = delimiter
        self.patterns = [_pattern(line, delimiter) for line in sample]
        self.usual = _usual_pattern(self.patterns)

    def fitness(self) -> tuple[int, ...]:
        """What speaks for this delimiter, the weightiest first."""
        if len(self.usual) < 2:
            return False, len(self.usual)
        cells = split_cells(self.sample[self.patterns.index(self.usual)], self.delimiter)
        parts_fully = not any(_SEVERAL_CELLS.search(cell) for cell in cells if not read_numeral(cell))
        fits_header = len(self.header()[1]) == len(self.usual)
        groups_by_blanks = self.delimiter == "," and any(" " in cell for cell in cells if read_numeral(cell))
        return True, parts_fully, fits_header, not groups_by_blanks, self.patterns.count(self.usual)

    def header(self) -> tuple[int, tuple[str, ...]]:
        """The last line above the rows that has headings, and these. Lines above it are a title."""
        for index in reversed(range(self.patterns.index(self.usual))):
            if headings := self._headings_at(index):
                # Words without units, below words with units, are a broken row and not the header.
                above = self._headings_at(index - 1) if index and not any(map(has_unit, headings)) else ()
                is_broken_row = len(above) == len(headings) and any(map(has_unit, above))
                return (index - 1, above) if is_broken_row else (index, headings)
        return 0, ()

    def _headings_at(self, index: int) -> tuple[str, ...]:
        return _headings(self.sample[max(index - 1, 0) : index + 1], self.delimiter, len(self.usual))


def _pattern(line: TextLine, delimiter: str) -> tuple[bool, ...]:
    """Which cells of a row are numbers."""
    return tuple(read_numeral(cell) is not None for cell in split_cells(line, delimiter)[: MOST_COLUMNS + 1])


def _usual_pattern(patterns: list[tuple[bool, ...]]) -> tuple[bool, ...]:
    """The commonest pattern among the later rows with numbers; earlier ones may be an instrument's notes."""
    with_numbers = [pattern for pattern in patterns if any(pattern)]
    counts = Counter(with_numbers[len(with_numbers) // 3 :])
    return max(counts, key=lambda pattern: (counts[pattern], sum(pattern)), default=())


def _headings(lines: list[TextLine], delimiter: str, width: int) -> tuple[str, ...]:
    """The headings, if the last of these lines is a header or a header's second line."""
    tags = split_cells(lines[-1], delimiter)
    if len(lines) > 1 and is_row_of_tags(tags):
        names = _names(lines[-2], delimiter, width)
        unsaid = [""] * (len(names) - len(tags)) if delimiter != BLANKS else []
        if headings := joined_lines(names, tags + unsaid):
            return headings
    names = _names(lines[-1], delimiter, width)
    is_title = delimiter == BLANKS and len(names) != width and not any(map(has_unit, names))
    if is_title or sum(map(bool, names)) < min(2, width) or any(map(_is_meant_as_number, names)):
        return ()
    return tuple(names)


def _names(line: TextLine, delimiter: str, width: int) -> list[str]:
    """The cells of a header. Between blanks, a unit stays with its name."""
    if delimiter != BLANKS:
        return split_cells(line, delimiter)
    aligned = _COLUMN_GAP.split(line.text.strip())
    if len(aligned) == width > 1 and '"' not in line.text:
        return aligned
    words = [in_quotes or bare.strip() for in_quotes, bare in _HEADING.findall(" ".join(line.text.split()))]
    names = words[:1]
    for word in words[1:]:
        if len(words) > width and is_tag(word):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _is_meant_as_number(cell: str) -> bool:
    return bool(read_numeral(cell) or _MISSING_NUMBER.fullmatch(cell))


def _is_meant_as_data(line: TextLine, delimiter: str, width: int) -> bool:
    """Whether a line of a table with no header is a row, sound or broken, and not a title."""
    cells = split_cells(line, delimiter)
    return any(map(_is_meant_as_number, cells if len(cells) == width else cells[:1]))


def _comments_above(text: str, row: TextLine) -> list[TextLine]:
    """The last two comments with words that stand just above a row, without their signs."""
    above: list[TextLine] = []
    for line in takewhile(lambda line: line != row, filled_lines(text)):
        bare = _uncommented(line)
        if is_content(line):
            above = []
        elif is_content(bare) and not _EMPTY_ROW.fullmatch(bare.text):
            above = [*above[-1:], bare]
    return above


def _uncommented(line: TextLine) -> TextLine:
    sign = _COMMENT.match(line.text)
    if sign is None:
        return line
    quote = '"' if '"' in sign[0] else ""  # a spreadsheet quotes the first cell together with the sign
    return TextLine(line.number, quote + line.text[sign.end() :].lstrip(" " if quote else ""))

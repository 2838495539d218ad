"""Numbers as people write them: with a decimal point or comma, grouped thousands, a typeset minus sign."""

import math
import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from forward.errors import InputError
from inverse_design.reading.limits import MOST_NUMBER_CHARACTERS
from inverse_design.reading.text import quoted

# Word processors put these in place of the minus sign and the space, or between letters unseen.
PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060", "")
)

_UNGROUPED = re.compile(r"[+-]?(?=[.,]?\d)\d*+(?P<mark>\.|,(?=\d)|)\d*(?:[eEdD][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[., '’])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))(?P<mark>[.,])\d+)?",
    re.ASCII,
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_AS_PYTHON = str.maketrans(",dD", ".ee")


class Numeral(NamedTuple):
    """A written number, and what its spelling shows of the writer's habits."""

    value: float  # a doubtful mark is taken as the decimal mark
    mark: str  # the decimal mark, if it has one
    group: str  # the mark between thousands, if it has one
    doubtful: bool  # as in 1,234 and 1.234, where the mark may part thousands


Meaning = Literal["decimal", "thousands"]


@dataclass
class Habits:
    """The marks in a writer's numbers. The unmistakable ones decide what ``1,234`` and ``1.234`` mean."""

    decimal: set[str] = field(default_factory=set)
    thousands: set[str] = field(default_factory=set)
    doubtful: set[str] = field(default_factory=set)
    customary: str = ""  # the decimal mark, if nothing speaks against it

    @classmethod
    def combined(cls, columns: list["Habits"], delimiter: str) -> "Habits":
        """The habits of a table. Spreadsheets use semicolons where the comma is the decimal mark."""
        table = cls()
        for column in columns:
            table.decimal |= column.decimal
            table.thousands |= column.thousands
            table.doubtful |= column.doubtful
        table.customary = "," if delimiter == ";" and "." not in table.doubtful else "."
        return table

    def note(self, numeral: Numeral) -> None:
        (self.doubtful if numeral.doubtful else self.decimal).add(numeral.mark)
        self.thousands.add(numeral.group)

    def meaning(self, mark: str) -> Meaning | None:
        """What a doubtful mark means, or None if the numbers do not tell."""
        other = "," if mark == "." else "."
        if mark in self.thousands:
            return None if mark in self.decimal else "thousands"
        is_decimal = other not in self.decimal and (mark in self.decimal or mark == self.customary)
        return "decimal" if is_decimal else None


def read_numeral(text: str) -> Numeral | None:
    """The number that a text spells, or None. Its value is infinite if it is too large for a float."""
    if len(text) > MOST_NUMBER_CHARACTERS:
        return None
    plain = (text if text.isascii() else text.translate(PLAIN_SIGNS)).strip()
    if match := _UNGROUPED.fullmatch(plain):
        return Numeral(float(plain.translate(_AS_PYTHON)), match["mark"], "", bool(_EITHER.fullmatch(plain)))
    if match := _GROUPED.fullmatch(plain):
        digits = plain.replace(match["group"], "")
        return Numeral(float(digits.translate(_AS_PYTHON)), match["mark"] or "", match["group"], False)
    return None


def parse_number(text: str) -> float:
    """A finite number that stands alone. A lone point is a decimal point; ``1,234`` is refused."""
    numeral = read_numeral(text)
    if numeral is None:
        raise InputError("", f"{quoted(text)} is not a number; write one such as 0.8 or 1.5e-3")
    if numeral.doubtful and numeral.mark == ",":
        raise InputError("", ambiguity(text))
    if not math.isfinite(numeral.value):
        raise InputError("", f"{quoted(text)} is too large a number")
    return numeral.value


def ambiguity(text: str) -> str:
    """The cause and the fix for a doubtful numeral."""
    written = text.strip()
    mark, name = (",", "comma") if "," in written else (".", "point")
    whole, fraction = written.split(mark)
    return (
        f"{quoted(written)} is ambiguous, as its {name} may be a decimal {name} or may separate thousands; "
        f"write {whole}.{fraction} or {whole}{fraction}"
    )

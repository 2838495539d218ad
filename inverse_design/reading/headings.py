"""The name and the unit in the heading of a column."""

import re

from forward.errors import InputError
from inverse_design.reading.numerals import PLAIN_SIGNS
from inverse_design.reading.text import quoted
from inverse_design.reading.units import Unit, find_unit, parse_unit

# Units that keys have by definition, and ways to say that there is none.
_NO_UNIT = frozenset({"", "-", "deg", "degree", "degrees", "°", "º", "s/m", "a.u.", "none"})
# After an underscore these are likelier to be part of the name, as in power_in and order_m.
_ALSO_WORDS = frozenset({"m", "in"})

_BRACKETED = re.compile(r"(?P<name>.*)[\[(](?:in )?(?P<unit>[^\[\]()]*)[\])]")
_INDEX = re.compile(r" ?[+-]?\d+(?: ?, ?[+-]?\d+)* ?")
_SUFFIXED = re.compile(r"(?P<name>.+?)(?P<joint> in | ?/ ?|, ?|_| )(?P<unit>[^ /,_]+)")


def parse_heading(heading: str) -> tuple[str, Unit | None]:
    """The name and unit in ``depth [mm]``, ``depth (mm)``, ``depth/mm``, ``depth in mm`` or ``depth_mm``.

    Whole numbers in brackets are an index, and part of the name: ``power[-1,0]``.
    """
    text = " ".join(heading.translate(PLAIN_SIGNS).split())
    if match := _BRACKETED.fullmatch(text):
        name = match["name"].rstrip(" /")
        if _INDEX.fullmatch(match["unit"]):
            return f"{name}[{match['unit'].replace(' ', '')}]", None
        if (inner := _BRACKETED.fullmatch(name)) and find_unit(inner["unit"]):
            raise InputError("", f"the heading {quoted(heading)} has two units; keep one")
        return name, _bracketed_unit(match["unit"], heading)
    if match := _SUFFIXED.fullmatch(text):
        word, is_joined = match["unit"].casefold(), match["joint"] == "_"
        if word in _NO_UNIT and not is_joined:
            return match["name"], None
        if find_unit(word) and not (is_joined and word in _ALSO_WORDS):
            return match["name"], find_unit(word)
    return text, None


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units, below the row of names."""
    word = cell.strip("[]() ").casefold()
    return word in _NO_UNIT or word == "1" or find_unit(word) is not None


def is_row_of_units(cells: list[str]) -> bool:
    """Whether a row holds units alone. One of nothing but blanks, dashes and ones may be broken data."""
    return all(map(is_unit, cells)) and any(cell not in ("", "-", "1") for cell in cells)


def has_unit(heading: str) -> bool:
    """Whether a heading ends in a length's or a frequency's unit."""
    try:
        return parse_heading(heading)[1] is not None
    except InputError:
        return False


def with_unit(heading: str, cell: str) -> str:
    """One heading, from a name and the cell below it in a row of units."""
    word = cell.strip("[]() ")
    is_said = has_unit(heading) and parse_heading(heading)[1] == find_unit(word)
    return heading if is_said or not find_unit(word) else f"{heading} [{word}]"


def _bracketed_unit(word: str, heading: str) -> Unit | None:
    if word.strip().casefold() in _NO_UNIT:
        return None
    try:
        return parse_unit(word)
    except InputError as error:
        problem = f"in the heading {quoted(heading)}, {error.problem}; other columns hold plain numbers"
        raise InputError("", problem) from None

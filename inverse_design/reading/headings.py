"""The heading of a column: its name, its unit, and the form in which it gives a quantity."""

import re
from typing import Literal, NamedTuple

from forward.errors import InputError
from inverse_design.reading.numerals import PLAIN_SIGNS
from inverse_design.reading.text import quoted
from inverse_design.reading.units import Unit, find_unit

Form = Literal["dB", "%", "rad", "deg", "real", "imag", "magnitude"]

# Where a heading has words of two forms, as "Magnitude in dB" has, the earlier form holds.
_WORDS_OF_FORMS: dict[Form, tuple[str, ...]] = {
    "dB": ("db", "db10", "db20", "logmag"),
    "%": ("%", "percent", "pct"),
    "rad": ("rad", "radian", "radians"),
    "deg": ("deg", "degree", "degrees", "°", "º", "phase", "ang", "angle", "arg"),
    "real": ("re", "real"),
    "imag": ("im", "imag", "imaginary"),
    "magnitude": ("mag", "magnitude", "abs", "lin", "linear", "linmag"),
}
# Units that keys have by definition, and ways to say that there is none.
_NO_UNIT = frozenset({"", "-", "deg", "degree", "degrees", "°", "º", "s/m", "a.u.", "none"})
_RATIOS = frozenset({"db", "%"})
# After an underscore these are likelier to be part of the name, as in power_in and order_m.
_ALSO_WORDS = frozenset({"m", "in"})

_PLAIN_BRACKETS = str.maketrans("（）［］", "()[]")
_BRACKETED = re.compile(r"(?P<name>.*)[\[(](?:in )?(?P<tag>[^\[\]()]*)[\])]")
_INDEX = re.compile(r" ?[+-]?\d+(?: ?, ?[+-]?\d+)* ?")
_SUFFIXED = re.compile(r"(?P<name>.+?)(?P<joint> in | ?/ ?|, ?|_| )(?P<tag>[^ /,_]+)")
_WORD = re.compile(r"[^\W_]+|[%°]")


class Heading(NamedTuple):
    """``S21(DB)`` has the name ``S21`` and the tag ``DB``. All is empty if the table has no header."""

    text: str = ""
    name: str = ""
    tag: str = ""  # as written: a unit, a form, or anything else that stands in brackets

    @property
    def unit(self) -> Unit | None:
        return find_unit(self.tag)

    @property
    def form(self) -> Form | None:
        """What the tag says, or else the name, as ``dB(S(2,1))`` and ``s21_re`` do. ``[-]`` has none."""
        return None if self.tag == "-" else _form_in(self.tag) or _form_in(self.name)

    @property
    def is_plain(self) -> bool:
        """Whether the tag asks for no conversion."""
        return self.tag.casefold() in _NO_UNIT

    @property
    def unit_text(self) -> str:
        """The tag, unless it is plain or a form."""
        return "" if self.is_plain or _form_in(self.tag) else self.tag

    def is_exactly(self, name: str) -> bool:
        """Whether a name is the whole heading. Case, blanks and underscores do not count."""
        return _squeezed(name) == _squeezed(self.text)

    def is_called(self, name: str) -> bool:
        """Whether a name is this one, with its tag or without."""
        other = parse_heading(name)
        is_same = _squeezed(other.name) == _squeezed(self.name)
        is_same &= other.tag.casefold() in ("", self.tag.casefold())
        return is_same or self.is_exactly(name)


def parse_heading(heading: str) -> Heading:
    """The parts of ``depth [mm]``, ``depth (mm)``, ``depth/mm``, ``depth in mm`` or ``depth_mm``.

    An index is part of the name, as in ``power[-1,0]``. So is the argument of a form, as in ``db(s21)``.
    """
    text = " ".join(heading.translate(PLAIN_SIGNS).translate(_PLAIN_BRACKETS).split())
    text = text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text
    if match := _BRACKETED.fullmatch(text):
        name, tag = match["name"].rstrip(" /"), match["tag"].strip()
        if _INDEX.fullmatch(match["tag"]):
            return Heading(text, f"{name}[{tag.replace(' ', '')}]")
        if (inner := _BRACKETED.fullmatch(name)) and find_unit(inner["tag"]):
            raise InputError("", f"the heading {quoted(heading)} has two units; keep one")
        is_argument = _is_form(name) and not is_tag(tag) and text.startswith(f"{name}(")
        return Heading(text, text) if is_argument else Heading(text, name, tag)
    if match := _SUFFIXED.fullmatch(text):
        word = match["tag"].casefold()
        if match["joint"] == "_":
            is_suffix = word not in _ALSO_WORDS | _RATIOS and find_unit(word) is not None
        else:
            is_suffix = word != "1" and _is_unit(word)
        if is_suffix:
            return Heading(text, match["name"], match["tag"])
    return Heading(text, text)


def is_tag(cell: str) -> bool:
    """Whether a cell could stand below a name, in a header's second line."""
    word = cell.strip("[]() ")
    return _is_unit(word) or _is_form(word)


def is_row_of_tags(cells: list[str]) -> bool:
    """Whether a row is a header's second line, such as ``GHz Real Imag``.

    One of nothing but blanks, dashes and ones may be broken data.
    """
    is_telling = any(cell not in ("", "-", "1") for cell in cells)
    return is_telling and all(map(is_tag, cells)) and _is_unit(cells[0].strip("[]() "))


def has_unit(heading: str) -> bool:
    """Whether a heading ends in a length's or a frequency's unit."""
    try:
        return parse_heading(heading).unit is not None
    except InputError:
        return False


def joined_lines(names: list[str], tags: list[str]) -> tuple[str, ...]:
    """One heading for each cell of a header's second line, or none if the two lines do not fit.

    One name may span both parts of a complex number: ``Freq S21`` fits over ``GHz Real Imag``.
    """
    names = list(names)
    for place, tag in enumerate(tags):
        if 0 < place <= len(names) and _form_in(tag) in ("imag", "deg", "rad"):
            if len(names) < len(tags) and (place == len(names) or names[place]):
                names.insert(place, "")
            names[place] = names[place] or names[place - 1]
    return tuple(map(_with_tag, names, tags)) if len(names) == len(tags) else ()


def _with_tag(name: str, cell: str) -> str:
    tag = cell.strip("[]() ")
    is_said = has_unit(name) and (parse_heading(name).unit == find_unit(tag) or tag.casefold() in _NO_UNIT)
    return name if is_said or tag in ("", "-", "1") else f"{name} [{tag}]"


def _is_unit(word: str) -> bool:
    return word.casefold() in _NO_UNIT | _RATIOS or word == "1" or find_unit(word) is not None


def _is_form(word: str) -> bool:
    return any(word.casefold().rstrip(".") in words for words in _WORDS_OF_FORMS.values())


def _form_in(text: str) -> Form | None:
    found = set(_WORD.findall(text.casefold().replace("log mag", "logmag")))
    return next((form for form, words in _WORDS_OF_FORMS.items() if found.intersection(words)), None)


def _squeezed(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").replace('"', " ").split())

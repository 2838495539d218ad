"""Touchstone files, versions 1 and 2.

scikit-rf reads them. It trusts its input, so that a lost number shifts all later ones and a second sweep is
taken for noise data. The lines are therefore checked first, and a fault is refused by its line.
"""

import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.errors import InputError
from inverse_design.reading.limits import MOST_PORTS, MOST_TOUCHSTONE_BYTES
from inverse_design.reading.numerals import PLAIN_SIGNS
from inverse_design.reading.text import TextLine, numbered_lines, quoted, read_text

NUMBERS_OF_NOISE = 5  # on each line of a two-port's noise data

_SUFFIX = re.compile(r"\.(?:[syzgh](?P<ports>\d{1,9})p|ts)", re.IGNORECASE)
_KEYWORD = re.compile(r"\[(?P<name>[^\]]*)\](?P<value>.*)")
# The choices for each word of the option line, the default first.
_OPTIONS = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "g", "h"), ("ma", "db", "ri"))
_EXAMPLE = "such as '# GHz S MA R 50'"


class SParameters(NamedTuple):
    """A network as its file has it: with exp(+jωt), and for the file's own reference impedances."""

    frequencies: Floats  # (n,), in Hz; they never fall
    scattering: Complexes  # (n, ports, ports); [:, 1, 0] is s21
    in_db: bool = False  # whether the file gives the moduli in dB
    lines: Sequence[int] = ()  # where each frequency stands in the file

    def by_name(self) -> dict[str, Complexes]:
        """``s11``, ``s12``, and so on. A port past the ninth is set apart, as in ``s10_1``."""
        return {
            f"s{row + 1}{'_' if max(row, column) >= 9 else ''}{column + 1}": self.scattering[:, row, column]
            for row, column in np.ndindex(self.scattering.shape[1:])
        }


def is_touchstone(path: Path) -> bool:
    """Whether a file is named ``.sNp`` or ``.ts``."""
    return _SUFFIX.fullmatch(path.suffix) is not None


def read_touchstone(path: Path) -> SParameters:
    """The S-parameters of a file. Y, Z, G and H parameters are converted, and noise data are left out."""
    text = read_text(path, MOST_TOUCHSTONE_BYTES)
    try:
        return _parse(_Sections(text, path.suffix))
    except InputError as error:
        raise error.in_file(str(path)) from None


class _Sections:
    """A file's option line, keywords and lines of network data."""

    def __init__(self, text: str, suffix: str) -> None:
        self.suffix = suffix
        self.options: list[str] = []
        self.keywords: dict[str, str] = {}
        self.data: list[TextLine] = []
        self._section = "network data"
        for number, written in numbered_lines(text):
            bare = written.partition("!")[0]
            bare = (bare if bare.isascii() else bare.translate(PLAIN_SIGNS)).strip(' \t,;"')
            if bare:
                self._take(TextLine(number, bare.lower()))
        if not self.options:
            raise InputError("", f"there is no option line, {_EXAMPLE}; add it above the data")

    def _take(self, line: TextLine) -> None:
        if line.text.startswith("#"):
            self.options = self.options or _options(line)
        elif keyword := _KEYWORD.match(line.text):
            name = " ".join(keyword["name"].split())
            self.keywords[name] = keyword["value"].strip(" \t,;")
            has_lines = name in ("reference", "begin information", "noise data")
            self._section = name if has_lines else "network data"
        elif self._section == "reference":
            self.keywords["reference"] += f" {line.text}"
        elif self._section == "network data":
            self.data.append(line)

    def count(self, keyword: str) -> int | None:
        written = self.keywords.get(keyword.lower())
        if written is not None and not re.fullmatch(r"[0-9]{1,9}", written):
            raise InputError("", f"[{keyword}] must be followed by a whole number; got {quoted(written)}")
        return None if written is None else int(written)

    def ports(self) -> int:
        named = _SUFFIX.fullmatch(self.suffix)
        ports = self.count("Number of Ports") or int((named and named["ports"]) or 0)
        if not ports:
            raise InputError("", "neither its name nor [Number of Ports] counts its ports; name it like .s2p")
        if ports > MOST_PORTS:
            raise InputError("", f"there are more ports than the limit of {MOST_PORTS}")
        return ports


def _options(line: TextLine) -> list[str]:
    """The unit, the parameter and the format, which may stand in any order, and then the resistances."""
    options, resistances = [choices[0] for choices in _OPTIONS], []
    for word in re.findall(r"\d[\d.,]*(?:e[+-]?\d+)?|[^\s,;\d]+", line.text[1:]):
        place = next((place for place, choices in enumerate(_OPTIONS) if word in choices), None)
        if place is not None:
            options[place] = word
        elif word[0].isdigit():
            resistances.append(word.replace(",", "."))
        elif word != "r":
            problem = f"{quoted(word)} has no meaning in the option line, {_EXAMPLE}"
            raise InputError("", f"line {line.number}: {problem}; begin a remark with !")
    return options + (resistances or ["50"])


def _parse(sections: _Sections) -> SParameters:
    # Not skrf.Network, which tries to unpickle a file before it reads it as text.
    from skrf.io.touchstone import Touchstone

    ports = sections.ports()
    is_full = sections.keywords.get("matrix format", "full") == "full"
    records = list(_records(sections.data, ports, 1 + (2 * ports**2 if is_full else ports * (ports + 1))))
    _check_count(len(records), sections.count("Number of Frequencies"))
    file = io.StringIO("\n".join([*_header(sections, ports, is_full), *(line.text for line in records)]))
    file.name = f"checked.s{ports}p"
    try:
        with np.errstate(all="ignore"):
            network = Touchstone(file)
    except (ValueError, IndexError) as error:
        raise InputError("", f"its option line or its keywords do not fit its data ({error})") from None
    is_finite = np.isfinite(network.s).all(axis=(1, 2)) & np.isfinite(network.f)
    if not is_finite.all():
        number = records[is_finite.argmin()].number
        raise InputError("", f"line {number}: a value is not finite; correct it, or remove that frequency")
    return SParameters(network.f, network.s, network.format == "db", [line.number for line in records])


def _header(sections: _Sections, ports: int, is_full: bool) -> Iterator[str]:
    """What scikit-rf needs to know, in the one spelling that it reads."""
    keywords = sections.keywords
    unit, parameter, form, *resistances = sections.options
    if "mixed-mode order" in keywords:
        raise InputError("", "holds mixed-mode parameters; export single-ended ones")
    if keywords.get("matrix format", "full") not in ("full", "lower", "upper"):
        raise InputError("", "[Matrix Format] must be followed by Full, Lower or Upper")
    # S-parameters need no impedance, and version 1 gives the other kinds normalised.
    is_normalised = parameter == "s" or not keywords.get("version", "").startswith("2")
    resistances = ["1"] if is_normalised else keywords.get("reference", "").split() or resistances
    by_columns = is_full and keywords.get("two-port data order", "21_12") != "12_21"
    yield "[Version] 2.0"
    yield f"# {unit} {parameter} {form} r {resistances[0]}"
    if len(resistances) == ports:
        yield f"[Reference] {' '.join(resistances)}"
    yield f"[Two-Port Data Order] {'21_12' if by_columns else '12_21'}"
    yield f"[Matrix Format] {keywords.get('matrix format', 'full')}"


def _records(lines: list[TextLine], ports: int, size: int) -> Iterator[TextLine]:
    """The ``size`` numbers of each frequency, on one line. In the file they may take several."""
    has_points = any("." in line.text for line in lines)
    plain = str.maketrans(';",d', "   e" if has_points else "  .e")  # a comma parts numbers, or is decimal
    record: list[str] = []
    first, previous = 0, -np.inf
    for line in lines:
        words = line.text.translate(plain).split()
        numbers = _numbers(words, line)
        if not record:
            if ports == 2 and len(words) == NUMBERS_OF_NOISE and numbers[0] <= previous:
                return
            if numbers[0] < previous:
                raise InputError("", f"line {line.number}: the frequency falls; keep one sweep, rising")
            first, previous = line.number, numbers[0]
        record += words
        # Only the line with the frequency has an odd count, as the values come in pairs.
        if len(record) > size or (ports <= 2 and len(record) % 2 == 0):
            break
        if len(record) == size:
            yield TextLine(first, " ".join(record))
            record = []
    if record:
        is_cut = line is lines[-1] and len(record) < size
        cause = "the file is cut short" if is_cut else "a number is lost, or the count of ports is wrong"
        problem = f"a frequency of a {ports}-port takes {size} numbers, and this one does not have them"
        raise InputError("", f"line {first}: {problem}; {cause}")


def _numbers(words: list[str], line: TextLine) -> list[float]:
    try:
        return [float(word) for word in words or [""]]
    except ValueError:
        problem = f"{quoted(line.text)} is not a row of numbers"
        raise InputError("", f"line {line.number}: {problem}; correct it, or begin it with !") from None


def _check_count(found: int, declared: int | None) -> None:
    if not found:
        raise InputError("", "there are no frequencies; the file may be cut short")
    if declared is not None and found != declared:
        cause = "the file is cut short" if found < declared else "correct that line"
        raise InputError(
            "", f"there are {found:,} frequencies, of {declared:,} in [Number of Frequencies]; {cause}"
        )

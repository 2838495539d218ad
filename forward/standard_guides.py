"""The standard rectangular waveguides, by their EIA (WR), RCSC (WG) and IEC (R) names."""

import math
import re
from typing import NamedTuple

from forward.errors import InputError

MM_PER_INCH = 25.4

_NAME = re.compile(r"\s*(WR|WG|R)[\s_-]*(\d{1,4}(?:\.\d{1,2})?)(A?)\s*", re.IGNORECASE)


class StandardGuide(NamedTuple):
    """A guide's inner size, in inches as the standard gives it, and its names."""

    width_in: float
    height_in: float
    names: str

    @property
    def width_mm(self) -> float:
        return round(self.width_in * MM_PER_INCH, 6)

    @property
    def height_mm(self) -> float:
        return round(self.height_in * MM_PER_INCH, 6)


GUIDES = (
    StandardGuide(23.0, 11.5, "WR-2300 WG00 WG0.0 R3"),
    StandardGuide(21.0, 10.5, "WR-2100 WG0 R4"),
    StandardGuide(18.0, 9.0, "WR-1800 WG1 R5"),
    StandardGuide(15.0, 7.5, "WR-1500 WG2 R6"),
    StandardGuide(11.5, 5.75, "WR-1150 WG3 R8"),
    StandardGuide(9.75, 4.875, "WR-975 WG4 R9"),
    StandardGuide(7.7, 3.85, "WR-770 WG5 R12"),
    StandardGuide(6.5, 3.25, "WR-650 WG6 R14"),
    StandardGuide(5.1, 2.55, "WR-510 WG7 R18"),
    StandardGuide(4.3, 2.15, "WR-430 WG8 R22"),
    StandardGuide(3.4, 1.7, "WR-340 WG9A R26"),
    StandardGuide(2.84, 1.34, "WR-284 WG10 R32"),
    StandardGuide(2.29, 1.145, "WR-229 WG11A R40"),
    StandardGuide(1.872, 0.872, "WR-187 WG12 R48"),
    StandardGuide(1.59, 0.795, "WR-159 WG13 R58"),
    StandardGuide(1.372, 0.622, "WR-137 WG14 R70"),
    StandardGuide(1.122, 0.497, "WR-112 WG15 R84"),
    StandardGuide(1.02, 0.51, "WR-102"),
    StandardGuide(0.9, 0.4, "WR-90 WG16 R100"),
    StandardGuide(0.75, 0.375, "WR-75 WG17 R120"),
    StandardGuide(0.622, 0.311, "WR-62 WG18 R140"),
    StandardGuide(0.51, 0.255, "WR-51 WG19 R180"),
    StandardGuide(0.42, 0.17, "WR-42 WG20 R220"),
    StandardGuide(0.34, 0.17, "WR-34 WG21 R260"),
    StandardGuide(0.28, 0.14, "WR-28 WG22 R320"),
    StandardGuide(0.224, 0.112, "WR-22 WR-22.4 WG23 R400"),
    StandardGuide(0.188, 0.094, "WR-19 WR-18.8 WG24 R500"),
    StandardGuide(0.148, 0.074, "WR-15 WR-14.8 WG25 R620"),
    StandardGuide(0.122, 0.061, "WR-12 WR-12.2 WG26 R740"),
    StandardGuide(0.1, 0.05, "WR-10 WG27 R900"),
    StandardGuide(0.08, 0.04, "WR-8 WR-8.0 WG28 R1200"),
    StandardGuide(0.065, 0.0325, "WR-6 WR-6.5 WR-7 WG29 R1400"),
    StandardGuide(0.051, 0.0255, "WR-5 WR-5.1 WG30 R1800"),
    StandardGuide(0.043, 0.0215, "WR-4 WR-4.3 WG31 R2200"),
    StandardGuide(0.034, 0.017, "WR-3 WR-3.4 WG32 R2600"),
    StandardGuide(0.028, 0.014, "WR-2.8"),
    StandardGuide(0.022, 0.011, "WR-2.2"),
    StandardGuide(0.02, 0.01, "WR-2"),
    StandardGuide(0.019, 0.0095, "WR-1.9"),
    StandardGuide(0.015, 0.0075, "WR-1.5"),
    StandardGuide(0.012, 0.006, "WR-1.2"),
    StandardGuide(0.01, 0.005, "WR-1 WR-1.0"),
)


class _Name(NamedTuple):
    series: str
    number: str
    letter: str


def _parse_name(text: str) -> _Name | None:
    found = _NAME.fullmatch(text.upper().replace("–", "-").replace("‑", "-"))
    if found is None:
        return None
    series, number, letter = found.groups()
    return _Name(series, number.lstrip("0") if series == "WR" else number, letter)  # WR-06 is WR-6


_NAMED = [
    (parsed, name, guide) for guide in GUIDES for name in guide.names.split() if (parsed := _parse_name(name))
]


def standard_guide(text: str) -> StandardGuide:
    """The guide of a name such as ``WR-90``, ``wr90``, ``WG16`` or ``R100``."""
    wanted = _parse_name(text)
    if wanted is None:
        problem = 'is neither a length nor a standard guide; write it like "22.86 mm" or "WR-90"'
        raise InputError("", f"'{text[:80]}' {problem}")
    in_series = [entry for entry in _NAMED if entry[0].series == wanted.series]
    parsed, name, guide = min(in_series, key=lambda entry: _distance(entry[0], wanted))
    if parsed != wanted:
        raise InputError("", f"'{text}' is no standard guide; did you mean '{name}' ({guide.width_mm:g} mm)?")
    return guide


def _distance(name: _Name, other: _Name) -> float:
    return -math.inf if name == other else abs(float(name.number) - float(other.number or 0))

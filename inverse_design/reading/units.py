"""Lengths and frequencies with their units, such as ``0.8 mm`` and ``140ghz``."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from forward.errors import InputError
from inverse_design.reading.limits import MOST_NUMBER_CHARACTERS
from inverse_design.reading.numerals import PLAIN_SIGNS, parse_number
from inverse_design.reading.text import quoted

AMOUNTS_CACHED = 4096


@dataclass(frozen=True)
class Unit:
    """A unit, and its size in metres or hertz."""

    symbol: str
    dimension: Literal["length", "frequency"]
    si: float


class Amount(NamedTuple):
    """A number of some unit."""

    value: float
    unit: Unit

    @property
    def si(self) -> float:
        """The amount in metres or hertz."""
        return self.value * self.unit.si


def _metres(prefix: str) -> tuple[str, ...]:
    return tuple(prefix + ending for ending in ("metre", "metres", "meter", "meters"))


_OTHER_SPELLINGS: dict[Unit, tuple[str, ...]] = {
    Unit("m", "length", 1.0): _metres(""),
    Unit("cm", "length", 1e-2): _metres("centi"),
    Unit("mm", "length", 1e-3): _metres("milli"),
    Unit("um", "length", 1e-6): ("µm", "micron", "microns", *_metres("micro")),
    Unit("nm", "length", 1e-9): _metres("nano"),
    Unit("Å", "length", 1e-10): ("angstrom", "angstroms", "ångström", "ångströms"),
    Unit("in", "length", 0.0254): ("inch", "inches", '"', "″"),
    Unit("mil", "length", 2.54e-5): ("mils", "thou"),
    Unit("Hz", "frequency", 1.0): ("hertz",),
    Unit("kHz", "frequency", 1e3): ("kilohertz",),
    Unit("MHz", "frequency", 1e6): ("megahertz",),
    Unit("GHz", "frequency", 1e9): ("gigahertz",),
    Unit("THz", "frequency", 1e12): ("terahertz",),
}
# Letter case can be ignored, since no microwave part is measured in megametres or millihertz.
_UNITS = {
    spelling.casefold(): unit
    for unit, spellings in _OTHER_SPELLINGS.items()
    for spelling in (unit.symbol, *spellings)
}
_SYMBOLS = ", ".join(unit.symbol for unit in _OTHER_SPELLINGS)
_AMOUNT = re.compile(r"(?P<number>[+-]?[.,]?\d[\d.,'’ ]*(?:[eE][+-]?\d+)?)\s*(?P<unit>.*)", re.DOTALL)


def find_unit(text: str) -> Unit | None:
    """The unit that a text names, in any letter case, or None."""
    return _UNITS.get(text.strip().casefold())


def parse_unit(text: str) -> Unit:
    """The unit that a text names, in any letter case."""
    unit = find_unit(text)
    if unit is None:
        raise InputError("", f"{quoted(text)} is not a known unit; use one of: {_SYMBOLS}")
    return unit


@lru_cache(maxsize=AMOUNTS_CACHED)
def parse_amount(text: str) -> Amount:
    """A finite number followed by its unit."""
    is_short = len(text) <= MOST_NUMBER_CHARACTERS
    match = _AMOUNT.fullmatch(text.translate(PLAIN_SIGNS).strip()) if is_short else None
    if match is None:
        raise InputError("", f'{quoted(text)} is not a number with a unit, such as "0.8 mm" or "140 GHz"')
    value = parse_number(match["number"].strip())
    if not match["unit"]:
        raise InputError("", f"{quoted(text)} has no unit; add one of: {_SYMBOLS}")
    amount = Amount(value, parse_unit(match["unit"]))
    if not math.isfinite(amount.si):
        raise InputError("", f"{quoted(text)} is too large an amount")
    return amount


def heading(name: str, unit: str) -> str:
    """A column's or an axis's name, with its unit."""
    return f"{name} [{unit}]" if unit else name


def headed(table: Any, units: Mapping[str, str]) -> Any:
    """A DataFrame with the units in its header."""
    return table.rename(columns={name: heading(name, unit) for name, unit in units.items()})

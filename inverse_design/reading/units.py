"""Amounts with their units, such as ``0.8 mm``, ``140ghz`` and ``2.2 nH``."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from forward.errors import InputError
from inverse_design.reading.limits import MOST_NUMBER_CHARACTERS
from inverse_design.reading.numerals import PLAIN_SIGNS, parse_number
from inverse_design.reading.text import quoted

AMOUNTS_CACHED = 4096

# A dimension is a product of powers of these.
BASE_DIMENSIONS = ("length", "frequency", "voltage", "current", "temperature", "angle")
Powers = tuple[float, ...]


def _powers(**of_bases: int) -> Powers:
    return tuple(of_bases.get(base, 0) for base in BASE_DIMENSIONS)


BARE = _powers()
# The units that take a prefix, each with its dimension.
_SI_UNITS = {
    "m": ("length", _powers(length=1)),
    "Hz": ("frequency", _powers(frequency=1)),
    "s": ("time", _powers(frequency=-1)),
    "V": ("voltage", _powers(voltage=1)),
    "A": ("current", _powers(current=1)),
    "K": ("temperature", _powers(temperature=1)),
    "rad": ("angle", _powers(angle=1)),
    "W": ("power", _powers(voltage=1, current=1)),
    "ohm": ("resistance", _powers(voltage=1, current=-1)),
    "S": ("conductance", _powers(voltage=-1, current=1)),
    "S/m": ("conductivity", _powers(voltage=-1, current=1, length=-1)),
    "F": ("capacitance", _powers(voltage=-1, current=1, frequency=-1)),
    "H": ("inductance", _powers(voltage=1, current=-1, frequency=-1)),
    "C": ("charge", _powers(current=1, frequency=-1)),
    "Wb": ("magnetic flux", _powers(voltage=1, frequency=-1)),
    "T": ("flux density", _powers(voltage=1, frequency=-1, length=-2)),
    "J": ("energy", _powers(voltage=1, current=1, frequency=-1)),
    "N": ("force", _powers(voltage=1, current=1, frequency=-1, length=-1)),
    "Pa": ("pressure", _powers(voltage=1, current=1, frequency=-1, length=-3)),
    "g": ("mass", _powers(voltage=1, current=1, frequency=-3, length=-2)),
}
POWERS_OF: dict[str, Powers] = dict(_SI_UNITS.values())
_EXPONENTS = {"": 0, "d": -1, "c": -2, "da": 1, "h": 2}
_EXPONENTS |= {prefix: -3 * step for step, prefix in enumerate("munpfazy", start=1)}
_EXPONENTS |= {prefix: 3 * step for step, prefix in enumerate("kMGTPEZY", start=1)}


@dataclass(frozen=True)
class Unit:
    """A unit, and its size in SI."""

    symbol: str
    dimension: str  # a key of ``POWERS_OF``
    si: float

    @property
    def powers(self) -> Powers:
        return POWERS_OF[self.dimension]


class Amount(NamedTuple):
    """A number of some unit."""

    value: float
    unit: Unit

    @property
    def si(self) -> float:
        """The amount in SI."""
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
_SYMBOLS = ", ".join(unit.symbol for unit in _OTHER_SPELLINGS) + ", or an SI unit such as nH"
DEGREE = Unit("deg", "angle", math.pi / 180)
_SI_SPELLINGS = str.maketrans({"µ": "u", "μ": "u", "Ω": "ohm", "\u2126": "ohm"})
_AMOUNT = re.compile(r"(?P<number>[+-]?[.,]?\d[\d.,'’ ]*(?:[eE][+-]?\d+)?)\s*(?P<unit>.*)", re.DOTALL)


def find_unit(text: str) -> Unit | None:
    """The unit of length or frequency that a text names, in any letter case, or None."""
    return _UNITS.get(text.strip().casefold())


def find_si_unit(text: str) -> Unit | None:
    """That, or else any SI unit, or None. A prefix keeps its letter case: mW and MW differ."""
    if text.strip().lower() in ("deg", "degree", "degrees", "°"):
        return DEGREE
    return find_unit(text) or _prefixed(re.sub("(?i)ohms?$", "ohm", text.strip().translate(_SI_SPELLINGS)))


def _prefixed(text: str) -> Unit | None:
    """A symbol in its right letter case comes first: ms is a time. After a prefix, ``pf`` will do for pF."""
    readings = [
        (text[: -len(symbol)], symbol)
        for symbol in _SI_UNITS
        if text.lower().endswith(symbol.lower()) and text[: -len(symbol)] in _EXPONENTS
    ]
    exact = [(prefix, symbol) for prefix, symbol in readings if prefix + symbol == text]
    for prefix, symbol in exact or [reading for reading in readings if reading[0]]:
        exponent = _EXPONENTS[prefix] - (3 if symbol == "g" else 0)
        return Unit(prefix + symbol, _SI_UNITS[symbol][0], float(f"1e{exponent}"))
    return None


def parse_unit(text: str) -> Unit:
    """The unit that a text names."""
    unit = find_si_unit(text)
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

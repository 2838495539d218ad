"""A value of a metric as it is written: ``0.5``, ``"0.5 mm"``, ``"3 /mm"``, ``"-20 dB"`` or ``"97%"``."""

import re
from typing import Any, NamedTuple

from forward.errors import InputError
from inverse_design.reading.units import BARE, Powers, Unit
from inverse_design.study_file.values.terms import parse_value
from objectives.scales import Decibels

DB, PERCENT = "dB", "%"

_RATIO = re.compile(r"(?P<number>.*\d\.?)\s*(?P<unit>db|%|percent)\s*", re.IGNORECASE | re.DOTALL)
_REFERRED_DB = re.compile(r"\d\.?\s*(db[a-z]{1,2})\s*$", re.IGNORECASE)
_PER_UNIT = re.compile(r"(?:\s1)?\s*/\s*")
_EXPONENT = re.compile(r"(?<=[^\W\d])\s*(?:\^(?P<power>-?\d)|(?P<raised>⁻¹|²|³))\s*$")
_RAISED = {"⁻¹": -1, "²": 2, "³": 3}


class WrittenLevel(NamedTuple):
    """A number, with a power of a unit, or in dB or %, or bare."""

    number: float
    unit: Unit | None = None
    exponent: int = 1
    ratio: str = ""  # ``DB`` or ``PERCENT``

    @property
    def powers(self) -> Powers:
        return tuple(self.exponent * power for power in self.unit.powers) if self.unit else BARE

    def as_power(self) -> float:
        """The share of power that a number in dB or % means."""
        return float(Decibels(per_decade=10).beneath(self.number)) if self.ratio == DB else self.number / 100


def parse_level(written: Any) -> WrittenLevel:
    if not isinstance(written, str):
        return WrittenLevel(parse_value(written).number)
    if found := _RATIO.fullmatch(written):
        ratio = DB if found["unit"].lower() == "db" else PERCENT
        if (value := parse_value(found["number"].rstrip("."))).unit is None:
            return WrittenLevel(value.number, ratio=ratio)
    if found := _REFERRED_DB.search(written):
        raise InputError("", f'{found[1]} is no unit here; write dB alone, as in "-20 dB"')
    exponent = 1
    if found := _EXPONENT.search(written):
        exponent = _RAISED.get(found["raised"]) or int(found["power"])
        written = written[: found.start()]
    if _PER_UNIT.search(written):
        exponent = -exponent
        written = _PER_UNIT.sub(" ", written)
    return WrittenLevel(*parse_value(written), exponent)

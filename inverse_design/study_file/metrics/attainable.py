"""Limits that no power can have. They are nearly always decibels or percent, written without the unit."""

import math
import warnings
from typing import Any

from forward.errors import InputError
from inverse_design.reading.plausibility import refuse_implausible
from inverse_design.study_file.metrics.arithmetic import AMPLITUDE, POWER, WAVE
from inverse_design.study_file.metrics.levels import parse_level
from inverse_design.study_file.metrics.limits import limit_on
from inverse_design.study_file.metrics.units import MetricUnits


def check_attainable(units: MetricUnits, name: str, key: str, written: Any) -> None:
    """Refuse a ``min``, ``max`` or ``value`` that cannot be met, and warn of one that always is."""
    metric = units.unconverted(units.read_as(name))
    kind = units.catalogue.kind(metric).kind
    if key not in ("min", "max", "value") or kind not in (POWER, WAVE, AMPLITUDE):
        return
    greatest = 1.0 if units.catalogue.quantity(metric) else math.inf  # a formula may be a ratio of two
    level = limit_on(units, metric, written)
    if 0 <= level <= greatest:
        return
    what = "a power" if kind is POWER else "a modulus"
    fact = f"{metric} is {what}, which {'lies between 0 and 1' if greatest == 1 else 'is never negative'}"
    fix = _what_was_meant(written, 10 if kind is POWER else 20)
    if key == ("min" if level < 0 else "max"):
        warnings.warn(f"{key} = {written} always holds: {fact}; {fix}", RuntimeWarning, stacklevel=2)
    else:
        refuse_implausible(InputError("", f"{written} cannot be met: {fact}; {fix}"))


def _what_was_meant(written: Any, per_decade: int) -> str:
    level = parse_level(written)
    decibels = -abs(level.number)
    percent = level.number if 1 < level.number <= 100 else 97
    in_decibels = f'"{decibels:g} dB", which is {10 ** (decibels / per_decade):.3g}'
    in_percent = f'"{percent:g}%", which is {percent / 100:g}'
    if level.number > 40:
        return f'write {in_percent}, or in decibels as "-20 dB", which is {10 ** (-20 / per_decade):g}'
    return f"write {in_decibels}, or in percent as {in_percent}"

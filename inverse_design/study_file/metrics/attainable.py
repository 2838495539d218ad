"""Limits that no power can have. They are nearly always decibels or percent, without their unit or sign."""

import math
import warnings
from typing import Any

from forward.errors import InputError
from forward.metrics import Metric
from inverse_design.reading.formulas import Applied, Name, Operation
from inverse_design.reading.plausibility import refuse_implausible
from inverse_design.study_file.metrics.arithmetic import AMPLITUDE, POWER, WAVE
from inverse_design.study_file.metrics.catalogue import MetricCatalogue
from inverse_design.study_file.metrics.levels import parse_level
from inverse_design.study_file.metrics.limits import limit_on
from inverse_design.study_file.metrics.units import MetricUnits


def check_attainable(units: MetricUnits, name: str, key: str, written: Any) -> None:
    """Refuse a ``min``, ``max`` or ``value`` that cannot be met, and warn of one that always is."""
    metric = units.unconverted(units.read_as(name))
    kind = units.catalogue.kind(metric).kind
    if key not in ("min", "max", "value"):
        return
    if kind in (POWER, WAVE, AMPLITUDE):
        _check_ratio(units, metric, key, written)
    elif sign := _sign_in_decibels(units.catalogue, metric):
        level = limit_on(units, metric, written)
        if level * sign < 0:
            fact = f"{metric} of a passive part is never {'above' if sign < 0 else 'below'} 0 dB"
            _complain(key, written, level, f'{fact}; write "{-level:g} dB"')


def _check_ratio(units: MetricUnits, metric: Metric, key: str, written: Any) -> None:
    kind = units.catalogue.kind(metric).kind
    greatest = 1.0 if units.catalogue.quantity(metric) else math.inf  # a formula may be a ratio of two
    level = limit_on(units, metric, written)
    if 0 <= level <= greatest:
        return
    what = "a power" if kind is POWER else "a modulus"
    fact = f"{metric} is {what}, which {'lies between 0 and 1' if greatest == 1 else 'is never negative'}"
    fix = _what_was_meant(written, 10 if kind is POWER else 20)
    _complain(key, written, level, f"{fact}; {fix}")


def _sign_in_decibels(catalogue: MetricCatalogue, metric: Metric) -> int:
    """-1 for ``db`` of one of our powers or waves, 1 for a loss such as ``-db(s11)``, and else 0."""
    if metric not in catalogue.formulas:
        return 0
    expression, inputs = catalogue.formulas[metric]
    match expression.term:
        case Applied(Operation(name="db"), (Name(name),)):
            return -1 if catalogue.quantity(inputs[name]) else 0
        case Applied(Operation(name="negative"), (Applied(Operation(name="db"), (Name(name),)),)):
            return 1 if catalogue.quantity(inputs[name]) else 0
    return 0


def _complain(key: str, written: Any, level: float, reason: str) -> None:
    """Of a level that lies below all values if it is negative, and else above them."""
    if key == ("min" if level < 0 else "max"):
        warnings.warn(f"{key} = {written} always holds: {reason}", RuntimeWarning, stacklevel=3)
    else:
        refuse_implausible(InputError("", f"{written} cannot be met: {reason}"))


def _what_was_meant(written: Any, per_decade: int) -> str:
    level = parse_level(written)
    decibels = -abs(level.number)
    percent = level.number if 1 < level.number <= 100 else 97
    in_decibels = f'"{decibels:g} dB", which is {10 ** (decibels / per_decade):.3g}'
    in_percent = f'"{percent:g}%", which is {percent / 100:g}'
    if level.number > 40:
        return f'write {in_percent}, or in decibels as "-20 dB", which is {10 ** (-20 / per_decade):g}'
    return f"write {in_decibels}, or in percent as {in_percent}"

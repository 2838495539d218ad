"""A limit as it is written, in the unit in which its metric is read."""

from typing import Any

from forward.errors import InputError
from forward.metrics import Metric
from inverse_design.reading.formulas import in_words
from inverse_design.reading.units import BARE, DEGREE
from inverse_design.study_file.metrics.arithmetic import DECIBELS, UNKNOWN
from inverse_design.study_file.metrics.levels import DB, PERCENT, WrittenLevel, parse_level
from inverse_design.study_file.metrics.units import PER_DECADE, Lengths, MetricUnits
from inverse_design.study_file.models.scale import GIVE_A_SIZE, unit_name
from objectives.scales import Decibels, decibels


def limit_on(units: MetricUnits, name: str | Metric, written: Any, is_difference: bool = False) -> float:
    """A value of a metric, or a difference between two. The wrong kind of unit raises ``InputError``."""
    metric = units.read_as(name)
    level = parse_level(written)
    if level.ratio or (units.ratio_of(metric) and level.unit is None):
        return _ratio(units, metric, level, is_difference)
    if level.unit == DEGREE and (units.period(metric) == 360 or metric.name.endswith("_deg")):
        return level.number
    if level.unit is not None and level.powers != units.catalogue.powers(metric):
        raise _wrong_unit(units, metric, written)
    if units.lengths and units.is_length(metric):
        return _length(units, units.lengths, metric, written)
    if level.unit is None:
        return level.number
    return level.number * (level.unit.si**level.exponent / units.unit(metric).si)


def _length(units: MetricUnits, lengths: Lengths, metric: Metric, written: Any) -> float:
    """A bare length is in the structure's own unit."""
    level, shown = parse_level(written), units.length_unit_of(metric)
    if shown is None and level.unit is None:
        return level.number
    if shown is None:
        raise InputError("", f"{written} has a unit, but the structure has no physical size; {GIVE_A_SIZE}")
    metres = level.unit.si if level.unit else lengths.own_metres
    if metres is None:
        raise InputError("", f"needs a unit, such as {shown.symbol}, since the structure's size is a range")
    return level.number * (metres / shown.si) ** units.catalogue.powers(metric)[0]


def _ratio(units: MetricUnits, metric: Metric, level: WrittenLevel, is_difference: bool) -> float:
    """A level in dB or %, or one of a metric that is. A bare number is a plain ratio, where there is one."""
    plain, shown = units.unconverted(metric), units.ratio_of(metric)
    is_converted = plain != metric and units.catalogue.kind(metric).kind is DECIBELS
    has_no_ratio = shown == DB and not is_converted
    if level.ratio == shown or (not level.ratio and shown == DB and (has_no_ratio or is_difference)):
        return level.number
    written = f"{level.number:g} {level.ratio}".strip()
    if has_no_ratio or (level.ratio and not units.takes(plain, level.ratio)):
        raise _wrong_unit(units, metric, written)
    if is_difference and DB in (level.ratio, shown):
        raise InputError("", f"{written} does not go with the value; write both in dB, or neither")
    kind = units.catalogue.kind(plain).kind
    if kind is UNKNOWN and level.ratio == DB:
        raise InputError("", f"{plain} is not read in dB here; write a bare number, or limit db({plain})")
    return _between_ratios(level, shown, PER_DECADE.get(kind, 20))


def _between_ratios(level: WrittenLevel, shown: str, per_decade: int) -> float:
    if level.ratio == DB:
        ratio = float(Decibels(per_decade=per_decade).beneath(level.number))
    else:
        ratio = level.number / 100 if level.ratio == PERCENT else level.number
    if shown != DB:
        return 100 * ratio if shown == PERCENT else ratio
    if ratio < 0:
        raise InputError("", f'{ratio:g} is no ratio, and has no value in dB; write "{ratio:g} dB"')
    return float(decibels(ratio, per_decade))


def _wrong_unit(units: MetricUnits, metric: Metric, written: Any) -> InputError:
    plain = units.unconverted(metric)
    powers = units.catalogue.powers(plain)
    if units.ratio_of(plain) == DB:
        what, fix = "a level in dB", 'write it like "-20 dB"'
    elif powers != BARE:
        unit = units.unit(plain).name if units.length_unit or not powers[0] else unit_name("mm", powers[0])
        what, fix = in_words(powers), f'write it like "3 {unit.removeprefix("1")}"'
    elif units.catalogue.kind(plain).kind is UNKNOWN:
        what, fix = "one of your solver's metrics, which are bare numbers", "remove the unit"
    elif units.takes(plain, DB):
        what, fix = "a pure number", 'remove the unit, or write it like "-20 dB" or "97%"'
    else:
        can_be_wrapped = plain in units.catalogue.formulas or units.catalogue.quantity(plain)
        in_db = (
            f", or limit db10({plain}) or db20({plain})"
            if can_be_wrapped and str(written).endswith(DB)
            else ""
        )
        what, fix = "a pure number", f"remove the unit{in_db}"
    return InputError("", f"{written} has the wrong kind of unit: {plain} is {what}; {fix}")

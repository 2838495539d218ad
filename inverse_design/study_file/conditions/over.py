"""The ``over`` table of an objective or a constraint, and ``--over`` of a sweep."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from forward.errors import InputError
from inverse_design.study_file.conditions.swept import ERROR, Machining, Role, Swept
from inverse_design.study_file.source import folded, under
from inverse_design.study_file.values.terms import (
    Value,
    is_number,
    parse_value,
    parse_values,
    reads_as_number,
    without_plus_minus,
)
from objectives.conditions import Axis, Conditions

BAND_KEYS = ("from", "to", "points")
MOST_CONDITIONS = 100_000
# How many ways of making the part `over.error` stands for.
MACHINING_SAMPLES = 24

# Gives the key that a path names, and refuses one that the structure does not have.
KeyOf = Callable[[str], Swept]
# Gives the points of a key's band that names none.
PointsOf = Callable[[Swept], int]


def parse_over(table: Any, key_of: KeyOf, converts_units: bool, points_of: PointsOf) -> Conditions:
    """The product of the table's keys. A user's own solver gets the items of a list as they are."""
    if not isinstance(table, dict):
        raise InputError("", "must be a table, such as over.kappa = { from = 0.8, to = 0.9, points = 11 }")
    axes = []
    for path, written in _flattened(table, ""):
        with under(path):
            key = key_of(path)
            axes.append(_axis(key, written, converts_units, points_of(key)))
    return product(axes, MOST_CONDITIONS)


def product(axes: Sequence[Axis], most: int) -> Conditions:
    """Conditions with the axis last that solvers batch best: the frequency, or else the longest."""
    paths = [axis.key.path for axis in axes]
    for path in paths:
        if paths.count(path) > 1:
            raise InputError(path, "is given twice; keep one")
    waves = [
        axis.key.path
        for axis in axes
        if axis.key.role is Role.FREQUENCY and axis.key.path != "frequency_ratio"
    ]
    if len(waves) > 1:
        raise InputError(waves[1], f"contradicts '{waves[0]}', as both set the frequency; keep one")
    count = math.prod(len(axis.values) for axis in axes)
    if count > most:
        raise InputError("", f"makes {count:,} points, and the limit is {most:,}; use fewer")
    ordered = sorted(axes, key=lambda axis: (axis.numeric, axis.key.role is Role.FREQUENCY, len(axis.values)))
    return Conditions(tuple(ordered))


def spaced_axis(key: Swept, first: Any, last: Any, points: Any, most: int) -> Axis:
    """Equally spaced values, both ends included."""
    ends, unit = parse_values({"from": first, "to": last})
    if not (is_number(points) and 1 <= points <= most and points == int(points)):
        raise InputError("points", f"must be a whole number from 1 to {most:,}; got {repr(points)[:80]}")
    if points == 1 and ends["from"] != ends["to"]:
        raise InputError("points", "must be at least 2, since 'from' and 'to' differ")
    values = np.linspace(ends["from"], ends["to"], int(points)).tolist()
    return Axis(key._replace(unit=unit), tuple(dict.fromkeys(values)))


def listed_axis(key: Swept, written: Sequence[Any], converts_units: bool) -> Axis:
    """Values that are given one by one."""
    if not written:
        raise InputError("", "is an empty list; give at least one value")
    if all(is_number(item) or (converts_units and reads_as_number(item)) for item in written):
        numbers, unit = parse_values({str(place): item for place, item in enumerate(written)})
        return Axis(key._replace(unit=unit), tuple(numbers.values()))
    if key.role is not Role.KEY:
        raise InputError("", f"takes numbers; got {repr(written)[:80]}")
    return Axis(key, tuple(_hashable(item, converts_units) for item in written))


def parse_peak(written: Any) -> Value:
    """The largest machining error."""
    peak = parse_value(without_plus_minus(written))
    if peak.number < 0 or (peak.unit and peak.unit.dimension != "length"):
        raise InputError("", f'must be a length that is not negative, such as "10 um"; got {peak}')
    return peak


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """TOML reads ``over.profile.a`` as tables within tables."""
    for name, written in table.items():
        is_nested = isinstance(written, dict) and written and not _is_band(written)
        if is_nested:
            yield from _flattened(written, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", written


def _is_band(table: Mapping[str, Any]) -> bool:
    return any(str(key).strip().lower() in (*BAND_KEYS, "min", "max") for key in table)


def _axis(key: Swept, written: Any, converts_units: bool, default_points: int) -> Axis:
    if key == ERROR:
        peak = parse_peak(written)
        return Axis(key, tuple(Machining(peak, sample) for sample in range(MACHINING_SAMPLES)))
    if not isinstance(written, dict):
        return listed_axis(key, written if isinstance(written, list) else [written], converts_units)
    band = folded(written, BAND_KEYS)
    for end in BAND_KEYS[:2]:
        if end not in band:
            raise InputError(end, "is missing; write { from, to, points }")
    axis = spaced_axis(key, band["from"], band["to"], band.get("points", default_points), MOST_CONDITIONS)
    if axis.values[0] > axis.values[-1]:
        raise InputError("from", f"{band['from']} is above to = {band['to']}; exchange them")
    return Axis(axis.key, axis.values, band=len(axis.values) > 1)


def _hashable(item: Any, lower: bool) -> Any:
    if isinstance(item, dict):
        raise InputError("", "takes numbers, words or lists; sweep the keys of a table one by one")
    if isinstance(item, list):
        return tuple(_hashable(part, lower) for part in item)
    return item.strip().lower() if lower and isinstance(item, str) else item

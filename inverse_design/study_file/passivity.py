"""Data that none of our structures can give, since they are passive. Nearly always, a unit was not marked."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forward.arrays import Floats
from forward.metrics import Metric
from inverse_design.reading.plausibility import refuse_implausible
from inverse_design.reading.tables import Column, Table
from inverse_design.study_file.metrics.arithmetic import AMPLITUDE, DECIBELS, POWER, WAVE
from inverse_design.study_file.metrics.evaluation import Derivation
from inverse_design.study_file.metrics.units import MetricUnits
from objectives.scales import Decibels

# How far noise and a poor calibration may carry a power past 0 or 1: in one row, and in most rows.
LARGEST_EXCESS = 0.25
USUAL_EXCESS = 0.06
# Values that are all negative, and this large on the whole, are a small loss in dB.
LEAST_LOSS_DB = 0.01


def refuse_impossible(
    table: Table, columns: tuple[Column, ...], metric: Metric, values: NDArray[Any], units: MetricUnits
) -> None:
    """``values`` are those of the columns, converted. A user's solver may have gain, so its data pass."""
    column, per_decade = columns[0], units.catalogue.kind(metric).per_decade
    is_signed = len(columns) == 1 and not isinstance(column.values[0], complex)
    power = _as_power(metric, values.real if is_signed else np.abs(values), units)
    if power is None:
        return
    excess = np.maximum(-power, power - 1)
    is_marked = column.heading.form in ("dB", "%") or isinstance(column.values[0], complex)
    is_impossible = excess.max() > LARGEST_EXCESS or np.median(excess) > USUAL_EXCESS
    if not is_marked and len(power) > 2 and excess.min() > 0:
        is_loss_in_db = power.max() < 0 and np.median(np.abs(values)) > LEAST_LOSS_DB
        is_impossible |= is_loss_in_db or per_decade > 0
    if not is_impossible:
        return
    rows = np.flatnonzero(excess > (0 if np.median(excess) > 0 else LARGEST_EXCESS)).tolist()
    bounds = f"is at {'most' if per_decade > 0 else 'least'} 0 dB" if per_decade else "lies between 0 and 1"
    problem = f"{column} holds {column.values[rows[0]]:.6g}, but the size of {metric} {bounds}"
    fix = "check the column, its sign and the calibration" if is_marked else _marks(columns, per_decade > 0)
    refuse_implausible(table.error(f"{table.lines_of(rows)}: {problem}; {fix}"))


def _marks(columns: tuple[Column, ...], is_level: bool) -> str:
    if len(columns) == 2:
        pair = [column.number for column in columns]
        return f"""for a modulus and a phase, write "value [dB]" = {pair} or "value [mag]" under 'columns'"""
    tags = ("magnitude",) if is_level else ("dB", "%")
    headings = " or ".join(f"{columns[0].name or 'value'} [{tag}]" for tag in tags)
    entry = f'"value [{tags[0]}]" = {columns[0].number}'
    return f"mark its unit in the heading, as in {headings}, or under 'columns', as in {entry}"


def _as_power(metric: Metric, values: Floats, units: MetricUnits) -> Floats | None:
    """The share of the incident power, if the metric is one of our powers or waves, or its modulus or level.

    A negative modulus gives a negative power.
    """
    catalogue = units.catalogue
    source, *others = catalogue.primitives([metric]) or [metric]
    quantity = catalogue.quantity(source)
    if others or quantity is None or quantity.kind not in ("wave", "power"):
        return None
    # Half of the power goes through the formula and back, so that any factor or offset in it shows.
    half = np.array([0.5 if quantity.kind == "power" else math.sqrt(0.5) + 0j])
    both = np.append(values, Derivation(units, {source: half}, lambda _: math.nan).real(metric))
    _, kind, per_decade, _ = catalogue.kind(metric)
    if kind is DECIBELS and per_decade:
        both = Decibels(per_decade=math.copysign(10, per_decade)).beneath(both)
    elif kind in (WAVE, AMPLITUDE):
        both = both * np.abs(both)
    elif kind is not POWER:
        return None
    return both[:-1] if math.isclose(both[-1], 0.5) else None

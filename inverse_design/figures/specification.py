"""What a study asks along a key, with the curves that answer it. Limits are drawn as a mask.

Demands on one metric share a graph, and so do all levels in dB, such as those of S11 and S21.
"""

import itertools
import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from forward.arrays import Floats
from forward.metrics import Metric
from inverse_design.figures.abscissa import Abscissa, described
from inverse_design.figures.levels import decibel_floor, reported_level, wanted_levels
from inverse_design.figures.panels.graph import Graph, Mask, Series
from inverse_design.reading.units import heading
from inverse_design.study_file.conditions.swept import Role, Swept
from inverse_design.study_file.metrics.arithmetic import WAVE
from inverse_design.study_file.metrics.levels import DB
from inverse_design.study_file.metrics.units import MetricUnits
from inverse_design.study_file.study import Study
from objectives.bandwidth import Stretch
from objectives.conditions import Axis, Condition
from objectives.demands import Demand, Limit, Misfit, Signal, Spread, Target, first_metric
from objectives.mask import Margin

MOST_CURVES = 6
# A key with so few values, such as the polarisation, lists cases, and is nothing to draw a curve along.
FEW_VALUES = 3


class Plotted(NamedTuple):
    """One curve of a graph: a signal under one case of the other conditions."""

    name: str
    signal: Signal
    fixed: Condition
    is_norm: bool = False  # of a target's residuals

    def values(self, readings: Floats) -> Floats:
        samples = self.signal.compute(readings)
        return np.linalg.norm(samples, axis=1) if self.is_norm else samples


class CurveSource(Protocol):
    """Where one design's curves come from."""

    @property
    def study(self) -> Study: ...

    @property
    def figures(self) -> dict[str, float]: ...

    def abscissa(self, key: Swept) -> Abscissa: ...

    def positions(self, axis: Axis) -> Floats:
        """An axis's values on its abscissa."""

    def waves(self) -> list[Metric]:
        """The complex metrics that belong on one plot."""

    def curve(self, plotted: Plotted, axes: Sequence[Axis], is_dense: bool, floor: float | None) -> Series:
        """At the axes' values; if ``is_dense``, between them and beyond too, as far as that can be known."""

    def readings(self, plotted: Plotted, axis: Axis) -> Floats:
        """A signal's metrics at an axis's values."""


class _Asked(NamedTuple):
    demand: Demand
    axis: Axis


def specification_graphs(source: CurveSource) -> Iterator[Graph]:
    units = source.study.model.metric_units
    groups: dict[Hashable, list[_Asked]] = {}
    for demand in filter(_is_drawn, source.study.scorecard.demands):
        for axis in demand.signals[0].conditions.axes:
            if axis.numeric and not is_variant(axis):
                along = source.abscissa(axis.key).key
                groups.setdefault((along, _kin(demand, units)), []).append(_Asked(demand, axis))
    for group in groups.values():
        if len({value for _, axis in group for value in axis.values}) > 1:
            yield _graph(source, group)


def is_variant(axis: Axis) -> bool:
    """Whether an axis lists a few cases, and is nothing to draw a curve along."""
    is_short = not axis.band and len(set(axis.values)) <= FEW_VALUES
    is_frequency = axis.key.unit is not None and axis.key.unit.dimension == "frequency"
    return axis.key.role in (Role.KEY, Role.NAME) and ((is_short and not is_frequency) or not axis.numeric)


def _is_drawn(demand: Demand) -> bool:
    """A mask is drawn by its limits. A spread and a misfit are of all samples at once."""
    return not isinstance(demand, Margin | Spread | Misfit) and (demand.binding or isinstance(demand, Limit))


def _signals(demand: Demand) -> tuple[Signal, ...]:
    return demand.limit.signals if isinstance(demand, Stretch) else demand.signals


def _metric_of(demand: Demand, units: MetricUnits) -> Metric | None:
    """The one metric whose values a demand's samples are, if they are."""
    first, *others = _signals(demand)
    is_plain = not others and first.compute is first_metric and not isinstance(demand, Target)
    return units.canonical(first.metrics[0]) if is_plain else None


def _kin(demand: Demand, units: MetricUnits) -> Hashable:
    """Equal for the demands that share a graph."""
    metric = _metric_of(demand, units)
    if metric is None:
        return demand.name
    _, kind, per_decade, _ = units.catalogue.kind(metric)
    if per_decade:
        return DB, per_decade > 0  # a loss is upside down
    return (WAVE, units.unit_of(metric)) if kind is WAVE else metric


def _graph(source: CurveSource, group: Sequence[_Asked]) -> Graph:
    units = source.study.model.metric_units
    first, axes = group[0], [axis for _, axis in group]
    metric = _metric_of(first.demand, units)
    unit = units.unit_of(metric or first.demand.name)
    curves = _curves(source, group)
    names = list(dict.fromkeys(curve.name for curve in curves))
    levels = [
        mark
        for demand, _ in group
        if not isinstance(demand, Limit | Stretch)
        for mark in (*reported_level(demand, source.figures), *wanted_levels(demand, source.figures))
    ]
    masks = [mask for asked in group for mask in _masks(source, asked, curves)]
    has_nulls = metric is not None and units.catalogue.kind(metric).per_decade > 0
    worst = [source.figures.get(demand.name, 0.0) for demand, _ in group if isinstance(demand, Limit)]
    marked = [mark.value for mark in levels] + [mask.value for mask in masks]
    floor = decibel_floor(worst + marked) if has_nulls else None
    is_dense = any(axis.band for axis in axes) or isinstance(_kin(first.demand, units), tuple)
    subject = " and ".join(names) if metric else first.demand.name
    quantity = subject if metric is None or len(names) == 1 else "level" if unit == DB else "modulus"
    where = "across the band" if is_dense else f"at each {first.axis.key.path}"
    return Graph(
        title=f"{subject} {'against the mask' if masks else where}",
        x=source.abscissa(first.axis.key).name,
        y=heading(quantity, unit),
        series=tuple(
            replace(source.curve(each, axes, is_dense, floor), label=_label(each)) for each in curves
        ),
        bands=tuple(
            _ends(source, axis)
            for demand, axis in group
            if axis.band and not isinstance(demand, Limit | Stretch)
        ),
        levels=tuple(levels),
        masks=tuple(masks),
        y_floor=floor,
    )


def _curves(source: CurveSource, group: Sequence[_Asked]) -> list[Plotted]:
    """Those that are asked about; and beside one complex metric, such as S11, the others."""
    units = source.study.model.metric_units
    curves: dict[tuple[Hashable, Condition], Plotted] = {}
    for demand, axis in group:
        metric = _metric_of(demand, units)
        for place, signal in enumerate(_signals(demand)):
            for fixed in _cases(signal, axis) if axis in signal.conditions.axes else ():
                plotted = _plotted(metric, fixed, units) if metric else _computed(demand, signal, fixed)
                curves.setdefault((metric or place, fixed), plotted)
    waves = source.waves()
    for asked in list(curves.values()):
        metric = asked.signal.metrics[0]
        if asked.signal.compute is first_metric and units.unconverted(metric) in waves:
            for wave in (units.in_ratio(each, units.unit_of(metric)) for each in waves):
                curves.setdefault((wave, asked.fixed), _plotted(wave, asked.fixed, units))
    return list(curves.values())[:MOST_CURVES]


def _plotted(metric: Metric, fixed: Condition, units: MetricUnits) -> Plotted:
    return Plotted(str(units.unconverted(metric)), Signal((metric,)), fixed)


def _computed(demand: Demand, signal: Signal, fixed: Condition) -> Plotted:
    name = str(signal.metrics[0]) if signal.compute is first_metric else demand.name
    return Plotted(signal.label or name, signal, fixed, isinstance(demand, Target))


def _label(plotted: Plotted) -> str:
    return ", ".join(filter(None, [plotted.name, described(plotted.fixed)]))


def _cases(signal: Signal, along: Axis) -> Iterator[Condition]:
    """The first corners of the other conditions. The part is as drawn, with no machining error."""
    others = [axis for axis in signal.conditions.axes if axis != along and axis.key.role is not Role.ERROR]
    corners = ([(axis.key, value) for value in dict.fromkeys(axis.extremes)] for axis in others)
    return itertools.islice(itertools.product(*corners), MOST_CURVES)


def _masks(source: CurveSource, asked: _Asked, curves: Sequence[Plotted]) -> Iterator[Mask]:
    demand, axis = asked
    limit = demand.limit if isinstance(demand, Stretch) else demand
    if not isinstance(limit, Limit):
        return
    units = source.study.model.metric_units
    metric = _metric_of(demand, units)
    look = next((place for place, each in enumerate(curves) if each.signal.metrics == (metric,)), 0)
    name = str(units.unconverted(metric)) if metric else demand.name
    unit = units.unit_of(metric or demand.name)
    if isinstance(demand, Stretch):
        stretches = [_ends(source, _reached(source, demand, axis))]
    elif axis.band:
        stretches = [_ends(source, axis)]
    else:
        stretches = [(x, x) for x in source.abscissa(axis.key).shown(source.positions(axis)).tolist()]
    for side, bound in limit.sides:
        label = f"{name} {'≤' if side > 0 else '≥'} {bound:g} {unit}".strip()
        yield Mask(label, bound, side, tuple(stretches), look)


def _reached(source: CurveSource, stretch: Stretch, band: Axis) -> Axis:
    """The part of its band that a bandwidth takes: as wide as was reported, and placed by the samples."""
    (signal,) = stretch.signals
    lines = [source.readings(Plotted("", signal, fixed), band) for fixed in _cases(signal, band)]
    reaches = np.array(stretch.reaches(np.concatenate(lines)))
    reaches *= source.figures.get(stretch.name, 0.0) / (reaches.sum() or math.inf)
    edges = band.key.as_frequency(stretch.centre * (1 + reaches * [-1, 1]))  # it is its own inverse
    return replace(band, values=tuple(edges.tolist()))


def _ends(source: CurveSource, axis: Axis) -> tuple[float, float]:
    start, end = source.abscissa(axis.key).shown(source.positions(axis)[[0, -1]]).tolist()
    return start, end

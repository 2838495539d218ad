"""The curves and charts that a structure declares, with the study's bands and targets marked on them."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from forward.errors import InputError
from forward.metrics import Metric
from forward.outputs import Curve
from forward.paths import steps_of, value_at
from forward.refinement import DRAFT
from forward.structure import FREQUENCY_RATIO
from inverse_design.figures.abscissa import Abscissa, abscissa_of, described, own_abscissa, positions_of
from inverse_design.figures.levels import decibel_floor, wanted_levels
from inverse_design.figures.panels.graph import Graph, Mark
from inverse_design.figures.panels.sheet import Panel
from inverse_design.figures.sampling import CurveSampler, beyond
from inverse_design.figures.specification import FEW_VALUES, is_variant
from inverse_design.figures.tables import output_panels
from inverse_design.reading.units import heading
from inverse_design.study_file.conditions.swept import RATIO, Role, Swept
from inverse_design.study_file.metrics.arithmetic import POWER
from inverse_design.study_file.metrics.levels import DB
from inverse_design.study_file.metrics.units import MetricUnits
from inverse_design.study_file.study import Study
from objectives.conditions import Axis, Condition, Line
from objectives.demands import Demand, Signal, first_metric

MOST_VARIANTS = 4

Use = tuple[Demand, Signal]


def response_graphs(sampler: CurveSampler) -> list[Graph]:
    curves = [(fixed, _curves(sampler, fixed)) for fixed in _variants(sampler.study)]
    by_place = itertools.zip_longest(*([(curve, fixed) for curve in own] for fixed, own in curves))
    return [_graph(sampler, *pair) for pairs in by_place for pair in pairs if pair is not None]


def reported_charts(sampler: CurveSampler) -> Iterator[Panel]:
    """At each of a few listed frequencies, or else at the working point."""
    axes = (axis for axis in sampler.study.axes if axis.key.role is Role.FREQUENCY and not axis.band)
    listed = list(dict.fromkeys(((axis.key, value),) for axis in axes for value in axis.values))
    for name in sampler.part.structure().reported_outputs:
        for fixed in listed if 0 < len(listed) <= MOST_VARIANTS else [()]:
            output = sampler.part.structure(fixed).output(name, sampler.study.accuracy, None)
            charts = (replace(chart, title=_titled(chart.title, fixed)) for chart in output.charts)
            yield from output_panels(replace(output, charts=tuple(charts)))


def _titled(title: str, fixed: Condition) -> str:
    return ", ".join(filter(None, [title, described(fixed)]))


def _variants(study: Study) -> list[Condition]:
    cases: dict[Swept, dict[Any, None]] = {}
    for axis in filter(is_variant, study.axes):
        cases.setdefault(axis.key, {}).update(dict.fromkeys(axis.values))
    product = itertools.product(*([(key, value) for value in values] for key, values in cases.items()))
    return list(itertools.islice(product, MOST_VARIANTS))


def _curves(sampler: CurveSampler, fixed: Condition) -> tuple[Curve, ...]:
    try:
        curves = sampler.part.structure(fixed).curves()
    except InputError:
        return ()  # cases of different objectives need not make a valid structure together
    return tuple(curve for curve in curves if not _is_shown_already(sampler, curve))


def _is_shown_already(sampler: CurveSampler, curve: Curve) -> bool:
    """Whether a curve is of one power, and a graph of the specification has S11 and S21, or as much of it."""
    units, waves = sampler.study.model.metric_units, sampler.waves()
    if len(curve.metrics) > 1 or units.catalogue.kind(curve.metrics[0]).kind is not POWER:
        return False
    swept = [
        (units.unconverted(units.canonical(signal.metrics[0])), np.ptp(sampler.positions(axis)))
        for _, signal in _uses(sampler.study, ())
        for axis in signal.conditions.axes
        if axis.key.role is Role.FREQUENCY and len(axis.values) > 1
    ]
    own_width = np.ptp(curve.span) if curve.key == FREQUENCY_RATIO else np.inf
    return any(metric in waves or (metric in curve.metrics and width >= own_width) for metric, width in swept)


def _graph(sampler: CurveSampler, curve: Curve, fixed: Condition) -> Graph:
    fixed = tuple((key, value) for key, value in fixed if key.path != curve.key)
    abscissa, span, working = _frame(sampler, curve)
    uses = list(_uses(sampler.study, fixed))
    sweeps = [_axis_along(signal, abscissa) for _, signal in uses]
    axes = [
        (axis.band, positions_of(sampler.part, axis)) for axis in dict.fromkeys(sweeps) if axis is not None
    ]
    ends = [end for _, positions in axes for end in (positions.min(), positions.max())]
    reach = [*span, *(beyond(min(ends), max(ends)) if ends else ())]

    units = sampler.study.model.metric_units
    metrics = _metrics(curve, uses, units)
    asked = [
        demand
        for demand, signal in uses
        if signal.compute is first_metric and units.canonical(signal.metrics[0]) in metrics
    ]
    levels = tuple(dict.fromkeys(mark for each in asked for mark in wanted_levels(each, sampler.figures)))
    has_nulls = units.catalogue.kind(metrics[0]).per_decade > 0
    floor = decibel_floor([mark.value for mark in levels]) if has_nulls else None

    line = Line(fixed, abscissa.key, np.array([min(reach), max(reach)]))
    read = sampler.reader(metrics, abscissa, fixed, DRAFT)
    traced = sampler.trace(read, line, [working, *ends], list(map(units.period, metrics)), floor)

    listed = [float(abscissa.shown(each)) for is_band, positions in axes if not is_band for each in positions]
    marked = [Mark("working point", float(abscissa.shown(working)))] if None in sweeps or not axes else []
    marked += [Mark(f"asked at {each:g}", each) for each in listed if len(listed) <= FEW_VALUES]
    return Graph(
        title=_titled(curve.title, fixed),
        x=abscissa.name,
        y=heading(curve.axis, units.unit_of(metrics[0])),
        series=tuple(
            sampler.series(traced, place, str(units.unconverted(metric)), abscissa)
            for place, metric in enumerate(metrics)
        ),
        bands=tuple(tuple(abscissa.shown(positions[[0, -1]])) for is_band, positions in axes if is_band),
        levels=levels,
        y_floor=floor,
        positions=tuple(marked),
    )


def _frame(sampler: CurveSampler, curve: Curve) -> tuple[Abscissa, tuple[float, float], float]:
    """A curve's abscissa, with its span and the working point as positions on it."""
    low, high = curve.span
    if curve.key not in (FREQUENCY_RATIO, "kappa"):
        working = value_at(sampler.part.structure().model_dump(), steps_of(curve.key))
        return own_abscissa(sampler.part, curve.key), (low, high), working
    nominal = (sampler.part.nominal.kappa or 1.0) if curve.key == "kappa" else 1.0
    return abscissa_of(sampler.study, sampler.part, RATIO), (low / nominal, high / nominal), 1.0


def _uses(study: Study, fixed: Condition) -> Iterator[Use]:
    """The signals whose conditions include this case."""
    cases = dict(fixed)
    for demand in study.scorecard.demands:
        for signal in demand.signals:
            if all(cases[axis.key] in axis.values for axis in signal.conditions.axes if axis.key in cases):
                yield demand, signal


def _axis_along(signal: Signal, abscissa: Abscissa) -> Axis | None:
    if abscissa.key != RATIO:
        return None
    return next((axis for axis in signal.conditions.axes if axis.key.role is Role.FREQUENCY), None)


def _metrics(curve: Curve, uses: Sequence[Use], units: MetricUnits) -> list[Metric]:
    """Those that the study asks about come first, and are there even if the structure left them out.

    They are in the dB or % in which the study asks about them. Any level in dB puts all powers in dB.
    """
    quantities = {metric.name for metric in curve.metrics}
    used = [units.canonical(metric) for _, signal in uses for metric in signal.metrics]
    asked = [metric for metric in used if units.unconverted(metric).name in quantities]
    ratios = [units.unit_of(metric) for metric in asked if units.unconverted(metric) != metric]
    ratios += [DB for metric in used if units.catalogue.kind(metric).per_decade]
    metrics = dict.fromkeys([*map(units.unconverted, asked), *curve.metrics])
    return [units.in_ratio(metric, ratios[0] if ratios else "") for metric in metrics]

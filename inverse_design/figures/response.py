"""The curves that a structure declares, with the study's bands and targets marked on them."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from forward.errors import InputError
from forward.metrics import Metric
from forward.outputs import Curve
from forward.paths import steps_of, value_at
from forward.refinement import DRAFT
from forward.structure import FREQUENCY_RATIO
from inverse_design.figures.abscissa import Abscissa, abscissa_of, described, own_abscissa, positions_of
from inverse_design.figures.levels import wanted_levels
from inverse_design.figures.panels.graph import Graph, Mark
from inverse_design.figures.sampling import CurveSampler
from inverse_design.reading.units import heading
from inverse_design.study_file.conditions.swept import RATIO, Role, Swept
from inverse_design.study_file.study import Study
from objectives.conditions import Axis, Condition, Line
from objectives.demands import Demand, Signal, first_metric

# A key with so few values, such as the polarisation, gets a graph for each.
FEW_VALUES = 3
MOST_VARIANTS = 4
# A graph reaches beyond the bands by at least this share of their width.
BEYOND_BAND = 0.25

Use = tuple[Demand, Signal]


def response_graphs(sampler: CurveSampler) -> list[Graph]:
    curves = [(fixed, _curves(sampler, fixed)) for fixed in _variants(sampler.study)]
    by_place = itertools.zip_longest(*([(curve, fixed) for curve in own] for fixed, own in curves))
    return [_graph(sampler, *pair) for pairs in by_place for pair in pairs if pair is not None]


def is_variant(axis: Axis) -> bool:
    """Whether an axis lists a few cases, and is nothing to draw a curve along."""
    is_short = not axis.band and len(set(axis.values)) <= FEW_VALUES
    return axis.key.role in (Role.KEY, Role.NAME) and (is_short or not axis.numeric)


def beyond(low: float, high: float) -> tuple[float, float]:
    """A band with room on both sides, which does not reach 0 unless the band does."""
    margin = BEYOND_BAND * (high - low)
    return max(low - margin, low / 2) if low > 0 else low - margin, high + margin


def _variants(study: Study) -> list[Condition]:
    cases: dict[Swept, dict[Any, None]] = {}
    for axis in filter(is_variant, study.axes):
        cases.setdefault(axis.key, {}).update(dict.fromkeys(axis.values))
    product = itertools.product(*([(key, value) for value in values] for key, values in cases.items()))
    return list(itertools.islice(product, MOST_VARIANTS))


def _curves(sampler: CurveSampler, fixed: Condition) -> tuple[Curve, ...]:
    try:
        return sampler.part.structure(fixed).curves()
    except InputError:
        return ()  # cases of different objectives need not make a valid structure together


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

    metrics = _metrics(curve, uses)
    periods = [sampler.study.model.metric_units.period(metric.name) for metric in metrics]
    line = Line(fixed, abscissa.key, np.array([min(reach), max(reach)]))
    traced = sampler.trace(sampler.reader(metrics, abscissa, fixed, DRAFT), line, [working, *ends], periods)

    asked = [
        demand for demand, signal in uses if signal.compute is first_metric and signal.metrics[0] in metrics
    ]
    listed = [float(abscissa.shown(each)) for is_band, positions in axes if not is_band for each in positions]
    marked = [Mark("working point", float(abscissa.shown(working)))] if None in sweeps or not axes else []
    marked += [Mark(f"asked at {each:g}", each) for each in listed if len(listed) <= FEW_VALUES]
    return Graph(
        title=", ".join(filter(None, [curve.title, described(fixed)])),
        x=abscissa.name,
        y=heading(curve.axis, sampler.study.model.metric_units.unit_of(metrics[0].name)),
        series=tuple(
            sampler.series(traced, place, str(metric), abscissa) for place, metric in enumerate(metrics)
        ),
        bands=tuple(tuple(abscissa.shown(positions[[0, -1]])) for is_band, positions in axes if is_band),
        levels=tuple(dict.fromkeys(mark for each in asked for mark in wanted_levels(each, sampler.figures))),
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


def _metrics(curve: Curve, uses: Sequence[Use]) -> list[Metric]:
    """Those that the study asks about come first, and are there even if the structure left them out."""
    quantities = {metric.name for metric in curve.metrics}
    asked = [metric for _, signal in uses for metric in signal.metrics if metric.name in quantities]
    return list(dict.fromkeys([*asked, *curve.metrics]))

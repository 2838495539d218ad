"""What a study asks of a design, seen closely: each demand along its band, and a fit beside its data."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forward.arrays import Floats
from inverse_design.figures.abscissa import abscissa_of, described, positions_of
from inverse_design.figures.levels import reported_level, wanted_levels
from inverse_design.figures.panels.graph import Graph, Series
from inverse_design.figures.response import beyond, is_variant
from inverse_design.figures.sampling import CurveSampler, read_where_valid
from inverse_design.reading.units import heading
from inverse_design.study_file.conditions.swept import Role
from objectives.conditions import Axis, Condition, Conditions, Line
from objectives.demands import Demand, Misfit, Signal, Spread, Target, first_metric
from objectives.observations import Observed

MOST_DEMAND_GRAPHS = 6
MOST_CURVES = 6
MOST_MEASURED_POINTS = 500  # of one curve; more are thinned


def demand_graphs(sampler: CurveSampler) -> list[Graph]:
    return list(itertools.islice(_graphs(sampler), MOST_DEMAND_GRAPHS))


def _graphs(sampler: CurveSampler) -> Iterator[Graph]:
    for demand in sampler.study.scorecard.demands:
        if isinstance(demand, Misfit):
            yield from (_fit(sampler, demand.signals[0].conditions, each) for each in demand.measured)
        elif demand.binding and not isinstance(demand, Spread):
            for axis in demand.signals[0].conditions.axes:
                if axis.numeric and not is_variant(axis) and len(set(axis.values)) > 1:
                    yield _along(sampler, demand, axis)


def _along(sampler: CurveSampler, demand: Demand, axis: Axis) -> Graph:
    abscissa = abscissa_of(sampler.study, sampler.part, axis.key)
    cases = [
        (signal, fixed)
        for signal in demand.signals
        if axis in signal.conditions.axes
        for fixed in itertools.islice(_cases(signal, axis), MOST_CURVES)
    ]
    ends = abscissa.shown(positions_of(sampler.part, axis)[[0, -1]])
    name = _name(demand, demand.signals[0]) if len(demand.signals) == 1 else demand.name
    return Graph(
        title=f"{name} {'across the band' if axis.band else f'at each {axis.key.path}'}",
        x=abscissa.name,
        y=heading(name, sampler.study.model.metric_units.unit_of(name)),
        series=tuple(_curve(sampler, demand, axis, *case) for case in cases[:MOST_CURVES]),
        bands=(tuple(ends),) if axis.band else (),
        levels=(*reported_level(demand, sampler.figures), *wanted_levels(demand, sampler.figures)),
    )


def _name(demand: Demand, signal: Signal) -> str:
    return str(signal.metrics[0]) if signal.compute is first_metric else demand.name


def _cases(signal: Signal, along: Axis) -> Iterator[Condition]:
    """The corners of the other conditions. The part is as drawn, with no machining error."""
    others = [axis for axis in signal.conditions.axes if axis != along and axis.key.role is not Role.ERROR]
    return itertools.product(
        *([(axis.key, value) for value in dict.fromkeys(axis.extremes)] for axis in others)
    )


def _curve(sampler: CurveSampler, demand: Demand, axis: Axis, signal: Signal, fixed: Condition) -> Series:
    abscissa = abscissa_of(sampler.study, sampler.part, axis.key)
    read_metrics = sampler.reader(signal.metrics, abscissa, fixed, sampler.study.accuracy)

    def read(positions: Floats) -> Floats:
        samples = signal.compute(read_metrics(positions))
        return demand.badness(samples) if isinstance(demand, Target) else samples[:, None]

    name = _name(demand, signal)
    label = ", ".join(filter(None, [name, described(fixed)]))
    positions = np.sort(positions_of(sampler.part, axis))
    if not axis.band:
        return Series(label, abscissa.shown(positions), read_where_valid(read, positions, 1)[:, 0], "points")
    period = sampler.study.model.metric_units.period(name)
    line = Line(fixed, abscissa.key, np.array(beyond(positions[0], positions[-1])))
    traced = sampler.trace(read, line, positions[[0, -1]], [period])
    return replace(sampler.series(traced, 0, name, abscissa), label=label)


def _fit(sampler: CurveSampler, conditions: Conditions, observed: Observed) -> Graph:
    """The model's curve through each series of measurements; or, if they form none, model against data."""
    *others, along = conditions.axes
    rows: dict[Condition, list[int]] = {}
    for row in range(len(along.values)):
        rows.setdefault(tuple((axis.key, axis.values[row]) for axis in others), []).append(row)
    name = str(observed.metric)
    axis_name = heading(name, sampler.study.model.metric_units.unit_of(observed.metric))
    if not along.numeric or len(set(along.values)) == 1 or len(rows) > MOST_CURVES:
        return _model_against_data(sampler, conditions, observed, axis_name)

    abscissa = abscissa_of(sampler.study, sampler.part, along.key)
    positions, measured = positions_of(sampler.part, along), np.array(observed.values)
    period = sampler.study.model.metric_units.period(observed.metric)
    measured = sampler.on_branch(name, measured)
    series = []
    for look, (fixed, own) in enumerate(rows.items()):
        where = f", {described(fixed)}" if fixed else ""
        shown = own[:: -(-len(own) // MOST_MEASURED_POINTS)]
        read = sampler.reader([observed.metric], abscissa, fixed, sampler.study.accuracy)
        line = Line(fixed, abscissa.key, np.array([positions.min(), positions.max()]))
        model = sampler.series(sampler.trace(read, line, positions[shown], [period]), 0, name, abscissa)
        data = Series(f"measured{where}", abscissa.shown(positions[shown]), measured[shown], "points")
        series += [replace(model, label=f"model{where}", look=look), replace(data, look=look + (not fixed))]
    return Graph("The model and the measurements", abscissa.name, axis_name, tuple(series))


def _model_against_data(
    sampler: CurveSampler, conditions: Conditions, observed: Observed, axis_name: str
) -> Graph:
    readings = [
        sampler.part.read([observed.metric], line, sampler.study.accuracy) for line in conditions.lines()
    ]
    stride = -(-len(observed.values) // MOST_MEASURED_POINTS)
    model = np.concatenate([each.values[:, 0] for each in readings])[::stride]
    measured = np.array(observed.values)[::stride]
    ends = np.array([measured.min(), measured.max()])
    series = (Series("perfect fit", ends, ends), Series("measurements", measured, model, "points"))
    return Graph("The model and the measurements", f"measured {axis_name}", f"model's {axis_name}", series)

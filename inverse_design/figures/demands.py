"""What a study asks of a design, seen closely: each demand along its band, and a fit beside its data."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from inverse_design.figures.abscissa import abscissa_of, described, positions_of
from inverse_design.figures.panels.graph import Graph, Manner, Series
from inverse_design.figures.sampling import CurveSampler
from inverse_design.figures.specification import MOST_CURVES, specification_graphs
from inverse_design.reading.units import heading
from objectives.conditions import Condition, Conditions, Line
from objectives.demands import Misfit
from objectives.observations import Observed

MOST_DEMAND_GRAPHS = 6
MOST_MARKED_POINTS = 40  # more markers would hide the curve beneath them
MOST_MEASURED_POINTS = 500  # of one curve; more are thinned


def demand_graphs(sampler: CurveSampler) -> list[Graph]:
    return list(itertools.islice(_graphs(sampler), MOST_DEMAND_GRAPHS))


def _graphs(sampler: CurveSampler) -> Iterator[Graph]:
    for demand in sampler.study.scorecard.demands:
        if isinstance(demand, Misfit):
            yield from (_fit(sampler, demand.signals[0].conditions, each) for each in demand.measured)
    yield from specification_graphs(sampler)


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
        manner: Manner = "dots" if len(shown) > MOST_MARKED_POINTS else "points"
        data = Series(f"measured{where}", abscissa.shown(positions[shown]), measured[shown], manner)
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

"""What a study asks of a design, seen closely: each demand along its band, and a fit beside its data."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forward.arrays import Floats
from inverse_design.figures.abscissa import abscissa_of, described, positions_of
from inverse_design.figures.panels.graph import Graph, Manner, Series, broken_at_wraps
from inverse_design.figures.sampling import CurveSampler
from inverse_design.figures.specification import MOST_CURVES, specification_graphs
from inverse_design.reading.units import heading
from inverse_design.study_file.models.model import Part
from inverse_design.study_file.study import Study
from objectives.conditions import Axis, Condition, Conditions, Line
from objectives.demands import Misfit
from objectives.observations import Observed

MOST_DEMAND_GRAPHS = 6
MOST_MARKED_POINTS = 40  # more markers would hide the curve beneath them
MOST_MEASURED_POINTS = 500  # of one curve; more are thinned
TITLE = "The model and the measurements"


class _Overlay(NamedTuple):
    """One series of measurements and the model's curve through it, as they are plotted."""

    x_name: str
    model: Series
    x: Floats
    measured: Floats


ModelCurve = Callable[[Observed, Condition, Axis], _Overlay]


def demand_graphs(sampler: CurveSampler) -> list[Graph]:
    return list(itertools.islice(_graphs(sampler), MOST_DEMAND_GRAPHS))


def _graphs(sampler: CurveSampler) -> Iterator[Graph]:
    yield from fit_graphs(sampler.study, sampler.part, partial(_traced, sampler))
    yield from specification_graphs(sampler)


def fit_graphs(study: Study, part: Part, curve: ModelCurve) -> Iterator[Graph]:
    """Each fit's data over the model."""
    for demand in study.scorecard.demands:
        for observed in demand.measured if isinstance(demand, Misfit) else ():
            yield _fit(study, part, demand.signals[0].conditions, observed, curve)


def read_at_data(part: Part, observed: Observed, fixed: Condition, axis: Axis) -> _Overlay:
    """A user's solver has answered at the data's own conditions alone."""
    x = np.array(axis.values)
    y = part.read([observed.metric], Line(fixed, axis.key, x), None).values[:, 0]
    order = _thinned(np.argsort(x))
    model = broken_at_wraps(x[order], y[order], part.model.metric_units.period(observed.metric))
    return _Overlay(axis.key.heading, Series("", *model), x, np.array(observed.values))


def _traced(sampler: CurveSampler, observed: Observed, fixed: Condition, axis: Axis) -> _Overlay:
    name, period = str(observed.metric), sampler.study.model.metric_units.period(observed.metric)
    abscissa = abscissa_of(sampler.study, sampler.part, axis.key)
    positions = positions_of(sampler.part, axis)
    read = sampler.reader([observed.metric], abscissa, fixed, sampler.study.accuracy)
    line = Line(fixed, abscissa.key, np.array([positions.min(), positions.max()]))
    model = sampler.series(sampler.trace(read, line, _thinned(positions), [period]), 0, name, abscissa)
    measured = sampler.on_branch(name, np.array(observed.values))
    return _Overlay(abscissa.name, model, abscissa.shown(positions), measured)


def _fit(study: Study, part: Part, conditions: Conditions, observed: Observed, curve: ModelCurve) -> Graph:
    """The model's curve through each series of measurements; or, if they form none, model against data."""
    *others, along = conditions.axes
    rows: dict[Condition, list[int]] = {}
    for row in range(len(along.values)):
        rows.setdefault(tuple((axis.key, axis.values[row]) for axis in others), []).append(row)
    axis_name = heading(str(observed.metric), study.model.metric_units.unit_of(observed.metric))
    if not along.numeric or len(set(along.values)) == 1 or len(rows) > MOST_CURVES:
        readings = [part.read([observed.metric], line, study.accuracy) for line in conditions.lines()]
        return _model_against_data(
            np.concatenate([each.values[:, 0] for each in readings]), observed, axis_name
        )

    series = []
    for look, (fixed, own) in enumerate(rows.items()):
        values = observed._replace(values=tuple(observed.values[row] for row in own))
        overlay = curve(values, fixed, Axis(along.key, tuple(along.values[row] for row in own)))
        where = f", {described(fixed)}" if fixed else ""
        manner: Manner = "dots" if len(own) > MOST_MARKED_POINTS else "points"
        data = Series(f"measured{where}", _thinned(overlay.x), _thinned(overlay.measured), manner)
        series += [
            replace(overlay.model, label=f"model{where}", look=look),
            replace(data, look=look + (not fixed)),
        ]
    return Graph(TITLE, overlay.x_name, axis_name, tuple(series))


def _model_against_data(model: Floats, observed: Observed, axis_name: str) -> Graph:
    measured = _thinned(np.array(observed.values))
    ends = np.array([measured.min(), measured.max()])
    series = (Series("perfect fit", ends, ends), Series("measurements", measured, _thinned(model), "points"))
    return Graph(TITLE, f"measured {axis_name}", f"model's {axis_name}", series)


def _thinned(values: NDArray[Any]) -> NDArray[Any]:
    return values[:: -(-len(values) // MOST_MEASURED_POINTS)]

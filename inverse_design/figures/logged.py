"""The response of a user's own solver, as far as the log holds it."""

import itertools

import numpy as np

from forward.arrays import Floats
from inverse_design.figures.abscissa import described
from inverse_design.figures.close_ups import MOST_CLOSE_UPS, MOST_CURVES, MOST_MEASURED_POINTS
from inverse_design.figures.graph import Graph, Series
from inverse_design.figures.marks import reported_level, wanted_levels
from inverse_design.study_file.study import Study
from objectives.demands import Demand, Misfit
from studies.problem import Outcome


def logged_graphs(study: Study, outcome: Outcome, figures: dict[str, float]) -> list[Graph]:
    """Each target and goal against the key that its conditions sweep, if they sweep one."""
    targets = zip(study.scorecard.targets, outcome.targets, strict=True)
    goals = zip(study.scorecard.goals, outcome.goals, strict=True)
    samples: list[tuple[Demand, Floats]] = [
        *((target, target.badness(rows)[:, 0] * target.tolerance) for target, rows in targets),
        *((goal, goal.sign * values) for goal, values in goals),
    ]
    graphs = (_graph(demand, values, figures) for demand, values in samples if _sweeps_a_key(demand))
    return list(itertools.islice(graphs, MOST_CLOSE_UPS))


def _sweeps_a_key(demand: Demand) -> bool:
    axes = demand.signals[0].conditions.axes
    return bool(axes) and axes[-1].numeric and len(set(axes[-1].values)) > 1


def _graph(demand: Demand, samples: Floats, figures: dict[str, float]) -> Graph:
    conditions = demand.signals[0].conditions
    axis = conditions.axes[-1]
    lines = conditions.lines()
    ends = np.cumsum([len(line.values) for line in lines])
    series = []
    for line, values in zip(lines[:MOST_CURVES], np.split(samples, ends), strict=False):
        stride = -(-len(values) // MOST_MEASURED_POINTS)
        label = described(line.fixed) or "logged samples"
        series.append(
            Series(label, line.values[::stride], values[::stride], "joined points" if axis.band else "points")
        )
    name = f"residual of {demand.signals[0].metrics[0]}" if isinstance(demand, Misfit) else demand.name
    return Graph(
        title=f"{name} against {axis.key.path}",
        x=axis.key.heading,
        y=name,
        series=tuple(series),
        bands=((axis.values[0], axis.values[-1]),) if axis.band else (),
        levels=(*reported_level(demand, figures), *wanted_levels(demand, figures)),
    )

"""The logged evaluations around a design. They stand in for a user's solver, which a figure never calls."""

import itertools
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from inverse_design.figures.abscissa import described
from inverse_design.figures.answers import LoggedAnswers
from inverse_design.figures.demands import MOST_DEMAND_GRAPHS, MOST_MEASURED_POINTS, fit_graphs, read_at_data
from inverse_design.figures.levels import reported_level, wanted_levels
from inverse_design.figures.panels.graph import Graph, Series
from inverse_design.figures.specification import MOST_CURVES, specification_graphs
from inverse_design.study_file.study import Study
from inverse_design.user_solvers import SolverFault
from objectives.bandwidth import Stretch
from objectives.demands import Demand, Misfit
from objectives.mask import Margin
from studies.log import History, decode, read_rows
from studies.problem import Outcome, Variable

# So many neighbours are kept for each variable and one more, up to the most.
NEIGHBOURS = 8
MOST_NEIGHBOURS = 800


class Neighbour(NamedTuple):
    offset: Floats  # from the design, in shares of each variable's range
    outcome: Outcome
    point: list[float]

    @property
    def distance(self) -> float:
        return float(np.abs(self.offset).max(initial=0.0))


def logged_neighbours(
    log: Path, history: History, box: Sequence[Variable], points: Sequence[Sequence[float]]
) -> list[list[Neighbour]]:
    """For each point, its nearest evaluations that did not fail, the nearest first."""
    valid = np.isfinite(history.violation)
    if not valid.any():
        return [[] for _ in points]
    logged, numbers = shares_of(box, history.points[valid]), history.number[valid]
    squares = np.einsum("ij,ij->i", logged, logged)
    count = min(NEIGHBOURS * (len(box) + 1), MOST_NEIGHBOURS, len(logged))
    offsets: list[dict[int, Floats]] = []
    for centre in shares_of(box, np.array(points)):
        nearest = np.argpartition(squares - 2 * (logged @ centre), count - 1)[:count]
        offsets.append(dict(zip(numbers[nearest].tolist(), logged[nearest] - centre, strict=True)))
    wanted = {number for around in offsets for number in around}
    outcomes = {row["n"]: decode(row) for row, _ in read_rows(log) if row["n"] in wanted}
    logged_points = history.points[valid]
    found = [
        [
            Neighbour(offset, outcomes[number], logged_points[numbers.searchsorted(number)].tolist())
            for number, offset in around.items()
        ]
        for around in offsets
    ]
    return [sorted(around, key=lambda neighbour: neighbour.distance) for around in found]


def shares_of(box: Sequence[Variable], values: Floats) -> Floats:
    """Points, or one point, as shares of each variable's range."""
    shares = np.empty(values.shape)
    for place, variable in enumerate(box):
        shares[..., place] = variable.share_of(values[..., place])
    return shares


def logged_graphs(study: Study, nearest: Neighbour, figures: dict[str, float]) -> list[Graph]:
    """The specification with the solver's logged answers, and the logged samples of what these leave out."""
    answered = _answered_graphs(study, nearest, figures)
    kinds = Misfit if answered else Demand
    graphs = [*answered, *_sample_graphs(study, nearest.outcome, figures, kinds)]
    return graphs[:MOST_DEMAND_GRAPHS]


def _answered_graphs(study: Study, nearest: Neighbour, figures: dict[str, float]) -> list[Graph]:
    """None if the log has no answers, as that of an earlier release has not."""
    part = study.model.part(nearest.point)
    if part.calls is None or nearest.outcome.answers is None:
        return []
    part.calls.replay(nearest.outcome.answers)
    fits = fit_graphs(study, part, partial(read_at_data, part))
    graphs = itertools.chain(fits, specification_graphs(LoggedAnswers(study, part, figures)))
    try:
        return list(itertools.islice(graphs, MOST_DEMAND_GRAPHS))
    except (InputError, SolverFault):
        return []


def _sample_graphs(study: Study, outcome: Outcome, figures: dict[str, float], kinds: type) -> list[Graph]:
    """Each target and goal of some kinds against the key that its conditions sweep, if they sweep one."""
    targets = zip(study.scorecard.targets, outcome.targets, strict=True)
    goals = zip(study.scorecard.goals, outcome.goals, strict=True)
    samples: list[tuple[Demand, Floats]] = [
        *((target, target.badness(rows)[:, 0] * target.tolerance) for target, rows in targets),
        *((goal, goal.value_of(values)) for goal, values in goals if not isinstance(goal, Margin | Stretch)),
    ]
    drawn = [
        (demand, values) for demand, values in samples if isinstance(demand, kinds) and _sweeps_a_key(demand)
    ]
    return [_graph(demand, values, figures) for demand, values in drawn[:MOST_DEMAND_GRAPHS]]


def _sweeps_a_key(demand: Demand) -> bool:
    axes = demand.signals[0].conditions.axes
    return bool(axes) and axes[-1].numeric and len(set(axes[-1].values)) > 1


def _graph(demand: Demand, samples: Floats, figures: dict[str, float]) -> Graph:
    name = demand.name
    if isinstance(demand, Misfit) and len(demand.signals) == 1:
        name = f"residual of {demand.signals[0].metrics[0]}"
    elif isinstance(demand, Misfit):  # of several metrics, or of a complex one
        samples = np.sqrt(np.mean(samples.reshape(len(demand.signals), -1) ** 2, axis=0))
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
    return Graph(
        title=f"{name} against {axis.key.path}",
        x=axis.key.heading,
        y=name,
        series=tuple(series),
        bands=((axis.values[0], axis.values[-1]),) if axis.band else (),
        levels=(*reported_level(demand, figures), *wanted_levels(demand, figures)),
    )

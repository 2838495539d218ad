"""A Pareto set, as a graph for each pair of goals."""

import itertools

import numpy as np

from inverse_design.figures.panels.graph import Graph, Series
from inverse_design.reading.units import heading
from inverse_design.results.run import RunData

MOST_PAIRS = 6
# A page finds the designs' markers, which stand in their order, under this name.
DESIGNS = "designs"


def front_graphs(run: RunData) -> list[Graph]:
    if run.pareto is None:
        return []
    pairs = itertools.islice(itertools.combinations(run.pareto["goals"], 2), MOST_PAIRS)
    return [_graph(run, pair, run.pareto["knee"]) for pair in pairs]


def _graph(run: RunData, goals: tuple[str, ...], knee: int) -> Graph:
    x, y = (np.array([design.metrics[goal] for design in run.designs]) for goal in goals)
    series = (Series("designs", x, y, "points", handle=DESIGNS), Series("knee", x[[knee]], y[[knee]], "ring"))
    across, up = (heading(goal, run.units.get(goal, "")) for goal in goals)
    return Graph(f"{goals[1]} against {goals[0]}", across, up, series)

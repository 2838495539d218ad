"""The fine and the coarse response of space mapping, call by call."""

from collections.abc import Sequence

import numpy as np

from inverse_design.figures.panels.graph import Graph, Series
from inverse_design.reading.units import heading
from inverse_design.results.mapping import CurvePair, MappedCall

MOST_CALLS_DRAWN = 12  # of more, the first and the last are drawn
MOST_METRICS = 2
DECIBEL_FLOOR = -60.0


def mapping_graphs(calls: Sequence[MappedCall]) -> list[Graph]:
    if len(calls) > MOST_CALLS_DRAWN:
        calls = [*calls[: MOST_CALLS_DRAWN // 2], *calls[-MOST_CALLS_DRAWN // 2 :]]
    return [_graph(call) for call in calls]


def _graph(call: MappedCall) -> Graph:
    """The longest curve, and others of its kind."""
    longest = max(call.curves, key=lambda pair: len(pair.fine))
    alike = [pair for pair in call.curves if (pair.unit, pair.values) == (longest.unit, longest.values)]
    pairs = alike[:MOST_METRICS]
    return Graph(
        title=f"Evaluation {call.evaluation}: mismatch {call.mismatch:.2g}",
        x=longest.key,
        y=heading(", ".join(pair.metric for pair in pairs), longest.unit),
        series=tuple(series for place, pair in enumerate(pairs) for series in _series(pair, place)),
        y_floor=DECIBEL_FLOOR if longest.unit else None,
    )


def _series(pair: CurvePair, place: int) -> list[Series]:
    if len(pair.values) < 2:
        return [Series(pair.metric, ["fine", "coarse"], np.array(pair.fine + pair.coarse), "points", place)]
    return [
        Series(f"{pair.metric}, fine", pair.values, np.array(pair.fine), "joined points", place),
        Series(f"{pair.metric}, coarse", pair.values, np.array(pair.coarse), "line", place + MOST_METRICS),
    ]

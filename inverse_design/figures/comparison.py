"""The panels of a comparison of optimizers. Each optimizer keeps one look in all of them."""

import math

import numpy as np

from inverse_design.figures.panels.graph import Graph, Mark, Series, spans_decades
from inverse_design.reading.units import heading
from inverse_design.results.comparison import ComparisonData


def band_graph(comparison: ComparisonData, study: str) -> Graph:
    """The median over the seeds of the best figure so far, within its quartiles."""
    about = comparison.studies[study]
    curves = comparison.convergence[comparison.convergence["study"] == study]
    series = []
    for look, optimizer in enumerate(_optimizers(comparison)):
        own = curves[curves["optimizer"] == optimizer]
        counts, low, median, high = own[["evaluations", "low", "median", "high"]].to_numpy(float).T
        series.append(Series(optimizer, counts, median, "steps", look, spread=(low, high)))
    log_y = not about["higher_is_better"] and spans_decades(curves[["low", "high"]].to_numpy(float))
    level = about["level"]
    is_marked = level is not None and math.isfinite(level) and (level > 0 or not log_y)
    return Graph(
        title=f"Convergence on {study}",
        x="evaluations",
        y="violation (0 is met)"
        if about["figure"] == "violation"
        else heading(about["figure"], about["unit"]),
        series=tuple(series),
        levels=(Mark(f"solved at {level:.4g}", level),) if is_marked else (),
        log_x=True,
        log_y=log_y,
    )


def profile_graph(comparison: ComparisonData) -> Graph:
    """A profile starts at half the least cost, since a logarithmic axis has no 0."""
    cheapest = comparison.profiles["cost"][comparison.profiles["cost"] > 0].min()
    series = []
    for look, optimizer in enumerate(_optimizers(comparison)):
        own = comparison.profiles[comparison.profiles["optimizer"] == optimizer]
        cost, solved = own[["cost", "solved"]].to_numpy(float).T
        series.append(Series(optimizer, np.maximum(cost, cheapest / 2), 100 * solved, "steps", look))
    return Graph(
        title="Data profiles",
        x="evaluations / (variables + 1)",
        y="runs solved [%]",
        series=tuple(series),
        y_limits=(-4, 104),
        log_x=spans_decades(comparison.profiles["cost"].to_numpy(float)),
    )


def _optimizers(comparison: ComparisonData) -> list[str]:
    return list(dict.fromkeys(comparison.runs["optimizer"]))

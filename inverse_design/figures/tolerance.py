"""The panels of a tolerance analysis: a metric's spread, and the lengths that cause it."""

import numpy as np

from inverse_design.figures.panels.bars import Bars
from inverse_design.figures.panels.graph import Graph, Mark, Series
from inverse_design.figures.panels.sheet import Panel
from inverse_design.reading.units import heading
from inverse_design.results.tolerance import ToleranceData

MOST_METRICS = 4
MOST_LENGTHS = 6
MOST_BINS = 40
# A spread under this share of a metric's size is rounding.
LEAST_SPREAD = 1e-12


def tolerance_panels(tolerance: ToleranceData) -> list[Panel]:
    """Of the metrics with limits, or else of the first ones, which are those that the study asks about."""
    spread = [name for name in tolerance.limits or tolerance.samples if _varies(tolerance, name)]
    panels: list[Panel] = []
    for name in spread[:MOST_METRICS]:
        panels += [_histogram(tolerance, name), *_causes(tolerance, name)]
    return panels


def _finite(tolerance: ToleranceData, name: str) -> np.ndarray:
    values = tolerance.samples[name].to_numpy(float)
    return values[np.isfinite(values)]


def _varies(tolerance: ToleranceData, name: str) -> bool:
    values = _finite(tolerance, name)
    return len(values) > 1 and np.ptp(values) > LEAST_SPREAD * np.abs(values).max()


def _histogram(tolerance: ToleranceData, name: str) -> Graph:
    values = _finite(tolerance, name)
    counts, edges = np.histogram(values, bins=min(MOST_BINS, int(np.sqrt(len(values))) + 1))
    shares = 100 * np.append(counts, 0) / len(tolerance.samples)
    nominal = tolerance.table.set_index("metric")["nominal"].astype(float)[name]
    limits = [
        Mark(f"limit {limit:g}", limit) for limit in tolerance.limits.get(name, ()) if limit is not None
    ]
    return Graph(
        title=f"Spread of {name}",
        x=heading(name, tolerance.units.get(name, "")),
        y="parts [%]",
        series=(Series("", edges, shares, "area"),),
        positions=(*([Mark("as drawn", nominal)] if np.isfinite(nominal) else []), *limits),
    )


def _causes(tolerance: ToleranceData, name: str) -> list[Bars]:
    if tolerance.sensitivities.empty:
        return []
    rows = tolerance.sensitivities[tolerance.sensitivities["metric"] == name].head(MOST_LENGTHS)
    changes = {
        f"{sign}{tolerance.error}": rows[column].to_numpy(float)
        for sign, column in (("−", "minus"), ("+", "plus"))
    }
    axis = heading(f"change of {name}", tolerance.units.get(name, ""))
    return [Bars(f"Lengths that matter most to {name}", axis, rows["length"].tolist(), changes)]

"""The panels of an output's table, and of a sweep's."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from forward.outputs import Chart, Output
from inverse_design.figures.panels.graph import Graph, Series, broken_at_wraps
from inverse_design.figures.panels.heat_map import HeatMap
from inverse_design.figures.panels.sheet import Panel
from inverse_design.reading.units import heading

MOST_PANELS = 24
MOST_MAPS_OF_A_QUANTITY = 6
# The name of a phase ends with its unit.
FULL_TURN = {"_over_pi": 2.0, "_deg": 360.0, "_rad": 2 * np.pi}


class SweepTable(NamedTuple):
    table: Any  # a DataFrame
    keys: tuple[str, ...]  # the columns that were swept
    units: dict[str, str]


def output_panels(output: Output) -> list[Panel]:
    return [_chart_panel(chart, output) for chart in output.charts]


def sweep_panels(sweep: SweepTable) -> list[Panel]:
    """Curves over a key, with a panel for each quantity; or maps over two keys of numbers."""
    quantities: dict[str, list[str]] = {}
    for name in sweep.table.columns:
        if name not in (*sweep.keys, "error_estimate"):
            quantities.setdefault(name.partition("[")[0], []).append(name)
    # A quantity that does not change is no news, unless none does.
    changing = {
        quantity: names for quantity, names in quantities.items() if sweep.table[names].nunique().max() > 1
    }
    is_map = len(sweep.keys) == 2 and all(_is_continuous(sweep.table[key]) for key in sweep.keys)
    panels: list[Panel] = []
    for quantity, names in (changing or quantities).items():
        strongest = sweep.table[names].abs().max().sort_values(ascending=False, kind="stable").index.tolist()
        if is_map:
            panels += [
                _sweep_map(sweep, name) for name in names if name in strongest[:MOST_MAPS_OF_A_QUANTITY]
            ]
        else:
            panels.append(_sweep_graph(sweep, quantity, strongest))
    return panels[:MOST_PANELS]


def _chart_panel(chart: Chart, output: Output) -> Panel:
    x, y = output.table[chart.x], output.table[chart.y]
    chosen = np.ones(len(x), dtype=bool)
    for column, value in chart.rows.items():
        chosen &= output.table[column].astype(str) == value
    if chart.style == "map":
        rows = (x[chosen], y[chosen], output.table[chart.colour][chosen])
        return HeatMap(chart.title, chart.x, chart.y, rows, chart.cyclic)
    groups = output.table[chart.group].astype(str) if chart.group else np.full(len(x), "")
    series = []
    for group in dict.fromkeys(groups[chosen].tolist()):
        own = chosen & (groups == group)
        label = f"{chart.group} {group}".strip()
        series.append(Series(label, x[own], y[own], "line" if chart.style == "lines" else "points"))
    title = chart.title if chosen.any() else f"{chart.title}: none"
    return Graph(title, chart.x, chart.y, tuple(series), counts=x.dtype.kind == "i")


def _sweep_map(sweep: SweepTable, name: str) -> HeatMap:
    x, y = sweep.keys
    rows = (sweep.table[x].to_numpy(), sweep.table[y].to_numpy(), sweep.table[name].to_numpy())
    return HeatMap(
        _headed(sweep, name), _headed(sweep, x), _headed(sweep, y), rows, _period(name) is not None
    )


def _sweep_graph(sweep: SweepTable, quantity: str, names: list[str]) -> Graph:
    """Of two keys, the one with more values runs along the axis, and the other makes a curve for each."""
    along, *others = sorted(
        sweep.keys,
        key=lambda key: (_is_continuous(sweep.table[key]), sweep.table[key].nunique()),
        reverse=True,
    )
    series = tuple(each for name in names for each in _sweep_series(sweep, name, along, others))
    axis = heading(quantity, sweep.units.get(names[0], ""))
    return Graph(f"{quantity} against {along}", _headed(sweep, along), axis, series)


def _sweep_series(sweep: SweepTable, name: str, along: str, others: list[str]) -> Iterator[Series]:
    groups = sweep.table.groupby(others, sort=False) if others else [((), sweep.table)]
    for values, rows in groups:
        where = [f"{key} = {value}" for key, value in zip(others, values, strict=True)]
        label = ", ".join([name, *where]) if "[" in name else ", ".join(where)
        if _is_continuous(rows[along]):
            x, y = rows.sort_values(along)[[along, name]].to_numpy(float).T
            yield Series(label, *broken_at_wraps(x, y, _period(name)))
        else:
            yield Series(label, [str(value) for value in rows[along]], rows[name].to_numpy(), "points")


def _is_continuous(column: Any) -> bool:
    return column.dtype.kind in "iuf" and column.nunique() > 1


def _period(name: str) -> float | None:
    stem = name.partition("[")[0]
    return next((turn for unit, turn in FULL_TURN.items() if "phase" in stem and stem.endswith(unit)), None)


def _headed(sweep: SweepTable, name: str) -> str:
    return heading(name, sweep.units.get(name, ""))

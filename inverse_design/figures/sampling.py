"""Solve a design along a key for its graphs: densely where a curve bends, with gaps where it is invalid."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.metrics import Metric, Quantity
from forward.refinement import Accuracy
from forward.structure import Structure
from inverse_design.figures.abscissa import Abscissa, abscissa_of, positions_of
from inverse_design.figures.panels.graph import Series, broken_at_wraps
from inverse_design.figures.specification import Plotted
from inverse_design.study_file.conditions.swept import Swept
from inverse_design.study_file.models.built_in_part import BuiltInPart
from inverse_design.study_file.study import Study
from objectives.conditions import Axis, Condition, Line
from objectives.demands import wrapped

FIRST_POINTS = 17
MOST_POINTS = 400
# Steps are halved while a sample lies this far from its neighbours' chord, as a share of the plot's height.
CHORD_ERROR = 0.004
# As shares of the span. Every step is halved down to the first, so that no broad feature is stepped over.
LONGEST_STEP = 1 / 30
SHORTEST_STEP = 1e-3
SHORTEST_STEP_AT_A_SEED = 1e-7

Read = Callable[[Floats], Floats]

# A resonance that is narrower than this share of the span might fall between the first samples.
NARROW = 0.02
# A graph reaches beyond the bands by at least this share of their width.
BEYOND_BAND = 0.25
# A curve in dB is followed so far below the graph, so that it leaves the graph at the right place.
DECIBELS_BELOW_FLOOR = 10


class Trace(NamedTuple):
    positions: Floats  # ascending
    values: Floats  # (positions, curves); NaN where the structure is invalid
    resolved: bool  # else time ran out, and only the samples themselves can be trusted


def trace(
    read: Read,
    span: tuple[float, float],
    seeds: Iterable[float],
    periods: Sequence[float | None],
    seconds: float,
) -> Trace:
    """Sample some curves over a span. ``periods`` has an entry for each, which is None unless it is a phase.

    ``seeds`` are positions that must be among the samples, such as a band's ends and its resonances. After
    the first samples, refinement may take ``seconds``, which bounds the wait for a slow solver.
    """
    low, high = span
    seeded = np.array([seed for seed in seeds if low <= seed <= high][: MOST_POINTS // 2])
    positions = np.union1d(np.linspace(low, high, FIRST_POINTS), seeded)
    values = read_where_valid(read, positions, len(periods))
    started, first_count = time.process_time(), len(positions)
    while len(positions) < MOST_POINTS:
        added = _midpoints(positions, values, periods, seeded)[: MOST_POINTS - len(positions)]
        if not len(added):
            break
        refined = len(positions) - first_count
        if (time.process_time() - started) * (refined + len(added)) > seconds * refined > 0:
            return Trace(positions, values, resolved=False)
        order = np.argsort(np.concatenate([positions, added]))
        positions = np.concatenate([positions, added])[order]
        values = np.concatenate([values, read_where_valid(read, added, len(periods))])[order]
    return Trace(positions, values, resolved=True)


def beyond(low: float, high: float) -> tuple[float, float]:
    """A band with room on both sides, which does not reach 0 unless the band does."""
    margin = BEYOND_BAND * (high - low)
    return max(low - margin, low / 2) if low > 0 else low - margin, high + margin


def read_where_valid(read: Read, positions: Floats, curves: int) -> Floats:
    """One invalid position spoils a batch, so such a batch is split until it stands alone."""
    try:
        values = read(positions)
    except InputError:
        if len(positions) == 1:
            return np.full((1, curves), np.nan)
        return np.concatenate([read_where_valid(read, half, curves) for half in np.array_split(positions, 2)])
    return np.where(np.isfinite(values), values, np.nan)


def _midpoints(positions: Floats, values: Floats, periods: Sequence[float | None], seeds: Floats) -> Floats:
    """Of the steps that are too coarse, the worst first."""
    length = positions[-1] - positions[0]
    steps, middles = np.diff(positions) / length, (positions[:-1] + positions[1:]) / 2
    rises = np.array(
        [wrapped(np.diff(curve), period) for curve, period in zip(values.T, periods, strict=True)]
    )
    off_chord = np.abs(rises[:, :-1] * steps[1:] - rises[:, 1:] * steps[:-1]) / (steps[:-1] + steps[1:])
    finite = values[np.isfinite(values)]
    height = float(np.ptp(finite)) if finite.size else 0.0
    bends = np.pad(np.nan_to_num(off_chord).max(axis=0), 1) / (height or 1.0)
    errors = np.maximum(bends[:-1], bends[1:])
    errors[np.diff(np.isnan(values).any(axis=1)) | (steps > LONGEST_STEP)] = np.inf
    to_seed = np.abs(middles[:, None] - seeds).min(axis=1, initial=np.inf) / length
    shortest = np.clip(to_seed / 8, SHORTEST_STEP_AT_A_SEED, SHORTEST_STEP)
    coarse = np.flatnonzero((errors > CHORD_ERROR) & (steps > shortest))
    return middles[coarse[np.argsort(-errors[coarse], kind="stable")]]


@dataclass(frozen=True)
class CurveSampler:
    """Makes the curves of one design of a built-in structure."""

    study: Study
    part: BuiltInPart
    figures: dict[str, float]  # as they were reported
    seconds: float  # that one curve's refinement may take

    def abscissa(self, key: Swept) -> Abscissa:
        return abscissa_of(self.study, self.part, key)

    def positions(self, axis: Axis) -> Floats:
        return positions_of(self.part, axis)

    def waves(self) -> list[Metric]:
        structure = self.part.structure()
        waves = [each for each in structure.quantities if each.kind == "wave" and not each.index]
        return [Metric(each.name) for each in waves if _is_defined(structure, each)]

    def curve(self, plotted: Plotted, axes: Sequence[Axis], is_dense: bool, floor: float | None) -> Series:
        abscissa = self.abscissa(axes[0].key)
        read_metrics = self.reader(plotted.signal.metrics, abscissa, plotted.fixed, self.study.accuracy)

        def read(positions: Floats) -> Floats:
            return plotted.values(read_metrics(positions))[:, None]

        if not is_dense:
            listed = np.unique(np.concatenate([self.positions(axis) for axis in axes]))
            return Series(
                plotted.name, abscissa.shown(listed), read_where_valid(read, listed, 1)[:, 0], "points"
            )
        marked = np.concatenate([self.positions(axis)[[0, -1] if axis.band else ...] for axis in axes])
        line = Line(plotted.fixed, abscissa.key, np.array(beyond(marked.min(), marked.max())))
        period = self.study.model.metric_units.period(plotted.name)
        return self.series(self.trace(read, line, marked, [period], floor), 0, plotted.name, abscissa)

    def readings(self, plotted: Plotted, axis: Axis) -> Floats:
        line = Line(plotted.fixed, axis.key, np.array(axis.values))
        return self.part.read(plotted.signal.metrics, line, self.study.accuracy).values

    def reader(
        self, metrics: Sequence[Metric], abscissa: Abscissa, fixed: Condition, accuracy: Accuracy
    ) -> Callable[[Floats], Floats]:
        return lambda positions: (
            self.part.read(metrics, Line(fixed, abscissa.key, positions), accuracy).values
        )

    def trace(
        self,
        read: Callable[[Floats], Floats],
        line: Line,
        seeds: Iterable[float],
        periods: Sequence[float | None],
        floor: float | None = None,
    ) -> Trace:
        """Curves from the first of a line's values to its last, with samples at its narrow resonances."""
        low, high = line.values
        seeds = [*seeds, *self._around_resonances(line)]
        lowest = -np.inf if floor is None else floor - DECIBELS_BELOW_FLOOR
        return trace(lambda at: np.maximum(read(at), lowest), (low, high), seeds, periods, self.seconds)

    def series(self, traced: Trace, curve: int, name: str, abscissa: Abscissa) -> Series:
        values = self.on_branch(name, traced.values[:, curve])
        x, y = broken_at_wraps(
            abscissa.shown(traced.positions), values, self.study.model.metric_units.period(name)
        )
        return Series(name, x, y, "line" if traced.resolved else "joined points")

    def on_branch(self, name: str, values: Floats) -> Floats:
        """A phase on the branch around its reported value, so that the wrap is far from what matters."""
        period = self.study.model.metric_units.period(name)
        if period is None or name not in self.figures:
            return values
        return self.figures[name] + wrapped(values - self.figures[name], period)

    def _around_resonances(self, line: Line) -> list[float]:
        try:
            poles = self.part.resonances(line)
        except InputError:
            return []  # the span reaches to where the structure is invalid
        narrow = poles[np.abs(poles.imag) < NARROW * np.ptp(line.values)]
        return [pole.real + widths * pole.imag for pole in narrow.tolist() for widths in (0, -1, 1, -4, 4)]


def _is_defined(structure: Structure, quantity: Quantity) -> bool:
    try:
        return bool(structure.labels(quantity))
    except InputError:
        return False

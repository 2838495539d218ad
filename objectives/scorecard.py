"""All demands of a study, and a design's score against them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.metrics import Metric
from forward.refinement import Accuracy
from forward.structure import Readings
from objectives.conditions import Conditions, Line
from objectives.demands import Demand, Goal, Limit, ReadablePart, Signal, Target
from objectives.worst_case import BandCheck, Checked, Coverage

_EMPTY = np.empty(0)


class ConditionGroup:
    """The metrics that some signals need under their common conditions."""

    def __init__(self, conditions: Conditions, uses: Sequence[tuple[Demand, Signal]]) -> None:
        self.conditions = conditions
        self.uses = uses
        self.lines = conditions.lines()
        self.metrics: tuple[Metric, ...] = tuple(dict.fromkeys(m for _, use in uses for m in use.metrics))

    def columns(self, signal: Signal) -> np.ndarray:
        """Where a signal's metrics stand among the values that are read."""
        return np.array([self.metrics.index(metric) for metric in signal.metrics])

    def read(self, design: ReadablePart, accuracy: Accuracy) -> Readings:
        """The metrics at the samples."""
        return join_readings([design.read(self.metrics, line, accuracy) for line in self.lines])

    def check(self, design: ReadablePart, accuracy: float) -> Checked:
        """The metrics at the samples, and at the worst points between them."""
        if not any(axis.band for axis in self.conditions.axes):
            return Checked([self.read(design, accuracy)], self.conditions)
        binding = [(demand, signal) for demand, signal in self.uses if demand.binding]
        curves = (partial(self._badness, uses) for uses in (self.uses, binding))
        return BandCheck(design, self.metrics, accuracy, *curves).check(self.conditions)

    def _badness(self, uses: Sequence[tuple[Demand, Signal]], values: Floats) -> Floats:
        curves = [demand.badness(signal.compute(values[:, self.columns(signal)])) for demand, signal in uses]
        return np.hstack(curves) if curves else np.empty((len(values), 0))


class Score(NamedTuple):
    """What a search sees of a design."""

    targets: tuple[Floats, ...]  # residuals over their tolerance
    goals: tuple[Floats, ...]  # samples, with lower being better
    constraints: Floats  # inside if none is above 0


@dataclass(frozen=True)
class Judgement:
    """A design, solved finely and checked between the samples of its bands."""

    score: Score
    figures: dict[str, float]  # each demand's worst case
    error_estimate: float  # NaN if the solver gives none
    error_gain: float  # its ratio to that of the readings
    refined: "Scorecard"  # with the worst points of the bands among its samples
    coverage: tuple[Coverage, ...]  # of each set of conditions that has bands


class _Plan:
    """The solves that some demands need, each made once."""

    def __init__(self, demands: Sequence[Demand]) -> None:
        uses: dict[Conditions, list[tuple[Demand, Signal]]] = {}
        for demand in demands:
            for signal in demand.signals:
                uses.setdefault(signal.conditions, []).append((demand, signal))
        self.demands = demands
        binding = [(place, demand) for place, demand in enumerate(demands) if demand.binding]
        self._targets = [(place, demand) for place, demand in binding if isinstance(demand, Target)]
        self._goals = [(place, demand) for place, demand in binding if isinstance(demand, Goal)]
        self._limits = [(place, demand) for place, demand in binding if isinstance(demand, Limit)]
        self.groups = [ConditionGroup(conditions, shared) for conditions, shared in uses.items()]
        places = {conditions: place for place, conditions in enumerate(uses)}
        self._sources = [
            [self._source(signal, places[signal.conditions]) for signal in demand.signals]
            for demand in demands
        ]

    def _source(self, signal: Signal, place: int) -> tuple[Signal, int, np.ndarray]:
        return signal, place, self.groups[place].columns(signal)

    def samples(self, readings: Sequence[Readings]) -> list[Floats]:
        """Each demand's samples, from each group's readings."""
        samples = []
        for sources in self._sources:
            parts = [
                signal.compute(readings[place].values.take(columns, 1)) for signal, place, columns in sources
            ]
            samples.append(_joined(parts))
        return samples

    def score(self, samples: Sequence[Floats]) -> Score:
        targets = [samples[place] / target.tolerance for place, target in self._targets]
        goals = [goal.scores(samples[place]) for place, goal in self._goals]
        excesses = [limit.excess(samples[place]) for place, limit in self._limits]
        return Score(tuple(targets), tuple(goals), _joined(excesses) if excesses else _EMPTY)

    def figures(self, samples: Sequence[Floats]) -> dict[str, float]:
        return {demand.name: demand.figure(own) for demand, own in zip(self.demands, samples, strict=True)}


def _joined(parts: Sequence[Floats]) -> Floats:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


class Scorecard:
    """Demands that differ in their names, unless they share a figure."""

    def __init__(self, demands: Sequence[Demand]) -> None:
        self.demands = tuple(demands)
        self.targets = tuple(demand for demand in demands if isinstance(demand, Target))
        self.goals = tuple(demand for demand in demands if isinstance(demand, Goal))
        self._binding = _Plan([demand for demand in demands if demand.binding])
        self._all = _Plan(self.demands)

    @property
    def conditions(self) -> list[Conditions]:
        """The distinct sets of conditions."""
        return [group.conditions for group in self._all.groups]

    def score(self, design: ReadablePart, accuracy: Accuracy) -> Score:
        """One evaluation: the binding demands at their samples."""
        readings = [group.read(design, accuracy) for group in self._binding.groups]
        return self._binding.score(self._binding.samples(readings))

    @property
    def reads(self) -> list[tuple[tuple[Metric, ...], Line]]:
        """What `score` reads of a design, in order."""
        return [(group.metrics, line) for group in self._binding.groups for line in group.lines]

    def score_of(self, tables: Iterable[Floats]) -> Score:
        """The score, given the values (conditions, metrics) of each of the `reads`."""
        given = iter(tables)
        values = [_joined([next(given) for _ in group.lines]) for group in self._binding.groups]
        return self._binding.score(self._binding.samples([Readings(own, _EMPTY) for own in values]))

    def figures(self, design: ReadablePart, accuracy: Accuracy) -> dict[str, float]:
        """Every demand's worst case among its samples alone."""
        readings = [group.read(design, accuracy) for group in self._all.groups]
        return self._all.figures(self._all.samples(readings))

    def judge(self, design: ReadablePart, accuracy: float) -> Judgement:
        """The figures that may be reported."""
        checks = {group.conditions: group.check(design, accuracy) for group in self._all.groups}
        readings = [join_readings(check.readings) for check in checks.values()]
        samples = self._all.samples(readings)
        figures = self._all.figures(samples)
        gain = max(1.0, *(demand.error_gain(figures[demand.name]) for demand in self.demands))
        estimate = gain * np.concatenate([part.error_estimate for part in readings]).max()
        refined = self.under({conditions: check.refined for conditions, check in checks.items()})
        coverage = tuple(check.coverage for check in checks.values() if check.coverage)
        return Judgement(self._all.score(samples), figures, float(estimate), gain, refined, coverage)

    def sampled_by(self, design: ReadablePart) -> "Scorecard":
        """The same demands at the conditions at which a design is judged, which it may choose."""
        changed = {conditions: design.sampled(conditions) for conditions in self.conditions}
        return self if all(new is old for old, new in changed.items()) else self.under(changed)

    def under(self, changed: Mapping[Conditions, Conditions]) -> "Scorecard":
        """The same demands, with each set of conditions replaced."""

        def moved(demand: Demand) -> Demand:
            signals = (replace(signal, conditions=changed[signal.conditions]) for signal in demand.signals)
            return replace(demand, signals=tuple(signals))

        return Scorecard([moved(demand) for demand in self.demands])


def join_readings(readings: Sequence[Readings]) -> Readings:
    """Several readings of the same metrics as one."""
    if len(readings) == 1:
        return readings[0]
    return Readings(*(np.concatenate(parts) for parts in zip(*readings, strict=True)))

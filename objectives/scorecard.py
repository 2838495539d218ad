"""All demands of a study, and a design's score against them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.refinement import Accuracy
from forward.structure import Readings
from objectives.conditions import Conditions
from objectives.demands import Demand, Goal, Limit, Signal, Target
from objectives.design import Design
from objectives.survey import Survey

_NO_CONSTRAINTS = np.empty(0)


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
    sharper: "Scorecard"  # with the worst points of the bands among its samples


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
        self.surveys = [Survey(conditions, shared) for conditions, shared in uses.items()]
        places = {conditions: place for place, conditions in enumerate(uses)}
        self._sources = [
            [self._source(signal, places[signal.conditions]) for signal in demand.signals]
            for demand in demands
        ]

    def _source(self, signal: Signal, place: int) -> tuple[Signal, int, np.ndarray]:
        return signal, place, self.surveys[place].columns(signal)

    def samples(self, readings: Sequence[Readings]) -> list[Floats]:
        """Each demand's samples, from each survey's readings."""
        samples = []
        for sources in self._sources:
            parts = [
                signal.compute(readings[place].values.take(columns, 1)) for signal, place, columns in sources
            ]
            samples.append(_joined(parts))
        return samples

    def score(self, samples: Sequence[Floats]) -> Score:
        targets = [samples[place] / target.tolerance for place, target in self._targets]
        goals = [-samples[place] if goal.maximise else samples[place] for place, goal in self._goals]
        excesses = [limit.excess(samples[place]) for place, limit in self._limits]
        return Score(tuple(targets), tuple(goals), _joined(excesses) if excesses else _NO_CONSTRAINTS)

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
        return [survey.conditions for survey in self._all.surveys]

    def score(self, design: Design, accuracy: Accuracy) -> Score:
        """One evaluation: the binding demands at their samples."""
        readings = [survey.read(design, accuracy) for survey in self._binding.surveys]
        return self._binding.score(self._binding.samples(readings))

    def figures(self, design: Design, accuracy: Accuracy) -> dict[str, float]:
        """Every demand's worst case among its samples alone."""
        readings = [survey.read(design, accuracy) for survey in self._all.surveys]
        return self._all.figures(self._all.samples(readings))

    def judge(self, design: Design, accuracy: float) -> Judgement:
        """The figures that may be reported."""
        checks = {survey.conditions: survey.check(design, accuracy) for survey in self._all.surveys}
        readings = [check.readings for check in checks.values()]
        samples = self._all.samples(readings)
        estimate = np.concatenate([part.error_estimate for part in readings]).max()
        sharper = self._under({conditions: check.sharper for conditions, check in checks.items()})
        return Judgement(self._all.score(samples), self._all.figures(samples), float(estimate), sharper)

    def _under(self, changed: Mapping[Conditions, Conditions]) -> "Scorecard":
        def moved(demand: Demand) -> Demand:
            signals = (replace(signal, conditions=changed[signal.conditions]) for signal in demand.signals)
            return replace(demand, signals=tuple(signals))

        return Scorecard([moved(demand) for demand in self.demands])

"""The few kinds of demand that every objective is made of, and what they need of a part."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from forward.arrays import Complexes, Floats
from forward.metrics import Metric
from forward.outputs import Output
from forward.refinement import Accuracy
from forward.structure import Readings, Structure
from objectives.conditions import Condition, Conditions, Line
from objectives.observations import Observed
from objectives.scales import LINEAR, SearchScale

# Up to this many samples, a spread is limited pair by pair, which is smooth where extremes tie.
MOST_PAIRED_SAMPLES = 32


class ReadablePart(Protocol):
    """A part with all its dimensions chosen, which can be read under any condition."""

    def read(self, metrics: Sequence[Metric], line: Line, accuracy: Accuracy) -> Readings:
        """Metrics, in the user's units, at each condition of a line."""

    def sampled(self, conditions: Conditions) -> Conditions:
        """The conditions at which it is judged in place of these: the same, if it can be read anywhere."""

    def resonances(self, line: Line) -> Complexes:
        """The poles that can be named near a line, as complex values of its key."""

    def structure(self, condition: Condition = ()) -> Structure | None:
        """The structure under one condition, or None for a user's own solver."""


def first_metric(values: Floats) -> Floats:
    return values[:, 0]


def bounds_in_words(low: float | None, high: float | None) -> str:
    if low is not None and high is not None:
        return f"{low:g} to {high:g}"
    return f"≥ {low:g}" if high is None else f"≤ {high:g}"


def wrapped(difference: Floats, period: float | None) -> Floats:
    """The difference of two phases by the shorter way round; without a period, the difference itself."""
    return difference if period is None else (difference + period / 2) % period - period / 2


@dataclass(frozen=True)
class Signal:
    """Numbers that are computed from metrics, with one row for each condition."""

    metrics: tuple[Metric, ...]
    conditions: Conditions = field(default_factory=Conditions)
    compute: Callable[[Floats], Floats] = first_metric  # takes (conditions, metrics)
    label: str = ""  # tells its curve from those of the demand's other signals


@dataclass(frozen=True, kw_only=True)
class Demand(ABC):
    """A figure that is reported under ``name``. Its samples are those of its signals, one after another."""

    name: str
    signals: tuple[Signal, ...]
    scale: SearchScale = LINEAR  # of a goal or a limit

    @property
    def binding(self) -> bool:
        """Whether it steers the search, beside being reported."""
        return True

    @abstractmethod
    def badness(self, samples: Floats) -> Floats:
        """(conditions, ways to be bad): the curves whose peaks a band check must find."""

    @abstractmethod
    def figure(self, samples: Floats) -> float:
        """The worst case."""

    @abstractmethod
    def wanted(self) -> str:
        """What was asked, as a table shows it beside the figure."""

    def holds(self, figure: float) -> bool | None:
        """Whether a figure satisfies the demand, or None if there is no mark to pass."""
        return None

    def levels(self) -> tuple[float, ...]:
        """The values that a plot of the figure should mark."""
        return ()

    def explanation(self, design: ReadablePart, accuracy: float) -> Output | None:
        """Curves that show how the figure comes about, for a report."""
        return None

    def error_gain(self, figure: float) -> float:
        """The figure's error over the error estimate of its readings, which is taken beneath any dB."""
        return float(self.scale.error_gain(figure))


@dataclass(frozen=True, kw_only=True)
class Target(Demand):
    """Residuals (conditions, residuals) whose norm must be within a tolerance under every condition."""

    name: str = "miss"
    tolerance: float

    def badness(self, samples: Floats) -> Floats:
        return np.linalg.norm(samples, axis=1, keepdims=True)

    def figure(self, samples: Floats) -> float:
        return float(self.badness(samples).max())

    def wanted(self) -> str:
        return f"≤ {self.tolerance:g}"

    def holds(self, figure: float) -> bool:
        return figure <= self.tolerance


@dataclass(frozen=True, kw_only=True)
class Goal(Demand):
    """Samples whose worst one should be as good as it can be."""

    maximise: bool
    good_enough: float | None = None

    @property
    def sign(self) -> float:
        """The factor that makes lower better."""
        return -1.0 if self.maximise else 1.0

    def score_of(self, values: Any) -> Any:
        """Values of the figure as a search sees them: on its scale, and with lower being better."""
        return self.sign * self.scale.to_search(values)

    def value_of(self, scores: Any) -> Any:
        """The inverse of ``score_of``."""
        return self.scale.from_search(self.sign * scores)

    def scores(self, samples: Floats) -> Floats:
        """What a search makes least."""
        return self.score_of(samples)

    def searched_figure(self, scores: Floats) -> float:
        """The figure that scores stand for."""
        return float(self.value_of(scores.max()))

    def badness(self, samples: Floats) -> Floats:
        return self.score_of(samples)[:, None]

    def figure(self, samples: Floats) -> float:
        return float(samples.min() if self.maximise else samples.max())

    def wanted(self) -> str:
        aim = "greatest" if self.maximise else "least"
        return aim if self.good_enough is None else f"{aim}; {self.good_enough:g} is enough"

    def levels(self) -> tuple[float, ...]:
        return () if self.good_enough is None else (self.good_enough,)


@dataclass(frozen=True, kw_only=True)
class Misfit(Goal):
    """Residuals against measured values, whose root mean square should be least."""

    name: str = "misfit"
    maximise: bool = False
    measured: tuple[Observed, ...]  # as a plot lays them over the model

    def figure(self, samples: Floats) -> float:
        return float(np.sqrt(np.mean(samples**2)))

    def searched_figure(self, scores: Floats) -> float:
        return self.figure(scores)


@dataclass(frozen=True, kw_only=True)
class Limit(Demand):
    """Samples that must all lie between two bounds."""

    low: float | None = None
    high: float | None = None
    steers: bool = True  # else it is only judged, as where a mask's margin steers in its place

    @property
    def binding(self) -> bool:
        return self.steers

    def badness(self, samples: Floats) -> Floats:
        """How far each sample lies beyond each bound, relative to the size of that bound."""
        return np.array([sign * self._beyond(samples, bound) for sign, bound in self.sides]).T

    def excess(self, samples: Floats) -> Floats:
        """Constraint values: the limit holds if none is above 0."""
        if self.low is None and self.high is not None:  # the usual limit, and on a search's hot path
            return self._beyond(samples, self.high)
        return self.badness(samples).ravel()

    @property
    def sides(self) -> list[tuple[int, float]]:
        """Each bound, with -1 for the least value and 1 for the greatest."""
        return [(sign, bound) for sign, bound in ((-1, self.low), (1, self.high)) if bound is not None]

    def _beyond(self, samples: Floats, bound: float) -> Floats:
        searched = self.scale.to_search(bound)
        return (self.scale.to_search(samples) - searched) / (abs(searched) or 1.0)

    def figure(self, samples: Floats) -> float:
        if self.low is None or self.high is None:
            return float(samples.max() if self.low is None else samples.min())
        return float(samples[np.abs(samples - (self.low + self.high) / 2).argmax()])

    def wanted(self) -> str:
        return bounds_in_words(self.low, self.high)

    def holds(self, figure: float) -> bool | None:
        return (self.low is None or figure >= self.low) and (self.high is None or figure <= self.high)

    def levels(self) -> tuple[float, ...]:
        return tuple(bound for bound in (self.low, self.high) if bound is not None)


@dataclass(frozen=True, kw_only=True)
class Spread(Limit):
    """The largest sample less the smallest, which must be at most ``high`` if that is given."""

    @property
    def binding(self) -> bool:
        return self.high is not None

    def badness(self, samples: Floats) -> Floats:
        return np.array([samples, -samples]).T

    def excess(self, samples: Floats) -> Floats:
        lows = samples if len(samples) <= MOST_PAIRED_SAMPLES else samples.min(keepdims=True)
        return super().badness(np.subtract.outer(samples, lows).ravel()).ravel()

    def figure(self, samples: Floats) -> float:
        return float(np.ptp(samples))

    def wanted(self) -> str:
        return super().wanted() if self.binding else ""

    def holds(self, figure: float) -> bool | None:
        return super().holds(figure) if self.binding else None


@dataclass(frozen=True, kw_only=True)
class Shown(Demand):
    """Samples that are only reported, by the one that lies farthest from an aim."""

    aim: float
    period: float | None = None
    text: str = ""

    @property
    def binding(self) -> bool:
        return False

    def badness(self, samples: Floats) -> Floats:
        return np.abs(wrapped(samples - self.aim, self.period))[:, None]

    def figure(self, samples: Floats) -> float:
        return float(samples[self.badness(samples).argmax()])

    def wanted(self) -> str:
        return self.text

    def levels(self) -> tuple[float, ...]:
        return (self.aim,) if self.text and math.isfinite(self.aim) else ()


@dataclass(frozen=True)
class Remark:
    """A figure that needs no solve and is only reported."""

    name: str
    of: Callable[[ReadablePart], float]

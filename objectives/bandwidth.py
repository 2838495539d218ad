"""Widen the band over which a metric keeps a limit."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from forward.arrays import Floats
from forward.keys import Real
from objectives.constraint import Constraint
from objectives.demands import Demand, Goal, Limit, Signal
from objectives.objective import Setting

# The edges are interpolated between samples, so a band needs more of them than a worst case does.
DEFAULT_POINTS = 61
# A ripple that comes within 1 / STEEPNESS of the limit, relative to it, starts to cost the search width.
STEEPNESS = 100.0


@dataclass(frozen=True, kw_only=True)
class Stretch(Goal):
    """The unbroken stretch around ``centre`` that keeps a limit, as a fraction of that frequency.

    A sample is a row of the limit's metric and its frequency. Under several conditions it must hold for all.
    """

    name: str = "bandwidth"
    maximise: bool = True
    limit: Limit
    centre: float

    def figure(self, samples: Floats) -> float:
        return sum(self.reaches(samples))

    def reaches(self, samples: Floats) -> tuple[float, float]:
        """How far the stretch goes down from the centre and up, over the centre."""
        lines = self._lines(samples)
        down, up = (min(_reach(*_outwards(*line, side)) for line in lines) for side in (-1, 1))
        return down, up

    def scores(self, samples: Floats) -> Floats:
        """Minus the width, made continuous for a search.

        The width collapses when a ripple crosses the limit. So each sample short of the skirts gives the
        width that a cut there would leave, plus a steep reward for its distance from the limit. If the centre
        itself fails, the score is positive, and grows with the excess there.
        """
        lines = self._lines(samples)
        at_centre = max(float(np.interp(0.0, *line)) for line in lines)
        if at_centre > 0:
            return np.full(len(samples), np.log1p(at_centre))
        reaches = self.reaches(samples)
        return -np.concatenate([_widths(offsets, excess, *reaches) for offsets, excess in lines])

    def searched_figure(self, scores: Floats) -> float:
        return max(super().searched_figure(scores), 0.0)

    def badness(self, samples: Floats) -> Floats:
        """It peaks at the edges of the stretch, and at ripples that come near the limit."""
        return -np.abs(np.tanh(self._excess(samples)))[:, None]

    def _excess(self, samples: Floats) -> Floats:
        return self.limit.badness(samples[:, 0]).max(axis=1)

    def _lines(self, samples: Floats) -> list[tuple[Floats, Floats]]:
        """For each condition, rising offsets from the centre and the excess over the limit at each."""
        offsets, excess = samples[:, 1] / self.centre - 1, self._excess(samples)
        if offsets[1] < offsets[0]:  # a band of wavelengths
            offsets, excess = offsets[::-1], excess[::-1]
        starts = np.flatnonzero(np.diff(offsets) < 0) + 1
        return list(zip(np.split(offsets, starts), np.split(excess, starts), strict=True))


def _outwards(offsets: Floats, excess: Floats, side: int) -> tuple[Floats, Floats]:
    """The distances and excesses on one side, beginning with the centre's own."""
    beyond = np.flatnonzero(side * offsets > 0)[::side]
    return np.append(0.0, side * offsets[beyond]), np.append(np.interp(0.0, offsets, excess), excess[beyond])


def _reach(distances: Floats, excess: Floats) -> float:
    """Where the excess first rises through 0, by linear interpolation."""
    failing = np.flatnonzero(excess > 0)
    if not failing.size:
        return float(distances[-1])
    around = slice(max(failing[0] - 1, 0), failing[0] + 1)
    return float(np.interp(0.0, excess[around], distances[around]))


def _widths(offsets: Floats, excess: Floats, down: float, up: float) -> Floats:
    """For each sample of a line, the width that ``Stretch.scores`` describes."""
    inside = np.flatnonzero((offsets >= -down) & (offsets <= up))
    slopes = np.diff(excess[inside])
    rises, falls = np.flatnonzero(slopes > 0), np.flatnonzero(slopes < 0)
    ripples = inside[rises[0] : falls[-1] + 2] if rises.size and falls.size else inside[:0]
    left_by_a_cut = np.abs(offsets[ripples]) + np.where(offsets[ripples] > 0, down, up)
    widths = np.full(len(offsets), down + up)
    widths[ripples] = left_by_a_cut - STEEPNESS * (down + up) * excess[ripples]
    return widths


class Bandwidth(Constraint):
    """Goal: the greatest `bandwidth`, the unbroken stretch around the band's centre that keeps a limit."""

    level_keys: ClassVar[tuple[str, ...]] = ("min", "max")
    default_points: ClassVar[int] = DEFAULT_POINTS

    good_enough: Annotated[Real, Field(gt=0)] | None = Field(
        None, description="a bandwidth at which the search stops"
    )

    def demands(self, setting: Setting) -> list[Demand]:
        limit = self.limit(setting)
        frequency, centre = setting.frequency()
        signal = Signal(
            (setting.metric(self.metric, "metric", False), frequency), setting.conditions, np.asarray
        )
        return [Stretch(signals=(signal,), limit=limit, centre=centre, good_enough=self.good_enough)]

"""The worst case under a set of conditions: at their samples, and everywhere within their bands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.metrics import Metric
from forward.structure import Readings
from objectives.band import PEAK_TOLERANCE, BandScan, peaks, scan_band
from objectives.conditions import Axis, Conditions, Line
from objectives.demands import ReadablePart
from objectives.rectangle import LINE_PEAK_TOLERANCE, scan_rectangle

CROSS_LINES = 5
# Of each curve along each line, so many peaks that the samples missed may join them.
MOST_PEAKS_ADDED = 10
# One check adds at most so many points, the most harmful first. On two bands each adds a row and a column.
MOST_POINTS_ADDED = 16
MOST_POINTS_ADDED_TO_TWO_BANDS = 4

_Point = tuple[float, ...]  # a value on each band
_Scanned = tuple[Line, BandScan]


class Coverage(NamedTuple):
    """How finely some bands were looked at."""

    bands: tuple[Axis, ...]
    widest_steps: tuple[float, ...]  # along each band
    points: int
    resolved: bool  # else refinement stopped at its limit


class Checked(NamedTuple):
    """Readings that include the worst points of every band."""

    readings: list[Readings]
    refined: Conditions  # the conditions, with the points added at which binding demands were worse
    coverage: Coverage | None = None


@dataclass(frozen=True)
class BandCheck:
    """One design's metrics, and the curves (points, curves) that say how bad their values are."""

    design: ReadablePart
    metrics: Sequence[Metric]
    accuracy: float
    badness: Callable[[Floats], Floats]
    binding_badness: Callable[[Floats], Floats]  # of the demands that steer the search

    def check(self, conditions: Conditions) -> Checked:
        """The last two bands are covered together. Further ones are scanned through the others' samples."""
        bands = [axis for axis in reversed(conditions.axes) if axis.band]
        scans, resolved, steps = self._cover(conditions, *bands[:2])
        refined = self._refined(conditions, bands[:2], scans)
        for band in bands[2:]:
            further, _, _ = self._cover(conditions, band)
            refined = self._refined(refined, [band], further)
            scans += further
            steps.append(float(np.diff(band.values).max()))
        points = sum(len(scan.positions) for _, scan in scans)
        resolved = resolved and all(scan.resolved for _, scan in scans)
        coverage = Coverage(tuple(bands), tuple(steps), points, resolved)
        return Checked([scan.readings for _, scan in scans], refined, coverage)

    def _cover(
        self, conditions: Conditions, first: Axis, second: Axis | None = None
    ) -> tuple[list[_Scanned], bool, list[float]]:
        """The scanned lines, whether they are enough, and the widest step along each band."""
        if second is None:
            scans = [self._scan(line) for line in conditions.lines_along(first)]
            return scans, True, [_widest_step(scans, first)]
        scans, resolved, widest = [], True, 0.0
        others = Conditions(tuple(axis for axis in conditions.axes if axis != second))
        for line in others.lines_along(first):
            rectangle, is_resolved, step = self._cover_rectangle(line, second)
            scans += rectangle
            resolved &= is_resolved
            widest = max(widest, step)
        return scans, resolved, [_widest_step(scans, first), widest]

    def _cover_rectangle(self, along: Line, second: Axis) -> tuple[list[_Scanned], bool, float]:
        samples = np.array(second.values)
        scan = partial(self._scan, tolerance=LINE_PEAK_TOLERANCE)

        def line_at(position: float) -> Line:
            return along._replace(fixed=(*along.fixed, (second.key, position)))

        crossings = np.linspace(along.values[0], along.values[-1], CROSS_LINES).tolist()
        crosses = [scan(Line((*along.fixed, (along.key, x)), second.key, samples)) for x in crossings]
        lines, resolved = scan_rectangle(
            samples, lambda position: scan(line_at(position))[1], [each for _, each in crosses]
        )
        scans = [(line_at(position), each) for position, each in lines.items()]
        return scans + crosses, resolved, float(np.diff(sorted(lines)).max())

    def _scan(self, line: Line, tolerance: float = PEAK_TOLERANCE) -> _Scanned:
        def read(positions: Floats) -> Readings:
            return self.design.read(self.metrics, line._replace(values=positions), self.accuracy)

        return line, scan_band(line.values, self.design.resonances(line), read, self.badness, tolerance)

    def _refined(
        self, conditions: Conditions, bands: Sequence[Axis], scans: Sequence[_Scanned]
    ) -> Conditions:
        missed = self._missed_peaks(bands, scans)
        points = missed[:MOST_POINTS_ADDED] if len(bands) == 1 else _far_apart(bands, missed)
        for place, band in enumerate(bands):
            conditions = conditions.with_axis(band.with_samples(point[place] for point in points))
        return conditions

    def _missed_peaks(self, bands: Sequence[Axis], scans: Sequence[_Scanned]) -> list[_Point]:
        """The points of the bands at which binding demands are worse than at any sample, the worst first."""
        tables = [self.binding_badness(scan.readings.values) for _, scan in scans]
        sampled = [table[_are_samples(bands, *pair)] for pair, table in zip(scans, tables, strict=True)]
        worst_sampled = np.concatenate(sampled).max(axis=0)
        harm: dict[_Point, float] = {}
        for (line, scan), table in zip(scans, tables, strict=True):
            for curve, worst in zip(table.T, worst_sampled, strict=True):
                for peak in peaks(curve)[:MOST_PEAKS_ADDED]:
                    if curve[peak] > worst:
                        values = dict(line.fixed) | {line.key: float(scan.positions[peak])}
                        harm[tuple(values[band.key] for band in bands)] = curve[peak] - worst
        return sorted(harm, key=harm.__getitem__, reverse=True)


def _far_apart(bands: Sequence[Axis], points: Sequence[_Point]) -> list[_Point]:
    """The first few points that lie a step apart. Neighbouring lines all peak on the same ridge."""
    steps = np.array([np.diff(band.values).max() for band in bands])
    chosen: list[_Point] = []
    for point in points:
        if all((np.abs(np.subtract(point, other)) > steps).any() for other in chosen):
            chosen.append(point)
    return chosen[:MOST_POINTS_ADDED_TO_TWO_BANDS]


def _are_samples(bands: Sequence[Axis], line: Line, scan: BandScan) -> np.ndarray:
    """Which points of a scanned line the search sees already."""
    values = dict(line.fixed) | {line.key: scan.positions}
    return np.all(np.broadcast_arrays(*(np.isin(values[band.key], band.values) for band in bands)), axis=0)


def _widest_step(scans: Sequence[_Scanned], band: Axis) -> float:
    return max(float(np.diff(scan.positions).max()) for line, scan in scans if line.key == band.key)

"""One set of conditions, read once for every demand that shares it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from forward.arrays import Floats
from forward.metrics import Metric
from forward.refinement import Accuracy
from forward.structure import Readings
from objectives.band import Scan, peaks, scan_band
from objectives.conditions import Axis, Conditions, Line
from objectives.demands import Demand, Signal
from objectives.design import Design

# Of each curve along each line, so many peaks that the samples missed may join them.
MOST_PEAKS_ADDED = 10
# A band gains at most so many samples from one check, the most harmful first.
MOST_SAMPLES_ADDED = 16


@dataclass(frozen=True)
class Checked:
    """Readings that include the worst points of every band."""

    readings: Readings
    sharper: Conditions  # the conditions, with the points added at which binding demands were worse


class Survey:
    """The metrics that some signals need under their common conditions."""

    def __init__(self, conditions: Conditions, uses: Sequence[tuple[Demand, Signal]]) -> None:
        self.conditions = conditions
        self.uses = uses
        self.lines = conditions.lines()
        self.metrics: tuple[Metric, ...] = tuple(dict.fromkeys(m for _, use in uses for m in use.metrics))

    def columns(self, signal: Signal) -> np.ndarray:
        """Where a signal's metrics stand among the values that are read."""
        return np.array([self.metrics.index(metric) for metric in signal.metrics])

    def read(self, design: Design, accuracy: Accuracy) -> Readings:
        """The metrics at the samples."""
        return join([design.read(self.metrics, line, accuracy) for line in self.lines])

    def check(self, design: Design, accuracy: float) -> Checked:
        """The metrics at the samples and between them. Several bands are looked along one after another."""
        bands = [axis for axis in self.conditions.axes if axis.band]
        if not bands:
            return Checked(self.read(design, accuracy), self.conditions)
        sharper = self.conditions
        readings = []
        for band in reversed(bands):
            scans = [self._scan(design, line, accuracy) for line in sharper.lines_along(band)]
            readings += [scan.readings for scan in scans]
            sharper = sharper.with_axis(band.with_samples(self._missed_peaks(band, scans)))
        return Checked(join(readings), sharper)

    def _scan(self, design: Design, line: Line, accuracy: float) -> Scan:
        def read(positions: Floats) -> Readings:
            return design.read(self.metrics, line._replace(values=positions), accuracy)

        return scan_band(line.values, design.resonances(line), read, partial(self._badness, self.uses))

    def _badness(self, uses: Sequence[tuple[Demand, Signal]], values: Floats) -> Floats:
        curves = [demand.badness(signal.compute(values[:, self.columns(signal)])) for demand, signal in uses]
        return np.hstack(curves) if curves else np.empty((len(values), 0))

    def _missed_peaks(self, band: Axis, scans: Sequence[Scan]) -> list[float]:
        """Where binding demands are worse than at any sample."""
        binding = [(demand, signal) for demand, signal in self.uses if demand.binding]
        tables = [self._badness(binding, scan.readings.values) for scan in scans]
        sampled = [
            table[np.isin(scan.positions, band.values)] for scan, table in zip(scans, tables, strict=True)
        ]
        worst_sampled = np.concatenate(sampled).max(axis=0)
        harm: dict[float, float] = {}
        for scan, table in zip(scans, tables, strict=True):
            for curve, worst in zip(table.T, worst_sampled, strict=True):
                for peak in peaks(curve)[:MOST_PEAKS_ADDED]:
                    if curve[peak] > worst:
                        harm[float(scan.positions[peak])] = curve[peak] - worst
        return sorted(harm, key=harm.__getitem__, reverse=True)[:MOST_SAMPLES_ADDED]


def join(readings: Sequence[Readings]) -> Readings:
    """Several readings of the same metrics as one."""
    if len(readings) == 1:
        return readings[0]
    return Readings(*(np.concatenate(parts) for parts in zip(*readings, strict=True)))

"""The worst case over two bands at once.

Each line of the rectangle is scanned along the first band, so a resonance shows as one peak on it however
narrow it is. The worst value of a line then varies slowly from line to line, and is refined like a curve.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from objectives.band import BandScan, midpoints_beside, peaks, rough_points, subdivided, unsettled_peaks

# The first look has at least this many steps between lines, and refinement stops at this many further lines.
LEAST_STEPS = 16
MOST_LINES_ADDED = 80
# Relative to a curve's size, the worst line is settled if it can rise no more than this, and a peak on a line
# if it can rise no more than the second.
PEAK_TOLERANCE = 2e-4
LINE_PEAK_TOLERANCE = 5e-5
# Relative to a curve's range, a line is smooth if its neighbours predict it this well.
ROUGHNESS_TOLERANCE = 0.02
# As shares of the second band: the narrowest steps beside a rough line, and beside a peak.
NARROWEST_ROUGH_STEP = 1 / 100
NARROWEST_STEP = 1e-6


class RectangleScan(NamedTuple):
    lines: dict[float, BandScan]  # by their position on the second band
    resolved: bool  # else refinement stopped at its limit


def scan_rectangle(
    samples: Floats, scan_line: Callable[[float], BandScan], cross_lines: Sequence[BandScan]
) -> RectangleScan:
    """Scan lines along the first band, at the second one's ``samples`` and wherever else it may be worse.

    ``cross_lines`` run along the second band. They catch a resonance that passes between two lines.
    """
    lines = {position: scan_line(position) for position in subdivided(samples, LEAST_STEPS).tolist()}
    most = len(lines) + MOST_LINES_ADDED
    wanted = {*_missed_by_lines(lines, cross_lines), *_next_positions(lines)}
    while wanted and len(lines) < most:
        lines |= {position: scan_line(position) for position in sorted(wanted - lines.keys())}
        wanted = _next_positions(lines)
    return RectangleScan(lines, not wanted)


def _missed_by_lines(lines: dict[float, BandScan], cross_lines: Sequence[BandScan]) -> Iterable[float]:
    """The peaks of cross lines that are worse than the lines on either side lead one to expect."""
    positions = sorted(lines)
    worst = np.array([lines[position].badness.max(axis=0) for position in positions])
    for cross in cross_lines:
        for curve, of_lines in zip(cross.badness.T, worst.T, strict=True):
            found = peaks(curve)
            excess = curve[found] - np.interp(cross.positions[found], positions, of_lines)
            yield from cross.positions[found[excess > PEAK_TOLERANCE * np.abs(curve).max()]].tolist()


def _next_positions(lines: dict[float, BandScan]) -> set[float]:
    positions = np.array(sorted(lines))
    scans = [lines[position] for position in positions.tolist()]
    at_peaks, rough = _sharpening(scans), []
    for curves in zip(*(scan.badness.T for scan in scans), strict=True):
        values = np.concatenate(curves)
        if not np.isfinite(values).all():
            continue
        least = PEAK_TOLERANCE * np.abs(values).max()
        worst = np.array([curve.max() for curve in curves])
        # The total variation of a line shows a peak that grows beneath a higher one.
        variation = np.array([np.abs(np.diff(curve)).sum() for curve in curves])
        at_peaks += unsettled_peaks(worst, least)
        for summary in (worst, variation):
            rough += rough_points(positions, summary, max(ROUGHNESS_TOLERANCE * np.ptp(values), least))
    span = np.ptp(positions)
    return {
        *midpoints_beside(positions, at_peaks, NARROWEST_STEP * span).tolist(),
        *midpoints_beside(positions, rough, NARROWEST_ROUGH_STEP * span).tolist(),
    }


def _sharpening(scans: Sequence[BandScan]) -> list[int]:
    """The lines at which the Q of the sharpest pole peaks, and is e times that on a neighbouring line.

    Where a resonance stops radiating, as at normal incidence, it passes through critical coupling on the
    way. It absorbs most there, over a stretch that may be far shorter than the step between lines.
    """
    widths = [np.abs(scan.poles.imag[scan.poles.imag != 0]).min(initial=np.inf) for scan in scans]
    span = np.ptp(scans[0].positions)
    sharpness = -np.log(np.minimum(widths, span / LEAST_STEPS))
    padded = np.pad(sharpness, 1, mode="edge")
    found = peaks(sharpness)
    return found[sharpness[found] - np.minimum(padded[found], padded[found + 2]) > 1].tolist()

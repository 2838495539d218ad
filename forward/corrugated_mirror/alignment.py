"""Lay a scan over its design: height(x) ≈ gain · design(x / stretch − shift) + tilt · x + level.

The gain, the tilt and the level are linear, and are projected out. The shift and the stretch are first
found on a grid, since the misfit has a minimum at every harmonic, and then by least squares.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft, optimize

from forward.arrays import Complexes, Floats
from forward.corrugated_mirror.scan import PERIOD, fit_scan, readings
from forward.deviation import Deviation
from forward.errors import InputError

SEVERAL_PERIODS = 1.5
PERIOD_TOLERANCE = 0.02  # a period that errs by more is another mirror's
SHORT_PERIOD_TOLERANCE = 0.05  # within one period, an error of shape can pass for one of period

_POINTS_ALIGNED = 2000
_POINTS_DRAWN = 500
_SHIFTS = np.linspace(0, PERIOD, 48, endpoint=False)
_STRETCHES = np.geomspace(0.5, 2, 15).tolist()
_CLEARLY_BETTER = 0.6  # the ratio of two misfits
_PADDING = 8  # of the spectrum, so that its peak places the last period within 1/16 of one

Heights = Callable[[Floats], Floats]


class _Placement(NamedTuple):
    misfit: float  # rms
    stretch: float  # negative if the scan runs against x
    shift: float
    tilt: float


def deviation_of(rows: Floats, surface: Floats) -> Deviation:
    """Compare a scan's rows with one period of a surface. Both are (x, height)."""
    along = np.maximum.accumulate(surface[:, 0])  # a gauge sees nothing under an overhang
    drawn = partial(_heights, along, surface[:, 1])
    x, height = readings(rows)
    centred = np.column_stack([x - (x[0] + x[-1]) / 2, height - np.median(height)])
    placement, has_own_period = _placed(centred, drawn)
    angle, placement = _turned(centred, drawn, placement, has_own_period)

    aligned = _rotated(centred, angle) / [placement.stretch, abs(placement.stretch)]
    aligned[:, 0] -= placement.shift
    smoothed = fit_scan(aligned, drawn)._replace(dropouts=len(rows) - len(x))
    series = np.concatenate([[0], smoothed.fit.series[1:]])
    grid = np.linspace(0, PERIOD, _POINTS_DRAWN)
    scanned = partial(_with_series, drawn, series)
    stride = -(-len(smoothed.x) // _POINTS_DRAWN)
    kept, misfits = smoothed.x[::stride], smoothed.fit.misfits[::stride]

    tilt = math.tan(angle) + smoothed.fit.tilt * math.copysign(1, placement.stretch)
    notes = [smoothed._replace(fit=smoothed.fit._replace(tilt=tilt)).account()]
    if placement.stretch < 0:
        notes.append("The scan runs against the design's x, and was turned round. Mount the mirror likewise.")
    return Deviation(
        series=series,
        period_ratio=abs(placement.stretch) if has_own_period else None,
        curves=np.column_stack([grid, drawn(grid), scanned(grid)]),
        points=np.column_stack([kept % PERIOD, scanned(kept) + misfits]),
        notes=tuple(notes),
    )


def _heights(along: Floats, heights: Floats, x: Floats) -> Floats:
    return np.interp(along[0] + (x - along[0]) % PERIOD, along, heights)


def _with_series(drawn: Heights, series: Complexes, x: Floats) -> Floats:
    return drawn(x) + np.polynomial.polynomial.polyval(np.exp(1j * x), series).real


def _placed(rows: Floats, drawn: Heights) -> tuple[_Placement, bool]:
    """The best placement, and whether its stretch is measured. A scan of another period is refused."""
    if not np.ptp(rows[:, 0]):
        raise InputError("", "has one x in all its rows; check which columns are x and height")
    sample = _sample(rows)
    fixed = _either_way(sample, drawn, [1.0], stretches=False)
    free = _either_way(sample, drawn, [*_STRETCHES, *_spectral_stretches(rows, drawn)], stretches=True)
    ratio = abs(free.stretch)
    has_several = np.ptp(rows[:, 0]) >= SEVERAL_PERIODS * PERIOD * ratio
    is_near = abs(ratio - 1) <= (PERIOD_TOLERANCE if has_several else SHORT_PERIOD_TOLERANCE)
    if not is_near and free.misfit < _CLEARLY_BETTER * fixed.misfit:
        problem = f"has another period, {ratio:.4g} times the design's"
        raise InputError("", f"{problem}; check the file, its unit, and which design it was made from")
    return (free, True) if has_several and is_near else (fixed, False)


def _turned(rows: Floats, drawn: Heights, placement: _Placement, stretches: bool) -> tuple[float, _Placement]:
    """A mirror that lies tilted is rotated; a gauge's own levelling only shears it. The closer fit holds."""
    angle = math.atan(placement.tilt)
    rotated = _refined(_rotated(_sample(rows), angle), drawn, placement, stretches)
    return (angle, rotated) if rotated.misfit < placement.misfit else (0.0, placement)


def _rotated(rows: Floats, angle: float) -> Floats:
    x, height = rows.T
    cosine, sine = math.cos(angle), math.sin(angle)
    return np.column_stack([cosine * x + sine * height, cosine * height - sine * x])


def _sample(rows: Floats) -> Floats:
    """At random, since every n-th row could fall on one place of each period."""
    return rows[np.random.default_rng(0).permutation(len(rows))[:_POINTS_ALIGNED]]


def _spectral_stretches(rows: Floats, drawn: Heights) -> list[float]:
    """The stretches at which one of the design's three strongest harmonics is the scan's strongest wave."""
    x, height = rows.T
    even, step = np.linspace(x[0], x[-1], len(x), retstep=True)
    level = np.interp(even, x, height - np.polyval(np.polyfit(x, height, 1), x))
    size = fft.next_fast_len(_PADDING * len(x), real=True)
    peak = 1 + np.abs(fft.rfft(level, size))[1:].argmax()
    harmonics = 1 + np.argsort(-np.abs(fft.rfft(drawn(_SHIFTS)))[1:])[:3]
    return (harmonics * size * step / (PERIOD * peak)).tolist()


def _either_way(rows: Floats, drawn: Heights, tried: list[float], stretches: bool) -> _Placement:
    """The scan is taken to run along x, unless it fits clearly better the other way."""
    found = []
    for sign in (1, -1):
        starts = sorted(_on_grid(rows, drawn, sign * stretch) for stretch in tried)[:3]
        found.append(min(_refined(rows, drawn, start, stretches) for start in starts))
    along, against = found
    return against if against.misfit < _CLEARLY_BETTER * along.misfit else along


def _on_grid(rows: Floats, drawn: Heights, stretch: float) -> _Placement:
    residuals, tilts = _residuals(rows, drawn, stretch, _SHIFTS)
    misfits = residuals.std(axis=1)
    best = misfits.argmin()
    return _Placement(misfits[best], stretch, _SHIFTS[best], tilts[best])


def _refined(rows: Floats, drawn: Heights, start: _Placement, stretches: bool) -> _Placement:
    def placed(unknowns: Floats) -> tuple[Floats, _Placement]:
        stretch = start.stretch * math.exp(unknowns[1]) if stretches else start.stretch
        (residuals,), (tilt,) = _residuals(rows, drawn, stretch, unknowns[:1])
        return residuals, _Placement(float(residuals.std()), stretch, float(unknowns[0]), float(tilt))

    bounds = ([-np.inf, -0.2], [np.inf, 0.2])
    found = optimize.least_squares(lambda unknowns: placed(unknowns)[0], [start.shift, 0.0], bounds=bounds)
    return placed(found.x)[1]


def _residuals(rows: Floats, drawn: Heights, stretch: float, shifts: Floats) -> tuple[Floats, Floats]:
    """For each shift, what the best gain, tilt and level leave of the heights; and that tilt."""
    x, height = rows.T
    curves = np.vstack([height, drawn(x / stretch - shifts[:, None])])
    ramp = x - x.mean()
    slopes = curves @ ramp / (ramp @ ramp)
    level = curves - curves.mean(axis=1, keepdims=True) - np.outer(slopes, ramp)
    gains = level[1:] @ level[0] / np.maximum((level[1:] ** 2).sum(axis=1), np.finfo(float).tiny)
    gains = np.maximum(gains, 0)  # a negative one would lay the crests into the hollows
    return level[0] - gains[:, None] * level[1:], slopes[0] - gains * slopes[1:]

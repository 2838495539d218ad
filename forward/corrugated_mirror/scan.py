"""From a noisy scan to a smooth period: least squares for a tilt and a Fourier series."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from forward.arrays import Complexes, Floats
from forward.errors import InputError

FEWEST_POINTS = 12
MOST_POINTS = 1_000_000
MOST_FITTED_HARMONICS = 150
WIDEST_HOLE = 1 / 8  # of the period, after folding

PERIOD = 2 * math.pi
_SHORTFALL = 0.02  # of the period, by which a scan may always fall short
_LEAST_NOISE = 1e-5  # in the own unit; a smaller misfit is not worth more harmonics
_SPIKE = 8.0  # standard deviations
_LARGE_MISFIT = 0.01  # of the period
_OUT_OF_REACH = 10.0  # periods; no deeper profile can be solved
_LARGEST = 1e9
_BLOCK = 20_000  # rows whose waves are held at once


class Fit(NamedTuple):
    """height ≈ tilt · (x − the middle of the scan) + Re Σ_j series[j] exp(ijx)."""

    series: Complexes
    tilt: float
    misfits: Floats


class Smoothed(NamedTuple):
    """One period of a scan, and what was done to get it."""

    fit: Fit
    x: Floats  # of the points that were kept, ascending
    dropouts: int
    spikes: int

    def account(self) -> str:
        fit = self.fit
        steps = [f"sorted {len(self.x) + self.dropouts + self.spikes:,} points"]
        if self.dropouts:
            steps.append(f"dropped {self.dropouts:,} that hold a gauge's code for no reading")
        if self.spikes:
            steps.append(f"dropped {self.spikes:,} as spikes")
        tilt_deg = math.degrees(math.atan(fit.tilt))
        steps.append(f"removed a tilt of {tilt_deg:.3g}°" if fit.tilt else "found no tilt")
        if (periods := np.ptp(self.x) / PERIOD) > 1 + _SHORTFALL:
            steps.append(f"folded {periods:.3g} periods into one")
        steps.append(f"smoothed them with {len(fit.series) - 1} harmonics")
        misfit = fit.misfits.std() / PERIOD
        return f"The scan: {', '.join(steps)}. The rms misfit is {misfit:.2g} of the period."


def fit_scan(rows: Floats, drawn: Callable[[Floats], Floats] = np.zeros_like) -> Smoothed:
    """The series of one period, or of its difference from the heights ``drawn``.

    Rows are (x, height), in any order. A height is NaN where the gauge had no reading.
    """
    x, height = readings(rows)
    dropouts = len(rows) - len(x)
    fit = _fit(x, height - drawn(x))
    spikes = _spikes(fit.misfits, height)
    if spikes.any():
        x, height = x[~spikes], height[~spikes]
        fit = _fit(x, height - drawn(x))
    if _misses_relief(x, height, fit, 0.7, _LARGE_MISFIT * PERIOD):
        _refuse_far_points(x, fit)
        fit = _fit(x, height - drawn(x), penalised=False)  # the criterion took a narrow groove for noise
    _check_repeats(x, height, fit)
    return Smoothed(fit, x, dropouts, int(spikes.sum()))


def readings(rows: Floats) -> tuple[Floats, Floats]:
    """x, ascending, and height, without the points that have no reading."""
    rows = rows[~np.isnan(rows[:, 1])]
    _check_count(len(rows))
    if not (np.isfinite(rows).all() and (np.abs(rows[:, 0]) < _LARGEST).all()):
        raise InputError("", "holds a number that is not finite, or far too large; remove that row")
    rows = rows[~_is_code(*rows.T)]
    _check_count(len(rows))
    if not (np.abs(rows[:, 1]) < _LARGEST).all():
        raise InputError("", "holds a height that is far too large; remove that row")
    x, height = rows[np.lexsort(rows.T[::-1])].T
    return x, height


def _check_count(points: int) -> None:
    if not FEWEST_POINTS <= points <= MOST_POINTS:
        raise InputError("", f"has {points:,} points; a scan needs {FEWEST_POINTS} to {MOST_POINTS:,}")


def _is_code(x: Floats, height: Floats) -> NDArray[np.bool_]:
    """Points that no groove or tilt could reach, if they share a value or two, as codes for no reading do."""
    is_far = np.abs(height - np.median(height)) > _OUT_OF_REACH * PERIOD + np.ptp(x) / 10
    return is_far & (len(np.unique(height[is_far])) <= 2)


def _widest_gap(x: Floats) -> float:
    """The widest gap between the points, folded into one period. Refuses a scan that leaves much out."""
    span = x[-1] - x[0]
    if PERIOD - span > max(2 * np.diff(x).max(), _SHORTFALL * PERIOD):
        raise InputError(
            "",
            f"covers only {span / PERIOD:.0%} of a period; scan a whole one, or check the unit and period",
        )
    folded = np.sort(x % PERIOD)
    gaps = np.diff(folded, append=folded[0] + PERIOD)
    if gaps.max() > WIDEST_HOLE * PERIOD:
        width, start = gaps.max() / PERIOD, folded[gaps.argmax()] / PERIOD
        raise InputError(
            "",
            f"has a hole of {width:.0%} of the period, from {start:.0%} on; "
            "scan that part too, or give the corners as a polygon",
        )
    return float(gaps.max())


def _fit(x: Floats, height: Floats, penalised: bool = True) -> Fit:
    """The best model by Schwarz's criterion, among all numbers of harmonics, with a tilt and without."""
    most = min(MOST_FITTED_HARMONICS, (len(x) - 3) // 3, int(PERIOD / _widest_gap(x)))
    ramp, level = (x - (x[0] + x[-1]) / 2) / (x[-1] - x[0]), height.mean()
    gram = _gram(x, ramp, height - level, most)
    candidates = [_best_order(gram, len(x), first, penalised) for first in (0, 1)]
    _, coefficients = min(candidates, key=lambda candidate: candidate[0])
    series = np.concatenate([[coefficients[1] + level], coefficients[2::2] - 1j * coefficients[3::2]])
    fitted = coefficients[0] * ramp + np.polynomial.polynomial.polyval(np.exp(1j * x), series).real
    return Fit(series, coefficients[0] / (x[-1] - x[0]), height - fitted)


def _gram(x: Floats, ramp: Floats, height: Floats, harmonics: int) -> Floats:
    """The inner products of the columns: ramp, 1, cos x, sin x, cos 2x, ..., and last the height."""
    gram = np.zeros((2 * harmonics + 3, 2 * harmonics + 3))
    for start in range(0, len(x), _BLOCK):
        block = slice(start, start + _BLOCK)
        waves = np.cumprod(np.repeat(np.exp(1j * x[block, None]), harmonics, axis=1), axis=1)
        columns = np.column_stack([ramp[block], np.ones(len(waves)), waves.view(np.float64), height[block]])
        gram += columns.T @ columns
    return gram


def _best_order(gram: Floats, points: int, first: int, penalised: bool) -> tuple[float, Floats]:
    """The best score and its coefficients, among the models that use the columns from ``first`` on.

    The models are nested, so one Cholesky factor gives the misfit of each.
    """
    normal = gram[first:-1, first:-1]
    lower = linalg.cholesky(normal + 1e-13 * points * np.eye(len(normal)), lower=True)
    explained = linalg.solve_triangular(lower, gram[first:-1, -1], lower=True)
    terms = np.arange(2 - first, len(normal) + 1, 2)
    variance = (gram[-1, -1] - np.cumsum(explained**2)[terms - 1]) / points
    # The last factor keeps a model with nearly as many terms as points from winning.
    penalty = terms * math.log(points) * points / (points - terms - 1)
    scores = points * np.log(np.maximum(variance, _LEAST_NOISE**2)) + penalised * penalty
    count = terms[scores.argmin()]
    coefficients = linalg.solve_triangular(lower[:count, :count].T, explained[:count])
    return float(scores.min()), np.concatenate([np.zeros(first), coefficients])


def _deviation(values: Floats) -> float:
    """The standard deviation of normal noise, from the median, so that a few wild values do not count."""
    return 1.4826 * float(np.median(np.abs(values)))


def _spikes(misfits: Floats, height: Floats) -> NDArray[np.bool_]:
    """Single points far off the fit, as dust leaves them. A feature that the fit misses spans several."""
    size = np.pad(np.abs(misfits), 1)
    far = size[1:-1] > max(_SPIKE * _deviation(misfits), 0.05 * height.std())
    return far & (size[1:-1] > 3 * np.maximum(size[:-2], size[2:]))


def _misses_relief(x: Floats, height: Floats, fit: Fit, share: float, least: float) -> bool:
    """Whether the misfit is far above the noise, above this share of the relief, and above ``least``."""
    noise = _deviation(np.diff(height, 2)) / math.sqrt(6)
    relief = (height - fit.tilt * x).std()
    return bool(fit.misfits.std() > max(3 * noise, share * relief, least))


def _check_repeats(x: Floats, height: Floats, fit: Fit) -> None:
    """Periods that disagree by far more than the noise mean a wrong period or unit."""
    periods = (x[-1] - x[0]) / PERIOD
    if periods >= 1.1 and _misses_relief(x, height, fit, 0.3, _LEAST_NOISE):
        raise InputError(
            "",
            f"spans {periods:.3g} periods but does not repeat in them; check the period and the scan's unit",
        )


def _refuse_far_points(x: Floats, fit: Fit) -> None:
    """A groove of a few points that is deeper than the period is likelier to be a gauge's code."""
    if np.abs(fit.misfits).max() > PERIOD:
        where = (x[np.abs(fit.misfits).argmax()] - x[0]) / (x[-1] - x[0])
        raise InputError(
            "",
            f"has a few points far from the rest, {where:.0%} of the way along; remove them if the gauge had "
            "no reading there, and else scan that groove in finer steps",
        )

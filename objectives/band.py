"""The worst case along one band, between whose samples a narrow resonance can hide.

The band is sampled evenly and around every known pole. Steps are then halved beside each peak that may be
the highest, and beside each point that departs from the cubic through its neighbours.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.structure import Readings

# The first look takes this many steps between two samples, and at least this many over the band.
STEPS_BETWEEN_SAMPLES = 2
LEAST_STEPS = 64
# Around a pole it looks at these multiples of the half-width; around a real one, of a share of the band.
POLE_OFFSETS = np.array([-4.0, -2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 4.0])
LEAST_POLE_WIDTH = 1e-9
# Each further round halves the steps beside the highest peaks and the roughest points of each curve.
MOST_ROUNDS = 24
PEAKS_PER_ROUND = 12
ROUGH_POINTS_PER_ROUND = 4
NARROWEST_STEP = 1e-11
# Relative to a curve's size: a peak is settled if it can rise no more than the first. A scan that ends with
# a peak which can rise by the second is not resolved.
PEAK_TOLERANCE = 1e-7
UNRESOLVED = 1e-3
# Relative to a curve's range: a point is smooth if its neighbours predict it this well. A hidden resonance
# shows more clearly among closer points, so the tolerance grows as the steps shrink, up to the second.
ROUGHNESS_TOLERANCE = 3e-5
LOOSEST_ROUGHNESS = 5e-3
ROUNDING = 1e-12


class BandScan(NamedTuple):
    """A band, sampled until nothing more turns up."""

    positions: Floats  # ascending
    readings: Readings
    badness: Floats  # (positions, curves)
    poles: Complexes
    resolved: bool  # else a peak was still rising when the rounds ran out


def scan_band(
    samples: Floats,
    poles: Complexes,
    read: Callable[[Floats], Readings],
    badness: Callable[[Floats], Floats],
    peak_tolerance: float = PEAK_TOLERANCE,
) -> BandScan:
    """Sample a band until the peaks of every curve of ``badness(metrics)`` are found."""
    positions = _first_positions(samples, poles)
    readings = read(positions)
    for _ in range(MOST_ROUNDS):
        noise = np.nanmax(readings.error_estimate, initial=0.0)
        added = _next_positions(positions, badness(readings.values), noise, peak_tolerance)
        if not added.size:
            break
        more = read(added)
        positions = np.concatenate([positions, added])
        order = positions.argsort()
        positions = positions[order]
        readings = Readings(*(np.concatenate(parts)[order] for parts in zip(readings, more, strict=True)))
    curves = badness(readings.values)
    rising = (unsettled_peaks(curve, UNRESOLVED * np.abs(curve).max()) for curve in _finite(curves))
    return BandScan(positions, readings, curves, poles, resolved=not any(rising))


def peaks(curve: Floats) -> np.ndarray:
    """The indices of a curve's local maxima, ends included, highest first."""
    padded = np.concatenate([[-np.inf], curve, [-np.inf]])
    found = np.flatnonzero((curve > padded[:-2]) & (curve >= padded[2:]))
    return found[np.argsort(-curve[found], kind="stable")]


def subdivided(samples: Floats, least_steps: int) -> Floats:
    """The samples, with each step cut into equal parts until there are at least so many steps."""
    parts = -(-least_steps // (len(samples) - 1))
    between = samples[:-1, None] + np.diff(samples)[:, None] * np.arange(1, parts) / parts
    return np.union1d(samples, between)


def _first_positions(samples: Floats, poles: Complexes) -> Floats:
    low, high = samples[0], samples[-1]
    even = subdivided(samples, max(LEAST_STEPS, STEPS_BETWEEN_SAMPLES * (len(samples) - 1)))
    widths = np.maximum(np.abs(poles.imag), LEAST_POLE_WIDTH * (high - low))
    narrow = widths < (high - low) / LEAST_STEPS
    around = (poles.real[narrow, None] + widths[narrow, None] * POLE_OFFSETS).ravel()
    return np.union1d(even, around[(around > low) & (around < high)])


def _finite(curves: Floats) -> Floats:
    return curves.T[np.isfinite(curves).all(axis=0)]


def _next_positions(positions: Floats, curves: Floats, noise: float, peak_tolerance: float) -> Floats:
    steps = np.diff(positions)
    closeness = np.ptp(positions) / LEAST_STEPS / np.maximum(steps[:-1], steps[1:])
    roughness_tolerance = np.minimum(ROUGHNESS_TOLERANCE * closeness, LOOSEST_ROUGHNESS)
    marked: list[int] = []
    for curve in _finite(curves):
        size = np.abs(curve).max()
        smooth = np.maximum(roughness_tolerance * np.ptp(curve), max(noise, ROUNDING) * size)
        marked += unsettled_peaks(curve, peak_tolerance * size)
        marked += rough_points(positions, curve, smooth)
    return midpoints_beside(positions, marked, NARROWEST_STEP * np.abs(positions).max())


def midpoints_beside(positions: Floats, marked: list[int], narrowest: float) -> Floats:
    """The middles of the steps on either side of some points, unless those steps are narrow already."""
    indices = np.array(marked, dtype=int)
    steps = np.unique(np.clip(np.concatenate([indices - 1, indices]), 0, len(positions) - 2))
    wide = np.diff(positions)[steps] > narrowest
    return (positions[steps] + positions[steps + 1])[wide] / 2


def unsettled_peaks(curve: Floats, tolerance: float) -> list[int]:
    """Peaks that might still be the highest: one can rise by about its height above its neighbours."""
    found = peaks(curve)
    middles = np.clip(found, 1, len(curve) - 2)
    rises = np.abs(curve[middles - 1] - 2 * curve[middles] + curve[middles + 1])
    unsettled = (rises > tolerance) & (curve[found] + rises >= curve.max())
    return found[unsettled][:PEAKS_PER_ROUND].tolist()


def rough_points(positions: Floats, curve: Floats, tolerance: float | Floats) -> list[int]:
    """The inner points that a cubic through four neighbours misses most, as on the skirt of a resonance."""
    inner = np.arange(1, len(curve) - 1)
    windows = np.clip(inner - 2, 0, len(curve) - 5)[:, None] + np.arange(5)
    neighbours = windows[windows != inner[:, None]].reshape(-1, 4)
    offsets = positions[neighbours] - positions[inner, None]
    spacings = offsets[:, None, :] - offsets[:, :, None]
    factors = np.divide(offsets[:, None, :], spacings, out=np.ones_like(spacings), where=spacings != 0)
    predicted = (factors.prod(axis=2) * curve[neighbours]).sum(axis=1)
    roughness = np.abs(predicted - curve[inner]) - tolerance
    roughest = peaks(roughness)[:ROUGH_POINTS_PER_ROUND]
    return inner[roughest[roughness[roughest] > 0]].tolist()

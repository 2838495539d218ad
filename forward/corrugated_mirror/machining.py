"""The error of machining: a smooth random height, the same in every period."""

import functools

import numpy as np

from forward.arrays import Complexes
from forward.corrugated_mirror.contour import DEPTH, HEIGHT, Contour, largest
from forward.corrugated_mirror.profiles import level_knots

STATIONS = 11  # equally spaced heights, which fix the harmonics 1 to 5
STATION_NAMES = tuple(f"height at {station}/{STATIONS} of the period" for station in range(STATIONS))


@functools.lru_cache(maxsize=256)
def height_error(peak: float, draws: tuple[float, ...]) -> tuple[complex, ...]:
    """The series through the draws at the stations, less its mean, scaled so that it peaks at ``peak``."""
    series = np.fft.rfft(draws)
    series[0] = 0  # a shift of the whole mirror changes nothing
    error = Contour(level_knots(0.0), series)
    reached = max(largest(error, 2, HEIGHT), largest(error, 2, DEPTH))
    return tuple((series * (peak / reached if reached > 1e-12 else 0.0)).tolist())


def with_error(contour: Contour, error: tuple[complex, ...]) -> Contour:
    """The contour with a series added to its height."""
    series: Complexes = np.zeros(max(len(contour.series), len(error)), dtype=np.complex128)
    series[: len(error)] = error
    series[: len(contour.series)] += contour.series
    return Contour(contour.knots, series, *contour[2:])

"""A curve's samples: dense where it bends, with gaps where the structure does not exist."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from objectives.demands import wrapped

FIRST_POINTS = 17
MOST_POINTS = 400
# Steps are halved while a sample lies this far from its neighbours' chord, as a share of the plot's height.
CHORD_ERROR = 0.004
# As shares of the span. Every step is halved down to the first, so that no broad feature is stepped over.
LONGEST_STEP = 1 / 30
SHORTEST_STEP = 1e-3
SHORTEST_STEP_AT_A_SEED = 1e-7

Read = Callable[[Floats], Floats]


class Trace(NamedTuple):
    positions: Floats  # ascending
    values: Floats  # (positions, curves); NaN where the structure is invalid
    resolved: bool  # else time ran out, and only the samples themselves can be trusted


def trace(
    read: Read,
    span: tuple[float, float],
    seeds: Iterable[float],
    periods: Sequence[float | None],
    seconds: float,
) -> Trace:
    """Sample some curves over a span. ``periods`` has an entry for each, which is None unless it is a phase.

    ``seeds`` are positions that must be among the samples, such as a band's ends and its resonances. After
    the first samples, refinement may take ``seconds``, which bounds the wait for a slow solver.
    """
    low, high = span
    seeded = np.array([seed for seed in seeds if low <= seed <= high][: MOST_POINTS // 2])
    positions = np.union1d(np.linspace(low, high, FIRST_POINTS), seeded)
    values = read_where_valid(read, positions, len(periods))
    started, first_count = time.process_time(), len(positions)
    while len(positions) < MOST_POINTS:
        added = _midpoints(positions, values, periods, seeded)[: MOST_POINTS - len(positions)]
        if not len(added):
            break
        refined = len(positions) - first_count
        if (time.process_time() - started) * (refined + len(added)) > seconds * refined > 0:
            return Trace(positions, values, resolved=False)
        order = np.argsort(np.concatenate([positions, added]))
        positions = np.concatenate([positions, added])[order]
        values = np.concatenate([values, read_where_valid(read, added, len(periods))])[order]
    return Trace(positions, values, resolved=True)


def read_where_valid(read: Read, positions: Floats, curves: int) -> Floats:
    """One invalid position spoils a batch, so such a batch is split until it stands alone."""
    try:
        values = read(positions)
    except InputError:
        if len(positions) == 1:
            return np.full((1, curves), np.nan)
        return np.concatenate([read_where_valid(read, half, curves) for half in np.array_split(positions, 2)])
    return np.where(np.isfinite(values), values, np.nan)


def _midpoints(positions: Floats, values: Floats, periods: Sequence[float | None], seeds: Floats) -> Floats:
    """Of the steps that are too coarse, the worst first."""
    length = positions[-1] - positions[0]
    steps, middles = np.diff(positions) / length, (positions[:-1] + positions[1:]) / 2
    rises = np.array(
        [wrapped(np.diff(curve), period) for curve, period in zip(values.T, periods, strict=True)]
    )
    off_chord = np.abs(rises[:, :-1] * steps[1:] - rises[:, 1:] * steps[:-1]) / (steps[:-1] + steps[1:])
    finite = values[np.isfinite(values)]
    height = float(np.ptp(finite)) if finite.size else 0.0
    bends = np.pad(np.nan_to_num(off_chord).max(axis=0), 1) / (height or 1.0)
    errors = np.maximum(bends[:-1], bends[1:])
    errors[np.diff(np.isnan(values).any(axis=1)) | (steps > LONGEST_STEP)] = np.inf
    to_seed = np.abs(middles[:, None] - seeds).min(axis=1, initial=np.inf) / length
    shortest = np.clip(to_seed / 8, SHORTEST_STEP_AT_A_SEED, SHORTEST_STEP)
    coarse = np.flatnonzero((errors > CHORD_ERROR) & (steps > shortest))
    return middles[coarse[np.argsort(-errors[coarse], kind="stable")]]

"""The diaphragm cascade: speed, with new edges in every call, and the truth of its error estimate."""

import itertools
import tracemalloc
from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import Row, lapack_seconds, seconds
from forward.diaphragm_cascade import DiaphragmCascade
from forward.metrics import Metric
from forward.refinement import DRAFT, Accuracy
from tests.forward.diaphragm_cascade.cascades import COPPER, HARD_CASES, random_real_cascade, real

METRICS = (Metric("transmitted", (5,)), Metric("transmitted_total"))
BAND = (2.85, 2.91)
# `filter_wr90`, in guide widths
WINDOWS, GAPS, IRIS = (0.5218, 0.3516, 0.3181), (0.6919, 0.7808, 0.7916, 0.7808, 0.6919), 0.0875
FILTER_BAND = (0.724, 0.808)
RANDOM_CASCADES = 200
_nudges = itertools.count()


def converter() -> DiaphragmCascade:
    """The published TE1 to TE5 converter, moved so slightly that only the caches notice."""
    nudge = 1e-10 * next(_nudges)
    diaphragms = [
        {"edges": edges, "fill": fill + nudge, "wall": wall}
        for edges, fill, wall in [(10, 0.45, "slot"), (6, 0.16, "metal"), (10, 0.45, "metal")]
    ]
    return DiaphragmCascade.parse({"diaphragms": diaphragms, "gaps": [0.3405, 0.3255], "kappa": 2.882})


def sweep(points: int, accuracy: Accuracy) -> None:
    converter().sweep(METRICS, accuracy, "kappa", np.linspace(*BAND, points))


def filter_draft(**keys: Any) -> None:
    nudge = 1e-10 * next(_nudges)
    irises = [[[(1 - width) / 2 - nudge, (1 + width) / 2 + nudge]] for width in WINDOWS + WINDOWS[::-1]]
    structure = real(diaphragms=irises, gaps=GAPS, kappa=FILTER_BAND[0], **keys)
    structure.sweep([Metric("s11")], DRAFT, "kappa", np.linspace(*FILTER_BAND, 100))


def error_over_estimate(seed: int) -> float:
    """The worst at three accuracies, against a much finer solve."""
    structure = random_real_cascade(seed)
    exact = structure.solve(1e-7).amplitudes
    responses = map(structure.solve, (1e-3, 1e-4, 1e-5))
    return max(np.abs(each.amplitudes - exact).max() / each.error_estimate for each in responses)


def thick_rows() -> list[Row]:
    thick, thin = (
        seconds(partial(filter_draft, **keys), calls=10) for keys in (COPPER | {"thickness": IRIS}, {})
    )
    worst = max(map(error_over_estimate, range(RANDOM_CASCADES)))
    hardest = max(real(**keys).solve(1e-5).error_estimate for keys in HARD_CASES.values())
    return [
        Row("cascade: a draft of the thick copper filter at 100 frequencies", 1e3 * thick, "ms"),
        Row("cascade: that over the same irises made thin", thick / thin, at_most=3),
        Row(
            f"cascade: true error over the estimate, worst of {RANDOM_CASCADES} thick ones", worst, at_most=10
        ),
        Row(
            "cascade: estimate on foil, hairlines, a gap of 0.005 W, a cut-off guide",
            hardest,
            "",
            at_most=1e-5,
        ),
    ]


def peak_megabytes(points: int) -> float:
    tracemalloc.start()
    sweep(points, 1e-4)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def measure() -> list[Row]:
    bare = 100 * lapack_seconds(28)
    estimated = seconds(lambda: sweep(100, 1e-4), calls=5)
    draft = seconds(lambda: sweep(100, DRAFT), calls=10)
    short, long = (seconds(lambda n=n: sweep(n, 1e-4), rounds=1) / n for n in (10_000, 100_000))
    poles = seconds(lambda: converter().resonances((0.99, 1.01)))
    return [
        Row("cascade: 100 frequencies at 1e-4, over 100 LAPACK solves of 28", estimated / bare, at_most=10),
        Row("cascade: 100 frequencies as a draft, over 100 LAPACK solves of 28", draft / bare, at_most=4),
        Row("cascade: time per frequency at 100,000 over that at 10,000", long / short, at_most=1.3),
        Row("cascade: memory allocated for 100,000 frequencies", peak_megabytes(100_000), "MB", at_most=500),
        Row("cascade: the poles of a band", 1e3 * poles, "ms"),
        *thick_rows(),
    ]

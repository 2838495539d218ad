"""The diaphragm cascade on the published TE1 to TE5 converter, with new edges in every call."""

import itertools
import tracemalloc

import numpy as np

from benchmarks.timing import Row, lapack_seconds, seconds
from forward.diaphragm_cascade import DiaphragmCascade
from forward.metrics import Metric
from forward.refinement import DRAFT, Accuracy

METRICS = (Metric("transmitted", (5,)), Metric("transmitted_total"))
BAND = (2.85, 2.91)
_nudges = itertools.count()


def converter() -> DiaphragmCascade:
    """The design, moved so slightly that only the caches notice."""
    nudge = 1e-10 * next(_nudges)
    diaphragms = [
        {"edges": edges, "fill": fill + nudge, "wall": wall}
        for edges, fill, wall in [(10, 0.45, "slot"), (6, 0.16, "metal"), (10, 0.45, "metal")]
    ]
    return DiaphragmCascade.parse({"diaphragms": diaphragms, "gaps": [0.3405, 0.3255], "kappa": 2.882})


def sweep(points: int, accuracy: Accuracy) -> None:
    converter().sweep(METRICS, accuracy, "kappa", np.linspace(*BAND, points))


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
    ]

"""Optimizers ranked on one problem, with the noise of the seeds in view.

The measure is the expected running time (ERT) of the COCO platform, with a bootstrap interval. A permutation
test over the seeds says whether an optimizer is behind the first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from studies.comparison.runs import BenchmarkRun
from studies.comparison.success import SIGNIFICANCE, SuccessCriterion
from studies.problem import Floats

RESAMPLES = 4000
CURVE_POINTS = 120


@dataclass(frozen=True)
class Performance:
    """One optimizer's runs on one problem, as arrays over the seeds."""

    optimizer: str
    succeeded: Floats  # 1 or 0
    spent: Floats  # the evaluations until success, or all that were made
    finals: Floats
    seconds: Floats

    @classmethod
    def of(cls, optimizer: str, runs: Sequence[BenchmarkRun], criterion: SuccessCriterion) -> "Performance":
        times = np.array([criterion.time_to_success(run) for run in runs])
        return cls(
            optimizer,
            np.isfinite(times).astype(float),
            np.minimum(times, [run.final.evaluations for run in runs]),
            np.array([criterion.curves[run.case].final for run in runs]),
            np.array([run.seconds for run in runs]),
        )

    @property
    def expected_time(self) -> float:
        """COCO's ERT: the evaluations of all runs, failed ones too, over the number of successes."""
        return float(_expected_time(self.spent, self.succeeded))

    def expected_time_interval(self) -> tuple[float, float]:
        """The 95% percentile bootstrap interval. It is open if over 2.5% of resamples have no success."""
        picks = np.random.default_rng(0).integers(len(self.spent), size=(RESAMPLES, len(self.spent)))
        times = _expected_time(self.spent[picks], self.succeeded[picks])
        low, high = np.quantile(times, [SIGNIFICANCE / 2, 1 - SIGNIFICANCE / 2], method="inverted_cdf")
        return float(low), float(high)

    @property
    def median_final(self) -> float:
        return float(np.median(self.finals))


@dataclass(frozen=True)
class RankedOptimizer:
    rank: int  # from 1
    performance: Performance
    within_noise: bool  # of the first: the test does not tell them apart, as it never does with too few seeds


def rank(runs: Sequence[BenchmarkRun], criterion: SuccessCriterion) -> list[RankedOptimizer]:
    """By expected running time or, where that says too little, by the median final figure."""
    names = dict.fromkeys(run.case.optimizer for run in runs)
    performances = [
        Performance.of(name, [run for run in runs if run.case.optimizer == name], criterion) for name in names
    ]

    def merit(performance: Performance) -> tuple[float, float]:
        if criterion.ranks_by_time:
            return performance.expected_time, performance.median_final if math.isinf(
                performance.expected_time
            ) else 0.0
        return performance.median_final, performance.expected_time

    performances.sort(key=merit)
    return [
        RankedOptimizer(
            1 + sum(merit(other) < merit(performance) for other in performances),
            performance,
            performance is performances[0] or _chance(performances[0], performance, criterion) > SIGNIFICANCE,
        )
        for performance in performances
    ]


def convergence(runs: Sequence[BenchmarkRun], criterion: SuccessCriterion) -> tuple[Floats, Floats]:
    """Counts of evaluations, and at each the quartiles (3, counts) of the best figure over the seeds."""
    counts = np.unique(np.geomspace(1, max(run.case.budget for run in runs), CURVE_POINTS).round())
    figures = [criterion.curves[run.case].at(counts) for run in runs]
    return counts, np.quantile(figures, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")


def data_profile(costs: Sequence[float], longest: float) -> tuple[Floats, Floats]:
    """Moré and Wild's share of runs solved within each cost, in units of (variables + 1) evaluations."""
    solved = np.sort([cost for cost in costs if math.isfinite(cost)])
    corners = np.unique(np.concatenate([[0.0], solved, [longest]]))
    return corners, np.searchsorted(solved, corners, side="right") / len(costs)


def _expected_time(spent: Floats, succeeded: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(succeeded.any(axis=-1), spent.sum(axis=-1) / succeeded.sum(axis=-1), np.inf)


def _chance(first: Performance, other: Performance, criterion: SuccessCriterion) -> float:
    """The two-sided p-value of a permutation test: of 1 / ERT, or of the ranks of the final figures."""
    count = len(first.spent)
    if min(count, len(other.spent)) < 2:
        return 1.0
    if criterion.ranks_by_time and first.succeeded.any():
        gains = np.concatenate([first.succeeded, other.succeeded])
        costs = np.concatenate([first.spent, other.spent])
    else:
        # Figures that both reach the level differ by too little to matter.
        gains = stats.rankdata(np.maximum(np.concatenate([first.finals, other.finals]), criterion.level))
        costs = np.ones_like(gains)

    def difference(ours: np.ndarray, theirs: np.ndarray, axis: int) -> Floats:
        rates = [
            gains[runs].sum(axis) / costs[runs].sum(axis) for runs in (ours.astype(int), theirs.astype(int))
        ]
        return rates[0] - rates[1]

    groups = np.split(np.arange(len(gains)), [count])
    return float(
        stats.permutation_test(groups, difference, vectorized=True, n_resamples=RESAMPLES, rng=0).pvalue
    )

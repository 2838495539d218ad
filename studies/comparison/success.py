"""What counts as success on one problem, and how far each run got.

With no known target, a run succeeds at f ≤ f_best + τ (f_first − f_best): the convergence test of Moré and
Wild, "Benchmarking derivative-free optimization algorithms" (2009).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from studies.comparison.runs import BenchmarkRun, Snapshot
from studies.dominance import hypervolume, reference_point
from studies.problem import Floats, Problem

# Moré and Wild's τ: a run has solved a problem with no known target once it has made all but this share
# of the way from a typical first value to the best that any run verified.
CONVERGENCE_LEVEL = 1e-3
SIGNIFICANCE = 0.05
# A permutation test of n seeds against n gives p ≥ 2 / C(2n, n), which is 0.1 for three.
FEWEST_SEEDS = 4


@dataclass(frozen=True)
class ConvergenceCurve:
    """A run as one figure over its evaluations. Lower is better, and infinite is no valid design."""

    evaluations: Floats  # ascending; the last is the run's end
    figures: Floats  # the best so far; the last is verified, and no earlier one is better
    first_feasible: (
        float  # the evaluations until the targets and constraints were met; infinite if unverified
    )

    @property
    def final(self) -> float:
        return float(self.figures[-1])

    def at(self, evaluations: Floats) -> Floats:
        return np.append(np.inf, self.figures)[np.searchsorted(self.evaluations, evaluations, side="right")]

    def time_to(self, level: float) -> float:
        """The evaluations until the figure reached a level; infinite if it never did."""
        reached = self.evaluations[self.figures <= level]
        return float(reached[0]) if reached.size else math.inf


class SuccessCriterion:
    """The figure is the violation where there is no goal, the goal, or minus the hypervolume of a front."""

    def __init__(self, problem: Problem, runs: Sequence[BenchmarkRun]) -> None:
        self._problem = problem
        self.is_open = any(goal.good_enough is None for goal in problem.goals)
        fronts = [scores for run in runs for scores in run.final.scores]
        self.reference = reference_point(fronts) if len(problem.goals) > 1 and fronts else None
        self.curves = {run.case: self._curve(run) for run in runs}
        self.level = self._level()

    @property
    def ranks_by_time(self) -> bool:
        """Whether success says all. It does not where targets are met and a goal can still improve."""
        goals = len(self._problem.goals)
        return goals == 0 or (goals == 1 and not (self.is_open and self._problem.has_targets))

    def time_to_level(self, run: BenchmarkRun) -> float:
        """The evaluations until a run reached the level, for a data profile; infinite if it did not."""
        curve = self.curves[run.case]
        if self.is_open:
            return curve.time_to(self.level)
        # A search stops once the finer solve confirms its success, so its whole count is its time.
        return run.final.evaluations if self._is_good_enough(run.final) else math.inf

    def time_to_success(self, run: BenchmarkRun) -> float:
        """As above, but where a study has targets beside an open goal, success is meeting the targets."""
        if self.is_open and self._problem.has_targets:
            return self.curves[run.case].first_feasible
        return self.time_to_level(run)

    def _is_good_enough(self, final: Snapshot) -> bool:
        enough = [goal.good_enough for goal in self._problem.goals]
        return any(np.all(np.less_equal(scores, np.array(enough, dtype=float))) for scores in final.scores)

    def _figure(self, step: Snapshot) -> float:
        if not self._problem.goals:
            return step.violation
        if not step.scores:
            return math.inf
        if len(self._problem.goals) == 1:
            return step.scores[0][0]
        return math.inf if self.reference is None else -hypervolume(step.scores, self.reference)

    def _curve(self, run: BenchmarkRun) -> ConvergenceCurve:
        steps = [step for step in run.steps if step.evaluations < run.final.evaluations] + [run.final]
        figures = np.maximum([self._figure(step) for step in steps], self._figure(run.final))
        feasible = (
            next(step.evaluations for step in steps if step.violation == 0)
            if run.final.violation == 0
            else math.inf
        )
        return ConvergenceCurve(
            np.array([step.evaluations for step in steps], dtype=float), figures, feasible
        )

    def _level(self) -> float:
        goals = self._problem.goals
        if not self.is_open:
            return goals[0].good_enough or 0.0 if len(goals) == 1 else 0.0
        valid = [curve for curve in self.curves.values() if math.isfinite(curve.final)]
        if not valid:
            return -math.inf
        best = min(curve.final for curve in valid)
        first = float(np.median([curve.figures[np.isfinite(curve.figures)][0] for curve in valid]))
        return best + CONVERGENCE_LEVEL * (first - best)

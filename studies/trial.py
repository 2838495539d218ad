"""An evaluated point, and the one ranking that every optimizer shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from studies.problem import Floats, GoalSpec, Outcome

# Stands for a constraint that holds by an infinite margin, which neither a log nor a gradient can carry.
WIDEST_MARGIN = 1e6


@dataclass(slots=True)
class Trial:
    """A point and how good it is. Of two trials, the one with the lower ``rank`` is better."""

    point: Floats  # in the unit cube
    outcome: Outcome
    violation: float  # 0 if every target and constraint is met; infinite if the evaluation failed
    scores: tuple[float, ...]  # one for each goal
    rank: tuple[float, float]  # the violation; then the first score or, with no goal, the worst miss

    @property
    def failed(self) -> bool:
        """There are no numbers: the solver failed, or the point is impossible."""
        return self.outcome.failure is not None


def judge(point: Floats, outcome: Outcome, goals: Sequence[GoalSpec]) -> Trial:
    """Rank an outcome. One that holds a NaN or an infinity becomes a failure.

    violation = Σ max(0, miss − 1) + Σ max(0, constraint), where a target's miss is the norm of its worst row.
    The arrays are short, so Python's own sums beat NumPy's here.
    """
    if outcome.failure is not None or outcome.impossible:
        return _failed(point, outcome, goals)
    violation = worst_miss = total = 0.0  # total is finite only if every number is
    for target in outcome.targets:
        misses = [math.hypot(*row) for row in target.tolist()]
        miss = max(misses)
        total += sum(misses)
        violation += max(0.0, miss - 1)
        worst_miss = max(worst_miss, miss)
    if limits := outcome.constraints.tolist():
        if -math.inf in limits:
            finite = np.maximum(outcome.constraints, -WIDEST_MARGIN)
            return judge(point, replace(outcome, constraints=finite), goals)
        total += sum(limits)
        violation += sum([limit for limit in limits if limit > 0])
    scores = []
    for goal, array in zip(goals, outcome.goals, strict=True):
        samples = array.tolist()
        total += sum(samples)
        scores.append(math.hypot(*samples) / math.sqrt(len(samples)) if goal.rms else max(samples))
    if not math.isfinite(total):
        return _failed(point, Outcome(failure="the solver gave NaN or infinity", calls=outcome.calls), goals)
    return Trial(point, outcome, violation, tuple(scores), (violation, scores[0] if scores else worst_miss))


def _failed(point: Floats, outcome: Outcome, goals: Sequence[GoalSpec]) -> Trial:
    if outcome.failure is None:
        outcome = Outcome(failure="the point is impossible", impossible=True)
    return Trial(point, outcome, math.inf, (math.inf,) * len(goals), (math.inf, math.inf))


def better(first: Trial | None, second: Trial) -> Trial | None:
    """The better of two trials, and the first of equals. A failure never wins."""
    if first is None:
        return None if second.failed else second
    return second if second.rank < first.rank else first

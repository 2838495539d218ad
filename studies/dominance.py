"""Pareto dominance: non-dominated sets, their hypervolume and knee, and an archive of trials.

Points are rows, with one column for each goal, and every goal is minimised. One point dominates another if it
is no worse in any goal and better in some. The filter and the hypervolume are those of the `moocore` package.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from studies.problem import Floats
from studies.trial import Trial

REFERENCE_MARGIN = 0.1
NOTABLE_LEAD = 0.005  # of a goal's span; half the spacing of a hundred designs

KEPT = 1000
PRUNED_AT = 5000


def non_dominated(points: ArrayLike) -> NDArray[np.bool_]:
    """Which points no other point beats. Of equal points the first counts; one that is not finite never."""
    import moocore

    goals = np.asarray(points, dtype=float)
    kept = np.zeros(len(goals), dtype=bool)
    if goals.size:
        finite = np.isfinite(goals).all(axis=1)
        if finite.any():
            kept[finite] = moocore.is_nondominated(goals[finite], keep_weakly=False)
    return kept


def hypervolume(points: ArrayLike, reference: ArrayLike) -> float:
    """The volume that the points dominate, up to the reference. A point beyond it adds nothing."""
    import moocore

    goals = np.asarray(points, dtype=float)
    front = goals[non_dominated(goals)]
    return float(moocore.hypervolume(front, ref=np.asarray(reference, dtype=float))) if len(front) else 0.0


def reference_point(points: ArrayLike) -> Floats:
    """Each goal's worst value plus a tenth of its span, so that the ends of a front count too.

    A goal with no span takes a tenth of its size instead, or 0.1 if it is 0.
    """
    goals = np.asarray(points, dtype=float)
    return goals.max(axis=0) + REFERENCE_MARGIN * spans(goals)


def knee(points: ArrayLike) -> int:
    """The index of the best compromise: the least sum of the goals, each scaled to 0..1 over the set.

    With two goals that is the point farthest below the chord between the ends of the front. Where no
    point lies below the chord, it is the one nearest to the ideal corner.
    """
    goals = np.asarray(points, dtype=float)
    scaled = (goals - goals.min(axis=0)) / spans(goals)
    sums = scaled.sum(axis=1)
    bulges = sums.min() < 1 - 1e-9
    return int(np.argmin(sums if bulges else np.linalg.norm(scaled, axis=1)))


def spans(goals: Floats) -> Floats:
    """A positive scale for each goal: its span over the points, or else its size, or else 1."""
    span = np.ptp(goals, axis=0)
    size = np.abs(goals).max(axis=0)
    return np.where(span > 0, span, np.where(size > 0, size, 1.0))


class Archive:
    """Takes trials one by one, and prunes them in bulk."""

    def __init__(self) -> None:
        self._trials: list[Trial] = []

    def add(self, trial: Trial) -> None:
        if trial.violation == 0:
            self._trials.append(trial)
        if len(self._trials) >= PRUNED_AT:
            self._trials = self.front(KEPT)

    def front(self, most: int) -> list[Trial]:
        """At most this many trials, spread evenly along the front."""
        return thin(pareto_front(self._trials), most)


def pareto_front(trials: Sequence[Trial]) -> list[Trial]:
    """The trials whose scores no other's beat, and the first of equals."""
    kept = non_dominated([trial.scores for trial in trials])
    return [trial for trial, keep in zip(trials, kept, strict=True) if keep]


def completed(front: list[Trial], others: list[Trial], most: int) -> list[Trial]:
    """A front, joined by those of some other trials that add notably to it, up to ``most`` in all.

    A trial's lead is the additive ε-indicator: min over the members of max over the goals of
    (member − trial) / span. The one with the greatest lead joins first.
    """
    if not others:
        return front
    scores = np.array([trial.scores for trial in others + front])
    scaled = scores / spans(scores[non_dominated(scores)])
    candidates, members = scaled[: len(others)], scaled[len(others) :]
    leads = (members - candidates[:, None]).max(axis=2).min(axis=1, initial=np.inf)
    joined = list(front)
    while len(joined) < most and leads[index := int(leads.argmax())] > NOTABLE_LEAD:
        joined.append(others[index])
        leads = np.minimum(leads, (candidates[index] - candidates).max(axis=1))
    return pareto_front(joined)


def thin(front: list[Trial], most: int) -> list[Trial]:
    """Thin a front: first the best in each goal, then always the trial farthest from those taken."""
    if len(front) <= most:
        return front
    scores = np.array([trial.scores for trial in front])
    extent = np.ptp(scores, axis=0)
    scaled = scores / np.where(extent > 0, extent, 1.0)
    ends = np.argmin(scores, axis=0).tolist()
    distance = np.full(len(front), np.inf)
    taken = set()
    for _ in range(most):
        index = ends.pop() if ends else int(np.argmax(distance))
        taken.add(index)
        distance = np.minimum(distance, np.linalg.norm(scaled - scaled[index], axis=1))
    return [front[index] for index in sorted(taken)]

"""The feasible trials that no other dominates, kept in bounded memory."""

from collections.abc import Sequence

import numpy as np

from studies.trial import Trial

KEPT = 1000
PRUNED_AT = 5000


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
        return spread(nondominated(self._trials), most)


def nondominated(trials: Sequence[Trial]) -> list[Trial]:
    """The trials whose scores no other's beat, and the first of equals."""
    if not trials:
        return []
    import moocore

    kept = moocore.is_nondominated(np.array([trial.scores for trial in trials]))
    return [trial for trial, keep in zip(trials, kept, strict=True) if keep]


def spread(front: list[Trial], most: int) -> list[Trial]:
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

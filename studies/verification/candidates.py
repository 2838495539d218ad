"""The candidates of a search, and the designs that it reports."""

from collections.abc import Iterable, Sequence

import numpy as np

from studies.dominance import PRUNED_AT, Archive, completed, pareto_front
from studies.execution.budget import Budget
from studies.problem import Floats
from studies.space import DISTINCT, Space
from studies.trial import Trial
from studies.verification.verifier import RankedCandidate, Verifier, notably_better

SPARE_CANDIDATES = 8  # verified in one review beyond the solutions wanted, in case the best ones slip
MOST_PROPOSALS = 1000  # kept beyond the solutions wanted
LARGEST_PROPOSED_FRONT = 500
LARGEST_FOUND_FRONT = 200  # trials that were not proposed join a front up to this size


class Candidates:
    """Takes proposals, has the best of them verified, and picks the designs."""

    def __init__(self, space: Space, solutions: int, budget: Budget, verifier: Verifier) -> None:
        self._space = space
        self._solutions = solutions
        self._budget = budget
        self._verifier = verifier
        self._proposals: list[Trial] = []
        self._front = Archive() if len(space.goals) > 1 else None
        self._judged: dict[bytes, RankedCandidate] = {}  # by the candidate's point
        self._settled: set[bytes] = set()
        self._reached: list[Trial] = []  # verified, and distinct

    @property
    def complete(self) -> bool:
        """Whether enough distinct designs are verified to do all that was asked."""
        return len(self._reached) >= self._solutions

    @property
    def first_failure(self) -> str | None:
        """The message of the first verdict that failed."""
        return next((item.trial.outcome.failure for item in self._judged.values() if item.trial.failed), None)

    def propose(self, trial: Trial) -> Trial | None:
        """Take a candidate. Returns it, moved onto the grid, unless it is of no use."""
        candidate = None if trial.failed else self._on_grid(trial)
        if candidate is None:
            return None
        if self._front is not None:
            self._front.add(candidate)
        else:
            self._proposals.append(candidate)
        if len(self._proposals) > 2 * (self._solutions + MOST_PROPOSALS):
            self._proposals = _distinct(self._proposals)[: self._solutions + MOST_PROPOSALS]
        if self._is_new_solution(candidate):
            self.confirm(candidate)
        return candidate

    def confirm(self, candidate: Trial) -> RankedCandidate:
        """Verify a candidate, once."""
        self._confirm_all([candidate])
        return self._judged[candidate.point.tobytes()]

    def review(self) -> None:
        """Verify the candidates that could still be reported."""
        if self._front is not None and (members := self._members()):
            self._confirm_all(members)
            return
        best = [] if self._budget.best is None else [self._budget.best]
        candidates = _distinct([*self._proposals, *best])[: self._solutions + SPARE_CANDIDATES]
        for place, candidate in enumerate(candidates):
            if place > 0 and not self._could_be_reported(candidate):
                break
            self.confirm(self._settle(candidate) or candidate)

    def verify_one_by_one(self) -> None:
        """Verify the best trial and then the other designs, so that a deadline costs only those after it."""
        best = [] if self._budget.best is None else [self._budget.best]
        others = _distinct([*self._proposals, *best])[: self._solutions]
        for candidate in best + (others if self._front is None else self._members()):
            self.confirm(candidate)

    def designs(self) -> list[RankedCandidate]:
        """The verified designs that meet the targets and constraints, or else the nearest miss."""
        by_trial = {id(item.trial): item for item in self._judged.values()}
        trials = sorted((item.trial for item in by_trial.values() if not item.trial.failed), key=_rank)
        feasible = [trial for trial in trials if trial.violation == 0]
        if not feasible:
            chosen = trials[:1]
        elif self._front is not None:
            chosen = pareto_front(feasible)
        else:
            chosen = _distinct(feasible)[: self._solutions]
            if self.complete and len(chosen) < self._solutions:  # a better design came to lie between two
                chosen = sorted(self._reached, key=_rank)[: self._solutions]
        return [by_trial[id(trial)] for trial in chosen]

    def _is_new_solution(self, trial: Trial) -> bool:
        if not self._space.reached(trial):
            return False
        return not self._reached or _stands_apart(trial.point, np.array([old.point for old in self._reached]))

    def _members(self) -> list[Trial]:
        assert self._front is not None and self._budget.archive is not None
        if not (proposed := self._front.front(LARGEST_PROPOSED_FRONT)):
            return self._budget.archive.front(LARGEST_FOUND_FRONT)
        return completed(proposed, self._budget.archive.front(PRUNED_AT), LARGEST_FOUND_FRONT)

    def _could_be_reported(self, candidate: Trial) -> bool:
        """A verdict is seldom better than the search's figure, so that figure must beat the last design."""
        designs = [item.trial for item in self.designs()]
        if not designs or (candidate.violation == 0 and len(designs) < self._solutions):
            return True
        return notably_better(candidate, designs[-1])

    def _confirm_all(self, candidates: Sequence[Trial]) -> None:
        new = [trial for trial in candidates if trial.point.tobytes() not in self._judged]
        for candidate, judged in zip(new, self._verifier.confirm(new), strict=True):
            self._judged[candidate.point.tobytes()] = judged
            if self._is_new_solution(judged.trial):
                self._reached.append(judged.trial)

    def _on_grid(self, trial: Trial) -> Trial | None:
        if not self._verifier.has_grid or np.array_equal(self._space.snap(trial.point), trial.point):
            return trial
        # The grid can only make it worse, so it is not worth settling if it is beaten already.
        best = self._budget.best
        if self._front is None and self._solutions == 1 and best is not None and notably_better(best, trial):
            return None
        return self._settle(trial)

    def _settle(self, trial: Trial) -> Trial | None:
        key = trial.point.tobytes()
        on_grid = np.array_equal(self._space.snap(trial.point), trial.point)
        if not self._verifier.has_grid or (on_grid and (key in self._settled or self._space.reached(trial))):
            return trial
        settled = self._verifier.settle(trial.point)
        if settled is not None:
            self._settled.add(settled.point.tobytes())
        return settled


def _rank(trial: Trial) -> tuple[float, float]:
    return trial.rank


def _stands_apart(point: Floats, others: Floats) -> bool:
    """Whether a point is distinct from each row of ``others``."""
    return bool((np.abs(others - point) > DISTINCT).any(axis=1).all())


def _distinct(trials: Iterable[Trial]) -> list[Trial]:
    """Best first, without those that lie beside a better one."""
    ranked = sorted(trials, key=_rank)
    points = np.array([trial.point for trial in ranked])
    kept: list[int] = []
    for index, point in enumerate(points):
        if _stands_apart(point, points[: len(kept)]):
            points[len(kept)] = point
            kept.append(index)
    return [ranked[index] for index in kept]

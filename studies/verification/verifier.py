"""Judging a candidate by finer solves, and polishing it if they do not confirm it.

Each verdict brings a sharper problem, with finer solves or with a band's worst points added. Polishing on one
after another is the exchange method of semi-infinite programming. On a grid, polishing is a search of the
neighbours.
"""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from studies.execution.cube_evaluator import CubeEvaluator
from studies.execution.evaluator import Evaluator
from studies.interface import AllowanceSpent, PointEvaluator, SearchOver
from studies.optimizers.registry import POLISH
from studies.problem import Floats, Problem, Verdict
from studies.result import Candidate
from studies.space import Space
from studies.trial import Trial, judge

NOTABLE = 1e-4  # a relative change of a goal that is more than the noise of a draft solve
POLISH_ROUNDS = 6
# The allowance of one polish, for each free variable and one more.
POLISH_EVALUATIONS = 100
FRONT_POLISH_EVALUATIONS = 15

MOST_WITH_DIAGONALS = 4  # stepped variables: 3^4 − 1 neighbours
NEIGHBOURS_POLISHED = 4


@dataclass(frozen=True)
class RankedCandidate:
    """A design, with its verdict ranked."""

    design: Candidate
    trial: Trial


class Verifier:
    """Verifies candidates. A verdict is not counted against the budget, but polishing is."""

    def __init__(self, space: Space, evaluator: Evaluator) -> None:
        self._space = space
        self._evaluator = evaluator
        self._front = len(space.goals) > 1
        self.has_grid = bool((space.movable & (space.intervals > 0)).any())  # there are neighbours on a grid

    def may_polish(self, trial: Trial) -> bool:
        """Whether verifying a candidate like this one could call for evaluations."""
        outcome, problem = trial.outcome, self._space.problem
        if self._front and not (trial.violation == 0 and (outcome.targets or outcome.constraints.size)):
            return False
        if self.has_grid and not self._front:
            return True
        if problem.exact:
            return False
        # An expensive solver has no finer solve, so it can slip only between the samples of a band.
        banded = any(len(array) > 1 for array in (*outcome.targets, *outcome.goals, outcome.constraints))
        return problem.verify is not None and (banded or not problem.expensive)

    def confirm(self, candidates: Sequence[Trial]) -> list[RankedCandidate]:
        """The best verified design at or near each candidate, which lies on the grid."""
        verdicts = self._verdicts(self._space.problem, candidates)
        return [
            self._polish_until_confirmed(trial, verdict)
            for trial, verdict in zip(candidates, verdicts, strict=True)
        ]

    def unverified(self, trial: Trial) -> RankedCandidate:
        """A candidate on the search's word, for when the user will not wait."""
        verified = self._space.problem.verify is None
        values = self._space.values(trial.point)
        return RankedCandidate(Candidate(values, Verdict(trial.outcome), trial.outcome, verified), trial)

    def settle(self, start: Floats, space: Space | None = None) -> Trial | None:
        """The best grid point found near a point, or None if none could be evaluated."""
        space = space or self._space
        return self._spend(space.holding_steps(), partial(search_grid, space, start))

    def _verdicts(self, problem: Problem, trials: Sequence[Trial]) -> list[Verdict]:
        if problem.verify is None:
            return [Verdict(trial.outcome) for trial in trials]
        return self._evaluator.verify(problem, [self._space.values(trial.point) for trial in trials])

    def _polish_until_confirmed(self, searched: Trial, verdict: Verdict) -> RankedCandidate:
        """Polish on ever sharper problems, until a verdict bears the search out."""
        best = latest = self._judged(searched, verdict)
        space = self._space
        for _ in range(POLISH_ROUNDS):
            if verdict.sharper is None or not self._slipped(searched, latest.trial):
                break
            space = self._sharper_space(space, verdict.sharper, searched.point)
            polished = self._polish(space, searched.point)
            if polished is None or (polished.point == searched.point).all():
                break
            searched = polished
            judge_by = space.problem if space.problem.verify else self._space.problem
            (verdict,) = self._verdicts(judge_by, [searched])
            latest = self._judged(searched, verdict)
            best = min(best, latest, key=lambda judged: judged.trial.rank)
        return best

    def _judged(self, searched: Trial, verdict: Verdict) -> RankedCandidate:
        design = Candidate(self._space.values(searched.point), verdict, searched.outcome)
        return RankedCandidate(design, judge(searched.point, verdict.outcome, self._space.goals))

    def _slipped(self, searched: Trial, verified: Trial) -> bool:
        if searched.violation > 0:
            return False
        if self._front:
            return verified.violation > 0
        if self._space.reached(searched):
            return not self._space.reached(verified)
        return notably_better(searched, verified)

    def _sharper_space(self, last: Space, sharper: Problem, point: Floats) -> Space:
        """Each verdict has a sharper problem of its own, which the log must tell from the others."""
        origin = hashlib.blake2s(last.label.encode() + point.tobytes(), digest_size=4).hexdigest()
        return self._space.beside(sharper, f"{sharper.name or 'sharper'} {origin}")

    def _polish(self, space: Space, start: Floats) -> Trial | None:
        if self.has_grid:
            return self.settle(start, space)
        if not space.movable.any():
            return None
        return self._spend(space, lambda cube: POLISH.load()(cube, start))

    def _spend(self, space: Space, work: Callable[[PointEvaluator], object]) -> Trial | None:
        """The best trial of some work, which goes as far as its allowance and the budget let it."""
        allowance = (space.dimension + 1) * (FRONT_POLISH_EVALUATIONS if self._front else POLISH_EVALUATIONS)
        cube = CubeEvaluator(space, self._evaluator.evaluate, (0,), allowance)
        budget = self._evaluator.budget
        budget.polishing = True
        try:
            with suppress(AllowanceSpent, SearchOver):
                budget.available()
                work(cube)
        finally:
            budget.polishing = False
        return cube.best


def notably_better(first: Trial, second: Trial) -> bool:
    """Whether one trial ranks above another by more than noise."""
    if second.violation > 0:
        return first.violation < (1 - NOTABLE) * second.violation
    if first.violation > 0 or not first.scores:
        return False
    ours, theirs = first.scores[0], second.scores[0]
    return theirs - ours > NOTABLE * max(abs(ours), abs(theirs))


def search_grid(space: Space, start: Floats, evaluator: PointEvaluator) -> None:
    """Go to the nearest grid point, and on to its neighbours while they are better. See ``evaluator.best``.

    Its space is ``space.holding_steps()``, so that polishing lets the other variables make up for a step.
    """
    polish = POLISH.load()
    mixed = evaluator.space.movable.any()
    here = evaluator.evaluate_one(start)
    if mixed and not _enough(space, here):
        polish(evaluator, here.point)
    while evaluator.best is not None and not _enough(space, evaluator.best):
        here = evaluator.best
        neighbours = sorted(evaluator.evaluate(_neighbours(space, here.point)), key=lambda trial: trial.rank)
        for neighbour in neighbours[: NEIGHBOURS_POLISHED if mixed else 0]:
            if not neighbour.failed:
                polish(evaluator, neighbour.point)
            if evaluator.best is not here:
                break
        if np.array_equal(evaluator.best.point[space.stepped], here.point[space.stepped]):
            return


def _enough(space: Space, trial: Trial) -> bool:
    """A member of a front stays where it is, if it can."""
    return trial.violation == 0 if len(space.goals) > 1 else space.reached(trial)


def _neighbours(space: Space, point: Floats) -> Floats:
    """The grid points one step away that lie in the cube."""
    sliding = np.flatnonzero(space.movable & (space.intervals > 0))
    if len(sliding) <= MOST_WITH_DIAGONALS:
        steps = np.array([step for step in product((0, -1, 1), repeat=len(sliding)) if any(step)])
    else:
        steps = np.vstack([-np.eye(len(sliding)), np.eye(len(sliding))])
    intervals = space.intervals[sliding]
    indices = np.rint(point[sliding] * intervals) + steps
    indices = indices[np.all((indices >= 0) & (indices <= intervals), axis=1)]
    points = np.tile(point, (len(indices), 1))
    points[:, sliding] = indices / intervals
    return points

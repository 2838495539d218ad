"""The budget of a search: what it has spent, the best trial that it has seen, and why it must stop."""

import math
import time
from collections.abc import Callable
from enum import Enum

from studies.dominance import Archive
from studies.interface import SearchOver
from studies.problem import Cause
from studies.result import Progress
from studies.space import Space
from studies.trial import Trial, better

MOST_FAILURES = 64  # before the first success; where nine points in ten fail, one run in 850 gives up
MOST_LIKELY_MISTAKES = 3  # if no evaluation has ended otherwise


class StopReason(Enum):
    """Every way for a search to end."""

    REACHED = "The targets and constraints were met."
    GOOD_ENOUGH = "The goal was good enough."
    CONVERGED = "The optimizer had nothing more to try."
    BUDGET = "The budget was spent."
    RESERVE = "The budget was spent, but for a tenth kept for polishing."
    TIME = "The time limit was reached."
    FAILURES = "Every evaluation failed."
    OUTAGE = "Many evaluations in a row failed, and so did a point that the solver had solved before."
    FIXED = "No variable is free, so the design was judged once."
    INTERRUPTED = "The search was interrupted."


# After these, not even verification may evaluate.
FINAL_STOPS = (StopReason.TIME, StopReason.OUTAGE, StopReason.INTERRUPTED)


class Budget:
    """Evaluations are entered in one order, whatever the workers, and every decision rests on it."""

    def __init__(
        self,
        space: Space,
        total: int,
        time_limit: float | None,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        self.total = total
        self.spent = 0
        self.best: Trial | None = None  # on the main problem
        self.archive = Archive() if len(space.goals) > 1 else None
        self.failures = 0
        self.first_failure: str | None = None
        self.first_impossible: str | None = None
        self.refusal: str | None = None  # why the solver cannot serve the problem
        self.stopped: StopReason | None = None
        self.polishing = False  # verification is evaluating; it may go on after the optimizer has stopped
        self.checkpoints: list[int] = []  # ascending counts at which `on_checkpoint` is called
        self.on_checkpoint: Callable[[], None] = lambda: None
        # On the wall clock, which workers share.
        self.deadline = math.inf if time_limit is None else time.time() + time_limit
        self._goals = len(space.goals)
        self._succeeded = False
        self._may_be_mistaken = space.problem.may_crash  # a user's solver, until one answer speaks against it
        self._on_progress = on_progress

    def available(self) -> int:
        """How many evaluations may be entered before asking again. Raises SearchOver if none."""
        while self.checkpoints and self.spent >= self.checkpoints[0] and not self.polishing:
            del self.checkpoints[0]
            if self.stopped is None:
                self.on_checkpoint()
        if not self._succeeded and not self._failures_allowed():
            raise self.stop(StopReason.FAILURES)
        if self.spent >= self.total:
            raise self.stop(StopReason.BUDGET)
        if self.stopped is not None and (self.stopped in FINAL_STOPS or not self.polishing):
            raise SearchOver
        limit = self.checkpoints[0] if self.checkpoints and not self.polishing else self.total
        if not self._succeeded:
            limit = min(limit, self.spent + self._failures_allowed())
        return limit - self.spent

    def _failures_allowed(self) -> int:
        """How many evaluations may be made, while none has succeeded, before their failures are looked at."""
        if self.refusal is not None:
            return 0
        if self._may_be_mistaken:  # the first call goes alone, as its answer may refuse the study
            return max(0, MOST_LIKELY_MISTAKES - self.failures) if self.failures else 1
        return max(0, MOST_FAILURES - self.failures)

    def stop(self, reason: StopReason) -> SearchOver:
        """The exception that ends the optimizer. The first reason given stands."""
        self.stopped = self.stopped or reason
        return SearchOver()

    def add(self, label: str, trial: Trial | None) -> None:
        """Count an evaluation. None stands for one that changes nothing but the count."""
        self.spent += 1
        if trial is None:
            return
        outcome = trial.outcome
        if outcome.impossible:
            self.first_impossible = self.first_impossible or outcome.failure
        elif outcome.failure is not None:
            self.failures += 1
            self.first_failure = self.first_failure or outcome.failure
            self._may_be_mistaken &= outcome.cause is not Cause.POINT
            if outcome.cause is Cause.PROBLEM and not self._succeeded:
                self.refusal = self.refusal or outcome.failure
        else:
            self._succeeded, self.refusal = True, None
            if not label:
                self.best = better(self.best, trial)
                if self.archive is not None:
                    self.archive.add(trial)

    def report_progress(self) -> None:
        if self._on_progress is None:
            return
        violation = self.best.violation if self.best else math.inf
        scores = self.best.scores if self.best else (math.inf,) * self._goals
        self._on_progress(Progress(self.spent, self.total, violation, scores))

"""One search, from a problem to verified designs."""

import copy
import heapq
import math
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from studies.execution.evaluator import Evaluator, LeftTheLog
from studies.execution.ledger import Ledger, Stop
from studies.execution.logbook import Logbook
from studies.execution.probe import FOREIGN_WIDTH
from studies.execution.workers import Workers
from studies.optimizers.base import Optimizer, Search, SearchOver
from studies.optimizers.registry import find_optimizer
from studies.problem import Problem
from studies.result import Progress, SearchResult, Status
from studies.session import Session
from studies.settings import Settings, default_budget
from studies.space import Space
from studies.trial import Trial
from studies.verification.shortlist import Shortlist
from studies.verification.verifier import Judged, Verifier

# The shares of the budget that are left when the best candidates are verified, so that polishing has room.
RESERVES = (0.2, 0.04)
FRONT_RESERVE = 0.1
LOGGED_STARTS = 5
QUICK_SECONDS = 0.5  # an evaluation no longer than this is verified even after Ctrl-C
GLANCE_SECONDS = 2.0


def search(
    problem: Problem,
    settings: Settings,
    log: Path | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> SearchResult:
    """Search a problem. A log that exists is replayed first, and then appended to."""
    start = time.perf_counter()
    space = Space(problem)
    budget = default_budget(problem, settings.solutions) if settings.budget is None else settings.budget
    ledger = Ledger(space, budget, settings.time_limit, on_progress)
    optimizer = find_optimizer(settings.optimizer, problem) if space.dimension else _judge_once
    with (
        threadpool_limits(1),
        closing(Logbook(log)) as logbook,
        closing(Workers(problem, settings, budget)) as workers,
    ):
        run = _Run(space, settings, Evaluator(ledger, logbook, workers))
        try:
            designs = run.complete(optimizer)
        except KeyboardInterrupt:
            designs = run.interrupt()
    ledger.report_progress()
    return run.result(designs, time.perf_counter() - start)


def _judge_once(search: Search) -> None:
    search.evaluate_one(np.empty(0))


def _checkpoints(space: Space, budget: int) -> list[int]:
    """The counts at which the reserves begin. They fall between ticks, so that no worker stands idle."""
    reserves = (FRONT_RESERVE,) if len(space.goals) > 1 else RESERVES
    width = FOREIGN_WIDTH if space.problem.foreign else 1
    return [width * math.ceil((1 - share) * budget / width) for share in reserves if share * budget >= width]


class _Run:
    """The stages of a search, and the state that they share."""

    def __init__(self, space: Space, settings: Settings, evaluator: Evaluator) -> None:
        self._space = space
        self._settings = settings
        self._evaluator = evaluator
        self._ledger = ledger = evaluator.ledger
        self._verifier = Verifier(space, evaluator)
        self._shortlist = Shortlist(space, settings.solutions, ledger, self._verifier)
        self._notes: list[str] = []
        ledger.checkpoints = _checkpoints(space, ledger.budget)
        ledger.on_checkpoint = self._checkpoint

    def complete(self, optimizer: Optimizer) -> list[Judged]:
        try:
            self._optimize(optimizer, self._space)
        except LeftTheLog:
            self._optimize(optimizer, self._space_with_logged_starts())
        self._ledger.stop(Stop.CONVERGED if self._space.dimension else Stop.FIXED)
        if not self._shortlist.complete or len(self._space.goals) > 1:
            self._shortlist.review()
        return self._shortlist.designs()

    def interrupt(self) -> list[Judged]:
        """The best design so far, verified unless that is slow or a second Ctrl-C comes."""
        self._ledger.stopped = Stop.INTERRUPTED
        self._evaluator.workers.close()
        self._evaluator.logbook.flush()
        best = self._ledger.best
        if best is not None and self._evaluator.workers.mean_seconds <= QUICK_SECONDS:
            with suppress(KeyboardInterrupt):
                self._shortlist.glance(GLANCE_SECONDS)
        designs = self._shortlist.designs()
        if designs or best is None:
            return designs
        unverified = self._verifier.unverified(best)
        if not unverified.design.verified:
            self._notes.append("The design was not solved again more finely; resume the run to verify it.")
        return [unverified]

    def result(self, designs: list[Judged], seconds: float) -> SearchResult:
        ledger = self._ledger
        first_failure = ledger.first_failure
        if not designs:
            first_failure = first_failure or self._shortlist.first_failure or ledger.first_impossible
        return SearchResult(
            status=self._status(designs),
            stopped=self._reason(designs),
            evaluations=ledger.count,
            budget=ledger.budget,
            seconds=seconds,
            designs=tuple(judged.design for judged in designs),
            failures=ledger.failures,
            first_failure=first_failure,
            notes=tuple(self._notes),
        )

    def _optimize(self, optimizer: Optimizer, space: Space) -> None:
        with closing(Session(space, self._settings, self._evaluator, self._shortlist)) as session:
            try:
                optimizer(session)
            except LeftTheLog:
                raise
            except SearchOver:
                return

    def _checkpoint(self) -> None:
        """Verify while there is budget to polish. The optimizer does not notice, and gets what is left."""
        best = self._ledger.best
        if best is None or not self._verifier.may_polish(best):
            return
        if len(self._space.goals) > 1:  # a front is too dear to verify twice
            raise self._ledger.stop(Stop.RESERVE)
        self._shortlist.review()
        if self._shortlist.complete:
            raise self._ledger.stop(Stop.REACHED)

    def _space_with_logged_starts(self) -> Space:
        """Count the rest of the log as spent, and put its best points before the problem's own starts."""
        self._notes.append(
            f"The replay left the log after {self._ledger.count} evaluations, as it does with another seed, "
            "optimizer or library version. The search went on from the best logged points."
        )
        best = heapq.nsmallest(LOGGED_STARTS, self._enter_rest_of_log(), key=lambda trial: trial.rank)
        self._ledger.count = min(self._ledger.count, self._ledger.budget)
        space = copy.copy(self._space)
        space.starts = [trial.point for trial in best if not trial.failed] + self._space.starts
        return space

    def _enter_rest_of_log(self) -> Iterator[Trial]:
        space = self._space
        if self._ledger.best is not None:
            yield self._ledger.best
        for label, values, outcome in self._evaluator.logbook.abandon():
            if label or len(values) != len(space.problem.variables):
                self._ledger.enter(label, None)
            else:
                trial = self._evaluator.judge_logged(space, space.point(values), outcome)
                self._ledger.enter(label, trial)
                yield trial

    def _status(self, designs: list[Judged]) -> Status:
        if self._ledger.stopped is Stop.INTERRUPTED:
            return "interrupted"
        if not designs or designs[0].trial.violation > 0:
            return "not_met"
        return "met" if self._space.has_targets else "best_found"

    def _reason(self, designs: list[Judged]) -> str:
        stopped = self._ledger.stopped
        assert stopped is not None
        if stopped is Stop.INTERRUPTED:
            return stopped.value
        if not designs and self._ledger.count and self._ledger.failures == self._ledger.count:
            return Stop.FAILURES.value
        if self._shortlist.complete and self._space.dimension:
            return (Stop.GOOD_ENOUGH if self._space.goals else Stop.REACHED).value
        return stopped.value

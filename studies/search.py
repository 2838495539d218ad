"""One search, from a problem to verified designs.

The driver runs the optimizer until the budget or a verified success stops it. It sets some evaluations aside
for polishing, and starts the optimizer again from the best logged points if a replay leaves the log.
"""

import copy
import heapq
import math
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from weakref import WeakSet

import numpy as np
from threadpoolctl import threadpool_limits

from studies.errors import SearchError
from studies.execution.budget import Budget, StopReason
from studies.execution.cube_evaluator import EXPENSIVE_WIDTH, CubeEvaluator, Source
from studies.execution.evaluator import Evaluator, ReplayDiverged
from studies.execution.memory import Memory
from studies.execution.point_scheduler import PointScheduler
from studies.execution.task_scheduler import TaskScheduler
from studies.execution.worker_policy import WorkerPolicy
from studies.interface import Optimizer, Search, SearchOver, Task, TaskResult
from studies.log import EvaluationLog
from studies.optimizers.registry import find_optimizer
from studies.problem import CoarseModel, Problem
from studies.result import UNVERIFIED, CoarseMatch, Progress, SearchResult, Status
from studies.settings import Settings, default_budget
from studies.space import Space
from studies.trial import Trial
from studies.verification.candidates import Candidates
from studies.verification.verifier import RankedCandidate, Verifier

# The shares of the budget that are left when the best candidates are verified, so that polishing has room.
RESERVES = (0.2, 0.04)
FRONT_RESERVE = 0.1
LOGGED_STARTS = 5
COARSE_TIME_SHARE = 0.5  # of a time limit
BRIEF_SECONDS = 1.2  # for verifying, once the user will wait no longer


def search(
    problem: Problem,
    settings: Settings,
    log: Path | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> SearchResult:
    """Search a problem. A log that exists is replayed first, and then appended to."""
    start = time.perf_counter()
    if settings.planned_budget == 0:
        problem = _as_in_format_1(problem)
    space = Space(problem)
    total = default_budget(problem, settings.solutions) if settings.budget is None else settings.budget
    budget = Budget(space, total, settings.time_limit, on_progress)
    optimizer = find_optimizer(settings.optimizer, problem) if space.dimension else _judge_once
    with (
        threadpool_limits(1),
        closing(EvaluationLog(log)) as evaluation_log,
        closing(WorkerPolicy(problem, settings, total)) as workers,
    ):
        driver = _Driver(space, settings, Evaluator(budget, evaluation_log, workers))
        try:
            designs = driver.complete(optimizer)
        except KeyboardInterrupt:
            designs = driver.interrupt()
    budget.report_progress()
    return driver.result(designs, time.perf_counter() - start)


def _as_in_format_1(problem: Problem) -> Problem:
    """A run of that format had no abridged, well started or exact problem, and must replay in that way."""
    lead_in = problem.lead_in
    if lead_in is not None and lead_in.abridged:
        lead_in = lead_in.problem.lead_in
    return replace(problem, lead_in=lead_in, well_started=False, exact=False)


def _judge_once(search: Search) -> None:
    search.evaluate_one(np.empty(0))


def _checkpoints(space: Space, budget: int) -> list[int]:
    """The counts at which the reserves begin. They fall between batches, so that no worker stands idle."""
    reserves = (FRONT_RESERVE,) if len(space.goals) > 1 else RESERVES
    width = EXPENSIVE_WIDTH if space.problem.expensive else 1
    return [width * math.ceil((1 - share) * budget / width) for share in reserves if share * budget >= width]


class _Driver:
    """The stages of a search, and the state that they share."""

    def __init__(self, space: Space, settings: Settings, evaluator: Evaluator) -> None:
        self._space = space
        self._settings = settings
        self._evaluator = evaluator
        self._budget = budget = evaluator.budget
        self._verifier = Verifier(space, evaluator)
        self._candidates = Candidates(space, settings.solutions, budget, self._verifier)
        self._notes: list[str] = []
        self._matches: list[CoarseMatch] = []
        self._hurried = False
        budget.checkpoints = _checkpoints(space, budget.total)
        budget.on_checkpoint = self._checkpoint

    def complete(self, optimizer: Optimizer) -> list[RankedCandidate]:
        if self._space.problem.coarse is not None and self._space.dimension:
            self._space = self._space_with_coarse_optimum(self._space.problem.coarse)
        try:
            self._optimize(optimizer, self._space)
        except ReplayDiverged:
            self._optimize(optimizer, self._space_with_logged_starts())
        self._budget.stop(StopReason.CONVERGED if self._space.dimension else StopReason.FIXED)
        if self._candidates.complete and len(self._space.goals) < 2:
            return self._candidates.designs()
        with suppress(SearchOver):
            self._evaluator.check_time(self._evaluator.verify_by)
            if self._budget.stopped is not StopReason.OUTAGE:
                self._candidates.review()
                return self._candidates.designs()
        return self._finish_quickly()

    def interrupt(self) -> list[RankedCandidate]:
        self._budget.stopped = StopReason.INTERRUPTED
        return self._finish_quickly()

    def _finish_quickly(self) -> list[RankedCandidate]:
        """The best designs so far, verified unless that is slow or a second Ctrl-C comes."""
        self._hurried = True
        self._evaluator.workers.close()
        self._evaluator.workers.isolate()
        self._evaluator.log.flush()
        self._evaluator.verify_by = time.time() + BRIEF_SECONDS
        with suppress(KeyboardInterrupt, SearchOver):
            self._candidates.verify_one_by_one()
        designs, best = self._candidates.designs(), self._budget.best
        if designs or best is None:
            return designs
        unverified = self._verifier.unverified(best)
        if not unverified.design.verified:
            self._notes.append(UNVERIFIED)
        return [unverified]

    def result(self, designs: list[RankedCandidate], seconds: float) -> SearchResult:
        budget = self._budget
        first_failure = budget.first_failure
        if not designs:
            first_failure = first_failure or self._candidates.first_failure or budget.first_impossible
        return SearchResult(
            status=self._status(designs),
            stopped=self._reason(designs),
            evaluations=budget.spent,
            budget=budget.total,
            seconds=seconds,
            designs=tuple(judged.design for judged in designs),
            failures=budget.failures,
            first_failure=first_failure,
            notes=tuple(self._notes),
            calls=self._evaluator.answers.calls if self._space.problem.may_crash else None,
            refusal=budget.refusal,
            shared_file=self._evaluator.workers.shared_file,
            hurried=self._hurried,
            matches=tuple(self._matches),
        )

    def _optimize(self, optimizer: Optimizer, space: Space) -> None:
        with closing(_SearchHandle(space, self._settings, self._evaluator, self._candidates)) as handle:
            self._matches = handle.matches
            handle.notes = self._notes
            try:
                optimizer(handle)
            except ReplayDiverged:
                raise
            except SearchOver:
                return

    def _checkpoint(self) -> None:
        """Verify while there is budget to polish. The optimizer does not notice, and gets what is left."""
        best = self._budget.best
        if best is None or not self._verifier.may_polish(best):
            return
        if len(self._space.goals) > 1:  # a front is too expensive to verify twice
            raise self._budget.stop(StopReason.RESERVE)
        self._candidates.review()
        if self._candidates.complete:
            raise self._budget.stop(StopReason.REACHED)

    def _space_with_coarse_optimum(self, coarse: CoarseModel) -> Space:
        """Search the coarse model, and put its optimum before the problem's own starts."""
        settings = self._settings
        seconds = settings.time_limit and COARSE_TIME_SHARE * settings.time_limit
        found = search(coarse.problem, Settings("auto", None, settings.seed, settings.workers, 1, seconds))
        if found.stopped == StopReason.INTERRUPTED.value:
            raise KeyboardInterrupt
        if not found.designs:
            reason = found.refusal or found.first_failure or found.stopped
            raise SearchError("coarse", f"gave no design, so mend it or remove the table: {reason}")
        space = copy.copy(self._space)
        space.coarse_optimum = space.point(coarse.lift(found.designs[0].point))
        if coarse.start is None:
            space.starts = [space.coarse_optimum, *self._space.starts]
        return space

    def _space_with_logged_starts(self) -> Space:
        """Count the rest of the log as spent, and put its best points before the problem's own starts."""
        self._notes.append(
            f"The replay left the log after {self._budget.spent} evaluations, as it does with another seed, "
            "optimizer or library version. The search went on from the best logged points."
        )
        best = heapq.nsmallest(LOGGED_STARTS, self._enter_rest_of_log(), key=lambda trial: trial.rank)
        self._budget.spent = min(self._budget.spent, self._budget.total)
        space = copy.copy(self._space)
        space.starts = [trial.point for trial in best if not trial.failed] + self._space.starts
        return space

    def _enter_rest_of_log(self) -> Iterator[Trial]:
        space = self._space
        if self._budget.best is not None:
            yield self._budget.best
        for label, values, outcome in self._evaluator.log.abandon():
            if label or len(values) != len(space.problem.variables):
                self._budget.add(label, None)
            else:
                trial = self._evaluator.judge_logged(space, space.point(values), outcome)
                self._budget.add(label, trial)
                yield trial

    def _status(self, designs: list[RankedCandidate]) -> Status:
        if self._budget.stopped in (StopReason.INTERRUPTED, StopReason.OUTAGE):
            return "interrupted"
        if not designs or designs[0].trial.violation > 0:
            return "not_met"
        if not designs[0].design.verified:  # no limit is said to hold on the search's word
            outcome = designs[0].trial.outcome
            return "interrupted" if outcome.targets or outcome.constraints.size else "best_found"
        return "met" if self._space.has_targets else "best_found"

    def _reason(self, designs: list[RankedCandidate]) -> str:
        stopped = self._budget.stopped
        assert stopped is not None
        if stopped is StopReason.INTERRUPTED:
            return stopped.value
        if not designs and self._budget.spent and self._budget.failures == self._budget.spent:
            return StopReason.FAILURES.value
        if self._candidates.complete and self._space.dimension:
            return (StopReason.GOOD_ENOUGH if self._space.goals else StopReason.REACHED).value
        return stopped.value


class _SearchHandle(CubeEvaluator, Search):
    """Each task draws from a generator of its own, seeded by the search's seed and the task's place."""

    def __init__(
        self, space: Space, settings: Settings, evaluator: Evaluator, candidates: Candidates
    ) -> None:
        # A replay that left the log starts the optimizer a second time, which should not repeat itself.
        seed = (settings.seed % 2**64, evaluator.budget.spent)
        remembers = space.problem.exact and len(space.goals) > 1
        source: Source = Memory(evaluator.evaluate) if remembers else evaluator.evaluate
        super().__init__(space, source, (*seed, 0))
        self.solutions = settings.solutions
        self.matches = []
        planned = settings.planned_budget
        self.planned_budget = evaluator.budget.total if planned is None else planned
        self.spends_budget = settings.budget is not None and space.problem.expensive
        self._budget = evaluator.budget
        self._candidates = candidates
        seeds = ((*seed, place) for place in count(1))
        self._scheduler = (
            PointScheduler(space, source, seeds)
            if space.problem.expensive
            else TaskScheduler(space, evaluator, seeds)
        )
        self._runs: WeakSet[Generator[TaskResult, None, None]] = WeakSet()

    def run(self, tasks: Iterable[Task]) -> Iterator[TaskResult]:
        results = self._scheduler.run(tasks)
        self._runs.add(results)
        return results

    def propose(self, trial: Trial) -> None:
        self._candidates.propose(trial)
        self._stop_if_complete()

    def verify(self, trial: Trial) -> Trial:
        candidate = self._candidates.propose(trial)
        verified = trial if candidate is None else self._candidates.confirm(candidate).trial
        self._stop_if_complete()
        return verified

    def close(self) -> None:
        """Drop the tasks that are still under way."""
        for results in list(self._runs):
            results.close()

    def _stop_if_complete(self) -> None:
        if self._candidates.complete and self._budget.stopped is None:
            raise self._budget.stop(StopReason.REACHED)

"""The scheduler of a cheap problem: a task runs whole, in this process or on one worker.

A worker runs ahead on speculation. Its evaluations are counted and logged only when its task's turn comes, so
the count, the log and the result are those of one process.
"""

import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from studies.errors import SearchError
from studies.execution import calls
from studies.execution.budget import StopReason
from studies.execution.cube_evaluator import Request, Seed, run_task
from studies.execution.evaluator import Evaluator
from studies.interface import SearchOver, Task, TaskResult
from studies.log import encode
from studies.parallel.pool import JOBS_AHEAD, Job, Pool, WorkerDied
from studies.parallel.worker import cancelled, publish
from studies.problem import Problem
from studies.space import Space
from studies.trial import Trial, better, judge

# A stream is read further ahead as the search goes on: early tasks profit from every result, and later ones
# keep the workers busy.
WIDEST_WINDOW = 16
TASKS_PER_WIDENING = 2
EVALUATIONS_PER_WIDENING = 500

PUBLISH_SECONDS = 0.5
LISTEN_SECONDS = 0.02

Record = tuple[bytes, Trial | None]  # a line of the log, and the trial if the budget could want it


@dataclass(frozen=True)
class RemoteTask:
    """A task, with what was left of the search's budget and time when it was sent."""

    task: Task
    seed: Seed
    room: int
    deadline: float


@dataclass(frozen=True)
class Records:
    """A run of a task's evaluations."""

    first: int  # how many came before
    records: list[Record]


@dataclass(frozen=True)
class RemoteResult:
    """The records that were not published on the way, and how the task ended."""

    rest: Records
    cut_short: bool  # by the budget, the time limit or a cancellation
    value: Any = None
    best: Trial | None = None


@dataclass
class _QueuedTask:
    task: Task
    seed: Seed
    job: Job | None = None
    entered: int = 0  # of the job's evaluations


class TaskScheduler:
    """Runs streams of tasks."""

    def __init__(self, space: Space, evaluator: Evaluator, seeds: Iterator[Seed]) -> None:
        self._space = space
        self._evaluator = evaluator
        self._seeds = seeds
        self._pool: Pool | None = None
        self._tasks_done = 0
        self._evaluations = 0

    def run(self, tasks: Iterable[Task]) -> Generator[TaskResult, None, None]:
        stream = iter(tasks)
        queue: deque[_QueuedTask] = deque()
        try:
            while True:
                window = len(tasks) if isinstance(tasks, Sequence) else self._window()
                queue.extend(
                    _QueuedTask(task, next(self._seeds)) for task in islice(stream, window - len(queue))
                )
                if not queue:
                    return
                self._send_ahead(queue)
                job = queue[0].job
                finished = self._run_first_here(queue) if job is None else self._follow(queue[0], job)
                queue.popleft()
                self._tasks_done += 1
                self._evaluations += finished.evaluations
                yield finished
        finally:
            if self._pool is not None:
                self._pool.cancel(queued.job for queued in queue if queued.job is not None)

    def _window(self) -> int:
        by_tasks = self._tasks_done // TASKS_PER_WIDENING
        by_evaluations = 1 + self._evaluations // EVALUATIONS_PER_WIDENING
        return min(WIDEST_WINDOW, max(by_tasks, by_evaluations))

    def _send_ahead(self, queue: deque[_QueuedTask], first_runs_here: bool = False) -> None:
        """Give the next tasks to workers, unless there is only one, or the log can still answer."""
        if len(queue) < 2 or self._evaluator.log.unplayed:
            return
        pool = self._evaluator.workers.for_tasks()
        if pool is None:
            return
        self._pool = pool
        budget = self._evaluator.budget
        end = pool.size if first_runs_here else max(WIDEST_WINDOW, JOBS_AHEAD * pool.size)
        for queued in islice(queue, int(first_runs_here), end):
            if queued.job is None:
                remote = RemoteTask(queued.task, queued.seed, budget.total - budget.spent, budget.deadline)
                queued.job = pool.submit(Job(_run_remote, remote, cancellable=True))

    def _run_first_here(self, queue: deque[_QueuedTask]) -> TaskResult:
        def evaluate(requests: Sequence[Request]) -> list[Trial]:
            self._send_ahead(queue, first_runs_here=True)  # workers may have come up meanwhile
            return self._evaluator.evaluate(requests)

        return run_task(queue[0].task, self._space, evaluate, queue[0].seed)

    def _follow(self, queued: _QueuedTask, job: Job) -> TaskResult:
        """Enter a worker's evaluations as they arrive, so that the search ends as soon as its budget does."""
        assert self._pool is not None
        while job.partial_results or not job.done:
            if job.partial_results:
                self._enter(queued, job.partial_results.popleft())
            else:
                self._pool.advance()
            self._evaluator.poll()
        try:
            returned: RemoteResult = job.result()
        except WorkerDied as death:
            fix = "if memory ran out, use fewer workers; run again to resume"
            raise SearchError("workers", f"a part of the search failed: {death}; {fix}") from None
        self._enter(queued, returned.rest)
        self._evaluator.poll()
        if returned.cut_short:
            self._evaluator.budget.available()  # it raises if the budget was the cause
            raise self._evaluator.budget.stop(StopReason.TIME)
        return TaskResult(queued.task, returned.value, returned.best, queued.entered)

    def _enter(self, queued: _QueuedTask, batch: Records) -> None:
        label = (queued.task.space or self._space).label
        # A task that is run again, after its worker died, repeats what it had sent.
        for line, trial in batch.records[queued.entered - batch.first :]:
            self._evaluator.add_remote(label, line, trial)
            queued.entered += 1


def _run_remote(main: Problem, remote: RemoteTask) -> RemoteResult:
    recorder = _Recorder(remote)
    try:
        finished = run_task(remote.task, Space(main), recorder.evaluate, remote.seed)
    except SearchOver:
        return RemoteResult(recorder.unsent, cut_short=True)
    return RemoteResult(recorder.unsent, False, finished.value, finished.best)


class _Recorder:
    def __init__(self, remote: RemoteTask) -> None:
        self.unsent = Records(0, [])
        self._remote = remote
        self._count = 0
        self._best: Trial | None = None
        self._published_at = self._listened_at = time.monotonic()

    def evaluate(self, requests: Sequence[Request]) -> list[Trial]:
        trials = [self._record(request) for request in requests]
        if time.monotonic() - self._published_at > PUBLISH_SECONDS:
            if publish(self.unsent):
                self.unsent = Records(self._count, [])
            self._published_at = time.monotonic()
        return trials

    def _record(self, request: Request) -> Trial:
        if self._count >= self._remote.room or time.time() >= self._remote.deadline or self._cancelled():
            raise SearchOver
        space, point, values = request
        trial = judge(point, calls.evaluate(space.problem, values), space.goals)
        self._count += 1
        self._best = better(self._best, trial)
        notable = trial is self._best or trial.failed or (len(trial.scores) > 1 and trial.violation == 0)
        self.unsent.records.append((encode(space.label, False, values, trial), trial if notable else None))
        return trial

    def _cancelled(self) -> bool:
        if time.monotonic() - self._listened_at < LISTEN_SECONDS:
            return False
        self._listened_at = time.monotonic()
        return cancelled()

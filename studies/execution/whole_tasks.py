"""The schedule for built-in solvers: a task runs whole, in this process or on one worker.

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
from studies.execution.evaluator import Evaluator
from studies.execution.ledger import Stop
from studies.execution.pool import JOBS_AHEAD, Job, Pool, WorkerDied
from studies.execution.probe import Request, Seed, perform
from studies.log import encode
from studies.optimizers.base import Finished, SearchOver, Task
from studies.problem import Problem
from studies.space import Space
from studies.trial import Trial, better, judge

# A stream is read further ahead as the search goes on: early tasks profit from every result, and later ones
# keep the workers busy.
WIDEST_WINDOW = 16
TASKS_PER_WIDENING = 2
EVALUATIONS_PER_WIDENING = 500

Record = tuple[bytes, Trial | None]  # a line of the log, and the trial if the ledger could want it


@dataclass
class _Turn:
    task: Task
    seed: Seed
    job: Job | None = None


class WholeTasks:
    """Runs streams of tasks."""

    def __init__(self, space: Space, evaluator: Evaluator, seeds: Iterator[Seed]) -> None:
        self._space = space
        self._evaluator = evaluator
        self._seeds = seeds
        self._pool: Pool | None = None
        self._tasks_done = 0
        self._evaluations = 0

    def run(self, tasks: Iterable[Task]) -> Generator[Finished, None, None]:
        stream = iter(tasks)
        turns: deque[_Turn] = deque()
        try:
            while True:
                window = len(tasks) if isinstance(tasks, Sequence) else self._window()
                turns.extend(_Turn(task, next(self._seeds)) for task in islice(stream, window - len(turns)))
                if not turns:
                    return
                self._send_ahead(turns)
                finished = self._finish(turns[0])
                turns.popleft()
                self._tasks_done += 1
                self._evaluations += finished.evaluations
                yield finished
        finally:
            if self._pool is not None:
                self._pool.cancel(turn.job for turn in turns if turn.job is not None)

    def _window(self) -> int:
        by_tasks = self._tasks_done // TASKS_PER_WIDENING
        by_evaluations = 1 + self._evaluations // EVALUATIONS_PER_WIDENING
        return min(WIDEST_WINDOW, max(by_tasks, by_evaluations))

    def _send_ahead(self, turns: deque[_Turn]) -> None:
        """Give the next tasks to workers, unless there is only one, or the log can still answer."""
        if len(turns) < 2 or self._evaluator.logbook.unplayed:
            return
        pool = self._evaluator.workers.for_tasks()
        if pool is None:
            return
        self._pool = pool
        ledger = self._evaluator.ledger
        for turn in islice(turns, max(WIDEST_WINDOW, JOBS_AHEAD * pool.size)):
            if turn.job is None:
                errand = _Errand(turn.task, turn.seed, ledger.budget - ledger.count, ledger.deadline)
                turn.job = pool.submit(Job(_run_errand, errand))

    def _finish(self, turn: _Turn) -> Finished:
        if turn.job is None or self._pool is None:
            return perform(turn.task, self._space, self._evaluator.evaluate, turn.seed)
        while not turn.job.done:
            self._pool.advance()
            self._evaluator.pulse()
        try:
            records, result = turn.job.result()
        except WorkerDied as death:
            fix = "if memory ran out, use fewer workers; run again to resume"
            raise SearchError("workers", f"a part of the search failed: {death}; {fix}") from None
        self._enter(records, (turn.task.space or self._space).label)
        if result is None:
            self._evaluator.ledger.room()  # it raises if the budget cut the task short
            raise self._evaluator.ledger.stop(Stop.TIME)
        value, best = result
        return Finished(turn.task, value, best, len(records))

    def _enter(self, records: list[Record], label: str) -> None:
        ledger = self._evaluator.ledger
        for line, trial in records:
            ledger.room()
            ledger.enter(label, trial)
            self._evaluator.logbook.append(ledger.count, line)
        self._evaluator.pulse()


@dataclass(frozen=True)
class _Errand:
    """A task on its way to a worker, with what is left of the search's budget and time."""

    task: Task
    seed: Seed
    room: int
    deadline: float


def _run_errand(main: Problem, errand: _Errand) -> tuple[list[Record], tuple[Any, Trial | None] | None]:
    """A task's records, and its value and best trial unless the budget or the time ran out."""
    records: list[Record] = []
    best: Trial | None = None

    def evaluate(requests: Sequence[Request]) -> list[Trial]:
        nonlocal best
        trials = []
        for space, point, values in requests:
            if len(records) >= errand.room or time.time() >= errand.deadline:
                raise SearchOver
            trial = judge(point, calls.evaluate(space.problem, values), space.goals)
            best = better(best, trial)
            notable = trial is best or trial.failed or (len(trial.scores) > 1 and trial.violation == 0)
            records.append((encode(space.label, False, values, trial), trial if notable else None))
            trials.append(trial)
        return trials

    try:
        finished = perform(errand.task, Space(main), evaluate, errand.seed)
    except SearchOver:
        return records, None
    return records, (finished.value, finished.best)

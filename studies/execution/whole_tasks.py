"""The schedule for built-in solvers: a task runs whole, in this process or on one worker.

A worker runs ahead on speculation. Its evaluations are counted and logged only when its task's turn comes, so
the count, the log and the result are those of one process.
"""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from studies.errors import SearchError
from studies.execution.errand import Errand, Records, Return, run_errand
from studies.execution.evaluator import Evaluator
from studies.execution.ledger import Stop
from studies.execution.pool import JOBS_AHEAD, Job, Pool, WorkerDied
from studies.execution.probe import Request, Seed, perform
from studies.optimizers.base import Finished, Task
from studies.space import Space
from studies.trial import Trial

# A stream is read further ahead as the search goes on: early tasks profit from every result, and later ones
# keep the workers busy.
WIDEST_WINDOW = 16
TASKS_PER_WIDENING = 2
EVALUATIONS_PER_WIDENING = 500


@dataclass
class _Turn:
    task: Task
    seed: Seed
    job: Job | None = None
    entered: int = 0  # of the job's evaluations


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
                job = turns[0].job
                finished = self._run_first_here(turns) if job is None else self._follow(turns[0], job)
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

    def _send_ahead(self, turns: deque[_Turn], first_runs_here: bool = False) -> None:
        """Give the next tasks to workers, unless there is only one, or the log can still answer."""
        if len(turns) < 2 or self._evaluator.logbook.unplayed:
            return
        pool = self._evaluator.workers.for_tasks()
        if pool is None:
            return
        self._pool = pool
        ledger = self._evaluator.ledger
        end = pool.size if first_runs_here else max(WIDEST_WINDOW, JOBS_AHEAD * pool.size)
        for turn in islice(turns, int(first_runs_here), end):
            if turn.job is None:
                errand = Errand(turn.task, turn.seed, ledger.budget - ledger.count, ledger.deadline)
                turn.job = pool.submit(Job(run_errand, errand, recallable=True))

    def _run_first_here(self, turns: deque[_Turn]) -> Finished:
        def evaluate(requests: Sequence[Request]) -> list[Trial]:
            self._send_ahead(turns, first_runs_here=True)  # workers may have come up meanwhile
            return self._evaluator.evaluate(requests)

        return perform(turns[0].task, self._space, evaluate, turns[0].seed)

    def _follow(self, turn: _Turn, job: Job) -> Finished:
        """Enter a worker's evaluations as they arrive, so that the search ends as soon as its budget does."""
        assert self._pool is not None
        while job.news or not job.done:
            if job.news:
                self._enter(turn, job.news.popleft())
            else:
                self._pool.advance()
            self._evaluator.pulse()
        try:
            returned: Return = job.result()
        except WorkerDied as death:
            fix = "if memory ran out, use fewer workers; run again to resume"
            raise SearchError("workers", f"a part of the search failed: {death}; {fix}") from None
        self._enter(turn, returned.rest)
        self._evaluator.pulse()
        if returned.cut_short:
            self._evaluator.ledger.room()  # it raises if the budget was the cause
            raise self._evaluator.ledger.stop(Stop.TIME)
        return Finished(turn.task, returned.value, returned.best, turn.entered)

    def _enter(self, turn: _Turn, news: Records) -> None:
        ledger = self._evaluator.ledger
        label = (turn.task.space or self._space).label
        # A task that is run again, after its worker died, repeats what it had sent.
        for line, trial in news.records[turn.entered - news.first :]:
            ledger.room()
            ledger.enter(label, trial)
            self._evaluator.logbook.append(ledger.count, line)
            turn.entered += 1

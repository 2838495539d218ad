"""The schedule for a user's solver: tasks stay in this process, and their single evaluations are spread.

Each task is a greenlet that pauses when it asks for points. A tick evaluates a fixed number of waiting
points, the first task's first, so that task is hardly slowed, and the others fill the workers that it
leaves idle. The number does not depend on the workers, so neither does the result.
"""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence

from greenlet import getcurrent, greenlet

from studies.execution.cube_evaluator import EXPENSIVE_WIDTH, Request, Seed, run_task
from studies.execution.evaluator import Evaluator
from studies.interface import Task, TaskResult
from studies.space import Space
from studies.trial import Trial

MOST_OPEN_TASKS = 256  # started, and not yet handed back


class _PausedTask:
    """A task, and the points that it waits for."""

    def __init__(self, task: Task, space: Space, seed: Seed) -> None:
        self.waiting: deque[Request] = deque()
        self._answers: list[Trial] = []
        self._scheduler = getcurrent()
        self._greenlet = greenlet(run_task)
        self.finished: TaskResult | None = self._greenlet.switch(task, space, self._ask, seed)

    def _ask(self, requests: Sequence[Request]) -> list[Trial]:
        self.waiting.extend(requests)
        self._answers = []
        if requests:
            self._scheduler.switch(None)
        return self._answers

    def answer(self, trial: Trial) -> None:
        """Answer the first waiting point. After the last, the task runs on to its next question."""
        self.waiting.popleft()
        self._answers.append(trial)
        if not self.waiting:
            self.finished = self._greenlet.switch()

    def abandon(self) -> None:
        if not self._greenlet.dead:
            self._greenlet.throw()


class PointScheduler:
    """Runs streams of tasks."""

    def __init__(self, space: Space, evaluator: Evaluator, seeds: Iterator[Seed]) -> None:
        self._space = space
        self._evaluator = evaluator
        self._seeds = seeds

    def run(self, tasks: Iterable[Task]) -> Generator[TaskResult, None, None]:
        stream = iter(tasks)
        started: deque[_PausedTask] = deque()
        try:
            while True:
                if started and (finished := started[0].finished) is not None:
                    started.popleft()
                    yield finished
                elif _has_room(started) and (task := next(stream, None)) is not None:
                    started.append(_PausedTask(task, self._space, next(self._seeds)))
                elif started:
                    self._evaluate_batch(started)
                else:
                    return
        finally:
            for paused in started:
                paused.abandon()

    def _evaluate_batch(self, started: deque[_PausedTask]) -> None:
        size = EXPENSIVE_WIDTH * max(1, len(started[0].waiting) // EXPENSIVE_WIDTH)
        taken = [(paused, request) for paused in started for request in paused.waiting][:size]
        trials = self._evaluator.evaluate([request for _, request in taken])
        for (paused, _), trial in zip(taken, trials, strict=True):
            paused.answer(trial)


def _has_room(started: deque[_PausedTask]) -> bool:
    """Whether the next tick would be short without another task."""
    return len(started) < MOST_OPEN_TASKS and sum(len(paused.waiting) for paused in started) < EXPENSIVE_WIDTH

"""The scheduler of an expensive problem: tasks stay in this process, and their evaluations are spread.

A task pauses when it asks for points. A batch evaluates a fixed number of waiting points, the first task's
first, so that task is hardly slowed, and the others fill the workers that it leaves idle. The number does not
depend on the workers, so neither does the result.

A task often pauses inside a callback of compiled code, such as MINPACK, which keeps its state on the C stack
and in thread-local storage. So each task has a thread of its own; a coroutine that swaps stacks would corrupt
that state. Only one thread runs at a time, so a task must hold no lock while it evaluates.
"""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from queue import SimpleQueue
from threading import Thread

from studies.execution.cube_evaluator import EXPENSIVE_WIDTH, Request, Seed, Source, run_task
from studies.interface import SearchOver, Task, TaskResult
from studies.space import Space
from studies.trial import Trial

MOST_OPEN_TASKS = 256  # started, and not yet handed back


class _PausedTask:
    """A task in its thread, and the points that it waits for."""

    def __init__(self, task: Task, space: Space, seed: Seed) -> None:
        self.waiting: deque[Request] = deque()
        self.finished: TaskResult | None = None
        self._answers: list[Trial] = []
        self._to_task: SimpleQueue[list[Trial] | None] = SimpleQueue()  # None ends it
        self._from_task: SimpleQueue[Sequence[Request] | TaskResult | BaseException] = SimpleQueue()
        self._abandoned = False
        self._thread = Thread(target=self._run, args=(task, space, seed), daemon=True)

    def start(self) -> None:
        """Run the task up to its first question."""
        self._thread.start()
        self._await_question()

    def answer(self, trial: Trial) -> None:
        """Answer the first waiting point. After the last, the task runs on to its next question."""
        self.waiting.popleft()
        self._answers.append(trial)
        if not self.waiting:
            self._to_task.put(self._answers)
            self._await_question()

    def abandon(self) -> None:
        """End the task by SearchOver, and wait for its thread."""
        self._abandoned = True
        self._to_task.put(None)
        if self._thread.is_alive():
            self._thread.join()

    def _await_question(self) -> None:
        message = self._from_task.get()
        if isinstance(message, BaseException):
            raise message
        if isinstance(message, TaskResult):
            self.finished = message
            self._thread.join()
        else:
            self._answers = []
            self.waiting.extend(message)

    def _run(self, task: Task, space: Space, seed: Seed) -> None:
        try:
            self._from_task.put(run_task(task, space, self._ask, seed))
        except BaseException as error:
            self._from_task.put(error)

    def _ask(self, requests: Sequence[Request]) -> list[Trial]:
        if not requests:
            return []
        self._from_task.put(requests)
        if self._abandoned or (answers := self._to_task.get()) is None:
            raise SearchOver
        return answers


class PointScheduler:
    """Runs streams of tasks."""

    def __init__(self, space: Space, source: Source, seeds: Iterator[Seed]) -> None:
        self._space = space
        self._source = source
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
                    started[-1].start()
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
        trials = self._source([request for _, request in taken])
        for (paused, _), trial in zip(taken, trials, strict=True):
            paused.answer(trial)


def _has_room(started: deque[_PausedTask]) -> bool:
    """Whether the next batch would be short without another task."""
    return len(started) < MOST_OPEN_TASKS and sum(len(paused.waiting) for paused in started) < EXPENSIVE_WIDTH

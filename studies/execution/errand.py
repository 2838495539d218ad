"""A whole task on a worker, which records its evaluations for the parent to count and log."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from studies.execution import calls
from studies.execution.probe import Request, Seed, perform
from studies.execution.worker import publish, recalled
from studies.log import encode
from studies.optimizers.base import SearchOver, Task
from studies.problem import Problem
from studies.space import Space
from studies.trial import Trial, better, judge

PUBLISH_SECONDS = 0.5
LISTEN_SECONDS = 0.02

Record = tuple[bytes, Trial | None]  # a line of the log, and the trial if the ledger could want it


@dataclass(frozen=True)
class Errand:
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
class Return:
    """The records that were not published on the way, and how the task ended."""

    rest: Records
    cut_short: bool  # by the budget, the time limit or a recall
    value: Any = None
    best: Trial | None = None


def run_errand(main: Problem, errand: Errand) -> Return:
    recorder = _Recorder(errand)
    try:
        finished = perform(errand.task, Space(main), recorder.evaluate, errand.seed)
    except SearchOver:
        return Return(recorder.unsent, cut_short=True)
    return Return(recorder.unsent, False, finished.value, finished.best)


class _Recorder:
    def __init__(self, errand: Errand) -> None:
        self.unsent = Records(0, [])
        self._errand = errand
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
        if self._count >= self._errand.room or time.time() >= self._errand.deadline or self._recalled():
            raise SearchOver
        space, point, values = request
        trial = judge(point, calls.evaluate(space.problem, values), space.goals)
        self._count += 1
        self._best = better(self._best, trial)
        notable = trial is self._best or trial.failed or (len(trial.scores) > 1 and trial.violation == 0)
        self.unsent.records.append((encode(space.label, False, values, trial), trial if notable else None))
        return trial

    def _recalled(self) -> bool:
        if time.monotonic() - self._listened_at < LISTEN_SECONDS:
            return False
        self._listened_at = time.monotonic()
        return recalled()

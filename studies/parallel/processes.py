"""Workers on this machine.

Each is a process of joblib's loky, or a fork, with a pipe of its own. An executor would not do: when one of
its workers dies, it fails every job and cannot say which was to blame.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import time
import warnings
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

import cloudpickle

from studies.errors import SearchError
from studies.parallel.pool import MOST_DEATHS, WAIT_SECONDS, Job, Pool, WorkerDied
from studies.parallel.worker import ANSWER, PARTIAL, WarmUp, serve, signals_held

GRACE_SECONDS = 0.5  # between asking a worker to end and killing it
MOST_FAILED_STARTS = 3


def can_fork() -> bool:
    """Only Linux's system libraries survive a fork. A program that has chosen to spawn may have others."""
    return sys.platform == "linux" and multiprocessing.get_start_method(allow_none=True) != "spawn"


class _Worker:
    """One worker, and the jobs that it has been sent, of which it is running the first."""

    def __init__(self, context: Any, shared: Any, pickled: bool, warm_up: WarmUp | None) -> None:
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=serve, args=(theirs, os.getpid(), shared, pickled, warm_up))
        with signals_held(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
            self.process.start()
        theirs.close()
        self.ready = False
        self.jobs: deque[Job] = deque()

    def cancel_job(self) -> None:
        """Ask the running job to return, by an empty list of calls. It will not be tried again."""
        self.jobs[0].deaths = MOST_DEATHS
        with suppress(OSError):  # a dead worker is found by its silence
            self.connection.send_bytes(cloudpickle.dumps([]))


class ProcessPool(Pool):
    """A fork, where that is possible, takes milliseconds. A fresh worker starts in about a second."""

    def __init__(self, shared: Any, size: int, warm_up: WarmUp | None = None) -> None:
        self.size = size  # it may be raised later
        self._pickled = not can_fork()
        self._shared = cloudpickle.dumps(shared) if self._pickled else shared
        self._context = _loky_context() if self._pickled else multiprocessing.get_context("fork")
        self._warm_up = warm_up  # a worker calls it on `shared` before it is ready
        self._workers: list[_Worker] = []
        self._queue: deque[Job] = deque()
        self._failed_starts = 0

    @property
    def ready(self) -> bool:
        return any(worker.ready for worker in self._workers)

    @property
    def idle(self) -> bool:
        return not self._queue and not any(worker.jobs for worker in self._workers)

    def submit(self, job: Job) -> Job:
        self._queue.append(job)
        return job

    def advance(self, timeout: float = WAIT_SECONDS) -> None:
        while len(self._workers) < self._wanted():
            self._workers.append(_Worker(self._context, self._shared, self._pickled, self._warm_up))
        self._hand_out()
        speaking = wait([worker.connection for worker in self._workers], timeout)
        for worker in list(self._workers):
            if worker.connection in speaking:
                self._receive(worker)
            elif not speaking and not worker.process.is_alive() and not worker.connection.poll():
                self._on_death(worker)  # a child of its own still holds the pipe open
        self._hand_out()

    def cancel(self, jobs: Iterable[Job]) -> None:
        dropped = {job for job in jobs if not job.done}
        if not dropped:
            return
        for worker in [worker for worker in self._workers if dropped.intersection(worker.jobs)]:
            if len(worker.jobs) == 1 and worker.jobs[0].cancellable:
                worker.cancel_job()
            else:
                self._end([worker])
                self._queue.extendleft(reversed(worker.jobs))
        self._queue = deque(job for job in self._queue if job not in dropped)

    def close(self) -> None:
        self._queue.clear()
        self._end(list(self._workers))

    def _wanted(self) -> int:
        """How many workers there should be. Forks are quick enough to wait until there is work for them."""
        jobs = len(self._queue) + sum(len(worker.jobs) for worker in self._workers)
        return self.size if self._pickled else min(self.size, max(1, jobs))

    def _hand_out(self) -> None:
        for worker in self._workers:
            if self._queue and worker.ready and not worker.jobs:
                # A lone worker shares with nobody, so it is spared a round trip for each job.
                count = len(self._queue) if self.size == 1 else 1
                worker.jobs.extend(self._queue.popleft() for _ in range(count))
                calls = cloudpickle.dumps([(job.function, job.argument) for job in worker.jobs])
                try:
                    worker.connection.send_bytes(calls)
                except OSError:  # it died at rest, and no job is to blame
                    self._queue.extendleft(reversed(worker.jobs))
                    worker.jobs.clear()

    def _receive(self, worker: _Worker) -> None:
        try:
            message = worker.connection.recv_bytes()
        except (EOFError, OSError):
            self._on_death(worker)
            return
        if message.startswith(ANSWER):
            worker.jobs.popleft().finish(*pickle.loads(message.removeprefix(ANSWER)))
        elif message.startswith(PARTIAL):
            worker.jobs[0].partial_results.append(pickle.loads(message.removeprefix(PARTIAL)))
        else:
            worker.ready, self._failed_starts = True, 0

    def _on_death(self, worker: _Worker) -> None:
        """Charge a worker's death to the job that it was running, and queue its jobs again."""
        worker.process.join(GRACE_SECONDS)
        cause = _cause(worker.process.exitcode)
        self._end([worker])
        self._failed_starts += not worker.ready
        if self._failed_starts >= MOST_FAILED_STARTS:
            raise SearchError("workers", f"a worker could not start ({cause}); use workers = 1")
        if worker.jobs:
            worker.jobs[0].deaths += 1
            if worker.jobs[0].deaths >= MOST_DEATHS:
                worker.jobs.popleft().finish(None, WorkerDied(f"its worker process died twice ({cause})"))
        self._queue.extendleft(reversed(worker.jobs))

    def _end(self, workers: list[_Worker]) -> None:
        for worker in workers:
            worker.process.terminate()
        deadline = time.monotonic() + GRACE_SECONDS
        for worker in workers:
            if worker.ready:  # until then it has nothing to clean up, and may be holding its signals
                worker.process.join(max(0.0, deadline - time.monotonic()))
            if worker.process.is_alive():
                os.kill(worker.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
                worker.process.join()
            worker.connection.close()
            self._workers.remove(worker)


def _loky_context() -> Any:
    """Unlike Python's own, it starts a worker without running the user's script again."""
    from joblib.externals.loky.backend import get_context

    return get_context("loky")


def _cause(exit_code: int | None) -> str:
    if exit_code is not None and exit_code < 0:
        return signal.strsignal(-exit_code) or f"signal {-exit_code}"
    return f"exit status {exit_code}"

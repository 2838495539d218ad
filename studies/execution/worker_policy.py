"""When a search uses workers, and of which kind. The choice changes its speed, never its result."""

import importlib
import multiprocessing
import sys
import time
from functools import partial

import cloudpickle
import numpy as np

from studies.errors import SearchError
from studies.execution import calls
from studies.parallel.cluster import ClusterPool
from studies.parallel.pool import LONG_SECONDS, Pool
from studies.parallel.processes import ProcessPool, can_fork
from studies.problem import Problem
from studies.settings import Settings
from studies.space import Space

SLOW_EXPENSIVE_SECONDS = 1e-3  # an evaluation that is worth a trip to a worker
SLOW_CHEAP_SECONDS = 1e-2
FORK_SECONDS = 0.2  # work of ours that has lasted this long repays a fork
WATCH_SHARE = 0.1  # of the time, at most, goes into looking for the files that a solver writes
SLOW_IMPORTS = ("scipy.optimize", "cmaes", "cobyqa")


class WorkerPolicy:
    """Holds the pool of one search, in which the main problem is shared."""

    def __init__(self, problem: Problem, settings: Settings, budget: int) -> None:
        self.problem = problem
        self._budget = budget
        self._pool: Pool | None = None
        self._automatic = settings.workers is None and settings.cluster is None
        self._may_grow = self._automatic and _may_have_children()
        self._worth_starting = FORK_SECONDS if can_fork() and not problem.may_crash else LONG_SECONDS
        self._seconds = 0.0
        self._evaluations = 0
        self.shared_file: str | None = None  # one that the solver writes, for which it is kept to one worker
        self._next_watch = 0.0
        if self._automatic:
            if problem.written_file is not None:
                problem.written_file()  # it watches from now on
            self.isolate()
        elif settings.cluster is not None:
            self._require_pickle("cluster")
            self._pool = ClusterPool(problem, settings.cluster)
        elif settings.workers is not None and settings.workers > 1:
            self._require_pickle("workers")
            self._pool = ProcessPool(problem, settings.workers)
        elif settings.time_limit is not None:  # a process can be ended whatever it does
            self.isolate()

    def isolate(self) -> None:
        """Give a user's solver one forked process, so that a crash or a hang costs one evaluation."""
        problem = self.problem
        if problem.may_crash and not problem.in_caller and _may_have_children() and can_fork():
            self._pool = None if self._pickle_fault() else ProcessPool(problem, 1)

    def _pickle_fault(self) -> str | None:
        try:
            cloudpickle.dumps(self.problem)
        except Exception as error:  # each object refuses in its own way
            return str(error)
        return None

    def _require_pickle(self, key: str) -> None:
        if fault := self._pickle_fault():
            raise SearchError(key, f"the solver cannot be sent to a worker ({fault}); use workers = 1")

    @property
    def count(self) -> int:
        return 1 if self._pool is None else self._pool.size

    @property
    def mean_seconds(self) -> float:
        """How long an evaluation has taken."""
        return self._seconds / max(1, self._evaluations)

    @property
    def slow(self) -> bool:
        """Whether single evaluations are worth spreading."""
        threshold = SLOW_EXPENSIVE_SECONDS if self.problem.expensive else SLOW_CHEAP_SECONDS
        return self.mean_seconds > threshold

    @property
    def quick(self) -> bool:
        """Whether evaluations are known not to be slow."""
        return self._evaluations > 0 and not self.slow

    @property
    def untimed(self) -> bool:
        """Whether one expensive evaluation should go first, to show if its batch pays for workers."""
        return self.problem.expensive and self._may_grow and self._evaluations == 0

    def record(self, seconds: float) -> None:
        """Note how long an evaluation took. A built-in solver's first only loads or compiles its kernels."""
        if self._evaluations or self.problem.expensive:
            self._seconds += seconds
        self._evaluations += 1

    def for_evaluations(self, count: int) -> Pool | None:
        """The pool for this many evaluations, or None if they are better made here."""
        if self.problem.expensive or self.problem.may_crash:
            if self.slow:
                self._grow()
            if self.shared_file and self._pool is not None and self._pool.size > 1:
                self._pool.close()
                self._pool.size = 1
            return self._pool
        pool = self.for_tasks() if count > 1 and self.slow else None
        return pool if pool is not None and pool.idle else None

    def for_verdicts(self, count: int) -> Pool | None:
        """The pool for finer solves, which are always worth a trip to a worker that is free."""
        if self.problem.may_crash:
            return self._pool
        pool = self._pool
        return pool if count > 1 and pool is not None and pool.ready and pool.idle else None

    def for_tasks(self) -> Pool | None:
        """The pool for whole tasks. While workers that nobody asked for are starting, work goes on here."""
        self._grow()
        if self._automatic and self._pool is not None and not self._pool.ready:
            self._pool.advance(0)
            return self._pool if self._pool.ready else None
        return self._pool

    def keep_busy(self) -> None:
        """Let workers hand in and take jobs while this process does something else."""
        if self._pool is not None and not self._pool.idle:
            self._pool.advance(0)

    def may_have_collided(self) -> bool:
        """Whether an evaluation that has just returned may have shared a file with one beside it."""
        if not self._automatic or self._pool is None or self._pool.size == 1:
            return False
        return self._writes_files() if time.monotonic() >= self._next_watch else self.shared_file is not None

    def _writes_files(self) -> bool:
        if self.problem.written_file is not None:
            start = time.monotonic()
            self.shared_file = self.problem.written_file()
            self._next_watch = start + (time.monotonic() - start) / WATCH_SHARE
        return self.shared_file is not None

    def _grow(self) -> None:
        seconds_left = self.mean_seconds * (self._budget - self._evaluations)
        if not self._may_grow or min(self._seconds, seconds_left) < self._worth_starting:
            return
        from joblib import cpu_count  # it heeds affinity and a container's quota

        self._may_grow = False
        if cpu_count() == 1 or self._writes_files():
            return
        if self._pool is not None:
            self._pool.size = cpu_count()
        elif self._pickle_fault() is None:
            loaded = [name for name in SLOW_IMPORTS if name in sys.modules]
            warm_up = None if self.problem.may_crash or can_fork() else partial(_warm_up, loaded)
            self._pool = ProcessPool(self.problem, cpu_count(), warm_up=warm_up)

    def close(self) -> None:
        """Release the workers. Any further work is done in this process."""
        pool, self._pool, self._may_grow = self._pool, None, False
        if pool is not None:
            pool.close()


def _may_have_children() -> bool:
    return not multiprocessing.current_process().daemon


def _warm_up(modules: list[str], problem: Problem) -> None:
    """Load libraries and kernels while the parent still works, so that it never waits for them."""
    for name in modules:
        importlib.import_module(name)
    space = Space(problem)
    middle = space.snap(np.full(space.dimension, 0.5))
    calls.evaluate(problem, space.values(space.starts[0] if space.starts else middle))

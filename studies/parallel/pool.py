"""A pool of workers, on this machine or on a cluster.

    with ProcessPool(shared, 4) as pool:  # or ClusterPool(shared, address)
        for job in pool.map(function, arguments):  # each is function(shared, argument)
            print(job.result())

Each worker unpickles ``shared`` once. A job whose worker dies is tried again.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Self

LONG_SECONDS = 2.0  # work that has lasted this long, and may last as long again, repays starting workers
MOST_DEATHS = 2
WAIT_SECONDS = 0.1
JOBS_AHEAD = 4  # for each worker, in a map


class WorkerDied(Exception):
    """A job killed its worker, and then another."""


@dataclass(eq=False)
class Job:
    """One call on a worker."""

    function: Callable[[Any, Any], Any]
    argument: Any
    on_done: Callable[["Job"], None] | None = None  # called from within `Pool.advance`
    cancellable: bool = False  # it returns soon after `worker.recalled`, so dropping it costs no worker
    partial_results: deque[Any] = field(default_factory=deque)  # what it has sent ahead with `worker.publish`
    done: bool = False
    value: Any = None
    error: BaseException | None = None
    deaths: int = 0

    def finish(self, value: Any, error: BaseException | None) -> None:
        self.done, self.value, self.error = True, value, error
        if self.on_done is not None:
            self.on_done(self)

    def result(self) -> Any:
        """The value of a job that is done. Raises what the function raised, or WorkerDied."""
        if self.error is not None:
            raise self.error
        return self.value


class Pool(ABC):
    """It moves only while its owner calls `advance`, so results arrive in the owner's thread."""

    size: int

    @property
    @abstractmethod
    def ready(self) -> bool:
        """Whether some worker has finished starting."""

    @property
    @abstractmethod
    def idle(self) -> bool:
        """Whether every job is done."""

    @abstractmethod
    def submit(self, job: Job) -> Job:
        """Queue a job, and return it."""

    @abstractmethod
    def advance(self, timeout: float = WAIT_SECONDS) -> None:
        """Hand out jobs and take in results, waiting at most this long for a message."""

    @abstractmethod
    def cancel(self, jobs: Iterable[Job]) -> None:
        """Drop those of these jobs that are not done."""

    @abstractmethod
    def close(self) -> None:
        """Drop every job, and release the workers."""

    def map(self, function: Callable[[Any, Any], Any], arguments: Iterable[Any]) -> Iterator[Job]:
        """A finished job for each argument, in order."""
        jobs: deque[Job] = deque()
        try:
            for argument in arguments:
                jobs.append(self.submit(Job(function, argument)))
                if len(jobs) >= JOBS_AHEAD * self.size:
                    yield self._first(jobs)
            while jobs:
                yield self._first(jobs)
        finally:
            self.cancel(jobs)

    def _first(self, jobs: deque[Job]) -> Job:
        while not jobs[0].done:
            self.advance()
        return jobs.popleft()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

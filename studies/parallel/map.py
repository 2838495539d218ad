"""Independent calls, in this process while they are short and on workers once they are not."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import cloudpickle
from threadpoolctl import threadpool_limits

from studies.errors import SearchError
from studies.parallel.cluster import ClusterPool
from studies.parallel.pool import LONG_SECONDS, Pool, WorkerDied
from studies.parallel.processes import ProcessPool


def parallel_map(
    function: Callable[[Any, Any], Any],
    shared: Any,
    arguments: Iterable[Any],
    workers: int | None = None,
    cluster: str | None = None,
    must_be_alone: Callable[[], object] = lambda: False,
) -> Iterator[Any]:
    """``function(shared, argument)`` for each argument, in order; WorkerDied for one that kills workers.

    Unless workers are asked for, none are started once ``must_be_alone`` says so. It is asked first, too.
    """
    remaining = iter(arguments)
    if cluster is None and workers in (None, 1):
        deadline = time.perf_counter() + LONG_SECONDS
        may_grow = workers is None and not must_be_alone() and _cores() > 1 and _can_travel(shared)
        for argument in remaining:
            with threadpool_limits(1):
                value = function(shared, argument)
            yield value
            if may_grow and time.perf_counter() > deadline and not must_be_alone():
                break
        else:
            return
    with _pool(shared, workers, cluster) as pool:
        for job in pool.map(function, remaining):
            yield job.error if isinstance(job.error, WorkerDied) else job.result()


def _pool(shared: Any, workers: int | None, cluster: str | None) -> Pool:
    if not _can_travel(shared):
        raise SearchError("workers", "the solver cannot be sent to a worker; use workers = 1")
    return ProcessPool(shared, workers or _cores()) if cluster is None else ClusterPool(shared, cluster)


def _cores() -> int:
    from joblib import cpu_count  # it heeds affinity and a container's quota

    return int(cpu_count())


def _can_travel(shared: Any) -> bool:
    try:
        cloudpickle.dumps(shared)
    except Exception:  # each object refuses in its own way
        return False
    return True

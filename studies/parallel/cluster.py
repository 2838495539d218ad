"""Workers of a Dask cluster. They need the same release of this package, and no shared disk."""

import hashlib
import pickle
import queue
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import cloudpickle

from studies.errors import SearchError
from studies.parallel.pool import WAIT_SECONDS, Job, Pool, WorkerDied
from studies.parallel.worker import use_one_thread

CONNECT_SECONDS = 10
FETCH_SECONDS = 30
PATIENCE_SECONDS = 600  # for a worker, which may stand in a batch queue
PACKAGES = ("forward", "objectives", "studies", "inverse_design")  # their source decides the figures


class ClusterPool(Pool):
    """Dask reruns the job of a dead worker by itself, as often as its ``allowed-failures`` says."""

    def __init__(self, shared: Any, address: str) -> None:
        self._shared = cloudpickle.dumps(shared)
        self._client = _connect(address)
        self._answer = _answer_if_alike()
        self._jobs: dict[Any, Job] = {}  # by future
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._had_workers_at = time.monotonic()
        self.size = 1
        self._count_workers()

    @property
    def ready(self) -> bool:
        return True

    @property
    def idle(self) -> bool:
        return not self._jobs

    def submit(self, job: Job) -> Job:
        call = cloudpickle.dumps((job.function, job.argument))
        key = f"inverse-design-{uuid.uuid4().hex}"
        try:
            future = self._client.submit(self._answer, self._shared, call, key=key)
        except Exception as error:
            raise _broken(error) from None
        self._jobs[future] = job
        future.add_done_callback(self._finished.put)
        return job

    def advance(self, timeout: float = WAIT_SECONDS) -> None:
        try:
            future = self._finished.get(timeout=timeout)
        except queue.Empty:
            if timeout:
                self._count_workers()
            return
        if future in self._jobs:
            self._receive(future)

    def cancel(self, jobs: Iterable[Job]) -> None:
        dropped = set(jobs)
        for future in [future for future, job in self._jobs.items() if job in dropped]:
            del self._jobs[future]
            future.release()

    def close(self) -> None:
        self._jobs.clear()
        with suppress(OSError):
            self._client.close()

    def _receive(self, future: Any) -> None:
        from distributed import KilledWorker

        try:
            answer = future.result(timeout=FETCH_SECONDS)
        except TimeoutError:  # the worker died with the answer; Dask runs the job again
            self._count_workers()
            future.add_done_callback(self._finished.put)
            return
        except KilledWorker:
            answer = pickle.dumps((None, WorkerDied("it killed each cluster worker that ran it")))
        except Exception as error:
            raise _broken(error) from None
        if isinstance(answer, tuple):
            raise _other_release(*answer)
        self._had_workers_at = time.monotonic()
        self._jobs.pop(future).finish(*pickle.loads(answer))
        future.release()

    def _count_workers(self) -> None:
        try:
            threads = sum(self._client.nthreads().values())
        except Exception as error:
            raise _broken(error) from None
        self.size = max(1, threads)
        if threads:
            self._had_workers_at = time.monotonic()
        elif time.monotonic() - self._had_workers_at > PATIENCE_SECONDS:
            raise SearchError(
                "cluster", "the scheduler has no workers; start some with `dask worker ADDRESS`"
            )


def _broken(error: Exception) -> SearchError:
    """Dask has many ways to say that a scheduler is lost, or that a worker cannot load a job."""
    fix = "check that the scheduler runs and that its workers have this version of inverse-design"
    return SearchError("cluster", f"the cluster failed ({error!r}); {fix}, then run again to resume")


def _other_release(ours: str, theirs: str) -> SearchError:
    problem = f"a worker has inverse-design {theirs}, and this machine has {ours}"
    return SearchError("cluster", f"{problem}; install the same on both, and restart the workers")


@cache
def source_digest() -> str:
    """Tells apart two copies that bear one version number."""
    digest = hashlib.sha256()
    for package in PACKAGES:
        files = (Path(__file__).parents[2] / package).rglob("*.py")
        for file in sorted(files, key=Path.as_posix):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


def _answer_if_alike() -> Callable[[bytes, bytes], bytes | tuple[str, str]]:
    """What a worker runs: `_answer`, or else it names both releases.

    A nested function is sent whole, and this one refers to nothing outside, so any release can run it.
    """

    def release() -> str:
        from importlib import import_module, metadata

        try:
            version = metadata.version("inverse-design")
        except metadata.PackageNotFoundError:
            version = "of no version"
        try:
            return f"{version} (source {import_module('studies.parallel.cluster').source_digest()})"
        except (ImportError, AttributeError):
            return version

    ours = release()

    def answer(shared: bytes, call: bytes) -> bytes | tuple[str, str]:
        if (theirs := release()) != ours:
            return ours, theirs
        from studies.parallel.cluster import _answer

        return _answer(shared, call)

    return answer


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SearchError("cluster", 'Dask is not installed; run pip install ".[cluster]"') from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        fix = "start one with `dask scheduler`, and give the address that it prints"
        raise SearchError("cluster", f"no Dask scheduler answers at {address} ({error}); {fix}") from None


@lru_cache(maxsize=4)
def _load(shared: bytes) -> Any:
    loaded = pickle.loads(shared)
    use_one_thread()
    return loaded


def _answer(shared: bytes, call: bytes) -> bytes:
    """Run a job on a worker. The scheduler sees only bytes, so it imports none of the user's code."""
    function, argument = pickle.loads(call)
    loaded = _load(shared)
    try:
        answer: bytes = cloudpickle.dumps((function(loaded, argument), None))
    except Exception as error:
        answer = cloudpickle.dumps((None, error))
    return answer

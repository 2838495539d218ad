"""What runs inside a worker process."""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle
from threadpoolctl import threadpool_limits

# A message is one of these marks, and then a pickle.
READY, PARTIAL, ANSWER = b"r", b"n", b"a"
PR_SET_PDEATHSIG = 1
WATCH_SECONDS = 0.2
ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM)
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

WarmUp = Callable[[Any], object]

_to_parent: ContextVar[Connection | None] = ContextVar("to_parent", default=None)


class _Terminated(BaseException):
    """The pool is closing. As an exception, it lets a solver end its own children."""


def serve(connection: Connection, parent: int, shared: Any, pickled: bool, warm_up: WarmUp | None) -> None:
    """Receive lists of calls, and answer each call with (value, error) as soon as it returns."""
    _die_with(parent)
    with suppress(_Terminated, EOFError, ConnectionError), _ended_by_signals() as ending:
        if pickled:
            shared = pickle.loads(shared)
            use_one_thread()
        else:
            _reopen_streams()
        if warm_up is not None:
            warm_up(shared)
        _to_parent.set(connection)
        connection.send_bytes(READY)
        while True:
            for function, argument in pickle.loads(connection.recv_bytes()):
                answer = _answer(function, shared, argument)
                if ending.is_set():  # the solver caught the exception, so its answer is not to be trusted
                    return
                connection.send_bytes(ANSWER + answer)


@contextmanager
def signals_held() -> Iterator[None]:
    """A worker that starts within this gets no signal until it is ready for one."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ENDING_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def publish(partial_result: object) -> bool:
    """Send part of the running job's result ahead. False if this worker cannot, as on a cluster."""
    connection = _to_parent.get()
    if connection is not None:
        connection.send_bytes(PARTIAL + cloudpickle.dumps(partial_result))
    return connection is not None


def cancelled() -> bool:
    """Whether the running job has been dropped. The parent has nothing else to say to a busy worker."""
    connection = _to_parent.get()
    return connection is not None and connection.poll()


def use_one_thread() -> None:
    """One BLAS thread, in the libraries that are loaded and in those that load later."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    threadpool_limits(1)


def _reopen_streams() -> None:
    """A thread of the parent, such as a progress bar's, may have held a stream's lock at the fork."""
    for name in ("stdout", "stderr"):
        with suppress(AttributeError, OSError, ValueError):  # it is no file
            setattr(sys, name, os.fdopen(getattr(sys, name).fileno(), "w", buffering=1, closefd=False))


def _answer(function: Any, shared: Any, argument: Any) -> bytes:
    try:
        answer: bytes = cloudpickle.dumps((function(shared, argument), None))
    except (Exception, KeyboardInterrupt) as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        answer = cloudpickle.dumps((None, error))
    if sys.stdout is not None:
        sys.stdout.flush()  # what a solver printed must not be lost with the worker
    return answer


@contextmanager
def _ended_by_signals() -> Iterator[threading.Event]:
    """The first signal raises `_Terminated`. Later ones are ignored, so that a solver can clean up."""
    ending = threading.Event()

    def terminate(*_: object) -> None:
        if not ending.is_set():
            ending.set()
            raise _Terminated

    for number in ENDING_SIGNALS:
        signal.signal(number, terminate)
    if sys.platform != "win32":
        _spare_children(terminate)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, ENDING_SIGNALS)
    try:
        yield ending
    finally:
        ending.set()


def _spare_children(handler: Callable[..., None]) -> None:
    """A process that a solver forks, such as one of its own pool, gets the default handlers back.

    Signals are held across the fork, since one that came before that would be lost.
    """
    held: list[Iterable[int]] = []

    def hold() -> None:
        held.append(signal.pthread_sigmask(signal.SIG_BLOCK, ENDING_SIGNALS))

    def release() -> None:
        signal.pthread_sigmask(signal.SIG_SETMASK, held.pop())

    def restore() -> None:
        for number in ENDING_SIGNALS:
            if signal.getsignal(number) is handler:
                signal.signal(number, signal.SIG_DFL)
        release()

    os.register_at_fork(before=hold, after_in_parent=release, after_in_child=restore)


def _die_with(parent: int) -> None:
    """End this process when its parent ends, however that happens."""
    if sys.platform == "linux":
        # The kernel's signal arrives even while compiled code holds the interpreter.
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def _watch(parent: int) -> None:
    """On Windows an orphan keeps its parent's number, so the parent itself is watched."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_SECONDS)
    os._exit(1)

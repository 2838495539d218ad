"""Cutting off a call that runs in this process, as Ctrl-C would."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class Overdue(KeyboardInterrupt):
    """The deadline has passed. A solver cleans up after it as it does after Ctrl-C."""


@contextmanager
def cut_off_at(deadline: float) -> Iterator[None]:
    """Raise `Overdue` in the block at a time of the wall clock.

    This ends Python code, a sleep or a wait, in the main thread. Compiled code ends only when it returns.
    """
    previous = signal.getsignal(signal.SIGINT) if math.isfinite(deadline) else None
    if previous is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    is_due, is_running = threading.Event(), True

    def handle(number: int, frame: FrameType | None) -> None:
        if is_due.is_set() and is_running:
            raise Overdue
        if not is_due.is_set() and callable(previous):
            previous(number, frame)

    timer = threading.Timer(min(deadline - time.time(), threading.TIMEOUT_MAX), _interrupt, [is_due])
    signal.signal(signal.SIGINT, handle)
    try:
        timer.start()
        yield
    finally:
        is_running = False
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, previous)


def _interrupt(is_due: threading.Event) -> None:
    is_due.set()
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)

"""Progress of long work: a bar in a terminal or a notebook, and a log line now and then elsewhere."""

import logging
import sys
import time
from types import TracebackType
from typing import Any, Self

QUIET_SECONDS = 1.0  # shorter work shows nothing
SECONDS_BETWEEN_LINES = 5.0

LOGGER = logging.getLogger("inverse_design")


class ProgressMeter:
    """Call it with the count so far, the total, and a remark."""

    def __init__(self, counted: str) -> None:
        self._counted = counted
        self._next_showing = time.monotonic() + QUIET_SECONDS
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        if self._bar is not None:
            self._bar.stop()

    def __call__(self, done: int, total: int, remark: str = "") -> None:
        if time.monotonic() < self._next_showing:
            return
        text = f"{done:,} of {total:,} {self._counted}" + (f"; {remark}" if remark else "")
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            self._bar = self._bar or _start_bar()
            self._bar.update(
                self._bar.task_ids[0], completed=done, total=total, description=text, refresh=True
            )
        else:
            LOGGER.info(text)
            self._next_showing = time.monotonic() + SECONDS_BETWEEN_LINES


def _start_bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    bar = Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
    )
    bar.add_task("")
    bar.start()
    return bar

"""Standard output and error, made safe: a closed pipe or a full disk ends no work, and JSON stands alone."""

import io
import os
import sys
import threading
from contextlib import suppress
from typing import Any, TextIO


class _Output(io.FileIO):
    """Once a write fails, it keeps the error, and all that follows is discarded."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            self.error = error
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self.fileno())  # for compiled code and child processes too
            return len(data)


class _ReservedOutput(io.TextIOWrapper):
    """What a solver's threads print goes to standard error."""

    def write(self, text: str) -> int:
        is_ours = threading.current_thread() is threading.main_thread()
        return super().write(text) if is_ours else sys.stderr.write(text)


def guard_streams() -> None:
    sys.stdout, sys.stderr = _guarded(sys.stdout), _guarded(sys.stderr)


def reserve_output() -> None:
    """Keep standard output for our results. For compiled code and children it leads to standard error."""
    with suppress(OSError):  # a stream that a caller has replaced may have no descriptor
        descriptor = sys.stdout.fileno()
        reserved = io.BufferedWriter(_Output(os.dup(descriptor), "w"))
        os.dup2(sys.stderr.fileno(), descriptor)
        sys.stdout = _ReservedOutput(reserved, sys.stdout.encoding, sys.stdout.errors)


def finish_output() -> OSError | None:
    """Why standard output is incomplete, if it is. A reader that has gone, as ``head`` does, lost nothing."""
    stream = sys.stdout
    stream.flush()
    if isinstance(stream, _ReservedOutput):
        sys.stdout = sys.stderr  # a solver may still print at exit
    raw = getattr(getattr(stream, "buffer", None), "raw", None)
    error = raw.error if isinstance(raw, _Output) else None
    return None if isinstance(error, BrokenPipeError) else error


def _guarded(stream: TextIO | None) -> TextIO:
    if stream is None:  # closed by the shell
        return open(os.devnull, "w", errors="ignore")  # noqa: PTH123
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="backslashreplace")
    if stream.isatty() or stream not in (sys.__stdout__, sys.__stderr__):
        return stream
    buffer = io.BufferedWriter(_Output(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(buffer, stream.encoding, stream.errors, line_buffering=True)

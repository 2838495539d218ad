"""Standard output and error that never raise, so that a closed pipe or a full disk does not end the work."""

import io
import os
import sys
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


def guard_streams() -> None:
    sys.stdout, sys.stderr = _guarded(sys.stdout), _guarded(sys.stderr)


def lost_output() -> OSError | None:
    """Why standard output is incomplete. A reader that has gone, as ``head`` does, has lost nothing."""
    sys.stdout.flush()
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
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

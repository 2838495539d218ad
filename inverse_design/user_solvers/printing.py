"""Keep what a user's solver prints off standard output, which belongs to our results."""

import ctypes
import os
import sys
import threading
from typing import TextIO

STANDARD_OUTPUT, STANDARD_ERROR = 1, 2

_C_LIBRARY = ctypes.CDLL(None) if os.name == "posix" else None


class _Diversion:
    """While any thread is inside, standard output leads to standard error, for C and children too."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._stream: TextIO = sys.stdout
        self._descriptor: int | None = None

    def __enter__(self) -> None:
        with self._lock:
            self._inside += 1
            if self._inside == 1:
                self._divert()

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._inside -= 1
            if self._inside == 0:
                self._restore()

    def _divert(self) -> None:
        self._stream = sys.stdout
        self._flush()
        sys.stdout = sys.stderr
        try:
            self._descriptor = os.dup(STANDARD_OUTPUT)
            os.dup2(STANDARD_ERROR, STANDARD_OUTPUT)
        except OSError:  # a process may have no console
            pass

    def _restore(self) -> None:
        self._flush()
        sys.stdout = self._stream
        if self._descriptor is not None:
            os.dup2(self._descriptor, STANDARD_OUTPUT)
            os.close(self._descriptor)
            self._descriptor = None

    def _flush(self) -> None:
        """Buffered text must leave by the way that was open when it was written."""
        try:
            if _C_LIBRARY is not None:
                _C_LIBRARY.fflush(None)
            if sys.__stdout__ is not None:
                sys.__stdout__.flush()
        except (OSError, ValueError):  # a closed stream is no fault of the solver
            pass


prints_to_standard_error = _Diversion()

"""Run a task in a child process that is kept between calls, and ended with its descendants if it is late.

    this process ── supervisor.py ── serving.py ── whatever the task starts

The supervisor runs no user's code, so it can always act: when we tell it to, or when we die.
"""

import atexit
import json
import os
import pickle
import subprocess
import sys
import threading
import time
import uuid
import weakref
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing.connection import Pipe
from pathlib import Path
from typing import Any, Protocol

from forward.errors import InputError
from inverse_design.user_solvers import supervisor
from inverse_design.user_solvers.answers import Answer
from inverse_design.user_solvers.faults import SolverFault, describe_exception, describe_exit

LEAST_SECONDS_TO_LOAD = 120.0  # starting Python and importing the user's file are not part of a call
LONGEST_POLL_SECONDS = 3600.0
MOST_IDLE_CHILDREN = 16

_SERVE = (
    "import json, sys; sys.path[:] = json.loads(sys.argv.pop()); "
    "from inverse_design.user_solvers.serving import serve; serve(int(sys.argv.pop()))"
)


class ChildTask(Protocol):
    """What a child runs. Loading it and calling it raise SolverFault and nothing else."""

    def prepare(self) -> None: ...

    def __call__(self, keys: Mapping[str, Any], scratch: Path | None) -> Answer: ...

    def terminate(self) -> None:
        """Act on SIGTERM during a call."""


class InChild:
    """A task that runs in a child. Its pickled copies share the children of the process that they are in."""

    def __init__(self, task: ChildTask, timeout: float | None) -> None:
        self._task = task
        self._timeout = timeout
        self._owner = uuid.uuid4().hex
        weakref.finalize(self, _idle.stop, self._owner)

    def prepare(self) -> None:
        """Have a child ready, with the task loaded."""
        _idle.keep(self._owner, self._ready_child())

    def __call__(self, keys: Mapping[str, Any], scratch: Path | None) -> Answer:
        request = _pickled((keys, scratch))
        child = self._ready_child()
        reply = child.ask(request, self._timeout)
        _idle.keep(self._owner, child)
        if isinstance(reply, SolverFault):
            raise reply
        return reply

    def _ready_child(self) -> "_Child":
        if child := _idle.take(self._owner):
            return child
        request = _pickled(self._task)
        child = _Child()
        try:
            fault = child.ask(request, max(self._timeout or 0.0, LEAST_SECONDS_TO_LOAD))
        except SolverFault as error:
            raise SolverFault(f"while it was being loaded, {error}") from None
        if fault:
            child.stop()
            raise fault
        return child


def _pickled(value: Any) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except InputError as error:
        raise SolverFault(error.problem) from None
    except Exception as error:
        cause = describe_exception(error)
        raise SolverFault(f"the solver and its keys cannot be sent to another process: {cause}") from error


class _Child:
    """One serving process, under its supervisor."""

    def __init__(self) -> None:
        if os.name != "posix":
            raise SolverFault("commands and timeouts need Linux, macOS or, on Windows, WSL")
        self._connection, far_end = Pipe()
        with far_end:
            channel = str(far_end.fileno())
            server = [sys.executable, "-P", "-u", "-c", _SERVE, channel, json.dumps(list(map(str, sys.path)))]
            self._supervisor = subprocess.Popen(
                [sys.executable, "-P", str(Path(supervisor.__file__)), str(os.getpid()), channel, *server],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=[far_end.fileno()],
                start_new_session=True,  # Ctrl-C is for us, and must not look like a fault of the solver
            )

    def ask(self, request: bytes, timeout: float | None) -> Any:
        """The child's reply. If there is none, the child is stopped."""
        try:
            self._connection.send_bytes(request)
            if self._replies_within(timeout):
                return pickle.loads(self._connection.recv_bytes())
        except (EOFError, OSError):
            raise SolverFault(f"the solver's process {describe_exit(self.stop())}") from None
        except BaseException:
            self.stop()
            raise
        self.stop()
        raise SolverFault(f"the solver timed out: no answer within the timeout of {timeout:g} s")

    def has_ended(self) -> bool:
        """An idle child has nothing to say, so all that can be read is the end of its connection."""
        return self._connection.poll()

    def stop(self) -> int:
        """End the child and all its descendants, and return its exit status."""
        report, _ = self._supervisor.communicate(supervisor.STOP)
        self._connection.close()
        return int(report) if report else self._supervisor.returncode

    def _replies_within(self, timeout: float | None) -> bool:
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while (left := deadline - time.monotonic()) > 0:
            if self._connection.poll(min(left, LONGEST_POLL_SECONDS)):
                return True
        return False


class _IdleChildren:
    """The children of this process that wait for a call, the longest idle first."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """A forked process must not talk to its parent's children."""
        self._lock = threading.RLock()  # a finalizer may run while it is held
        self._owners: dict[_Child, str] = {}

    def take(self, owner: str) -> _Child | None:
        while child := self._pop(owner):
            if not child.has_ended():
                return child
            child.stop()
        return None

    def keep(self, owner: str, child: _Child) -> None:
        with self._lock:
            self._owners[child] = owner
            surplus = self._pop(None) if len(self._owners) > MOST_IDLE_CHILDREN else None
        if surplus:
            surplus.stop()

    def stop(self, owner: str | None = None) -> None:
        while child := self._pop(owner):
            with suppress(OSError):
                child.stop()

    def _pop(self, owner: str | None) -> _Child | None:
        with self._lock:
            for child, its_owner in self._owners.copy().items():
                if owner in (None, its_owner) and self._owners.pop(child, ""):
                    return child
        return None


_idle = _IdleChildren()
atexit.register(_idle.stop)
if os.name == "posix":
    os.register_at_fork(after_in_child=_idle.forget)

"""A small program that runs another, and in the end kills every process which that one has started.

    python supervisor.py PARENT_PID DESCRIPTOR PROGRAM...

The end comes when the program exits, when the parent dies, or when anything arrives on standard input.
Every process then gets SIGTERM and a short grace, in which to give back a licence, before SIGKILL.
The program inherits the descriptor, and its exit status is printed.
"""

import ctypes
import os
import select
import signal
import sys
import time
from contextlib import suppress

STOP = b"."
POLL_SECONDS = 0.05
GRACE_SECONDS = 1.5
GRACE_POLL_SECONDS = 0.01
PR_SET_CHILD_SUBREAPER = 36  # from linux/prctl.h


def supervise(parent: int, descriptor: int, program: list[str]) -> int:
    """Run the program to the end, and return its exit status."""
    _adopt_orphans()
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, lambda *_: None)  # a signal to the whole job must not take the supervisor first
    redirections = [(os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0), (os.POSIX_SPAWN_DUP2, 2, 1)]
    child = os.posix_spawn(program[0], program, os.environ, file_actions=redirections, setpgroup=0)
    os.close(descriptor)
    statuses: dict[int, int] = {}
    while child not in statuses and os.getppid() == parent and not _is_told_to_stop():
        statuses = _reap()
    statuses |= _terminate(child)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child, signal.SIGKILL)
    if child not in statuses:
        statuses[child] = os.waitpid(child, 0)[1]
    _kill_descendants()
    return os.waitstatus_to_exitcode(statuses[child])


def _adopt_orphans() -> None:
    """On Linux a descendant whose parent has gone becomes our child, even from another process group."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _is_told_to_stop() -> bool:
    readable, _, _ = select.select([sys.stdin], [], [], POLL_SECONDS)
    return bool(readable)


def _reap() -> dict[int, int]:
    """The wait status of each child that has ended."""
    statuses = {}
    with suppress(ChildProcessError):
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            statuses[ended[0]] = ended[1]
    return statuses


def _terminate(group: int) -> dict[int, int]:
    """Ask every descendant to end, wait for them within the grace, and give their statuses."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGTERM)
    deadline = time.monotonic() + GRACE_SECONDS
    for process in _descendants():
        with suppress(ProcessLookupError, PermissionError):
            if os.getpgid(process) != group:
                os.kill(process, signal.SIGTERM)
    statuses = _reap()
    while _descendants() and time.monotonic() < deadline:
        time.sleep(GRACE_POLL_SECONDS)
        statuses |= _reap()
    return statuses


def _descendants() -> list[int]:
    import psutil

    return [process.pid for process in psutil.Process().children(recursive=True)]


def _kill_descendants() -> None:
    """Kill until none is left, since one may start another meanwhile."""
    while descendants := _descendants():
        refusals = 0
        for process in descendants:
            try:
                os.kill(process, signal.SIGKILL)
            except PermissionError:
                refusals += 1
            except ProcessLookupError:
                pass
        _reap()
        if refusals == len(descendants):
            return


if __name__ == "__main__":
    status = supervise(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
    with suppress(BrokenPipeError):
        os.write(sys.stdout.fileno(), str(status).encode())

"""A small program that runs another, and in the end kills every process which that one has started.

    python supervisor.py PARENT_PID DESCRIPTOR PROGRAM...

The end comes when the program exits, when the parent dies, or when anything arrives on standard input.
The program inherits the descriptor, and its exit status is printed.
"""

import ctypes
import os
import select
import signal
import sys
from contextlib import suppress

STOP = b"."
POLL_SECONDS = 0.05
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


def _has_children() -> bool:
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        return False
    return True


def _kill_descendants() -> None:
    """Kill until none is left, since one may start another meanwhile."""
    while _has_children():
        import psutil

        descendants = psutil.Process().children(recursive=True)
        refusals = 0
        for process in descendants:
            try:
                process.kill()
            except psutil.AccessDenied:
                refusals += 1
            except psutil.NoSuchProcess:
                pass
        _reap()
        if refusals == len(descendants):
            return


if __name__ == "__main__":
    status = supervise(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
    with suppress(BrokenPipeError):
        os.write(sys.stdout.fileno(), str(status).encode())

"""The child's side of ``children.py``: load a task, and then answer one call after another."""

import os
import pickle
import signal
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from inverse_design.user_solvers.children import ChildTask
from inverse_design.user_solvers.faults import SolverFault, describe_exception


def serve(descriptor: int) -> None:
    """Reply to the task with None, to keys with an answer, and to either with a SolverFault if it fails."""
    os.set_inheritable(descriptor, False)
    server = _Server(Connection(descriptor))
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        signal.signal(signal.SIGTERM, server.terminate)
        try:
            server.run()
        finally:
            server.is_ending = True


class _Server:
    """SIGTERM ends it as Ctrl-C would, so that the solver's ``finally`` and ``atexit`` still run."""

    def __init__(self, connection: Connection) -> None:
        self.is_ending = False
        self._connection = connection
        self._task: ChildTask | None = None
        self._is_in_call = False

    def run(self) -> None:
        while not self.is_ending:
            reply = self._reply(self._connection.recv_bytes())
            if not self.is_ending:
                self._connection.send_bytes(pickle.dumps(reply))

    def terminate(self, *_: object) -> None:
        if self.is_ending:
            return
        self.is_ending = True
        if self._task is None or not self._is_in_call:
            raise KeyboardInterrupt
        self._task.terminate()

    def _reply(self, request: bytes) -> Any:
        try:
            if self._task is None:
                self._task = task = pickle.loads(request)
                return task.prepare()
            self._is_in_call = True
            return self._task(*pickle.loads(request))
        except SolverFault as fault:
            return fault
        except BaseException as error:
            return SolverFault(describe_exception(error))
        finally:
            self._is_in_call = False

"""The child's side of ``children.py``: load a task, and then answer one call after another."""

import os
import pickle
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from inverse_design.user_solvers.faults import SolverFault, describe_exception


def serve(descriptor: int) -> None:
    """Reply to the task with None, to keys with metrics, and to either with a SolverFault if it fails."""
    os.set_inheritable(descriptor, False)
    connection = Connection(descriptor)
    task = None
    with suppress(EOFError, ConnectionError):
        while True:
            request = connection.recv_bytes()
            reply: Any = None
            try:
                if task is None:
                    task = pickle.loads(request)
                    task.prepare()
                else:
                    reply = task(pickle.loads(request))
            except SolverFault as fault:
                reply = fault
            except BaseException as error:
                reply = SolverFault(describe_exception(error))
            connection.send_bytes(pickle.dumps(reply))

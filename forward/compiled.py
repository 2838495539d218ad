"""Compiled kernels: cached on disk where that is possible, and announced when they must be built."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: with it, a kernel that was just compiled rounds otherwise than its cached copy, and then a run
# neither resumes exactly nor agrees with its workers.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function at its first call."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        return cast(Function, numba.njit(**_OPTIONS)(function))


class _Announcer(event.Listener):
    """Says once why the first solve is slow."""

    announced = False

    def on_start(self, started: event.Event) -> None:
        is_ours = started.data["dispatcher"].py_func.__module__.startswith("forward.")
        if is_ours and not self.announced:
            self.announced = True
            logging.getLogger("inverse_design").info("Compiling the solver. Later runs reuse the result.")

    def on_end(self, ended: event.Event) -> None:
        """Nothing to add."""


event.register("numba:compile", _Announcer())

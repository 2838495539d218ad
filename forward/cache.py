"""Caches bounded in bytes. They hold values of pure functions, so they never change a result."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import cachetools

Function = TypeVar("Function", bound=Callable[..., Any])

ENTRY_OVERHEAD_BYTES = 4096  # the key and the Python objects around the arrays


def cached(megabytes: int) -> Callable[[Function], Function]:
    """Keep a function's latest results: arrays, or tuples of them, which callers must not alter."""

    def decorate(function: Function) -> Function:
        store: Any = cachetools.LRUCache(megabytes << 20, lambda value: ENTRY_OVERHEAD_BYTES + _bytes(value))
        return cast(Function, cachetools.cached(store, lock=threading.Lock())(function))

    return decorate


def _bytes(value: Any) -> int:
    return sum(map(_bytes, value)) if isinstance(value, tuple) else getattr(value, "nbytes", 0)

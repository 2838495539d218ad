"""Compiled kernels: cached on disk where that is possible, and announced when they must be built.

Numba's own cache watches only a kernel's file, although it freezes the constants and kernels of other
files into the machine code, and it raises on a damaged file or a full disk. Here a cache saves time and
nothing else: an entry that is stale, damaged or cannot be written is compiled again.
"""

import contextlib
import hashlib
import logging
import pickle
from collections.abc import Callable, Iterator
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event, serialize

from forward.lean_compiler import LeanCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: with it, a kernel that was just compiled rounds otherwise than its cached copy, and then a run
# neither resumes exactly nor agrees with its workers.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": LeanCompiler}


def kernel(function: Function) -> Function:
    """Compile a function at its first call."""
    return _cached(function)


def bare_kernel(function: Function) -> Function:
    """A kernel that makes no array and returns none, but fills those that it is given.

    It and its subkernels count no references and are optimised lightly, so they compile about twice as fast.
    A loop that needs vector instructions belongs in a ``kernel``.
    """
    return _cached(function, _nrt=False)


def _cached(function: Function, **options: Any) -> Function:
    compiled: Any = numba.njit(**_OPTIONS, **options)(function)
    with contextlib.suppress(RuntimeError):  # neither the install folder nor the user's cache can be written
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call. It has no entry from Python, and no cache of its own."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


@subkernel
def larger(first: float, second: float) -> float:
    """``max`` for a kernel. Numba's own takes several times longer to compile."""
    return second if second > first else first


@subkernel
def smaller(first: float, second: float) -> float:
    """``min`` for a kernel."""
    return second if second < first else first


def fingerprint(function: Callable[..., Any]) -> bytes:
    """A hash of all that compiling a function freezes: its code, and the kernels and constants it reaches."""
    return hashlib.sha256(repr([_OPTIONS, *_frozen_parts(function, set())]).encode()).digest()


def _frozen_parts(function: Any, seen: set[Any]) -> Iterator[Any]:
    if function in seen:
        return
    seen.add(function)
    codes = list(_with_inner_code(function.__code__))
    for code in codes:
        constants = [value for value in code.co_consts if not isinstance(value, CodeType)]
        yield code.co_code, code.co_names, constants
    yield from _value_parts(function.__defaults__, seen)

    names = sorted({name for code in codes for name in code.co_names})
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [vars(value) for value in values if isinstance(value, ModuleType)]
    values += [module[name] for module in modules for name in names if name in module]
    yield from _value_parts(tuple(values), seen)


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for value in code.co_consts:
        if isinstance(value, CodeType):
            yield from _with_inner_code(value)


def _value_parts(value: Any, seen: set[Any]) -> Iterator[Any]:
    """What a global adds to the machine code. A library's functions and modules are Numba's to watch."""
    if numba.extending.is_jitted(value):
        yield from _frozen_parts(value.py_func, seen)
    elif isinstance(value, tuple):
        for item in value:
            yield from _value_parts(item, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, int | float | complex | str | np.generic | np.dtype):
        yield value
    elif isinstance(value, type):
        yield value.__qualname__, getattr(value, "_fields", ())


class _CheckedFiles(caching.IndexDataCacheFile):
    """A kernel's index and entries. Each entry says what it was built from, and carries a checksum.

    The index is written first. If the entry's write then fails, the index names an older kernel's file.
    """

    def save(self, key: Any, data: Any) -> None:
        entry = serialize.dumps((self._source_stamp, key, data))
        super().save(key, (hashlib.sha256(entry).digest(), entry))

    def load(self, key: Any) -> Any:
        checksum, entry = super().load(key) or (b"", b"")
        if hashlib.sha256(entry).digest() != checksum:
            return None
        stamp, saved_key, data = pickle.loads(entry)
        return data if (stamp, saved_key) == (self._source_stamp, key) else None

    def _load_index(self) -> dict[Any, str]:
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle may raise anything
            return {}


class _Cache(caching.FunctionCache):
    """A kernel's machine code on disk, valid while the kernel's fingerprint holds."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Not before the first call: a kernel may use what its module defines further down.
        stamp = fingerprint(self._py_func)
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle may raise anything
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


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

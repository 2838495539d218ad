"""A hash of a function that is the same in every process, so that a run can tell a changed solver."""

import dis
import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any


def function_fingerprint(function: Callable[..., Any]) -> str:
    """A hash of a function's code, the constants it reads, and the functions of its module that it calls.

    Values that can change while it runs, such as a list of calls or a counter, are left out.
    """
    return hashlib.sha256(repr(_describe_callable(function, set())).encode()).hexdigest()


def _describe_callable(function: Any, seen: set[int]) -> Any:
    if isinstance(function, partial):
        keywords = tuple(sorted(function.keywords.items()))
        return _describe_callable(function.func, seen), _constant(function.args), _constant(keywords)
    if isinstance(function, MethodType):
        return _describe_callable(function.__func__, seen)
    if isinstance(function, FunctionType):
        return _describe_function(function, seen)
    if hasattr(function, "__wrapped__"):
        return _describe_callable(function.__wrapped__, seen)
    call = inspect.getattr_static(type(function), "__call__", None)
    if isinstance(call, FunctionType):
        return _describe_function(call, seen)
    return getattr(function, "__qualname__", type(function).__qualname__)


def _describe_function(function: FunctionType, seen: set[int]) -> Any:
    if id(function) in seen:
        return function.__name__
    seen.add(id(function))
    surroundings = [
        (name, _describe_callable(value, seen) if is_followed else _constant(value))
        for name, value, is_followed in _values_read(function)
    ]
    defaults = (function.__defaults__, tuple(sorted((function.__kwdefaults__ or {}).items())))
    return _constant(function.__code__), _constant(defaults), surroundings


def _values_read(function: FunctionType) -> Iterator[tuple[str, Any, bool]]:
    """The outer values that a function reads and never assigns, and whether each is code to be followed."""
    steps = list(_instructions(function.__code__))
    assigned = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    for name in sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"} - assigned):
        value = function.__globals__.get(name)
        yield name, value, callable(value) and getattr(value, "__module__", None) == function.__module__
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # a cell may be empty
            if name not in assigned:
                yield name, cell.cell_contents, callable(cell.cell_contents)


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _constant(value: Any) -> Any:
    """A value that cannot change, without addresses, line numbers or the order of a set; otherwise None."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_varnames, _constant(value.co_consts)
    if isinstance(value, tuple):
        return [_constant(item) for item in value]
    if isinstance(value, frozenset):
        return sorted(repr(_constant(item)) for item in value)
    return value if isinstance(value, int | float | complex | str | bytes) else None

"""Numba's compiler, less three kinds of work that our kernels do not need and a first run would wait for."""

import contextlib
import gc
import operator
from collections.abc import Iterator
from typing import Any

from numba.core import codegen, compiler, types

# On numbers and arrays, Numba types these by fixed rules, whatever the options of the kernel.
_OPERATORS = (operator.getitem, operator.setitem, operator.add, operator.sub, operator.mul, operator.truediv)
_signatures: dict[tuple[Any, ...], Any] = {}


class LeanCompiler(compiler.Compiler):
    """The pipeline of kernels and of subkernels, which are compiled while their kernel is."""

    def compile_extra(self, function: Any) -> Any:
        if self.state.flags.no_cpython_wrapper:
            self.state.library = _ForLinking(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)
        with _collector_paused(), _operators_remembered():
            return super().compile_extra(function)


class _ForLinking(codegen.JITCodeLibrary):
    """A subkernel's code, which is optimised and made machine code only as a part of its callers.

    Numba does both for every function with all that it calls, so once for each level of calls.
    """

    def _optimize_final_module(self) -> None:
        """Left to the kernel that links it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a whole copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # for which LLVM emits nothing
        super()._finalize_final_module()


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """The search for cycles among the compiler's objects would take a tenth of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@contextlib.contextmanager
def _operators_remembered() -> Iterator[None]:
    """Numba tries all its rules anew for each ``a[i]`` and ``a * b``, twice, which takes a sixth of its time.

    Its lock is held meanwhile, so no other thread's compilation sees the change.
    """
    resolve = types.BaseFunction.get_call_type

    def remember(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if function.typing_key not in _OPERATORS or not all(map(_is_numeric, arguments)):
            return resolve(function, context, arguments, keywords)
        key = (function, context, *arguments)
        if key not in _signatures:
            _signatures[key] = resolve(function, context, arguments, keywords)
        return _signatures[key]

    types.BaseFunction.get_call_type = remember  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        types.BaseFunction.get_call_type = resolve  # type: ignore[method-assign]


def _is_numeric(kind: Any) -> bool:
    """A number, an array, or a tuple of them such as an index."""
    if isinstance(kind, types.Tuple | types.UniTuple):
        return all(map(_is_numeric, kind.types))
    return isinstance(kind, types.Number | types.Array)

"""Numba's compiler, less the work that our kernels do not need and a first run would wait for."""

import contextlib
import gc
from collections.abc import Callable, Iterator
from operator import add, getitem, mul, setitem, sub, truediv
from typing import Any

from numba.core import codegen, compiler, config, typed_passes, types, untyped_passes

# On numbers and arrays, Numba types these by fixed rules, whatever the options of the kernel.
_OPERATORS = (getitem, setitem, add, sub, mul, truediv, bool)
# They serve comprehensions and expressions of arrays, which a bare kernel cannot hold.
_ARRAY_PASSES = (untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites)
# The loops of bare kernels run as fast without LLVM's unrolling and vectors.
_LIGHT_OPTIMISATION = {"OPT": type(vars(config)["OPT"])(1), "LOOP_VECTORIZE": 0}

_call_type = types.BaseFunction.get_call_type
_signatures: dict[tuple[Any, ...], Any] = {}


class LeanCompiler(compiler.Compiler):
    """The pipeline of kernels and of subkernels, which are compiled while their kernel is."""

    def compile_extra(self, function: Any) -> Any:
        if self.state.flags.no_cpython_wrapper:
            self.state.library = _ForLinking(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)
        # Numba's lock is held, so no other thread's compilation sees these changes.
        with (
            _collector_paused(),
            _replaced(types.BaseFunction, get_call_type=_remembered_call_type),
            _replaced(config, **({} if self.state.flags.nrt else _LIGHT_OPTIMISATION)),
        ):
            return _in_large_frame(super().compile_extra, function)

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        if not self.state.flags.nrt:
            pipeline.passes = [step for step in pipeline.passes if step[0] not in _ARRAY_PASSES]
            pipeline.finalize()
        return [pipeline]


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


def _in_large_frame(function: Callable[[Any], Any], argument: Any) -> Any:
    """Call a function whose calls nest deeply.

    CPython maps and unmaps 16 kB whenever its stack of frames crosses the end of such a block, which Numba
    makes it do 50,000 times. For this frame it maps 1 MB, and the spare half holds all those above it.
    """
    return function(argument)


_in_large_frame.__code__ = _in_large_frame.__code__.replace(co_stacksize=1 << 16)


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
def _replaced(owner: Any, **values: Any) -> Iterator[None]:
    """Set attributes for a while."""
    before = {name: getattr(owner, name) for name in values}
    for name, value in values.items():
        setattr(owner, name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            setattr(owner, name, value)


def _remembered_call_type(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    """Numba tries all its rules anew for each ``a[i]`` and ``a * b``, which takes a sixth of its time."""
    if function.typing_key not in _OPERATORS or not all(map(_is_numeric, arguments)):
        return _call_type(function, context, arguments, keywords)
    key = (function, context, *arguments)
    if key not in _signatures:
        _signatures[key] = _call_type(function, context, arguments, keywords)
    return _signatures[key]


def _is_numeric(kind: Any) -> bool:
    """A number, an array, or a tuple of them such as an index."""
    if isinstance(kind, types.Tuple | types.UniTuple):
        return all(map(_is_numeric, kind.types))
    return isinstance(kind, types.Number | types.Boolean | types.Array)

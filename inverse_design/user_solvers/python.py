"""A user's Python function as a solver."""

import inspect
import os
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from forward.errors import InputError, suggest
from inverse_design.reading.text import quoted
from inverse_design.user_solvers.answers import Answer, as_answer
from inverse_design.user_solvers.children import InChild
from inverse_design.user_solvers.faults import SolverFault, describe_exception
from inverse_design.user_solvers.fingerprints import function_fingerprint
from inverse_design.user_solvers.printing import prints_to_standard_error
from inverse_design.user_solvers.user_files import UserFiles

KEY = "function"

# The working folder that each solver has changed to in this process, if it has.
_solvers_folders: dict[str, str] = {}


class PythonSolver:
    """Calls a function with a structure's keys as keyword arguments.

    With a timeout, in seconds, the function runs in a child process: nothing else can stop compiled code.
    """

    def __init__(self, function: Callable[..., Any], timeout: float | None = None) -> None:
        self._function = function
        self._call = _Call(function)
        self._in_child = None if timeout is None else InChild(self._call, timeout)

    @classmethod
    def from_file(cls, spec: str, folder: Path, timeout: float | None = None) -> "PythonSolver":
        """The solver that ``file.py:name`` names, with the file's path relative to a folder."""
        file, _, name = (part.strip() for part in spec.rpartition(":"))
        if not file or not name.isidentifier():
            raise InputError(
                KEY, f'{quoted(spec)} must name a file and a function in it, as in "solver.py:solve"'
            )
        return cls(_FunctionInFile((folder / file).absolute(), name), timeout)

    def __call__(self, keys: Mapping[str, Any], scratch: Path | None = None) -> Answer:
        """The answer at these keys, perhaps in a given working folder. Any failure is a SolverFault."""
        return (self._in_child or self._call)(keys, scratch)

    def check(self) -> None:
        """Raise InputError if the function cannot be loaded. This imports the user's file."""
        if not callable(self._function):
            raise InputError(KEY, 'must be a function, or name one as in "solver.py:solve"')
        try:
            (self._in_child or self._call).prepare()
        except SolverFault as fault:
            raise InputError(KEY, str(fault)) from None

    def fingerprint(self) -> str:
        """A hash of the user's files, or of the function's code."""
        if isinstance(self._function, _FunctionInFile):
            return self._function.files.fingerprint
        return function_fingerprint(self._function)

    def scripts(self) -> list[Path]:
        """None: the function's files travel with it."""
        return []

    def folders(self) -> list[Path]:
        """Where the function is likely to write."""
        beside = [self._function.path.parent] if isinstance(self._function, _FunctionInFile) else []
        return [*beside, Path(_solvers_folders.get(self._call.name, "")).absolute()]


class _Call:
    """Calls the function in this process."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.name = str(function.path) if isinstance(function, _FunctionInFile) else uuid.uuid4().hex

    def prepare(self) -> None:
        if isinstance(self.function, _FunctionInFile) and self.function.loaded is None:
            with prints_to_standard_error, self._working_folder(None):
                self.function.load()

    def terminate(self) -> None:
        raise KeyboardInterrupt

    def __call__(self, keys: Mapping[str, Any], scratch: Path | None) -> Answer:
        arguments = _copied(dict(keys))
        if scratch is not None:
            self.prepare()  # the file may read others as it loads
        with prints_to_standard_error, self._working_folder(scratch):
            try:
                return as_answer(self.function(**arguments))
            except (KeyboardInterrupt, SolverFault):
                raise
            except BaseException as error:
                raise SolverFault(describe_exception(error)) from error

    @contextmanager
    def _working_folder(self, scratch: Path | None) -> Iterator[None]:
        """A change of directory lasts from one call of the solver to its next, and moves nothing of ours."""
        ours = os.getcwd()  # noqa: PTH109 (a Path costs as much as a quick solver does)
        if theirs := scratch or _solvers_folders.get(self.name):
            with suppress(OSError):
                os.chdir(theirs)
        try:
            yield
        finally:
            with suppress(OSError):  # the solver may have removed the folder that it is in
                left = os.getcwd()  # noqa: PTH109
                if scratch is None and (theirs or left != ours):
                    _solvers_folders[self.name] = left
            os.chdir(ours)


def _copied(value: Any) -> Any:
    """Lists and tables of the function's own, so that what it does to them cannot reach a later call."""
    if type(value) is list:
        return [item if type(item) is float else _copied(item) for item in value]
    if type(value) is dict:
        return {key: item if type(item) is float else _copied(item) for key, item in value.items()}
    return value


class _FunctionInFile:
    """A function that is loaded when it is first needed, and is pickled as the source of its files."""

    def __init__(self, path: Path, name: str) -> None:
        self.path = path
        self.name = name
        self.loaded: Callable[..., Any] | None = None

    def __call__(self, /, **keys: Any) -> Any:
        return (self.loaded or self.load())(**keys)

    def __getstate__(self) -> dict[str, Any]:
        return {"path": self.path, "name": self.name, "files": self.files, "loaded": None}

    @cached_property
    def files(self) -> UserFiles:
        try:
            return UserFiles.read(self.path)
        except InputError as error:
            raise InputError(KEY, str(error)) from None

    def load(self) -> Callable[..., Any]:
        try:
            files = self.files
        except InputError as error:
            raise SolverFault(error.problem) from None
        try:
            module = files.load()
        except (Exception, SystemExit) as error:
            raise SolverFault(f"{self.path.name} fails to import: {describe_exception(error)}") from error
        function = getattr(module, self.name, None)
        if not callable(function):
            members = inspect.getmembers(module, inspect.isfunction)
            known = [name for name, member in members if member.__module__ == module.__name__]
            fix = suggest(self.name, known) if known else "define it there"
            raise SolverFault(f"{self.path.name} has no function '{self.name}'; {fix}")
        self.loaded = function
        return function

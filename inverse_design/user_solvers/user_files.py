"""A user's Python file and the modules beside it that it imports, held as source so that they can travel.

They load as one private package, so ``sys.path`` stays as it is and a user's ``objectives.py`` hides nothing.
"""

import ast
import builtins
import hashlib
import importlib
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from forward.errors import InputError
from inverse_design.reading.text import read_text

MOST_MODULES = 2000
PACKAGE_FILE = "__init__.py"
PACKAGE_PREFIX = "_user_solver_"


class SourceFile(NamedTuple):
    path: str
    text: str


@dataclass(frozen=True, eq=False)
class UserFiles:
    """Sources by module name, and their finder and loader for Python's import system."""

    main: str
    sources: dict[str, SourceFile]

    @classmethod
    def read(cls, path: Path) -> "UserFiles":
        """Read a file and what it imports from its folder, running none of it."""
        main = path.stem.replace(".", "_")
        sources = {main: SourceFile(str(path), read_text(path))}
        waiting = [main]
        while waiting:
            for name, file in _imported_files(sources[waiting.pop()].text, path.parent):
                if name not in sources:
                    sources[name] = SourceFile(str(file), read_text(file))
                    waiting.append(name)
                if len(sources) > MOST_MODULES:
                    problem = f"imports more than {MOST_MODULES:,} modules from its folder; install them"
                    raise InputError("", problem, str(path))
        return cls(main, sources)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the names and the sources, wherever they lie."""
        contents = sorted((name, source.text) for name, source in self.sources.items())
        return hashlib.sha256(repr(contents).encode()).hexdigest()

    @cached_property
    def _package(self) -> str:
        """Equal files in two folders are two modules, as each may read data that lie beside it."""
        identity = repr((self.fingerprint, self.sources[self.main].path))
        return f"{PACKAGE_PREFIX}{hashlib.sha256(identity.encode()).hexdigest()[:16]}"

    def load(self) -> ModuleType:
        """The main file as a module. It runs once in each process."""
        if self._package not in sys.modules:
            sys.meta_path.insert(0, self)
        return importlib.import_module(f"{self._package}.{self.main}")

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != self._package:
            return None
        if inner not in self.sources:
            is_folder = not inner or any(known.startswith(f"{inner}.") for known in self.sources)
            return ModuleSpec(name, None, is_package=True) if is_folder else None
        file = self.sources[inner].path
        spec = ModuleSpec(name, self, origin=file, is_package=Path(file).name == PACKAGE_FILE)  # type: ignore[arg-type]
        spec.has_location = True
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__.partition(".")[2]]
        if len(self.sources) > 1:
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        exec(compile(source.text, source.path, "exec", dont_inherit=True), vars(module))

    @cached_property
    def _neighbours(self) -> frozenset[str]:
        """The main file is no neighbour: a user's ``meep.py`` that imports meep means the library."""
        return frozenset(name.partition(".")[0] for name in self.sources) - {self.main}

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
    ) -> ModuleType:
        """The ``import`` statement of the user's files, which looks beside them first."""
        top = name.partition(".")[0]
        if level or top not in self._neighbours:
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{self._package}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{self._package}.{top}"]


def any_loaded() -> bool:
    """Whether a user's file has run in this process."""
    return any(name.startswith(PACKAGE_PREFIX) for name in list(sys.modules))


def _imported_files(text: str, folder: Path) -> Iterator[tuple[str, Path]]:
    """The modules in a folder that a source imports. A package comes whole."""
    for name in sorted(_imported_names(text) - {"inverse_design"}):
        if (folder / name / PACKAGE_FILE).is_file():
            for file in (folder / name).rglob("*.py"):
                module = file.parent if file.name == PACKAGE_FILE else file.with_suffix("")
                yield ".".join(module.relative_to(folder).parts), file
        elif (folder / f"{name}.py").is_file():
            yield name, folder / f"{name}.py"


def _imported_names(text: str) -> set[str]:
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):  # loading the file reports it
        return set()
    names: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [node.module] if node.module else [alias.name for alias in node.names]
    return {name.partition(".")[0] for name in names}

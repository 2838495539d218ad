"""Where a study comes from: a file, a bundled example or a mapping."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from forward.errors import InputError, suggest
from inverse_design.reading.documents import checked_copy, read_document

StudyLike = str | os.PathLike[str] | Mapping[str, Any]

TABLES = (
    "structure",
    "solver",
    "variables",
    "metrics",
    "objective",
    "constraint",
    "search",
    "start",
    "coarse",
    "coarse_solver",
)

EXAMPLES = Path(__file__).parents[1] / "examples"


@dataclass(frozen=True)
class Source:
    """A study's tables, with the place that its file names start from."""

    tables: dict[str, Any]
    folder: Path
    name: str = ""  # of its file, without the suffix
    label: str = ""  # the file as the user named it
    files: dict[str, Path] = field(default_factory=dict)  # the data files that were read, by their key
    is_coarse: bool = False  # its structure is the [coarse] of another study, and may leave variables unused

    def data_file(self, key: str, name: Any) -> Path:
        """The path that a key names. It is remembered, so that a run folder can keep a copy."""
        if not isinstance(name, str) or not name or "\0" in name:
            raise InputError("", f"must be the name of a file; got {name!r}")
        self.files[key] = self.folder / name
        if not self.holds(name):
            raise InputError("", f"there is no file {self.files[key]}; names start from the study's folder")
        return self.files[key]

    def holds(self, name: str) -> bool:
        """Whether a name is that of a file, seen from the study's folder."""
        return os.path.isfile(self.folder / name)  # noqa: PTH113 (Path.is_file raises on an overlong name)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this file in any error of input."""
        try:
            yield
        except InputError as error:
            raise error.in_file(self.label) from None


@contextmanager
def under(table: str) -> Iterator[None]:
    """Name this table in any error of input."""
    try:
        yield
    except InputError as error:
        raise error.under(table) from None


def open_source(study: StudyLike) -> Source:
    """Read a study. A mapping or file that has a ``type`` is a structure alone."""
    if isinstance(study, Mapping):
        return Source(_tables(checked_copy(study)), Path.cwd())
    if not isinstance(study, str | os.PathLike):
        raise InputError("", f"a study is a path or a mapping; got {type(study).__name__}")
    label = os.fspath(study)
    path = _find(label)
    try:
        return Source(_tables(read_document(path)), path.absolute().parent, path.stem, label)
    except InputError as error:
        raise InputError(error.key, error.problem, label) from None


def example_names() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def folded(table: Any, known: Iterable[str] | None = None) -> dict[str, Any]:
    """A table with its keys in lower case. With ``known``, any other key is refused."""
    if not isinstance(table, dict):
        raise InputError("", f"must be a table of keys; got {repr(table)[:80]}")
    lower: dict[str, Any] = {}
    for written, value in table.items():
        key = str(written).strip().lower()
        if key in lower:
            raise InputError(key, "is given twice; keep one")
        if known is not None and key not in known:
            raise InputError(str(written), f"unknown key; {suggest(key, known)}")
        lower[key] = value
    return lower


def type_of(table: Mapping[str, Any], known: Iterable[str]) -> str:
    """The ``type`` of a table, whatever its letter case."""
    written = next((value for key, value in table.items() if str(key).strip().lower() == "type"), None)
    if written is None:
        raise InputError("type", f"is missing; {suggest('', known)}")
    name = str(written).strip().lower()
    if name not in known:
        raise InputError("type", f"unknown type '{name[:80]}'; {suggest(name, known)}")
    return name


def _find(name: str) -> Path:
    if os.path.isfile(name):  # noqa: PTH113
        return Path(name)
    if name in example_names():
        return EXAMPLES / f"{name}.toml"
    if Path(name).suffix or os.sep in name:
        return Path(name)
    raise InputError("", f"is neither a file nor a bundled example; {suggest(name, example_names())}", name)


def _tables(document: dict[str, Any]) -> dict[str, Any]:
    names = {str(key).strip().lower() for key in document}
    if "type" in names and "structure" not in names:
        return {"structure": document}
    tables = folded(document, TABLES)
    if "structure" not in tables:
        raise InputError("structure", "is missing; add a [structure] table with a 'type'")
    for name in ("objective", "constraint"):
        if isinstance(tables.get(name), dict):
            tables[name] = [tables[name]]
    for name, table in tables.items():
        entries = table if name in ("objective", "constraint") else [table]
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise InputError(name, f"must be a table of keys; got {repr(table)[:80]}")
    return tables

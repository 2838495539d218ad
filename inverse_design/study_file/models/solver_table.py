"""The ``[solver]`` table: how a user's solver is to be called."""

from dataclasses import asdict, dataclass, fields
from pathlib import Path, PurePath
from typing import Any

from forward.errors import InputError
from inverse_design.reading.text import quoted
from inverse_design.study_file.source import folded, under

# A design's `structure` is one table, so it carries `[solver]` under this key, with the study's `folder`.
EMBEDDED = "[solver]"
FOR_COMMANDS = ("templates", "answer")


@dataclass(frozen=True)
class SolverOptions:
    """The keys of the table. docs/own_solver.md explains them."""

    sweeps: tuple[str, ...] = ()
    scratch: bool = False
    files: tuple[str, ...] = ()
    templates: tuple[str, ...] = ()
    answer: str | None = None
    noisy: bool = False

    def as_written(self) -> dict[str, Any]:
        """The keys that are set."""
        values = {key: value for key, value in asdict(self).items() if value}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}


def parse_solver_table(written: Any, is_command: bool) -> SolverOptions:
    """Files to copy or to fill in imply ``scratch``."""
    table = folded(written, [field.name for field in fields(SolverOptions)])
    for key in FOR_COMMANDS:
        if key in table and not is_command:
            raise InputError(key, 'is for type = "command"; a function takes its keys and returns its answer')
    parsers = {"sweeps": _names, "files": _names, "templates": _names, "answer": _answer}
    values: dict[str, Any] = {}
    for key, value in table.items():
        with under(key):
            values[key] = parsers.get(key, _flag)(value)
    if (values.get("files") or values.get("templates")) and not values.setdefault("scratch", True):
        raise InputError("scratch", "must be true, as files and templates go into a call's own folder")
    if values.get("scratch") and _leaves_its_folder(values.get("answer", "")):
        raise InputError("answer", "must lie within the call's own folder; give its name from there")
    return SolverOptions(**values)


def require_files(options: SolverOptions, folder: Path) -> None:
    """Refuse a file to copy or to fill in that is not there."""
    wanted = [("files", name, Path.exists) for name in options.files]
    wanted += [("templates", name, Path.is_file) for name in options.templates]
    for key, name, is_there in wanted:
        try:
            found = is_there(folder / name)
        except OSError:
            found = False
        if not found:
            raise InputError(key, f"there is no file {quoted(name)} in {folder}; check its name")
        if folder.resolve().is_relative_to((folder / name).resolve()):
            raise InputError(key, f"{quoted(name)} holds the study, and would hold its runs; list the files")


def _names(written: Any) -> tuple[str, ...]:
    names = [written] if isinstance(written, str) else written
    if not (isinstance(names, list) and all(map(_is_name, names))):
        raise InputError("", f"must be a list of names in quotes; got {repr(written)[:80]}")
    return tuple(dict.fromkeys(name.strip() for name in names))


def _answer(written: Any) -> str:
    if not _is_name(written):
        raise InputError("", f'must be the name of one file, such as "out.s2p"; got {repr(written)[:80]}')
    return str(written).strip()


def _flag(written: Any) -> bool:
    word = str(written).strip().lower()
    if word not in ("true", "false"):
        raise InputError("", f"must be true or false; got {repr(written)[:80]}")
    return word == "true"


def _is_name(written: Any) -> bool:
    return isinstance(written, str) and bool(written.strip()) and "\0" not in written


def _leaves_its_folder(name: str) -> bool:
    return PurePath(name).is_absolute() or ".." in PurePath(name).parts

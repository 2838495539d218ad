"""The files that a call of a user's solver needs, and the folder of its own that it may run in."""

import hashlib
import os
import re
import shutil
import socket
import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from forward.paths import steps_of, value_at
from inverse_design.reading.limits import MEGABYTE
from inverse_design.user_solvers.faults import SolverFault

MOST_BYTES_CARRIED = 5 * MEGABYTE  # a larger file must be installed on a cluster's workers
FAILED = "failed-"

_PLACEHOLDER = re.compile(r"\{\{([^{}\n]*)\}\}")
_CALL_NAME = re.compile(r"[0-9a-f]{16}")


class _Content(NamedTuple):
    data: bytes
    mode: int


class InputFiles:
    """Files that are named from the study's folder. They are pickled with their contents, for a cluster."""

    def __init__(self, folder: Path, copies: Sequence[Path] = (), templates: Sequence[Path] = ()) -> None:
        self.folder = folder
        self._templates = {self._place(path): path for path in templates}
        self._paths = {
            self._place(path) / inner: path / inner for path in copies for inner in _files_in(path)
        }
        self._paths |= self._templates

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_carried": self._carried}

    def _place(self, path: Path) -> Path:
        """Where a file stands in a call's folder: as in the study's, or at the top if it lies outside."""
        path, folder = Path(os.path.normpath(path)), Path(os.path.normpath(self.folder))
        return path.relative_to(folder) if path.is_relative_to(folder) else Path(path.name)

    @cached_property
    def _carried(self) -> dict[Path, _Content]:
        """Read once, so that an edit during a run does not change the solver under it."""
        return {
            place: _Content(path.read_bytes(), path.stat().st_mode)
            for place, path in self._paths.items()
            if place in self._templates or path.stat().st_size <= MOST_BYTES_CARRIED
        }

    def fingerprint(self) -> bytes:
        """A hash of the names and the contents."""
        digest = hashlib.sha256()
        for place, path in sorted(self._paths.items()):
            with path.open("rb") as file:
                digest.update(os.fsencode(place.as_posix()) + hashlib.file_digest(file, "sha256").digest())
        return digest.digest()

    def placeholders(self) -> Iterator[tuple[Path, str]]:
        """Each template with each key that it names."""
        for place in self._templates:
            text, _ = _decoded(self._carried[place].data)
            yield from ((place, name.strip()) for name in _PLACEHOLDER.findall(text))

    def are_in_place(self) -> bool:
        """Whether this machine has the study's folder, with the very files that the user has."""
        try:
            same = (self._paths[place].read_bytes() == each.data for place, each in self._carried.items())
            return self.folder.is_dir() and all(same)
        except OSError:
            return False

    def write(self, target: Path, keys: Mapping[str, Any]) -> None:
        """Put the files into a folder, with the templates filled in."""
        for place, source in self._paths.items():
            path = target / place
            path.parent.mkdir(parents=True, exist_ok=True)
            if place not in self._carried:
                shutil.copy(source, path)
                continue
            data, mode = self._carried[place]
            path.write_bytes(_filled(data, keys) if place in self._templates else data)
            path.chmod(mode | 0o600)


class Scratch:
    """A new folder for each call, under the run folder. Where there is none, a temporary one."""

    def __init__(self, inputs: InputFiles) -> None:
        self.inputs = inputs
        self.parent: Path | None = None  # within the run folder

    @contextmanager
    def folder(self, name: str, keys: Mapping[str, Any]) -> Iterator[Path]:
        """The folder of one call. If the call fails, it is kept, and the fault says where."""
        is_in_run = self.parent is not None and self.parent.parent.is_dir()
        try:
            folder = self._emptied(name) if is_in_run else Path(tempfile.mkdtemp(prefix="inverse-design-"))
            self.inputs.write(folder, keys)
        except OSError as error:
            raise SolverFault(f"the call's folder cannot be made: {error}") from None
        is_kept = is_in_run
        try:
            yield folder
        except SolverFault as fault:
            is_kept = True
            self.keep_failed(name, fault)
            if not is_in_run:
                fault.add(f"its folder is kept as {folder}, on {socket.gethostname()}")
            raise
        finally:
            if not is_kept:
                shutil.rmtree(folder, ignore_errors=True)

    def keep_failed(self, name: str, fault: SolverFault) -> None:
        """Set a call's folder aside, if the run folder has it, and let the fault say where."""
        if self.parent is not None and (self.parent / name).is_dir():
            kept = self.parent / f"{FAILED}{name}"
            shutil.rmtree(kept, ignore_errors=True)
            with suppress(OSError):
                (self.parent / name).rename(kept)
                fault.add(f"its folder is kept as {kept}")

    def prune(self, wanted: Collection[str]) -> None:
        """Remove the folders of all good calls but these."""
        for folder in self.parent.glob("*") if self.parent else ():
            if _CALL_NAME.fullmatch(folder.name) and folder.name not in wanted:
                shutil.rmtree(folder, ignore_errors=True)

    def _emptied(self, name: str) -> Path:
        assert self.parent is not None
        folder = self.parent / name
        shutil.rmtree(folder, ignore_errors=True)  # of a call that was cut short
        folder.mkdir(parents=True)
        return folder


def _files_in(path: Path) -> list[Path]:
    """The files of a folder, seen from it. A file gives the empty path."""
    if not path.is_dir():
        return [Path()]
    files = (file.relative_to(path) for file in path.rglob("*") if file.is_file())
    return sorted(file for file in files if "__pycache__" not in file.parts)


def _decoded(data: bytes) -> tuple[str, str]:
    """A template's text, and the encoding that gives its other bytes back unchanged."""
    encoding = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}.get(data[:2], "utf-8")
    return data.decode(encoding, errors="surrogateescape"), encoding


def _filled(template: bytes, keys: Mapping[str, Any]) -> bytes:
    text, encoding = _decoded(template)
    filled = _PLACEHOLDER.sub(lambda match: _written(value_at(keys, steps_of(match[1].strip()))), text)
    return filled.encode(encoding, errors="surrogateescape")


def _written(value: Any) -> str:
    """A number with all its digits, and a list with spaces between its items."""
    if isinstance(value, list):
        return " ".join(map(_written, value))
    return str(value).lower() if isinstance(value, bool) else str(value)

"""JSON files that are whole or absent, and the lock of a folder."""

import functools
import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import filelock
import orjson

from forward.errors import InputError
from inverse_design.results.stored import FORMAT
from inverse_design.study_file.models.user_solver import callable_name

LOCK = ".lock"
LOCK_SECONDS = 1.0  # the workers of a run that was just killed hold its lock a moment longer
RECORDED_PACKAGES = ("inverse-design", "numpy", "scipy", "numba", "optuna", "cmaes")


def to_json(content: Any) -> bytes:
    """Strict JSON. A figure that is not finite becomes null, while a structure's keys keep their values."""
    options = orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS
    return orjson.dumps(_exact(content), default=_stand_in, option=options | orjson.OPT_APPEND_NEWLINE)


def write_whole(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that a kill or a full disk leaves the old one."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise _unwritable(path, error) from None


def read_json(path: Path) -> dict[str, Any]:
    """A stored object. One from a later format is refused."""
    try:
        content = json.loads(path.read_bytes())  # orjson would round a long integer
    except OSError as error:
        raise InputError("", f"cannot be read ({error.strerror}); check the folder", str(path)) from None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict):
        raise damaged(path)
    if content.get("format", FORMAT) not in range(1, FORMAT + 1):
        problem = f"is {content['format']!r}, and this release reads up to {FORMAT}; install a later release"
        raise InputError("format", problem, str(path))
    return content


def damaged(path: Path) -> InputError:
    return InputError("", "is damaged; restore it, or run the study again into another folder", str(path))


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and keep other processes out. The system drops the lock when its holder dies."""
    lock = filelock.FileLock(folder / LOCK, timeout=LOCK_SECONDS)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        problem = "is busy with another run; wait for that one, or choose another folder with --out"
        raise InputError("", problem, os.fspath(folder)) from None
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        yield
    finally:
        lock.release()


@functools.cache
def versions() -> dict[str, str]:
    """Of the packages whose arithmetic decides a run."""
    found = {}
    for name in RECORDED_PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        "", f"cannot be written ({error.strerror}); make room, or choose another place", str(path)
    )


def _exact(value: Any, is_in_structure: bool = False) -> Any:
    """With the numbers that orjson refuses or drops spelt out. 1e999 is valid JSON, and reads as infinity."""
    if isinstance(value, dict):
        return {
            key: _exact(item, is_in_structure or key in ("structure", "coarse"))
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [_exact(item, is_in_structure) for item in value]
    if type(value) is int and value.bit_length() > 63:
        return orjson.Fragment(str(value))
    if is_in_structure and isinstance(value, float) and math.isinf(value):
        return orjson.Fragment("1e999" if value > 0 else "-1e999")
    return value


def _stand_in(value: Any) -> Any:
    return [value.real, value.imag] if isinstance(value, complex) else callable_name(value)

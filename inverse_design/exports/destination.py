"""The file that an export goes to."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forward.errors import InputError


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Make the file's folder, and turn a failure to write it into an InputError."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        problem = f"the file cannot be written ({error.strerror}); choose another name or folder"
        raise InputError("", problem, str(path)) from None

"""Notice that a user's solver writes files, so that two of its calls are not left to overwrite each other."""

import os
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

MOST_ENTRIES_WATCHED = 5000  # those nearest to the top of the folders


class _Stamp(NamedTuple):
    changed: int  # in nanoseconds
    size: int
    unwatched: frozenset[str] = frozenset()  # the folders within a folder that are passed over


class WriteWatch:
    """Watches some folders from its first call on. A file that is made and removed shows in its folder."""

    def __init__(self, folders: Iterable[Path]) -> None:
        self._folders = list(dict.fromkeys(map(str, folders)))
        self._stamps: dict[str, _Stamp] | None = None
        self._written: str | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_stamps": None}

    def __call__(self) -> str | None:
        """A file or folder that has been written, or None."""
        if self._written is None:
            earlier, self._stamps = self._stamps, _stamps(self._folders)
            if earlier is not None:
                self._written = _first_change(earlier, self._stamps)
        return self._written


def one_at_a_time_note(written: str) -> str:
    """Why no workers were used, and how to get them back."""
    return (
        f"Your solver writes in {written}, so its calls were made one at a time. For more workers, "
        "give each call its own folder with scratch = true under [solver], or set --workers if that is safe."
    )


def _first_change(earlier: dict[str, _Stamp], later: dict[str, _Stamp]) -> str | None:
    """The deepest path that changed. A folder that gained a cache or a run folder does not count."""
    changed = [
        path
        for path, stamp in later.items()
        if path not in earlier or (stamp != earlier[path] and stamp.unwatched == earlier[path].unwatched)
    ]
    return changed[-1] if changed else None


def _stamps(folders: list[str]) -> dict[str, _Stamp]:
    streams = _own_streams()
    stamps: dict[str, _Stamp] = {}
    waiting = deque(folders)
    while waiting and len(stamps) < MOST_ENTRIES_WATCHED:
        folder = waiting.popleft()
        with suppress(OSError), os.scandir(folder) as listing:
            entries = list(listing)
            inner = [entry for entry in entries if entry.is_dir(follow_symlinks=False)]
            unwatched = frozenset(entry.name for entry in inner if _is_unwatched(Path(entry.path)))
            stamps[folder] = _Stamp(Path(folder).stat().st_mtime_ns, 0, unwatched)
            waiting += [entry.path for entry in inner if entry.name not in unwatched]
            for entry in entries[:MOST_ENTRIES_WATCHED]:
                if entry.is_file() and (status := entry.stat()).st_ino not in streams:
                    stamps[entry.path] = _Stamp(status.st_mtime_ns, status.st_size)
    return stamps


def _is_unwatched(folder: Path) -> bool:
    """Hidden folders, Python's own, and those of our runs and comparisons."""
    if folder.name.startswith(".") or folder.name == "__pycache__" or (folder / "pyvenv.cfg").exists():
        return True
    return (folder / ".lock").exists() and any((folder / name).exists() for name in ("run.json", "heats"))


def _own_streams() -> set[int]:
    """The files into which our standard output and error may have been sent."""
    streams = set()
    for descriptor in (1, 2):
        with suppress(OSError):
            streams.add(os.fstat(descriptor).st_ino)
    return streams - {0}  # Windows lists every file with this number

"""A run's open log: it answers what an earlier run evaluated, and appends what is new."""

from collections.abc import Iterator
from contextlib import suppress
from io import FileIO
from pathlib import Path

import numpy as np
import orjson

from studies.errors import SearchError
from studies.log import Row, decode, numbered, read_rows
from studies.problem import Floats, Outcome

Key = tuple[str, bool, bytes]  # the problem's label, whether in polishing, and the point's values


class Logbook:
    """Each earlier row answers once, so a resumed log ends as an unbroken one. No path, no log."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.unplayed = 0  # rows of an earlier optimizer that this one has not asked for yet
        self._places: dict[Key, list[tuple[int, int]]] = {}  # offsets and lengths: rows stay on disk
        self._waiting: list[bytes] = []
        self._size = 0
        self._file: FileIO | None = None
        if path is not None:
            self._open(path)

    def _open(self, path: Path) -> None:
        for row, length in read_rows(path) if path.is_file() else ():
            polish = row.get("polish", False)
            key = (row.get("problem", ""), polish, np.array(row["point"], dtype=float).tobytes())
            self._places.setdefault(key, []).append((self._size, length))
            self._size += length
            self.unplayed += not polish
        try:
            self._file = path.open("a+b", buffering=0)
            if path.stat().st_size > self._size:
                self._file.truncate(self._size)  # a torn last line
        except OSError as error:
            raise self._unwritable(error) from None

    def recall(self, label: str, polish: bool, values: Floats) -> Outcome | None:
        """The logged outcome at exactly this point, if one is left."""
        if not self._places:
            return None
        key = (label, polish, values.tobytes())
        places = self._places.get(key)
        if places is None:
            return None
        place = places.pop(0)
        if not places:
            del self._places[key]
        self.unplayed -= not polish
        return decode(self._read(*place))

    def abandon(self) -> Iterator[tuple[str, Floats, Outcome]]:
        """End the replay, and give the label, values and outcome of each row that it did not reach."""
        places, self._places, self.unplayed = self._places, {}, 0
        for place in sorted(place for same in places.values() for place in same):
            row = self._read(*place)
            yield row.get("problem", ""), np.array(row["point"]), decode(row)

    def _read(self, offset: int, length: int) -> Row:
        assert self._file is not None
        self._file.seek(offset)
        row: Row = orjson.loads(self._file.read(length))
        return row

    def append(self, number: int, line: bytes) -> None:
        """Add an encoded evaluation. It reaches the disk at the next `flush`."""
        if self._file is not None:
            self._waiting.append(numbered(number, line))

    def flush(self) -> None:
        if self._file is None or not self._waiting:
            return
        lines, self._waiting = self._waiting, []
        rest = memoryview(b"".join(lines))
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            # Nothing may follow a torn line.
            file, self._file = self._file, None
            with suppress(OSError):
                file.close()
            raise self._unwritable(error) from None

    def close(self) -> None:
        self.flush()
        if self._file is not None:
            self._file.close()
            self._file = None

    def _unwritable(self, error: OSError) -> SearchError:
        fix = "its rows so far are safe, so mend that and run again to resume"
        return SearchError(str(self.path), f"the log cannot be written ({error.strerror}); {fix}")

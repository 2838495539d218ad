"""A program's answer as a file that it writes: Touchstone, or a table."""

import hashlib
import os
import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock
import numpy as np

from forward.errors import InputError
from inverse_design.reading.tables import Column, read_table
from inverse_design.reading.touchstone import is_touchstone, read_touchstone
from inverse_design.user_solvers.answers import Answer, MetricValue
from inverse_design.user_solvers.faults import SolverFault

COARSEST_CLOCK_SECONDS = 4.0  # twice that of any file system's times
LAST_BYTES = 4096
LEAST_LINES_ALIKE = 10

FREQUENCY_NAMES = ("frequency", "freq", "f")
_S_PARAMETER = re.compile(r"(?<![a-z])s[(_]?(\d)[,_]?(\d)(?!\d)", re.IGNORECASE)  # S21, S(2,1) or S2,1


class AnswerFile:
    """The file as one call finds it and leaves it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with suppress(OSError):
            status = path.stat()
            if time.time() - status.st_mtime < COARSEST_CLOCK_SECONDS:  # else a new one may look the same
                os.utime(path, (status.st_atime, status.st_mtime - COARSEST_CLOCK_SECONDS))
        self._before = self._stamp()

    def _stamp(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_ctime_ns

    def read(self) -> Answer:
        """The answer, if this call wrote the whole of it."""
        name = self.path.name
        stamp = self._stamp()
        if stamp is None:
            raise SolverFault(f"the answer {name} is missing: the command did not write it")
        if stamp == self._before:
            raise SolverFault(f"the answer {name} is stale: it was there before, and the command left it so")
        if _ends_within_a_number(self.path):
            raise SolverFault(f"the answer {name} is cut short, within its last number")
        try:
            return _touchstone_answer(self.path) if is_touchstone(self.path) else _table_answer(self.path)
        except InputError as error:
            raise SolverFault(f"the answer {name} cannot be read: {error.problem}") from None


@contextmanager
def one_call_at_a_time(path: Path) -> Iterator[None]:
    """Calls that write the same answer file take turns, however many workers there are."""
    name = hashlib.sha256(os.fsencode(path)).hexdigest()[:16]
    with filelock.FileLock(Path(tempfile.gettempdir()) / f"inverse-design-{name}.lock"):
        yield


def _ends_within_a_number(path: Path) -> bool:
    """Whether the last line has no end, and its last number is shorter than the equally long ones above."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - LAST_BYTES))
        lines = file.read().split(b"\n")[1:]
    *above, last = [len(re.split(rb"[\s,;]", line.strip())[-1].lstrip(b"+-")) for line in lines or [b""]]
    return len(above) >= LEAST_LINES_ALIKE and len(set(above)) == 1 and 0 < last < above[0]


def _touchstone_answer(path: Path) -> Answer:
    network = read_touchstone(path)
    return Answer(dict(network.by_name()), network.frequencies)


def _table_answer(path: Path) -> Answer:
    """Each column is a metric, along the frequency if that is a column. One row gives single numbers."""
    columns = [column for column in read_table(path).columns if not isinstance(column.values[0], str)]
    if not any(column.name for column in columns):
        raise InputError("", "it has no header; name each column after its metric")
    frequency = next((column for column in columns if column.name.lower() in FREQUENCY_NAMES), None)
    by_name: dict[str, list[Column]] = {}
    for column in columns:
        if column is not frequency:
            ports = _S_PARAMETER.search(column.heading.text)
            by_name.setdefault(f"s{ports[1]}{ports[2]}" if ports else column.name, []).append(column)
    metrics: dict[str, MetricValue] = {name: _values(name, own) for name, own in by_name.items()}
    if frequency is not None:
        hertz = frequency.unit.si if frequency.unit else 1.0
        return Answer(metrics, hertz * np.array(frequency.values), in_hertz=frequency.unit is not None)
    if len(columns[0].values) == 1:
        return Answer({name: np.ravel(values).item() for name, values in metrics.items()})
    return Answer(metrics)


def _values(name: str, columns: list[Column]) -> np.ndarray:
    """Two columns are a complex number. An S-parameter in dB alone gives its modulus."""
    if len(columns) == 1 and not _S_PARAMETER.fullmatch(name):
        return np.array(columns[0].values)
    parts = {column.heading.form or "magnitude": np.array(column.values) for column in columns}
    if "dB" in parts:
        parts["magnitude"] = 10 ** (parts["dB"] / 20)
    if "deg" in parts:
        parts["rad"] = np.radians(parts["deg"])
    if parts.keys() >= {"real", "imag"}:
        return parts["real"] + 1j * parts["imag"]
    if "magnitude" not in parts:
        raise InputError("", f"{name} needs its magnitude, or else its real and imaginary parts")
    return parts["magnitude"] * np.exp(1j * parts["rad"]) if "rad" in parts else parts["magnitude"]

"""The evaluation log and its replay: one line of JSON for each evaluation.

    {"n":7,"point":[1.5,0.25],"violation":0.0,"scores":[0.31],"goals":[[0.31,0.12]],"constraints":[-0.4]}
    {"n":8,"point":[1.9,0.25],"failure":"RuntimeError: no convergence"}

``n`` counts from 1, and ``point`` has a value for every variable. ``targets``, ``goals`` and ``constraints``
are the outcome's arrays, left out if empty. An impossible point has ``"impossible":true`` beside its
``failure``. ``problem`` names a lead-in or a sharper problem, and ``"polish":true`` marks an evaluation that
verification made, not the optimizer. ``calls`` and ``answers`` are those of a user's solver. ``response`` has
each row by its name, as a list that holds the list of its real parts and, if it is complex, of its imaginary.
Numbers read back bit for bit.

A search resumes by running again from its seed, while `EvaluationLog` answers the points that it holds.
If the log ends in an outage, those failures are tried again. Their rows stay, and the first new row has
``"voids":k`` to say that the k rows before it no longer count.
"""

import math
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from studies.errors import SearchError
from studies.problem import Floats, Numbers, Outcome
from studies.trial import Trial

LONGEST_LINE = 2**26  # bytes: over two million numbers in one evaluation
LARGEST_NUMBER = 2**62
OUTAGE_FAILURES = 16  # so many in a row suggest that the solver is at fault, and not the points

Row = dict[str, Any]
Place = tuple[int, int]  # a line's offset and length

_TYPES = {
    "n": int,
    "voids": int,
    "problem": str,
    "polish": bool,
    "point": list,
    "violation": float,
    "scores": list,
    "targets": list,
    "goals": list,
    "constraints": list,
    "response": dict,
    "failure": str,
    "impossible": bool,
    "calls": int,
    "answers": dict,
}
_FLOAT = {float}

Key = tuple[str, bool, bytes]  # the problem's label, whether in polishing, and the point's values


@dataclass(frozen=True)
class Failure:
    """An evaluation on which the solver failed."""

    number: int
    point: Floats
    message: str
    problem: str = ""  # a lead-in has variables of its own


@dataclass(frozen=True)
class History:
    """The main problem's evaluations in order. One with no numbers has infinite violation and NaN scores."""

    number: NDArray[np.int64]  # (rows,), from 1; lead-ins and sharper problems leave gaps
    points: Floats  # (rows, variables)
    violation: Floats  # (rows,)
    scores: Floats  # (rows, goals); no columns if every evaluation failed
    failures: tuple[Failure, ...]  # on any of the problems


def encode(label: str, polish: bool, values: Floats, trial: Trial) -> bytes:
    """An evaluation's line, but for its number, which a worker cannot know."""
    row: Row = {"problem": label} if label else {}
    if polish:
        row["polish"] = True
    row["point"] = values.tolist()
    outcome = trial.outcome
    if outcome.failure is not None:
        row["failure"] = outcome.failure.encode(errors="replace").decode()
        if outcome.impossible:
            row["impossible"] = True
    else:
        row["violation"] = trial.violation
        row["scores"] = trial.scores
        if outcome.targets:
            row["targets"] = [target.tolist() for target in outcome.targets]
        if outcome.goals:
            row["goals"] = [samples.tolist() for samples in outcome.goals]
        if outcome.constraints.size:
            row["constraints"] = outcome.constraints.tolist()
        if outcome.response:
            row["response"] = {name: _parts(numbers) for name, numbers in outcome.response.items()}
    if outcome.calls is not None:
        row["calls"] = outcome.calls
    if outcome.answers is not None:
        row["answers"] = orjson.Fragment(outcome.answers)
    return orjson.dumps(row, option=orjson.OPT_APPEND_NEWLINE)


def numbered(number: int, line: bytes) -> bytes:
    """The whole line of an encoded evaluation."""
    return b'{"n":%d,%b' % (number, line[1:])


def decode(row: Row) -> Outcome:
    """The outcome in a row that `read_rows` has checked."""
    if "failure" in row:
        return Outcome(
            failure=row["failure"], impossible=row.get("impossible", False), calls=row.get("calls")
        )
    return Outcome(
        targets=tuple(np.array(target) for target in row.get("targets", ())),
        goals=tuple(np.array(samples) for samples in row.get("goals", ())),
        constraints=np.array(row.get("constraints", ()), dtype=float),
        response={name: _numbers(parts) for name, parts in row.get("response", {}).items()},
        answers=orjson.dumps(row["answers"]) if "answers" in row else None,
        calls=row.get("calls"),
    )


def _parts(numbers: Numbers) -> list[list[float]]:
    return [numbers.real.tolist(), numbers.imag.tolist()] if np.iscomplexobj(numbers) else [numbers.tolist()]


def _numbers(parts: list[list[float]]) -> Numbers:
    return np.column_stack(parts).view(complex)[:, 0] if len(parts) == 2 else np.array(parts[0])


def read_rows(path: Path) -> Iterator[tuple[Row, int]]:
    """Each row with the length of its line. A torn last line is passed over; other damage is an error."""
    shapes: dict[tuple[str, str], int] = {}
    try:
        with path.open("rb") as file:
            for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), b""), start=1):
                row = _parse(line)
                if row is None and not file.peek(1):
                    return
                if not (isinstance(row, dict) and _is_sound(row) and _fits(row, shapes)):
                    fix = "delete it and the lines after it, or run into a new folder"
                    raise SearchError(str(path), f"line {number} of the log is damaged; {fix}")
                yield row, len(line)
    except OSError as error:
        raise SearchError(str(path), f"the log cannot be read: {error.strerror}") from None


def _without_voided(path: Path) -> Iterator[tuple[Row, Place]]:
    """The rows that count, each with its place in the file."""
    failed: list[tuple[Row, Place]] = []  # held back, since a later row may void them
    offset = 0
    for row, length in read_rows(path):
        del failed[max(0, len(failed) - row.get("voids", 0)) :]
        failed.append((row, (offset, length)))
        offset += length
        if "failure" not in row:
            yield from failed
            failed.clear()
    yield from failed


def read_history(path: Path) -> History:
    """Read a log, which a search may still be writing."""
    numbers, points, violations, scores = array("q"), array("d"), array("d"), array("d")
    failures = []
    for row, _ in _without_voided(path):
        if "failure" in row and not row.get("impossible"):
            failures.append(Failure(row["n"], np.array(row["point"]), row["failure"], row.get("problem", "")))
        if not row.get("problem"):
            numbers.append(row["n"])
            points.extend(row["point"])
            violations.append(row.get("violation", math.inf))
            scores.extend(row.get("scores", ()))
    violation = np.array(violations)
    succeeded = np.isfinite(violation)
    known_scores = _table(scores, int(succeeded.sum()))
    all_scores = np.full((len(numbers), known_scores.shape[1]), math.nan)
    all_scores[succeeded] = known_scores
    order = np.argsort(numbers, kind="stable")
    return History(
        number=np.array(numbers)[order],
        points=_table(points, len(numbers))[order],
        violation=violation[order],
        scores=all_scores[order],
        failures=tuple(sorted(failures, key=lambda failure: failure.number)),
    )


def _table(numbers: "array[float]", rows: int) -> Floats:
    return np.array(numbers).reshape(rows, len(numbers) // max(1, rows))


def _parse(line: bytes) -> Any:
    try:
        return orjson.loads(line) if line.endswith(b"\n") else None
    except orjson.JSONDecodeError:
        return None


def _is_sound(row: Row) -> bool:
    """Whether a row has the keys and types of the format."""
    for key, value in row.items():
        if type(value) is not _TYPES.get(key):
            return False
    if not 0 < row.get("n", 0) < LARGEST_NUMBER or not _is_vector(row.get("point")):
        return False
    if "failure" in row:
        return "violation" not in row and "scores" not in row
    goals = row.get("goals", ())
    return (
        row.get("violation", -1) >= 0
        and _is_vector(row.get("scores"))
        and len(goals) == len(row["scores"])
        and all(goals)
        and all(map(_is_vector, goals))
        and all(map(_is_matrix, row.get("targets", ())))
        and _is_vector(row.get("constraints", []))
        and all(map(_is_matrix, row.get("response", {}).values()))
    )


def _is_vector(value: Any) -> bool:
    return type(value) is list and _FLOAT.issuperset(map(type, value))


def _is_matrix(value: Any) -> bool:
    return type(value) is list and all(map(_is_vector, value)) and len(set(map(len, value))) == 1


def _fits(row: Row, shapes: dict[tuple[str, str], int]) -> bool:
    """Whether a row has as many variables and goals as the first of its problem, which ``shapes`` keeps."""
    problem = row.get("problem", "")
    for key in ("point", "scores"):
        if key in row and shapes.setdefault((problem, key), len(row[key])) != len(row[key]):
            return False
    return True


class EvaluationLog:
    """Each earlier row answers once, so a resumed log ends as an unbroken one. No path, no log."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.unplayed = 0  # rows of an earlier optimizer that this one has not asked for yet
        self._places: dict[Key, list[Place]] = {}  # rows stay on disk
        self._waiting: list[bytes] = []
        self._voided = 0  # rows of an outage, which the next row will void
        self._file: FileIO | None = None
        if path is not None:
            self._open(path)

    def _open(self, path: Path) -> None:
        size = 0
        failed: list[tuple[Row, Place]] = []  # since the last success
        for row, place in _without_voided(path) if path.is_file() else ():
            size = sum(place)
            failed.append((row, place))
            if "failure" not in row:
                self._index(failed)
        faults = sum(not row.get("impossible") for row, _ in failed)
        if faults >= min(OUTAGE_FAILURES, self.unplayed + 1):  # a short log may hold little else
            self._voided = len(failed)
        else:
            self._index(failed)
        try:
            self._file = path.open("a+b", buffering=0)
            if path.stat().st_size > size:
                self._file.truncate(size)  # a torn last line
        except OSError as error:
            raise self._unwritable(error) from None

    def _index(self, rows: list[tuple[Row, Place]]) -> None:
        """Move some rows among those that can be replayed."""
        for row, place in rows:
            polish = row.get("polish", False)
            key = (row.get("problem", ""), polish, np.array(row["point"], dtype=float).tobytes())
            self._places.setdefault(key, []).append(place)
            self.unplayed += not polish
        rows.clear()

    def replay(self, label: str, polish: bool, values: Floats) -> Outcome | None:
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
            if self._voided:
                line, self._voided = b'{"voids":%d,%b' % (self._voided, line[1:]), 0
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
        fix = "its rows so far are safe, so fix that and run again to resume"
        return SearchError(str(self.path), f"the log cannot be written ({error.strerror}); {fix}")

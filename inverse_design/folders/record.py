"""A study as it is stored, and how two such records differ."""

import hashlib
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from forward.errors import InputError
from forward.paths import leaves
from inverse_design.folders.files import to_json
from inverse_design.study_file.models.user_solver import USER_SOLVER_TYPES, UserModel
from inverse_design.study_file.study import Study
from inverse_design.study_file.values.terms import parse_value, reads_as_number

DATA = "data"
# These may change when a run goes on, since they do not change the points that it tries.
ADJUSTABLE = (
    "search.budget",
    "search.workers",
    "search.time_limit",
    "search.solutions",
    "start.folder",
    "start.design",
)


@dataclass(frozen=True)
class StudyRecord:
    """All that decides a study's evaluations."""

    tables: dict[str, Any]  # with data files named by their copies
    variables: list[str]  # in the order of the log's points
    solver_hash: str | None
    copies: Mapping[str, bytes]  # of the data files, by their names in ``tables``
    coarse_hash: str | None = None

    @classmethod
    def of(cls, study: Study, search: Mapping[str, Any]) -> "StudyRecord":
        tables = json.loads(to_json({**study.source.tables, "search": search}))
        copies = {}
        for key, path in study.source.files.items():
            content = path.read_bytes()
            name = f"{DATA}/{hashlib.sha256(content).hexdigest()[:16]}{path.suffix.lower()}"
            copies[name] = content
            rename_file(tables, key, name)
        names = [variable.name for variable in study.model.box()]
        return cls(tables, names, _solver_hash(study), copies, _solver_hash(study.coarse))

    def digest(self) -> str:
        """A short name for what may not change when a run goes on."""
        return hashlib.sha256(repr((self._decisive(), self.solver_hash)).encode()).hexdigest()[:8]

    def refuse_difference_from(self, stored: "StudyRecord", folder: Path, label: str) -> None:
        """Raise ``InputError``, naming the first key that differs."""
        difference = self._difference_from(stored)
        if difference is not None:
            key, how = difference
            fix = "choose another folder with --out, or delete this one"
            raise InputError(key, f"{folder} holds a different study: {how}; {fix}", label)

    def _difference_from(self, stored: "StudyRecord") -> tuple[str, str] | None:
        ours, theirs = self._decisive(), stored._decisive()
        for key in ours | theirs:
            (meaning, written), (stored_meaning, stored_written) = (
                keys.get(key, (None, "absent")) for keys in (ours, theirs)
            )
            if meaning != stored_meaning:
                is_file = written in self.copies
                return (
                    key,
                    "the file has changed" if is_file else f"it is {written} now, and was {stored_written}",
                )
        if self.solver_hash != stored.solver_hash:
            solver_key = USER_SOLVER_TYPES[ours["structure.type"][0]]
            return f"structure.{solver_key}", "the solver's code, or a file that it is given, has changed"
        if self.coarse_hash != stored.coarse_hash:
            return "coarse", "its solver's code, or a file that it is given, has changed"
        if self.variables != stored.variables:
            return "structure", f"its ranges stood in another order ({', '.join(stored.variables)})"
        return None

    def _decisive(self) -> dict[str, tuple[Any, Any]]:
        """Each key's meaning and its text. A user's solver may mind what ours do not, such as letter case."""
        keys = {}
        for path, written in leaves(self.tables):
            if written in (math.inf, -math.inf):  # format 1 has null in its place
                written = None
            is_passed_on = self.solver_hash is not None and path.lower() != "structure.type"
            keys[path.lower()] = (written if is_passed_on else _meaning(written), written)
        return {key: value for key, value in keys.items() if key not in ADJUSTABLE}


def _solver_hash(study: Study | None) -> str | None:
    return study.model.fingerprint() if study and isinstance(study.model, UserModel) else None


def rename_file(table: Any, key: str, name: str) -> None:
    """Set the file name at a key, in whatever letter case the study writes that key."""
    first, _, rest = key.partition(".")
    step = int(first) if isinstance(table, list) else next(k for k in table if k.strip().lower() == first)
    if rest:
        rename_file(table[step], rest, name)
    else:
        table[step] = name


def _meaning(written: Any) -> Any:
    if reads_as_number(written):
        with suppress(InputError):
            value = parse_value(written)
            return value if value.unit else value.number
    return "".join(written.lower().split()) if isinstance(written, str) else written

"""The calls that are made for one design. None is made twice."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any

import orjson

from inverse_design.user_solvers.answers import Answer
from inverse_design.user_solvers.command import CommandSolver
from inverse_design.user_solvers.faults import SolverFault
from inverse_design.user_solvers.python import PythonSolver
from inverse_design.user_solvers.scratch import Scratch

UserSolver = PythonSolver | CommandSolver


class Calls:
    """Answers by the name of their call, which is a hash of its keys."""

    def __init__(self, solver: UserSolver, scratch: Scratch | None, most_stored: int) -> None:
        """``most_stored`` limits the numbers that `stored` gives."""
        self.answers: dict[str, Answer] = {}
        self.count = 0  # of the calls that were made, failed ones too
        self._solver = solver
        self._scratch = scratch
        self._most_stored = most_stored
        self._is_replayed = False

    def recall(self, stored: bytes) -> None:
        """Take in the answers that `stored` gave for the same design."""
        self.answers |= {name: Answer.from_json(answer) for name, answer in orjson.loads(stored).items()}

    def replay(self, stored: bytes) -> None:
        """As `recall`, but from now on any other call fails, and the solver is never run."""
        self.recall(stored)
        self._is_replayed = True

    def stored(self) -> bytes | None:
        """The answers as JSON, as far as they fit."""
        kept, room = {}, self._most_stored
        for name, answer in self.answers.items():
            if answer.size <= room:
                kept[name] = answer.to_json()
                room -= answer.size
        return orjson.dumps(kept) if kept else None

    @contextmanager
    def answer(self, keys: Mapping[str, Any], check: Callable[[Answer], None]) -> Iterator[Answer]:
        """The answer at some keys. A fault that `check` or the reader finds in it is that call's failure."""
        name = _call_name(keys)
        if name not in self.answers and self._is_replayed:
            raise SolverFault("the log holds no answer at these keys")
        if name not in self.answers:
            self.answers[name] = self._call(name, keys, check)
        try:
            yield self.answers[name]
        except SolverFault as fault:
            fault.add_output(self.answers[name].output)
            if self._scratch is not None and not self._is_replayed:
                self._scratch.keep_failed(name, fault)
            raise

    def _call(self, name: str, keys: Mapping[str, Any], check: Callable[[Answer], None]) -> Answer:
        with self._scratch.folder(name, keys) if self._scratch else nullcontext() as folder:
            self.count += 1
            answer = self._solver(keys, folder)
            try:
                check(answer)
            except SolverFault as fault:
                fault.add_output(answer.output)
                raise
        return answer


def call_names(stored: bytes | None) -> list[str]:
    """The names of the calls whose answers `Calls.stored` gave."""
    return list(orjson.loads(stored)) if stored else []


def _call_name(keys: Mapping[str, Any]) -> str:
    text = _ENCODER.encode(keys)
    return hashlib.blake2s(text.encode(), digest_size=8).hexdigest()


def _stand_in(value: Any) -> str:
    """Text for a key that is no JSON. An object's own text may hold its address, which is not lasting."""
    return repr(value) if isinstance(value, complex) or hasattr(value, "isoformat") else type(value).__name__


_ENCODER = json.JSONEncoder(default=_stand_in)

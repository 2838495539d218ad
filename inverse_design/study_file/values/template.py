"""A structure's keys with slots in them, which a point of the search and a condition fill in."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from forward.errors import InputError
from forward.paths import Steps, steps_of, value_at, with_value
from inverse_design.reading.units import Unit
from inverse_design.study_file.conditions.swept import Role, Swept
from inverse_design.study_file.source import under
from inverse_design.study_file.values.terms import Formula, Range, Term, is_formula, parse_range
from inverse_design.study_file.values.variables import Variables


class Slot(NamedTuple):
    """A place among the keys, and the term that fills it."""

    path: str
    steps: Steps
    term: Term


class Filled(NamedTuple):
    """A slot's value, still in the unit that was written."""

    steps: Steps
    value: Any
    unit: Unit | None


class Template:
    """The keys of ``[structure]``, with each range and formula made a slot."""

    def __init__(
        self,
        keys: dict[str, Any],
        variables: Variables,
        is_range: Callable[[Any], bool],
        is_whole: Callable[[str], bool],
        constant: Callable[[str, Any], Term | None],
    ) -> None:
        """``constant`` gives the term for a plain value that needs a slot, such as a length with a unit."""
        self.keys = keys
        self.variables = variables
        self.ranges = list(variables.ranges)
        self.slots: list[Slot] = []
        self._is_range = is_range
        self._is_whole = is_whole
        self._constant = constant
        self._find_slots(keys, ())
        variables.refuse_unused_ranges()

    def fill(self, point: Sequence[float], changes: Sequence[tuple[Swept, Any]] = ()) -> list[Filled]:
        """Every slot's value at a point, followed by the keys that a condition changes."""
        named = self.named(point, changes) if self.variables.terms else {}
        filled = [Filled(steps, term.at(point, named), term.unit) for _, steps, term in self.slots]
        return filled + [
            Filled(steps_of(key.path), value, key.unit) for key, value in changes if key.role is Role.KEY
        ]

    def named(self, point: Sequence[float], changes: Sequence[tuple[Swept, Any]]) -> dict[str, float]:
        """The named variables at a point and under a condition, in SI."""
        changed = {
            key.path: value * (key.unit.si if key.unit else 1)
            for key, value in changes
            if key.role is Role.NAME
        }
        return self.variables.at(point, changed)

    def centre(self) -> list[float]:
        """The point at which each range is at its ``start``, or else in its middle."""
        return [float(each.within(0.5) if each.start is None else each.start) for each in self.ranges]

    def moves(self, path: str) -> bool:
        """Whether a key may differ from one point of the search to another."""
        return any(slot.path == path and self._varies(slot.term) for slot in self.slots)

    def _varies(self, term: Term) -> bool:
        if isinstance(term, Formula):
            return any(self._varies(self.variables.terms[name]) for name in term.expression.names)
        return isinstance(term, Range) and term.low < term.high

    def _find_slots(self, written: Any, steps: Steps) -> None:
        if isinstance(written, list | dict) and not (steps and self._is_range(written)):
            for step, inner in written.items() if isinstance(written, dict) else enumerate(written):
                self._find_slots(inner, (*steps, step))
            return
        path = ".".join(map(str, steps))
        with under(f"structure.{path}"):
            if self._is_range(written):
                term: Term | None = self._add_range(written, path, self._is_whole(path))
            elif is_formula(written):
                term = self.variables.formula(written, f"structure.{path}")
            else:
                term = self._constant(path, written)
        if term is not None:
            self.slots.append(Slot(path, steps, term))

    def _add_range(self, written: dict[str, Any], path: str, whole: bool) -> Range:
        if any(variable.name == path for variable in self.variables.ranges):
            raise InputError("", "has the name of a range under [variables]; rename that one")
        self.ranges.append(parse_range(written, path, len(self.ranges), whole))
        return self.ranges[-1]


def with_key(keys: dict[str, Any], path: str, value: Any) -> dict[str, Any]:
    """The keys with one added, and any table on its path."""
    steps = steps_of(path)
    for length, step in enumerate(steps):
        parent = value_at(keys, steps[:length])
        if parent is None and isinstance(step, str):
            keys = with_value(keys, steps[:length], {})
        elif not (isinstance(parent, dict) or value_at(parent, (step,)) is not None):
            raise InputError(
                "", f"the structure has no '{'.'.join(map(str, steps[: length + 1]))}'; check the path"
            )
    return with_value(keys, steps, value)

"""One unit for each key of a user's solver, which gets bare numbers: the first that the study gives."""

from collections.abc import Collection, Sequence
from typing import Any

from forward.errors import InputError
from forward.paths import Steps, steps_of, value_at, with_value
from inverse_design.reading.units import Unit
from inverse_design.study_file.conditions.swept import Role
from inverse_design.study_file.source import under
from inverse_design.study_file.values.template import Template
from inverse_design.study_file.values.terms import Value, is_number, parse_value, reads_as_number
from objectives.conditions import Axis

DIGITS = 15  # so that 9500 MHz is 9.5 GHz, and not a rounding error beside it


class KeyUnits:
    """A key that is text wherever it stands stays text, since the solver may read its unit itself."""

    def __init__(self) -> None:
        self._units: dict[Steps, Unit | None] = {}  # of the keys that are numbers somewhere

    def take_in(
        self,
        template: Template,
        given: dict[str, Any],
        axes: Sequence[tuple[str, Axis]],
        numeric: Collection[str],
    ) -> None:
        """``given`` is the table as written, and ``numeric`` names keys that are numbers in any case."""
        changed = [(table, axis) for table, axis in axes if axis.key.role is Role.KEY]
        for path in dict.fromkeys([*numeric, *(axis.key.path for _, axis in changed)]):
            steps = steps_of(path)
            term = next((slot.term for slot in template.slots if slot.steps == steps), None)
            written = value_at(given, steps)
            own = [(table, axis) for table, axis in changed if axis.key.path == path]
            if path in numeric or term or is_number(written) or any(axis.numeric for _, axis in own):
                self._units[steps] = term.unit if term else _unit_in(written)
                for table, axis in own:
                    with under(table), under(path):
                        self._add(steps, axis)

    def unit(self, path: str) -> Unit | None:
        return self._units.get(steps_of(path))

    def with_numbers(self, keys: dict[str, Any]) -> dict[str, Any]:
        """The keys, with each fixed amount as a number if its key is one elsewhere."""
        for steps in self._units:
            if isinstance(written := value_at(keys, steps), str):
                keys = with_value(keys, steps, self.converted(steps, written))
        return keys

    def converted(self, steps: Steps, value: Any, unit: Unit | None = None) -> Any:
        """A key's value as its solver gets it."""
        if steps not in self._units:
            return value
        if (amount := _amount(value)) is not None:
            value, unit = amount
        wanted = self._units[steps]
        if unit is None or wanted is None or unit == wanted:
            return value
        return float(f"{value * unit.si / wanted.si:.{DIGITS}g}")

    def _add(self, steps: Steps, axis: Axis) -> None:
        units = [axis.key.unit] if axis.numeric else map(_unit_in, axis.values)
        for unit in filter(None, units):
            first = self._units[steps] = self._units[steps] or unit
            if unit.dimension != first.dimension:
                raise InputError(
                    "", f"is in {unit.symbol} here and in {first.symbol} before; use one kind of unit"
                )


def _amount(written: Any) -> Value | None:
    """The number and the unit in a text, if it holds them."""
    try:
        return parse_value(written) if reads_as_number(written) else None
    except InputError:
        return None


def _unit_in(written: Any) -> Unit | None:
    amount = _amount(written)
    return amount.unit if amount else None

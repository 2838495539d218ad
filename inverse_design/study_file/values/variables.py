"""The ``[variables]`` table: names for values, ranges and formulas, which tie numbers together."""

import graphlib
from collections.abc import Mapping, Sequence
from typing import Any

from forward.errors import InputError, suggest
from inverse_design.reading.formulas import Expression, in_words, parse_expression
from inverse_design.reading.units import BARE, Powers, Unit
from inverse_design.study_file.source import under
from inverse_design.study_file.values.terms import (
    Formula,
    Range,
    Term,
    is_formula,
    is_range,
    parse_range,
    parse_value,
)


class Variables:
    """Named terms, in an order in which each formula follows what it uses."""

    def __init__(self, table: Mapping[str, Any], uses_all: bool = True) -> None:
        self._uses_all = uses_all
        self.ranges: list[Range] = []
        self.terms: dict[str, Term] = {}
        self._written = table
        self.powers: dict[str, Powers] = {}
        self._units: dict[str, tuple[Unit, ...]] = {}
        self._used: set[str] = set()
        expressions = {}
        for name, written in table.items():
            with under(f"variables.{name}"):
                if not str(name).isidentifier():
                    raise InputError("", "is no name for a formula; use letters, digits and _ alone")
                if is_formula(written):
                    expressions[name] = self._expression(written)
                else:
                    self._add_plain(name, written)
        for name in _in_order(expressions):
            with under(f"variables.{name}"):
                self._add_formula(name, expressions[name])

    def formula(self, written: str, key: str) -> Formula:
        """A formula that gives a key of the structure: a bare number, or an amount in a unit that it uses."""
        expression = self._expression(written)
        powers = expression.dimension(self.powers)
        unit = self._unit_of(expression, powers)
        if unit is None and powers != BARE:
            problem = f"the formula gives {in_words(powers)}, and none of its units is one"
            raise InputError("", f"{problem}; check its units")
        return Formula(key, expression, unit)

    def note_use(self, name: str) -> None:
        """A metric's formula uses this name."""
        self._used.add(name)

    def unused_ranges(self) -> list[Range]:
        return [variable for variable in self.ranges if variable.name not in self._used]

    def refuse_unused_ranges(self) -> None:
        for variable in self.unused_ranges() if self._uses_all else ():
            problem = f'is a range that no formula uses; write "= {variable.name}" for a key, or remove it'
            raise InputError(f"variables.{variable.name}", problem)

    def at(self, point: Sequence[float], changed: Mapping[str, float]) -> dict[str, float]:
        """The value of each name, in SI. A condition may have changed some."""
        values: dict[str, float] = {}
        for name, term in self.terms.items():
            if name in changed:
                values[name] = changed[name]
            else:
                values[name] = term.at(point, values) * (term.unit.si if term.unit else 1)
        return values

    def _add_plain(self, name: str, written: Any) -> None:
        term = parse_range(written, name, len(self.ranges)) if is_range(written) else parse_value(written)
        if isinstance(term, Range):
            self.ranges.append(term)
        self.terms[name] = term
        self.powers[name] = term.unit.powers if term.unit else BARE
        self._units[name] = (term.unit,) if term.unit else ()

    def _add_formula(self, name: str, expression: Expression) -> None:
        self.powers[name] = expression.dimension(self.powers)
        self._units[name] = self._units_in(expression)
        unit = self._unit_of(expression, self.powers[name])
        self.terms[name] = Formula(f"variables.{name}", expression, unit)

    def _expression(self, written: str) -> Expression:
        expression = parse_expression(written)
        for name in sorted(expression.names - self._written.keys()):
            fix = suggest(name, self._written) if self._written else "name it under [variables]"
            raise InputError("", f"'{name}' is not under [variables]; {fix}")
        self._used |= expression.names
        return expression

    def _units_in(self, expression: Expression) -> tuple[Unit, ...]:
        of_names = (unit for name in sorted(expression.names) for unit in self._units[name])
        return tuple(dict.fromkeys((*of_names, *expression.units)))

    def _unit_of(self, expression: Expression, powers: Powers) -> Unit | None:
        return next((unit for unit in self._units_in(expression) if unit.powers == powers), None)


def _in_order(expressions: Mapping[str, Expression]) -> list[str]:
    graph = {name: sorted(expression.names & expressions.keys()) for name, expression in expressions.items()}
    try:
        return list(graphlib.TopologicalSorter(graph).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1]
        problem = f"is part of a cycle, {' → '.join(cycle)}; give one of these a value or a range"
        raise InputError(f"variables.{cycle[0]}", problem) from None

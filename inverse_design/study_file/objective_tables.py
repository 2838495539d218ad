"""The ``[[objective]]`` and ``[[constraint]]`` tables, parsed."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from forward.errors import InputError
from inverse_design.study_file.conditions.measurements import Measurements, read_measurements
from inverse_design.study_file.conditions.over import parse_over
from inverse_design.study_file.metrics.levels import WrittenLevel, parse_level
from inverse_design.study_file.models.model import Model
from inverse_design.study_file.source import Source, folded, type_of, under
from inverse_design.study_file.values.terms import is_range, tidied
from objectives.conditions import Conditions
from objectives.constraint import Constraint
from objectives.objective import Objective
from objectives.registry import OBJECTIVES

MOST_TABLES = 200
# The keys whose text is a name of the user's, and so keeps its letter case.
NAMING_KEYS = ("metric", "data", "columns", "sheet")
_TO_ONE = re.compile(r"\s*:\s*1\s*$")  # as in a VSWR of 1.5:1


@dataclass(frozen=True)
class ObjectiveTable:
    """One ``[[objective]]`` or ``[[constraint]]``, parsed."""

    key: str  # "objective.0"
    objective: Objective
    conditions: Conditions
    measurements: Measurements | None = None
    ratios: Mapping[str, WrittenLevel] = field(default_factory=dict)  # its ``power_keys`` that are in dB or %

    @property
    def sweeping_table(self) -> str:
        return f"{self.key}.{'data' if self.measurements else 'over'}"

    @property
    def metric(self) -> str | None:
        """As it is written, if the table has one."""
        metric = getattr(self.objective, "metric", None)
        return metric if isinstance(metric, str) else None

    @property
    def levels(self) -> list[Any]:
        """The values of its metric that it names. Their unit is the one to show."""
        keys = () if self.measurements else self.objective.level_keys
        levels = [getattr(self.objective, key, None) for key in keys]
        return [level for level in levels if level is not None]


def parse_objective_tables(source: Source, model: Model) -> list[ObjectiveTable]:
    parsed = []
    for kind in ("objective", "constraint"):
        tables = source.tables.get(kind, [])
        if len(tables) > MOST_TABLES:
            raise InputError(
                kind, f"there are {len(tables):,}, and the limit is {MOST_TABLES}; use 'over' instead"
            )
        for place, table in enumerate(tables):
            with under(f"{kind}.{place}"):
                parsed.append(_parse_table(f"{kind}.{place}", table, source, model))
    return parsed


def _parse_table(name: str, table: dict[str, Any], source: Source, model: Model) -> ObjectiveTable:
    is_constraint = name.startswith("constraint")
    kind = Constraint if is_constraint else OBJECTIVES[type_of(table, OBJECTIVES)]
    keys = folded(table, [*kind.model_fields, "over", *([] if is_constraint else ["type"])])
    keys.pop("type", None)
    over = keys.pop("over", None)
    ratios = _ratios(kind, keys)
    keys |= {key: level.as_power() for key, level in ratios.items()}
    objective = kind.parse({key: _tidied(key, value) for key, value in keys.items()})
    named = objective.measurements()
    if named is None:
        points_of = partial(model.band_points, usual=kind.default_points)
        with under("over"):
            conditions = parse_over(over or {}, model.key_of, not model.is_user_solver, points_of)
        return ObjectiveTable(name, objective, conditions, ratios=ratios)
    if over is not None:
        raise InputError("over", "contradicts 'data', whose columns are the conditions; remove it")
    with under("data"):
        path = source.data_file(f"{name}.data", named[0])
    metrics = [named[1]] if isinstance(named[1], str) else named[1]
    columns, sheet = (getattr(objective, key, None) for key in ("columns", "sheet"))
    measurements = read_measurements(path, metrics, columns, sheet, model)
    return ObjectiveTable(name, objective, measurements.conditions, measurements)


def _ratios(kind: type[Objective], keys: Mapping[str, Any]) -> dict[str, WrittenLevel]:
    levels = {}
    for key in kind.power_keys.keys() & keys.keys():
        with suppress(InputError):  # refused with the other keys
            levels[key] = parse_level(keys[key])
    return {key: level for key, level in sorted(levels.items()) if level.ratio}


def _tidied(key: str, written: Any) -> Any:
    if is_range(written) and key != "columns":
        raise InputError(key, "must be one value; only the structure's numbers may be ranges")
    if key in NAMING_KEYS:
        return written
    with under(key):
        return tidied(_TO_ONE.sub("", written) if isinstance(written, str) else written)

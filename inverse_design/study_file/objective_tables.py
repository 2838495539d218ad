"""The ``[[objective]]`` and ``[[constraint]]`` tables, and the demands that they make."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from forward.errors import InputError
from forward.metrics import Metric
from inverse_design.study_file.conditions.measurements import Measurements, read_measurements
from inverse_design.study_file.conditions.over import parse_over
from inverse_design.study_file.conditions.swept import Role
from inverse_design.study_file.measured_values import observe
from inverse_design.study_file.metrics.arithmetic import WAVE
from inverse_design.study_file.metrics.attainable import check_attainable
from inverse_design.study_file.metrics.levels import DB
from inverse_design.study_file.metrics.units import MetricUnits
from inverse_design.study_file.models.model import Model, Part
from inverse_design.study_file.source import Source, folded, type_of, under
from inverse_design.study_file.values.terms import is_range, tidied, without_plus_minus
from objectives.conditions import Conditions
from objectives.constraint import Constraint
from objectives.demands import Demand, Goal, Limit, ReadablePart, Remark, Shown, Target, first_metric
from objectives.mask import MARGIN, mask
from objectives.objective import MISS, Level, Objective, Setting
from objectives.registry import OBJECTIVES
from objectives.scales import SearchScale

MOST_TABLES = 200
BY_WEIGHT = (Goal, Limit, Target, Demand)
# The keys whose text is a name of the user's, and so keeps its letter case.
NAMING_KEYS = ("metric", "data", "columns", "sheet")


@dataclass(frozen=True)
class ObjectiveTable:
    """One ``[[objective]]`` or ``[[constraint]]``, parsed."""

    key: str  # "objective.0"
    objective: Objective
    conditions: Conditions
    measurements: Measurements | None = None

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


def make_demands(
    tables: Sequence[ObjectiveTable], model: Model, parts: Callable[[], Iterator[Part]]
) -> tuple[list[Demand], list[Remark]]:
    """Every table's demands, under distinct names. Targets come first, as others may ask for ``miss``."""
    made: dict[str, Sequence[Demand | Remark]] = {}
    targets: list[Target] = []
    setting = StudySetting(conditions=Conditions(), design=next(parts()), parts=parts, model=model)
    for table in sorted(tables, key=lambda table: not table.objective.is_target):
        with under(table.key):
            made[table.key] = _demands_of(table, setting.of(table, targets))
        targets += [demand for demand in made[table.key] if isinstance(demand, Target)]
    in_order = [(table.key, demand) for table in tables for demand in made[table.key]]
    demands = [(key, demand) for key, demand in in_order if isinstance(demand, Demand)]
    if not any(table.key.startswith("objective") for table in tables):
        demands = _as_mask(demands, model.metric_units)
    if len(targets) > 1:
        _, signals = replace(setting, targets=targets).signals(MISS, "")
        demands.append(("all", Shown(name=MISS, signals=signals, aim=0.0)))
    remarks = [remark for _, remark in in_order if isinstance(remark, Remark)]
    return _named_apart(demands, len(targets), model.metric_units), remarks


def _as_mask(demands: Sequence[tuple[str, Demand]], units: MetricUnits) -> list[tuple[str, Demand]]:
    """The margin, and then the limits that constraints alone have made."""
    limits = [demand for _, demand in demands if isinstance(demand, Limit)]
    margin, limits = mask(limits, lambda limit: units.unit_of(units.named_by(limit.name)) == DB)
    if margin.in_decibels:
        margin = replace(margin, name=units.in_decibels(MARGIN).name)
    return [("all", margin), *zip((key for key, _ in demands), limits, strict=True)]


def _demands_of(table: ObjectiveTable, setting: "StudySetting") -> list[Demand | Remark]:
    """In dB or %, if the table's limits are."""
    objective, units = table.objective, setting.model.metric_units
    if objective.shows_its_metric and table.metric and not setting.is_miss(table.metric):
        metric = setting.metric(table.metric, "metric", throughout=False)
        with suppress(InputError):  # a limit that cannot be read is refused under its own key
            shown = units.shown(metric, table.levels)
            objective = objective if shown == metric else objective.model_copy(update={"metric": shown.name})
    return list(objective.demands(setting))


@dataclass(frozen=True, kw_only=True)
class StudySetting(Setting):
    model: Model
    parts: Callable[[], Iterator[Part]]  # valid ones from all over the ranges

    def of(self, table: ObjectiveTable, targets: Sequence[Target]) -> "StudySetting":
        defaults = self.model.objective_defaults
        setting = replace(self, conditions=table.conditions, defaults=defaults, targets=tuple(targets))
        if table.measurements is None:
            return setting
        file, _, metrics = table.measurements
        units = self.model.metric_units
        observations = [
            observe(file, each, setting.metric(each.text, "metric", throughout=False), units)
            for each in metrics
        ]
        return replace(setting, observations=observations)

    def metric(self, name: str, key: str, throughout: bool = True) -> Metric:
        if name.strip().lower() == MISS and not self.model.is_user_solver:
            raise InputError(
                key, "'miss' is the norm of a target's residuals; add a target, or name another metric"
            )
        with under(key):
            metric = self.model.metric_units.metric(name)
        catalogue = self.model.catalogue
        for own in filter(catalogue.quantity, catalogue.primitives([metric])):
            absence = self._absence(own, self.design, throughout)
            if absence and all(self._absence(own, part, throughout) for part in self.parts()):
                raise InputError(key, absence)
        return metric

    def scale(self, name: str) -> SearchScale:
        units = self.model.metric_units
        return units.scale(units.named_by(name))

    def frequency(self) -> tuple[Metric, float]:
        bands = [axis for axis in self.conditions.axes if axis.band]
        if len(bands) != 1 or not (self.model.is_user_solver or bands[0].key.role is Role.FREQUENCY):
            example = 'over.frequency = { from = "9 GHz", to = "11 GHz" }'
            raise InputError("over", f"needs one band to look in, of frequency, such as {example}")
        (band,) = bands
        if band.values[0] < 0:
            raise InputError(
                f"over.{band.key.path}", "must not be negative, as a bandwidth is over its centre"
            )
        if band is not self.conditions.axes[-1]:
            raise InputError(f"over.{band.key.path}", "needs more points than any other key has values")
        return self.model.catalogue.frequency_metric(band.key), band.key.as_frequency(band.centre)

    def is_complex(self, name: str) -> bool:
        units = self.model.metric_units
        return self.model.catalogue.kind(units.named_by(name)).kind is WAVE

    def period(self, name: str) -> float | None:
        return self.model.metric_units.period(self.model.metric_units.named_by(name))

    def level(self, written: Level, name: str, key: str) -> float:
        with under(key):
            units = self.model.metric_units
            level = units.level(written, units.named_by(name))
            check_attainable(units, name, key, written)
            return level

    def difference(self, written: Level, name: str, key: str) -> float:
        with under(key):
            return self.model.metric_units.level(
                without_plus_minus(written), self.model.metric_units.named_by(name), True
            )

    def _absence(self, metric: Metric, design: ReadablePart, throughout: bool) -> str:
        """Why a design lacks the metric, or nothing if it has it."""
        reasons = []
        for condition in self.conditions.extremes():
            structure = design.structure(condition)
            if structure is None:
                return ""
            try:
                labels = structure.labels(structure.quantity(metric.name))
            except InputError as error:
                return f"{metric} is not defined here: {error.under('structure')}"
            reasons.append("" if metric.label in labels else _cut_off(metric, labels, condition))
        return next(filter(None, reasons)) if (any if throughout else all)(reasons) else ""


def _cut_off(metric: Metric, labels: Sequence[Any], condition: Any) -> str:
    numeric = [f"{key.heading} = {value:g}" for key, value in condition if isinstance(value, int | float)]
    where = f" at {', '.join(numeric)}" if numeric else ""
    there = ", ".join(str(Metric(metric.name, label)) for label in labels[:12])
    fix = f"raise the frequency, or use one of: {there}"
    return f"{metric} does not propagate{where}, as it is below cut-off; {fix}"


def _parse_table(name: str, table: dict[str, Any], source: Source, model: Model) -> ObjectiveTable:
    is_constraint = name.startswith("constraint")
    kind = Constraint if is_constraint else OBJECTIVES[type_of(table, OBJECTIVES)]
    keys = folded(table, [*kind.model_fields, "over", *([] if is_constraint else ["type"])])
    keys.pop("type", None)
    over = keys.pop("over", None)
    objective = kind.parse({key: _tidied(key, value) for key, value in keys.items()})
    named = objective.measurements()
    if named is None:
        with under("over"):
            return ObjectiveTable(
                name,
                objective,
                parse_over(over or {}, model.key_of, not model.is_user_solver, kind.default_points),
            )
    if over is not None:
        raise InputError("over", "contradicts 'data', whose columns are the conditions; remove it")
    with under("data"):
        path = source.data_file(f"{name}.data", named[0])
    metrics = [named[1]] if isinstance(named[1], str) else named[1]
    columns, sheet = (getattr(objective, key, None) for key in ("columns", "sheet"))
    measurements = read_measurements(path, metrics, columns, sheet, model)
    return ObjectiveTable(name, objective, measurements.conditions, measurements)


def _tidied(key: str, written: Any) -> Any:
    if is_range(written) and key != "columns":
        raise InputError(key, "must be one value; only the structure's numbers may be ranges")
    with under(key):
        return written if key in NAMING_KEYS else tidied(written)


def _named_apart(demands: Sequence[tuple[str, Demand]], targets: int, units: MetricUnits) -> list[Demand]:
    """Where figures of one name can differ, the weightiest keeps it and the others become ``name@table``."""

    def weight(demand: Demand) -> int:
        if isinstance(demand, Target) and targets > 1:
            return len(BY_WEIGHT)  # "miss" is then the worst of them all
        return next(place for place, kind in enumerate(BY_WEIGHT) if isinstance(demand, kind))

    metrics = [units.named_by(demand.name) for _, demand in demands]
    names = [
        demand.name if units.unconverted(metric) == metric else str(units.unconverted(metric))
        for (_, demand), metric in zip(demands, metrics, strict=True)
    ]
    namesakes = defaultdict(list)
    for (_, demand), name in zip(demands, names, strict=True):
        namesakes[name].append(demand)
    keepers = {name: min(group, key=weight) for name, group in namesakes.items()}
    named = []
    for (table, demand), name, metric in zip(demands, names, metrics, strict=True):
        named.append(replace(demand, name=name if _same_figure(demand, keepers[name]) else f"{name}@{table}"))
        units.note_figure(named[-1].name, metric)
    return named


def _same_figure(demand: Demand, other: Demand) -> bool:
    """A metric that is read once has one value, whatever is asked of it."""
    first = demand.signals[0]
    is_read_once = len(demand.signals) == 1 and len(first.conditions) == 1 and first.compute is first_metric
    return demand is other or (is_read_once and demand.signals == other.signals)

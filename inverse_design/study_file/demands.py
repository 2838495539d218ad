"""The demands that a study's tables make, each under a name of its own and in the unit of its limits."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from forward.arrays import Floats
from forward.errors import InputError
from inverse_design.study_file.metrics.levels import DB, WrittenLevel
from inverse_design.study_file.metrics.units import MetricUnits
from inverse_design.study_file.models.model import Model, Part
from inverse_design.study_file.objective_setting import StudySetting
from inverse_design.study_file.objective_tables import ObjectiveTable
from inverse_design.study_file.source import under
from objectives.conditions import Conditions
from objectives.demands import Demand, Goal, Limit, Remark, Shown, Signal, Target, first_metric
from objectives.mask import MARGIN, mask
from objectives.objective import MISS
from objectives.scales import Decibels, SearchScale, decibels

BY_WEIGHT = (Goal, Limit, Target, Demand)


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
        margin = replace(margin, name=units.figure_in_ratio(MARGIN, DB).name)
    return [("all", margin), *zip((key for key, _ in demands), limits, strict=True)]


def _demands_of(table: ObjectiveTable, setting: StudySetting) -> list[Demand | Remark]:
    """In dB or %, if the table's limits are."""
    objective, units = table.objective, setting.model.metric_units
    if objective.shows_its_metric and table.metric and not setting.is_miss(table.metric):
        metric = setting.metric(table.metric, "metric", throughout=False)
        with suppress(InputError):  # a limit that cannot be read is refused under its own key
            shown = units.shown(metric, table.levels)
            objective = objective if shown == metric else objective.model_copy(update={"metric": shown.name})
    levels = {name: level for key, level in table.ratios.items() for name in objective.power_keys[key]}
    return [
        _in_ratio(demand, levels[demand.name], units)
        if isinstance(demand, Demand) and demand.name in levels
        else demand
        for demand in objective.demands(setting)
    ]


def _in_ratio(demand: Demand, level: WrittenLevel, units: MetricUnits) -> Demand:
    """A demand on a share of power, in the dB or % in which its one level was written."""
    changes: dict[str, Any] = {
        key: level.number
        for key in ("good_enough", "low", "high", "aim")
        if getattr(demand, key, None) is not None
    }
    if isinstance(demand, Shown):
        changes["text"] = f"{level.number:g}"
    return replace(
        demand,
        name=units.figure_in_ratio(demand.name, level.ratio).name,
        signals=tuple(
            replace(each, compute=partial(_converted, each, level.ratio)) for each in demand.signals
        ),
        scale=Decibels(per_decade=10) if level.ratio == DB else SearchScale(per_one=100),
        **changes,
    )


def _converted(signal: Signal, ratio: str, values: Floats) -> Floats:
    shares = signal.compute(values)
    return decibels(shares, 10) if ratio == DB else 100 * shares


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
    owners = {name: min(group, key=weight) for name, group in namesakes.items()}
    named = []
    for (table, demand), name, metric in zip(demands, names, metrics, strict=True):
        named.append(replace(demand, name=name if _same_figure(demand, owners[name]) else f"{name}@{table}"))
        units.note_figure(named[-1].name, metric)
    return named


def _same_figure(demand: Demand, other: Demand) -> bool:
    """A metric that is read once has one value, whatever is asked of it."""
    first = demand.signals[0]
    is_read_once = len(demand.signals) == 1 and len(first.conditions) == 1 and first.compute is first_metric
    return demand is other or (is_read_once and demand.signals == other.signals)

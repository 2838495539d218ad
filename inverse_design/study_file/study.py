"""A study, understood and checked: what is built, what is asked of it, and how to search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from forward.errors import InputError
from forward.registry import STRUCTURES
from inverse_design.study_file.coarse_table import (
    as_written,
    coarse_source,
    in_coarse_model,
    refuse_unshared_ranges,
)
from inverse_design.study_file.conditions.swept import ERROR
from inverse_design.study_file.demands import make_demands
from inverse_design.study_file.models.built_in import BuiltInModel
from inverse_design.study_file.models.model import Model
from inverse_design.study_file.models.user_solver import USER_SOLVER_TYPES, UserModel
from inverse_design.study_file.objective_tables import ObjectiveTable, parse_objective_tables
from inverse_design.study_file.points import valid_parts
from inverse_design.study_file.source import Source, type_of, under
from inverse_design.study_file.values.variables import Variables
from inverse_design.study_file.wide_band import wide_band
from objectives.conditions import Axis, Conditions
from objectives.demands import Remark
from objectives.scorecard import Scorecard

MOST_VARIABLES = 1_000
# The final solves are at least this much more accurate than the tightest target.
MARGIN_OF_TARGETS = 10


@dataclass(frozen=True)
class Study:
    """Opening one solves nothing and runs none of the user's code."""

    source: Source
    stages: Sequence[Model]  # the last is the study's own
    scorecard: Scorecard
    remarks: Sequence[Remark]
    doubts: Sequence[str] = ()  # about a stored study's implausible input
    coarse: "Study | None" = None  # the same, with the cheap structure
    wide_band: Axis | None = None  # over which the two are compared

    @property
    def model(self) -> Model:
        return self.stages[-1]

    @property
    def accuracy(self) -> float:
        """That of every reported figure."""
        tolerances = [target.tolerance / MARGIN_OF_TARGETS for target in self.scorecard.targets]
        return min([self.model.accuracy, *tolerances])

    @property
    def is_mask(self) -> bool:
        """Whether it has constraints alone."""
        return not self.source.tables.get("objective")

    @property
    def axes(self) -> list[Axis]:
        return [axis for conditions in self.scorecard.conditions for axis in conditions.axes]

    def check_solvers(self) -> None:
        """Refuse a solver that cannot be found or loaded. This may run the user's code."""
        with self.source.blamed():
            self.model.check()
            if self.coarse is not None:
                with in_coarse_model():
                    self.coarse.model.check()


def open_model(source: Source) -> Model:
    """The study's structure, not yet configured."""
    with under("structure"):
        type_name = type_of(source.tables["structure"], [*STRUCTURES, *USER_SOLVER_TYPES])
    if "solver" in source.tables and type_name not in USER_SOLVER_TYPES:
        raise InputError("solver", f"is for a solver of your own, and {type_name} is ours; remove it")
    variables = Variables(source.tables.get("variables", {}), uses_all=not source.is_coarse)
    model = (UserModel if type_name in USER_SOLVER_TYPES else BuiltInModel)(type_name, source, variables)
    model.name_metrics(source.tables.get("metrics", {}))
    return model


def configure(
    model: Model, tables: Sequence[ObjectiveTable], sweeps: Sequence[tuple[str, Axis]] = ()
) -> None:
    """Tell a model which of its keys are swept, and in which units its metrics are wanted."""
    axes = [(table.sweeping_table, axis) for table in tables for axis in table.conditions.axes]
    limits: dict[str, list[Any]] = {}
    for table in tables:
        if table.metric is not None:
            limits.setdefault(table.metric, []).extend(table.levels)
    model.configure([*axes, *sweeps], limits)
    if len(model.template.ranges) > MOST_VARIABLES:
        raise InputError(
            "structure", f"has over {MOST_VARIABLES:,} ranges, which is the limit; fix some of them"
        )


def open_study(source: Source, as_drawn: bool = False) -> Study:
    """Check a whole study. With ``as_drawn``, its ``over.error`` conditions are left out."""
    with source.blamed():
        model = open_model(source)
        tables = parse_objective_tables(source, model)
        if not tables:
            fix = "add an [[objective]] or a [[constraint]], or use solve for the structure alone"
            raise InputError("objective", f"is missing; {fix}")
        if as_drawn:
            tables = [replace(table, conditions=_without_errors(table.conditions)) for table in tables]
        configure(model, tables)
        stages = model.stages([(table.metric, table.conditions.axes) for table in tables])
        demands, remarks = make_demands(tables, stages[-1], partial(valid_parts, stages[-1], tables))
        scorecard = Scorecard(demands)
        model.expect(scorecard.conditions, demands)
        study = Study(source, stages, scorecard, remarks)
        cheap = coarse_source(source)
        return study if cheap is None else _with_coarse(study, cheap, as_drawn)


def _with_coarse(study: Study, source: Source, as_drawn: bool) -> Study:
    if len(study.scorecard.goals) > 1:
        raise InputError("coarse", "serves one goal, not a Pareto set; make the other goals constraints")
    with in_coarse_model():
        coarse = open_study(source, as_drawn)
    refuse_unshared_ranges(study.model, coarse.model)
    study.source.files.update({as_written(key): path for key, path in source.files.items()})
    band = wide_band(study.model, coarse.model, study.axes)
    if band is not None:
        study.model.expect([Conditions((band,))])
    return replace(study, coarse=coarse, wide_band=band)


def _without_errors(conditions: Conditions) -> Conditions:
    return replace(conditions, axes=tuple(axis for axis in conditions.axes if axis.key != ERROR))

"""A study, understood and checked: what is built, what is asked of it, and how to search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.registry import STRUCTURES
from inverse_design.study.aims import Aim, make_demands, parse_aims
from inverse_design.study.conditions.swept import ERROR
from inverse_design.study.models.built_in import BuiltIn
from inverse_design.study.models.foreign import FOREIGN_TYPES, Foreign
from inverse_design.study.models.model import Model, Part
from inverse_design.study.source import Source, type_of, under
from inverse_design.study.values.variables import Variables
from objectives.conditions import Axis, Conditions
from objectives.demands import Remark
from objectives.scorecard import Scorecard

MOST_VARIABLES = 1_000
# Input is checked on so many valid points of the ranges, which are sought among so many.
VALID_POINTS = 8
TRIED_POINTS = 400
# The final solves are at least this much more accurate than the tightest target.
MARGIN_OF_TARGETS = 10


@dataclass(frozen=True)
class Study:
    """Opening one solves nothing and runs none of the user's code."""

    source: Source
    stages: Sequence[Model]  # the last is the study's own
    scorecard: Scorecard
    remarks: Sequence[Remark]

    @property
    def model(self) -> Model:
        return self.stages[-1]

    @property
    def accuracy(self) -> float:
        """That of every reported figure."""
        tolerances = [target.tolerance / MARGIN_OF_TARGETS for target in self.scorecard.targets]
        return min([self.model.accuracy, *tolerances])

    @property
    def axes(self) -> list[Axis]:
        return [axis for conditions in self.scorecard.conditions for axis in conditions.axes]


def open_model(source: Source) -> Model:
    """The study's structure, not yet settled."""
    with under("structure"):
        type_name = type_of(source.tables["structure"], [*STRUCTURES, *FOREIGN_TYPES])
    variables = Variables(source.tables.get("variables", {}))
    return (Foreign if type_name in FOREIGN_TYPES else BuiltIn)(type_name, source, variables)


def settle(model: Model, aims: Sequence[Aim], sweeps: Sequence[tuple[str, Axis]] = ()) -> None:
    """Tell a model which of its keys are swept, and in which units its metrics are wanted."""
    axes = [(aim.sweeping_table, axis) for aim in aims for axis in aim.conditions.axes]
    limits = {name: limit for aim in reversed(aims) for name, limit in aim.limits().items()}
    model.settle([*axes, *sweeps], limits)
    if len(model.template.ranges) > MOST_VARIABLES:
        raise InputError(
            "structure", f"has over {MOST_VARIABLES:,} ranges, which is the limit; fix some of them"
        )


def open_study(source: Source, as_drawn: bool = False) -> Study:
    """Check a whole study. With ``as_drawn``, its ``over.error`` conditions are left out."""
    with source.blamed():
        model = open_model(source)
        aims = parse_aims(source, model)
        if not source.tables.get("objective"):
            raise InputError(
                "objective", "is missing; add an [[objective]], or use solve for the structure alone"
            )
        if as_drawn:
            aims = [replace(aim, conditions=_without_errors(aim.conditions)) for aim in aims]
        settle(model, aims)
        axes = [axis for aim in aims for axis in aim.conditions.axes]
        stages = model.stages(axes)
        demands, remarks = make_demands(aims, stages[-1], _valid_parts(stages[-1], aims))
        return Study(source, stages, Scorecard(demands), remarks)


def first_points(model: Model) -> list[Floats]:
    """Where a search should start: at the user's ``start`` and the family's guesses."""
    own = np.array(model.template.centre())
    guesses = [np.concatenate([own, guess]) for guess in model.guesses()]
    has_start = any(each.start is not None for each in model.template.ranges)
    return guesses or ([own] if has_start and len(own) == len(model.box()) else [])


def _trial_points(model: Model) -> Iterator[list[float]]:
    own = len(model.template.ranges)
    of_family = model.box()[own:]
    guess = model.guesses()[:1] or [
        np.array([each.low if each.choice else (each.low + each.high) / 2 for each in of_family])
    ]
    yield model.template.centre() + guess[0].tolist()
    if any(each.low < each.high for each in model.template.ranges):
        for shares in np.random.default_rng(0).random((TRIED_POINTS, own)).tolist():
            yield [each.within(shares[each.place]) for each in model.template.ranges] + guess[0].tolist()


def _valid_parts(model: Model, aims: Sequence[Aim]) -> list[Part]:
    """A few parts that can be built under every condition. Input is at fault if there is none."""
    valid, faults = [], []
    for point in _trial_points(model):
        part = model.part(point)
        try:
            part.structure()
            for aim in aims:
                _build_under_conditions(part, aim)
        except InputError as fault:
            faults.append(fault)
            if _is_fault_of_every_point(faults):
                break
            continue
        valid.append(part)
        if len(valid) == VALID_POINTS:
            break
    if not valid:
        raise faults[0]
    return valid


def _build_under_conditions(part: Part, aim: Aim) -> None:
    for axis in aim.conditions.axes:
        if axis.key == ERROR:
            with under(f"{aim.table}.over.{ERROR.path}"):
                part.refuse_peak(axis.values[0].peak)
    for condition in aim.conditions.extremes():
        part.structure(condition)


def _is_fault_of_every_point(faults: Sequence[InputError]) -> bool:
    """An unknown or a missing key does not depend on the point, so further points need not be tried."""
    return faults[-1].problem.startswith(("unknown", "is missing"))


def _without_errors(conditions: Conditions) -> Conditions:
    return replace(conditions, axes=tuple(axis for axis in conditions.axes if axis.key != ERROR))

"""How far a design's figures move when one variable does.

The move is a real step each way, and no derivative: at a met target, a maximum or a balanced worst case,
which is where designs lie, a central difference is near 0 however sharp the optimum is.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.refinement import DRAFT
from inverse_design.figures.logged import Neighbour, shares_of
from inverse_design.figures.run_view import RunView
from inverse_design.results.run_summary import as_searched
from inverse_design.study_file.models.model import ValueWithUnit
from inverse_design.study_file.study import Study
from objectives.demands import wrapped
from studies.problem import Outcome, Variable

STEP = 0.01  # of a variable's range
NEARBY = 0.05  # of each range: logged evaluations farther off say little about a design
# The steps between neighbours must cover every direction at least this well: their least singular value.
LEAST_COVER = 0.2

# The figures at a point near the design.
Figures = Callable[[Floats], Mapping[str, float]]


@dataclass(frozen=True)
class Sensitivity:
    variable: str
    step: float
    unit: str
    changes: dict[str, float]  # of each figure: the larger of the two ways
    shares: dict[str, float] = field(default_factory=dict)  # of the largest change that any variable makes


def sensitivities(view: RunView, design: int) -> list[Sensitivity]:
    """A row for each variable that can move. None if the log says too little of a user's solver."""
    study, point = view.study, np.array(view.run.designs[design].point)
    box = study.model.box()
    figures: Figures | None = partial(_solved, study)
    if study.model.is_user_solver:
        figures = _estimated(study, point, view.neighbours[design])
    if figures is None or not (centre := figures(point)):
        return []
    rows = (_row(study, figures, centre, point, place) for place, each in enumerate(box) if _can_move(each))
    return _with_shares([row for row in rows if row is not None])


def _with_shares(rows: Sequence[Sensitivity]) -> list[Sensitivity]:
    if not rows:
        return []
    changes = np.nan_to_num([list(row.changes.values()) for row in rows], posinf=0.0)
    shares = changes / np.maximum(changes.max(axis=0), np.finfo(float).tiny)
    return [
        replace(row, shares=dict(zip(row.changes, own, strict=True)))
        for row, own in zip(rows, shares.tolist(), strict=True)
    ]


def _can_move(variable: Variable) -> bool:
    return variable.low < variable.high and not variable.choice


def _row(
    study: Study, figures: Figures, centre: Mapping[str, float], point: Floats, place: int
) -> Sensitivity | None:
    variable = study.model.box()[place]

    def with_value(value: float) -> Floats:
        return np.concatenate([point[:place], [value], point[place + 1 :]])

    neighbours = variable.neighbours(point[place], STEP)
    sides = {value: there for value in neighbours if (there := figures(with_value(value)))}
    if not sides:
        return None
    changes = {}
    for name, value in centre.items():
        differences = np.array([there[name] - value for there in sides.values()])
        with np.errstate(invalid="ignore"):  # a sharp corner's curvature is infinite
            changes[name] = float(np.abs(wrapped(differences, study.model.metric_units.period(name))).max())
    here, moved = (study.model.part(with_value(value).tolist()) for value in (point[place], min(sides)))
    step = float(abs(min(sides) - point[place]))
    return Sensitivity(*_move_as_shown(variable.name, step, here.variables(), moved.variables()), changes)


def _move_as_shown(
    name: str, step: float, here: Mapping[str, ValueWithUnit], moved: Mapping[str, ValueWithUnit]
) -> tuple[str, float, str]:
    """A move's name, size and unit. A family's parameter goes by the first dimension that it moves."""
    changed = [name] if name in here else [key for key in here if moved.get(key, here[key]) != here[key]]
    if not changed:
        return name, step, ""
    first, others = changed[0], f" and {len(changed) - 1} more" if len(changed) > 1 else ""
    return first + others, abs(moved[first].value - here[first].value), here[first].unit


def _solved(study: Study, point: Floats) -> Mapping[str, float]:
    """Drafts, which are smooth, and so differ by far less than their error. Empty where there is no part."""
    try:
        return study.scorecard.figures(study.model.part(point.tolist()), DRAFT)
    except InputError:
        return {}


def _estimated(study: Study, design: Floats, neighbours: Sequence[Neighbour]) -> Figures | None:
    """A linear model of every logged sample. The samples are smooth even where their worst case is not."""
    box = study.model.box()
    moving = np.array([_can_move(variable) for variable in box], dtype=bool)
    near = [each for each in neighbours if each.distance <= NEARBY]
    if not near or not moving.any():
        return None
    samples = np.array([np.concatenate([*map(np.ravel, _arrays(each.outcome))]) for each in near])
    gradient = _gradient(np.array([each.offset[moving] for each in near]), samples)
    if gradient is None:
        return None
    nearest = near[0]
    shapes = [array.shape for array in _arrays(nearest.outcome)]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    targets = len(nearest.outcome.targets)

    def figures(point: Floats) -> Mapping[str, float]:
        offset = shares_of(box, point) - shares_of(box, design)
        there = np.split(samples[0] + (offset - nearest.offset)[moving] @ gradient, ends[:-1])
        arrays = tuple(array.reshape(shape) for array, shape in zip(there, shapes, strict=True))
        return as_searched(study, Outcome(arrays[:targets], arrays[targets:]))

    return figures


def _arrays(outcome: Outcome) -> tuple[Floats, ...]:
    return (*outcome.targets, *outcome.goals)


def _gradient(offsets: Floats, samples: Floats) -> Floats | None:
    """(variables, samples), from the fewest of the nearest points whose steps cover every direction.

    Each point is joined to its nearest among those before it, so a search's own finite differences are used.
    """
    directions, slopes = [], []
    for later in range(1, len(offsets)):
        distances = np.linalg.norm(offsets[:later] - offsets[later], axis=1)
        earlier = int(distances.argmin())
        if distances[earlier] == 0:
            continue
        directions.append((offsets[later] - offsets[earlier]) / distances[earlier])
        slopes.append((samples[later] - samples[earlier]) / distances[earlier])
        if len(directions) % offsets.shape[1] == 0 or later == len(offsets) - 1:
            gradient, _, rank, cover = np.linalg.lstsq(directions, slopes, rcond=None)
            if rank == offsets.shape[1] and cover.min() >= LEAST_COVER:
                return gradient
    return None

"""Points of a study's ranges: those that a search starts from, and those that its input is checked on."""

from collections.abc import Iterator, Sequence

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from inverse_design.study_file.conditions.swept import ERROR
from inverse_design.study_file.models.model import Model, Part
from inverse_design.study_file.objective_tables import ObjectiveTable
from inverse_design.study_file.source import under

RANDOM_POINTS = 400
INSET = 1e-3  # of a corner, at which a feature may vanish and a faulty study look valid
# A fault that reads the same at so many points, with no valid one, does not depend on the point.
SAME_FAULTS = 50


def first_points(model: Model) -> list[Floats]:
    """Where a search should start: at the user's ``start`` and the family's guesses."""
    own = np.array(model.template.centre())
    guesses = [np.concatenate([own, guess]) for guess in model.guesses()]
    has_start = any(each.start is not None for each in model.template.ranges)
    return guesses or ([own] if has_start and len(own) == len(model.box()) else [])


def valid_parts(model: Model, tables: Sequence[ObjectiveTable]) -> Iterator[Part]:
    """Parts that can be built under every condition, the most central first. None is bad input."""
    faults: list[InputError] = []
    found = False
    for point in _trial_points(model):
        part = model.part(point)
        try:
            _build_under_conditions(part, tables)
        except InputError as fault:
            faults.append(fault)
            if not found and len(faults) == SAME_FAULTS and len(set(map(str, faults))) == 1:
                break
        else:
            found = True
            yield part
    if not found:
        raise faults[0]


def _trial_points(model: Model) -> Iterator[list[float]]:
    """The centre, the lowest and the highest corner, and then random points. A family stays at one member."""
    ranges = model.template.ranges
    lowest_member = np.array([variable.low for variable in model.box()[len(ranges) :]])
    member = [*model.guesses(), lowest_member][0].tolist()
    yield model.template.centre() + member
    if any(each.low < each.high for each in ranges):
        random = np.random.default_rng(0).random((RANDOM_POINTS, len(ranges))).tolist()
        for shares in ([INSET] * len(ranges), [1 - INSET] * len(ranges), *random):
            yield [each.within(shares[each.place]) for each in ranges] + member


def _build_under_conditions(part: Part, tables: Sequence[ObjectiveTable]) -> None:
    part.structure()
    for table in tables:
        for axis in table.conditions.axes:
            if axis.key == ERROR:
                with under(f"{table.key}.over.{ERROR.path}"):
                    part.refuse_peak(axis.values[0].peak)
        for condition in table.conditions.extremes():
            part.structure(condition)

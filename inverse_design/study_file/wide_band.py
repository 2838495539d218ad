"""The frequencies beyond a study's own at which space mapping compares its two models.

A detuned filter reflects everything in its pass band, so only a wider band shows where that has gone.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.metrics import Metric
from inverse_design.study_file.conditions.swept import Role, Swept
from inverse_design.study_file.models.model import Model, Part
from inverse_design.study_file.models.user_solver import UserModel, UserPart
from inverse_design.study_file.points import valid_parts
from inverse_design.study_file.response import MeasuredLine, as_read_by_us, in_unit_of
from objectives.conditions import Axis, Condition, Line

WIDENING = 4.0  # of the first band
# Of the centre, to each side. A solver may fail far from the frequencies that it was set up for.
LONGEST_REACH = 0.2
LONE_REACH = 0.05  # around a single frequency
POINTS = 41
S_PARAMETERS = (Metric("s11"), Metric("s21"))


def wide_band(fine: Model, coarse: Model, axes: Sequence[Axis]) -> Axis | None:
    """An even sweep over all the study's frequencies and beyond, as far as both models hold."""
    of_frequency = [
        axis if axis.numeric else as_read_by_us(axis.key, axis.values)
        for axis in axes
        if any(_sets_frequency(model, axis.key) for model in (fine, coarse))
    ]
    of_frequency = [axis for axis in of_frequency if axis.numeric and min(axis.values) > 0]
    if not of_frequency or (_has_answer_file(coarse) and not _has_answer_file(fine)):
        return None
    first = next((axis for axis in of_frequency if axis.band), of_frequency[0])
    key, (low, high) = first.key, first.extremes
    centre = (low + high) / 2
    reach = min(WIDENING * (high - low) / 2, LONGEST_REACH * centre) or LONE_REACH * centre
    same_key = [axis for axis in of_frequency if axis.key.path == key.path]
    ends = np.concatenate(
        [[centre - reach, centre + reach], *(in_unit_of(key, axis.values, axis.key) for axis in same_key)]
    )
    parts = [next(valid_parts(model, ())) for model in (fine, coarse)]
    values = np.linspace(ends.min(), ends.max(), POINTS).tolist()
    valid = [value for value in values if all(_holds_at(part, key, value) for part in parts)]
    return replace(first, values=tuple(valid), band=False) if valid else None


def at_no_cost(part: Part, band: Axis, demanded: Sequence[Line]) -> MeasuredLine | None:
    """As much of the wide band, and of S11 and S21, as a part gives in the call that the demands need."""
    conditions = (line.conditions()[0] for line in demanded)
    first = next((each for each in conditions if any(key.path == band.key.path for key, _ in each)), None)
    if first is None:
        return None
    condition = tuple((key, value) for key, value in first if key.path != band.key.path)
    values = np.array(band.values)
    if isinstance(part, UserPart):
        own = own_frequencies(part, Line(condition, band.key))
        if own is not None:
            inside = own[(own >= values[0]) & (own <= values[-1])]
            values = inside[:: len(inside) // (2 * POINTS) + 1]
        elif band.key.path not in part.model.options.sweeps:
            return None
    return MeasuredLine(s_parameters(part, condition), Line(condition, band.key, values))


def s_parameters(part: Part, condition: Condition) -> tuple[Metric, ...]:
    """Those of S11 and S21 that a part gives, and that the study does not define in its own way."""
    catalogue = part.model.catalogue
    if not isinstance(part, UserPart):
        return tuple(metric for metric in S_PARAMETERS if catalogue.quantity(metric))
    with part.reader.table(condition) as table:
        given = [metric for metric in S_PARAMETERS if metric.name in table.metrics]
    return tuple(metric for metric in given if metric not in catalogue.formulas)


def own_frequencies(part: Part, line: Line) -> Floats | None:
    """Those of a user's answer, ascending and in the unit of the line's key, if the solver chooses them."""
    if not isinstance(part, UserPart) or line.key is None:
        return None
    frequency = part.model.plan.frequency
    if frequency is None or frequency.path != line.key.path or frequency.path not in part.model.plan.batched:
        return None
    with part.reader.table(line.fixed) as table:
        if not table.has_own_frequencies:
            return None
        return in_unit_of(
            line.key, np.unique(table.grids[frequency.path]), line.key._replace(unit=frequency.unit)
        )


def as_key_of(model: Model, key: Swept) -> Swept:
    """One model's key for another, which may give it another role."""
    return model.key_of(key.path)._replace(unit=key.unit)


def _sets_frequency(model: Model, key: Swept) -> bool:
    if not isinstance(model, UserModel):
        return as_key_of(model, key).role is Role.FREQUENCY
    return model.plan.frequency is not None and model.plan.frequency.path == key.path


def _has_answer_file(model: Model) -> bool:
    return isinstance(model, UserModel) and model.plan.has_answer_file


def _holds_at(part: Part, key: Swept, value: float) -> bool:
    """A guide has a cutoff, say."""
    try:
        part.structure(((as_key_of(part.model, key), value),))
    except InputError:
        return False
    return True

"""The key that a response is drawn against, in the user's terms."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from forward.arrays import Floats
from inverse_design.reading.units import heading, parse_unit
from inverse_design.study_file.conditions.swept import RATIO, Role, Swept
from inverse_design.study_file.models.built_in_part import BuiltInPart
from inverse_design.study_file.models.structure_model import frequency_ratio
from inverse_design.study_file.study import Study
from objectives.conditions import Axis, Condition


@dataclass(frozen=True)
class Abscissa:
    """Positions are values of ``key``, which is the frequency ratio for every way of writing a frequency."""

    key: Swept
    name: str  # with its unit
    shown: Callable[[Any], Any]  # from positions to what the axis shows


def abscissa_of(study: Study, part: BuiltInPart, key: Swept) -> Abscissa:
    """For a key that the study sweeps, or for ``RATIO``."""
    if key.role is not Role.FREQUENCY:
        return Abscissa(key, heading(key.path, study.model.unit_of_key(key)), np.asarray)
    shown = _frequency_key(study, part)
    at_one = frequency_ratio(shown, 1.0, part.nominal.kappa, part.nominal.scale)
    exponent = -1 if shown.path == "wavelength" else 1
    name = "frequency / working frequency" if shown == RATIO else shown.heading
    return Abscissa(RATIO, name, lambda ratios: (np.asarray(ratios) / at_one) ** exponent)


def own_abscissa(part: BuiltInPart, path: str) -> Abscissa:
    """For a key of the structure, whose positions are bare numbers."""
    is_length = part.model.schema.bare_unit(path) == part.model.structure_class.own_unit.name
    factor, unit = part.length(1.0) if is_length else (1.0, "")
    return Abscissa(Swept(path, Role.KEY), heading(path, unit), lambda own: factor * np.asarray(own))


def positions_of(part: BuiltInPart, axis: Axis) -> Floats:
    """An axis's values, as positions on its abscissa."""
    values = np.array(axis.values, dtype=float)
    if axis.key.role is not Role.FREQUENCY:
        return values
    return frequency_ratio(axis.key, values, part.nominal.kappa, part.nominal.scale)


def described(condition: Condition) -> str:
    """A condition as the user wrote it."""
    return ", ".join(_setting(key, value) for key, value in condition)


def _setting(key: Swept, value: Any) -> str:
    if key.role is Role.ERROR:
        return f"machined part {value.sample + 1}"
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return f"{key.path} = {text} {key.unit.symbol}" if key.unit else f"{key.path} = {text}"


def _frequency_key(study: Study, part: BuiltInPart) -> Swept:
    """A key that the study sweeps with a unit; else a frequency, if there is a size; else a bare key."""
    swept = [axis.key for axis in study.axes if axis.key.role is Role.FREQUENCY]
    for key in swept:
        if key.unit is not None:
            return key
    if part.nominal.scale.frequency is not None:
        written = [slot.term.unit for slot in study.model.template.slots if slot.path == "frequency"]
        return Swept("frequency", Role.FREQUENCY, written[0] if written else parse_unit("GHz"))
    if swept:
        return swept[0]
    return RATIO if part.nominal.kappa is None else Swept("kappa", Role.FREQUENCY)

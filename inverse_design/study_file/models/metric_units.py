"""A structure's metrics as a study names them, and the units in which they are read."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from forward.errors import InputError, suggest
from forward.metrics import Metric, Quantity
from forward.structure import Structure
from inverse_design.reading.units import Unit
from inverse_design.study_file.models.scale import GIVE_A_SIZE, unit_name
from inverse_design.study_file.values.terms import Value, parse_value

# The metrics of a user's solver wrap if their names end so.
PHASE_PERIODS = {"phase_over_pi": 2.0, "phase_deg": 360.0, "phase_rad": 2 * math.pi}
_PER_LENGTH = re.compile(r"(?:\s1)?\s*/\s*|\s*(?:\^-1|⁻¹)\s*$")


class MetricUnits(ABC):
    """A name may also be that of a demand's figure, such as ``miss`` or ``depth@constraint.0``."""

    @abstractmethod
    def metric(self, name: str) -> Metric:
        """A metric of this kind of structure."""

    def primitives(self, metrics: Sequence[Metric], returned: Collection[str] = ()) -> Sequence[Metric]:
        """The solver's own metrics that these are made of. ``returned`` names those of a user's solver."""
        return metrics

    @abstractmethod
    def period(self, name: str) -> float | None:
        """The period of a metric that is a phase."""

    @abstractmethod
    def unit_of(self, name: str) -> str:
        """The unit in which a metric is read."""

    @abstractmethod
    def level(self, written: Any, name: str) -> float:
        """A value of a metric, in the unit in which that is read."""


class UserMetricUnits(MetricUnits):
    """A user's solver declares nothing, so any name may be one of its bare numbers."""

    def metric(self, name: str) -> Metric:
        return Metric(name)

    def period(self, name: str) -> float | None:
        return next((period for end, period in PHASE_PERIODS.items() if _stem(name).endswith(end)), None)

    def unit_of(self, name: str) -> str:
        return ""

    def level(self, written: Any, name: str) -> float:
        value = parse_value(written)
        if value.unit is not None:
            raise InputError("", "your solver's metrics are bare numbers; remove the unit")
        return value.number


class BuiltInMetricUnits(MetricUnits):
    """A length is read in the unit of its limit, or in ``length_unit``, or in the structure's own."""

    def __init__(
        self,
        kind: type[Structure],
        first_unit: Unit | None,
        limits: Mapping[str, Any],
        fixed_unit: float | None,
    ) -> None:
        """``fixed_unit`` is the structure's own unit in metres, if no range changes it."""
        self._own_unit = kind.own_unit
        self._quantities = {quantity.name: quantity for quantity in kind.quantities}
        self._fixed_unit = fixed_unit
        self._units = {_stem(name): unit for name, limit in limits.items() if (unit := _unit_in(limit))}
        self.length_unit = first_unit or next(iter(self._units.values()), None)

    def metric(self, name: str) -> Metric:
        metric = Metric.parse(name.lower())
        if metric.name not in self._quantities:
            fix = suggest(metric.name, self._quantities)
            raise InputError("", f"the structure has no metric '{metric.name}'; {fix}")
        index = self._quantities[metric.name].index
        if len(metric.label) != (len(index.split(",")) if index else 0):
            form = f"{metric.name}[{index}], with numbers in the brackets" if index else metric.name
            raise InputError("", f"'{metric}' has the wrong index; write {form}")
        return metric

    def period(self, name: str) -> float | None:
        return self._quantity(name).period

    def shown_in(self, name: str) -> Unit | None:
        """The unit of length in which a quantity is read; None for the structure's own."""
        return self._units.get(name, self.length_unit)

    def unit_of(self, name: str) -> str:
        quantity = self._quantity(name)
        unit = self.shown_in(quantity.name)
        return unit_name(unit.symbol if unit else self._own_unit.name, quantity.length_power)

    def level(self, written: Any, name: str) -> float:
        quantity = self._quantity(name)
        power = quantity.length_power
        value = _level_as_written(written, power)
        shown = self.shown_in(quantity.name) if power else None
        if value.unit is None and shown is None:
            return value.number
        if power == 0:
            raise InputError("", f"{name} is a pure number; remove the unit")
        if shown is None:
            raise InputError(
                "", f"{written} has a unit, but the structure has no physical size; {GIVE_A_SIZE}"
            )
        metres = value.unit.si if value.unit else self._fixed_unit
        if metres is None:
            raise InputError(
                "", f"needs a unit, such as {shown.symbol}, since the structure's size is a range"
            )
        return value.number * (metres / shown.si) ** power

    def _quantity(self, name: str) -> Quantity:
        """A figure that the structure does not declare is a pure number."""
        return self._quantities.get(_stem(name), Quantity(name, ""))


def _stem(name: str) -> str:
    return name.partition("[")[0].partition("@")[0].strip().lower()


def _level_as_written(written: Any, length_power: int) -> Value:
    """A curvature's unit is written ``3 /mm`` or ``3 1/mm``."""
    is_inverse = isinstance(written, str) and _PER_LENGTH.search(written) is not None
    value = parse_value(_PER_LENGTH.sub(" ", written) if is_inverse else written)
    if value.unit and length_power and (value.unit.dimension != "length" or is_inverse != (length_power < 0)):
        example = '"0.5 mm"' if length_power > 0 else '"3 /mm"'
        raise InputError("", f"{written} has the wrong kind of unit; write it like {example}")
    return value


def _unit_in(limit: Any) -> Unit | None:
    try:
        unit = _level_as_written(limit, 0).unit
    except InputError:
        return None  # refused later, where its key is known
    return unit if unit and unit.dimension == "length" else None

"""The unit in which each metric of a study is read.

A length or a time takes the unit of its first limit. A limit in dB or % is met by another metric, such as
``s21 [dB]``, which is a formula of the first and is reported under that one's name.
"""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from forward.errors import InputError
from forward.metrics import Metric
from inverse_design.reading.formulas import Applied, Expression, Name, Operation
from inverse_design.reading.units import BARE, BASE_DIMENSIONS, POWERS_OF, Unit, heading, parse_unit
from inverse_design.study_file.metrics.arithmetic import (
    AMPLITUDE,
    DECIBELS,
    MAGNITUDE,
    POWER,
    UNKNOWN,
    VSWR,
    WAVE,
)
from inverse_design.study_file.metrics.catalogue import MetricCatalogue, MetricFormula
from inverse_design.study_file.metrics.levels import DB, PERCENT, parse_level
from inverse_design.study_file.models.scale import GIVE_A_SIZE, SPEED_OF_LIGHT, unit_name
from inverse_design.study_file.source import under
from objectives.scales import Decibels, Modulus, SearchScale, StandingWaveRatio

LENGTH, TIME = POWERS_OF["length"], POWERS_OF["time"]
# What a formula's result is made of, where the study has no unit of its dimension.
BASE_UNITS = dict(zip(BASE_DIMENSIONS, map(parse_unit, ("m", "GHz", "V", "A", "K", "deg")), strict=True))
NANOSECOND = parse_unit("ns")
PER_DECADE = {POWER: 10, WAVE: 20, AMPLITUDE: 20}
_ENDS_IN_DB = re.compile(r"(?:\b|_)db[])]?\s*$", re.IGNORECASE)


class Lengths(NamedTuple):
    """How one of our structures is measured."""

    own_name: str  # of its own unit
    has_size: bool
    first_unit: Unit | None  # the first unit of length among its keys
    own_metres: float | None  # its own unit, if no range changes that


class ShownUnit(NamedTuple):
    name: str = ""
    si: float = 1.0  # 1 for the structure's own unit too


class MetricUnits:
    """A metric is a ``Metric`` or its text. Text may also name a figure, such as ``depth@constraint.0``."""

    def __init__(
        self, catalogue: MetricCatalogue, limits: Mapping[str, Sequence[Any]], lengths: Lengths | None = None
    ) -> None:
        """``limits`` has every metric that the study asks about. A user's solver has no ``lengths``."""
        self.catalogue = catalogue
        self.lengths = lengths
        self._limit_units: dict[str, Unit] = {}  # by a metric's name, without its label
        self._ratios: dict[Metric, tuple[Metric, str]] = {}  # s21 [dB]: s21, dB
        self._shown: dict[Metric, Metric] = {}  # s21: s21 [dB]
        self._figures: dict[str, Metric] = {}
        self._asked: list[Metric] = []
        for text, levels in limits.items():
            with suppress(InputError):  # refused later, where its key is known
                self._asked.append(catalogue.metric(text))
                self._note_units(self._asked[-1], levels)
                self.note_limits(self._asked[-1], levels)
        self.length_unit = self._first_length_unit()
        for metric in catalogue.named:
            with under(f"metrics.{metric}"):
                self._check(metric)

    @property
    def magnifies_errors(self) -> bool:
        """Whether any figure is a formula, or in dB or %."""
        return bool(self.catalogue.formulas or self._ratios)

    def metric(self, text: str) -> Metric:
        """A metric of this study."""
        metric = Metric(text) if Metric(text) in self._ratios else self.catalogue.metric(text)
        self._check(metric)
        return metric

    def reported(self) -> list[Metric]:
        """The study's own metrics that are shown beside the structure's usual ones."""
        asked = []
        for metric in self._asked:
            quantity = self.catalogue.quantity(metric)
            is_formula = metric in self.catalogue.formulas and self.lengths is not None
            if is_formula or (quantity and quantity.kind in ("wave", "delay", "db")):
                with suppress(InputError):  # solve and sweep do not judge the objectives
                    self._check(metric)
                    asked.append(metric)
        return list(dict.fromkeys([*self.catalogue.named, *asked]))

    def converted(self) -> list[Metric]:
        """The metrics that have a limit in dB or %."""
        return list(self._shown)

    def shown(self, metric: Metric, levels: Sequence[Any] = ()) -> Metric:
        """The metric in dB or %, if these levels are. With no levels, if its first limit is."""
        if not levels:
            return self._shown.get(metric, metric)
        ratio = next(filter(None, (parse_level(level).ratio for level in levels)), "")
        return self.in_ratio(metric, ratio)

    def in_ratio(self, metric: Metric, ratio: str) -> Metric:
        """A metric in ``DB`` or ``PERCENT``, if it can be read so."""
        if not ratio or self.ratio_of(metric) == ratio or not self.takes(metric, ratio):
            return metric
        formula = "100 * x" if ratio == PERCENT else "x" if self.is_named_db(metric) else "db(x)"
        converted = self.catalogue.wrapped(metric, heading(str(metric), ratio), formula)
        self._ratios[converted] = (metric, ratio)
        return converted

    def canonical(self, metric: Metric) -> Metric:
        """One name for one curve: ``db(s21)`` is ``s21 [dB]``."""
        match self.catalogue.formulas.get(metric):
            case MetricFormula(Expression(term=Applied(Operation(name="db"), (Name(name),))), inputs):
                return self.in_ratio(inputs[name], DB)
        return metric

    def unconverted(self, metric: Metric) -> Metric:
        """The inverse of ``shown``."""
        return self._ratios[metric][0] if metric in self._ratios else metric

    def note_limits(self, metric: Metric, levels: Sequence[Any]) -> None:
        """From now on a metric is reported in dB or %, if its first limit with either is."""
        if levels and (shown := self.shown(metric, levels)) != metric:
            self._shown.setdefault(metric, shown)

    def note_figure(self, name: str, metric: Metric) -> None:
        """A demand's figure is a value of this metric."""
        self._figures[name] = metric

    def figure_in_ratio(self, name: str, ratio: str) -> Metric:
        """What stands for a figure that its demand gives in dB or %."""
        converted = Metric(heading(name, ratio))
        self._ratios[converted] = (self.named_by(name), ratio)
        return converted

    def period(self, name: str | Metric) -> float | None:
        """The period of a metric that is a phase."""
        return self.catalogue.kind(self.read_as(name)).period

    def unit_of(self, name: str | Metric) -> str:
        """The unit in which a metric is read."""
        metric = self.read_as(name)
        return self.ratio_of(metric) or self.unit(metric).name

    def read_as(self, name: str | Metric) -> Metric:
        """The metric whose values stand under a name."""
        if isinstance(name, Metric):
            return name
        return self._figures.get(name) or self.shown(self.named_by(name))

    def named_by(self, text: str) -> Metric:
        """The metric that a text names, in no other unit. What is no metric counts as a pure number."""
        if Metric(text) not in self.catalogue.formulas and Metric(text) not in self._ratios:
            with suppress(InputError):
                return self.catalogue.metric(text)
        return Metric(text)

    def scale(self, metric: Metric) -> SearchScale:
        """The scale on which a search sees a metric."""
        _, kind, per_decade, _ = self.catalogue.kind(metric)
        per_one = 100.0 if self.ratio_of(metric) == PERCENT else 1.0
        if kind is DECIBELS and per_decade:
            return Decibels(per_decade=per_decade)
        if kind is VSWR:
            return StandingWaveRatio()
        return Modulus(per_one) if kind in (WAVE, AMPLITUDE, MAGNITUDE) else SearchScale(per_one)

    def unit(self, metric: Metric) -> ShownUnit:
        """The unit of a metric's dimension."""
        powers = self.catalogue.powers(metric)
        if powers == BARE:
            return ShownUnit()
        if self.is_length(metric):
            unit = self.length_unit_of(metric)
            if unit is not None or self.lengths is not None:
                return self._raised(unit, powers[0])
        candidates = [self._limit_units.get(metric.name), *self._units_in(metric), NANOSECOND]
        if unit := next((each for each in candidates if each and each.powers == powers), None):
            return ShownUnit(unit.symbol, unit.si)
        bases = BASE_UNITS | {"length": self.length_unit if self.lengths else BASE_UNITS["length"]}
        factors = [
            self._raised(bases[base], power) for base, power in zip(bases, powers, strict=True) if power
        ]
        return ShownUnit(" ".join(each.name for each in factors), math.prod(each.si for each in factors))

    def length_unit_of(self, metric: Metric) -> Unit | None:
        """Of a length, or a power of one; None for the structure's own unit."""
        return self._limit_units.get(metric.name, self.length_unit)

    def is_length(self, metric: Metric) -> bool:
        """Whether a metric is a length or a power of one. A variable keeps its own unit."""
        length, *others = self.catalogue.powers(metric)
        return bool(length) and not any(others) and not self.catalogue.is_variable(metric)

    def metres_per_unit(self, name: str) -> float | None:
        """Of a quantity that the structure gives as a length; None where it is read in the own unit."""
        if self.catalogue.powers(Metric(name)) == TIME:
            return SPEED_OF_LIGHT * self.unit(Metric(name)).si
        unit = self.length_unit_of(Metric(name))
        return unit.si if unit else None

    def takes(self, metric: Metric, ratio: str) -> bool:
        """Whether a metric can be read in dB, or in %."""
        _, kind, _, period = self.catalogue.kind(metric)
        if self.catalogue.powers(metric) != BARE or period or kind in (DECIBELS, VSWR):
            return False
        is_declared = self.catalogue.quantity(metric) is not None
        return kind in (*PER_DECADE, UNKNOWN) or (ratio == PERCENT and not is_declared)

    def ratio_of(self, metric: Metric) -> str:
        """``DB`` or ``PERCENT`` if a metric is read so, or else nothing."""
        if metric in self._ratios:
            return self._ratios[metric][1]
        return DB if self.catalogue.kind(metric).kind is DECIBELS else ""

    def is_named_db(self, metric: Metric) -> bool:
        """A user's ``gain_db`` is in dB already."""
        return self.catalogue.kind(metric).kind is UNKNOWN and bool(_ENDS_IN_DB.search(metric.name))

    def _raised(self, unit: Unit | None, power: float) -> ShownUnit:
        if unit is None:
            return ShownUnit(unit_name(self.lengths.own_name if self.lengths else "", power))
        return ShownUnit(unit_name(unit.symbol, power), unit.si**power)

    def _units_in(self, metric: Metric) -> list[Unit]:
        """Those of the variables and numbers in a formula."""
        units: list[Unit | None] = []
        for part in self.catalogue.parts_of(metric):
            if part in self.catalogue.formulas:
                units += self.catalogue.formulas[part].expression.units
            elif self.catalogue.is_variable(part):
                units.append(self.catalogue.variables.terms[part.name].unit)
        return [unit for unit in units if unit]

    def _note_units(self, metric: Metric, levels: Sequence[Any]) -> None:
        has_size = self.lengths is None or self.lengths.has_size
        for level in map(parse_level, levels):
            if has_size and level.unit and level.powers == self.catalogue.powers(metric):
                self._limit_units.setdefault(metric.name, level.unit)

    def _first_length_unit(self) -> Unit | None:
        if self.lengths is None or not self.lengths.has_size:
            return None
        of_formulas = [unit for metric in self.catalogue.formulas for unit in self._units_in(metric)]
        units = [self.lengths.first_unit, *self._limit_units.values(), *of_formulas]
        return next((unit for unit in units if unit and unit.powers == LENGTH), None)

    def _check(self, metric: Metric) -> None:
        """Refuse what needs a physical size and has none, and a bare number as a length that has a unit."""
        if self.lengths is None:
            return
        for part in self.catalogue.parts_of(metric):
            quantity = self.catalogue.quantity(part)
            if part in self.catalogue.bare_lengths and self.length_unit:
                raise self.catalogue.bare_lengths[part]
            if quantity and quantity.kind == "delay" and not self.lengths.has_size:
                problem = f"{part} is a time, which needs a physical size"
                raise InputError("", f'{problem}; give the structure one, as with frequency = "10 GHz"')
        if not self.lengths.has_size and any(unit.powers == LENGTH for unit in self._units_in(metric)):
            problem = "has a length with a unit, but the structure has no physical size"
            raise InputError("", f"'{metric}' {problem}; {GIVE_A_SIZE}")

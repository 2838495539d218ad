"""A ``[structure]`` table that one of our solvers takes."""

import copy
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.family import Family, Stage
from forward.keys import Kind
from forward.paths import leaves, steps_of, with_value
from forward.registry import structure_class
from forward.structure import FREQUENCY_RATIO, Structure
from inverse_design.reading.units import parse_unit
from inverse_design.study.conditions.measurements import read_scan
from inverse_design.study.conditions.swept import ERROR, Machining, Role, Swept
from inverse_design.study.models.built_part import BuiltPart, frequency_ratio
from inverse_design.study.models.conversion import vocabulary_of
from inverse_design.study.models.gauges import BuiltInGauges
from inverse_design.study.models.model import Model
from inverse_design.study.models.scale import (
    Scale,
    is_determined,
    refuse_contradictions,
)
from inverse_design.study.source import Source, under
from inverse_design.study.values.template import Filled, value_at
from inverse_design.study.values.terms import Term, Value, parse_value, reads_as_number
from inverse_design.study.values.variables import Variables
from objectives.conditions import Axis
from studies.problem import Variable

FREQUENCY_KEYS = ("frequency", "wavelength", "kappa", FREQUENCY_RATIO)


class BuiltIn(Model):
    """Keys with units, ranges and formulas, from which each point makes a structure in bare numbers."""

    foreign = False
    gauges: BuiltInGauges

    def __init__(self, type_name: str, source: Source, variables: Variables) -> None:
        self.structure_class = structure_class(type_name)
        self.vocabulary = vocabulary_of(self.structure_class)
        self.accuracy = self.structure_class.default_accuracy
        self.stage: Stage | None = None
        self._family: Family | None = None
        with under("structure"):
            keys = self.vocabulary.tidied(source.tables["structure"])
            del keys["type"]
            keys, self._scans = self._with_scans_read(keys, source)
        super().__init__(type_name, keys, variables)

    def settle(self, axes: Sequence[tuple[str, Axis]], limits: Mapping[str, Any]) -> None:
        super().settle(axes, limits)
        with under("structure"):
            refuse_contradictions(self.structure_class.own_unit, self.keys)
        slots = sorted(self.template.slots, key=lambda slot: slot.path != self.structure_class.own_unit.size)
        written = [slot.term.unit for slot in slots] + [axis.key.unit for _, axis in axes]
        first = next((unit for unit in written if unit and unit.dimension == "length"), None)
        has_size = any(key in self.keys for key in self.vocabulary.sizes)
        self.gauges = BuiltInGauges(
            self.structure_class, first, limits if has_size else {}, self._fixed_unit()
        )

    def bare(self, point: Sequence[float], changes: Sequence[tuple[Swept, Any]] = ()) -> tuple[dict, Scale]:
        """The structure's keys at a point, in its own unit."""
        filled = self.template.fill(point, changes)
        try:
            return self.vocabulary.bare(self.keys, filled + self._scans)
        except InputError as error:
            raise error.under("structure") from None

    def build(self, point: Sequence[float], changes: Sequence[tuple[Swept, Any]]) -> tuple[Structure, Scale]:
        """The structure at a point, with some keys changed."""
        keys, scale = self.bare(point, changes)
        try:
            if self.stage is not None:
                keys = self._beside_family(keys) | self.stage.build(self.stage_point(point))
            return self.structure_class.parse(keys), scale
        except InputError as error:
            raise error.under("structure") from None

    def part(self, point: Sequence[float], machining: Machining | None = None) -> BuiltPart:
        return BuiltPart(self, point, machining)

    @property
    def family_name(self) -> str | None:
        return next((name for name in self.structure_class.families if name in self.keys), None)

    def stages(self, axes: Sequence[Axis]) -> Sequence[Model]:
        name = self.family_name
        if name is None:
            return [self]
        self._refuse_moving_family(name)
        keys, scale = self.bare(self.template.centre())
        with under("structure"):
            with under(name):
                self._family = self.structure_class.families[name].parse(keys[name])
            band = frequency_band(axes, keys.get("kappa"), scale) or (1.0, 1.0)
            stages = self._family.stages(self._beside_family(keys), band)
        models = [copy.copy(self) for _ in stages]
        for model, stage in zip(models, stages, strict=True):
            model.stage = stage
        return models

    def box(self) -> tuple[Variable, ...]:
        parameters = self.stage.parameters if self.stage else ()
        own = (
            Variable(name, low, high, 1.0 if choice else None, choice)
            for name, low, high, choice in parameters
        )
        return (*super().box(), *own)

    def stage_point(self, point: Sequence[float]) -> Floats:
        return np.array(point[len(self.template.ranges) :])

    def guesses(self) -> list[Floats]:
        return self.stage.guesses() if self.stage else []

    def lift(self, earlier: Floats) -> list[Floats]:
        own, of_stage = np.split(earlier, [len(self.template.ranges)])
        return [np.concatenate([own, start]) for start in self.stage.lift(of_stage)] if self.stage else []

    @property
    def stage_name(self) -> str:
        return self.stage.name if self.stage else ""

    @property
    def objective_defaults(self) -> Mapping[str, Any]:
        return self._family.objective_defaults() if self._family else {}

    def _beside_family(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in keys.items() if name not in self.structure_class.families}

    def _refuse_moving_family(self, name: str) -> None:
        for path, _, term in self.template.slots:
            if path.startswith(f"{name}.") and (
                self.template.moves(path) or (term.unit and self._scale_moves())
            ):
                problem = f"must be one number, in a size that stays fixed; '{name}' brings its own variables"
                raise InputError(f"structure.{path}", problem)

    def _fixed_unit(self) -> float | None:
        """The structure's own unit in metres, if it has a size and that is the same at every point."""
        with suppress(InputError):  # refused later, if every point has the fault
            return None if self._scale_moves() else self.bare(self.template.centre())[1].unit
        return None

    def _scale_moves(self) -> bool:
        size = self.structure_class.own_unit.size
        setting = [size] if size in self.keys else ["frequency", "wavelength", "kappa"]
        return any(self.template.moves(path) for path in setting)

    def unit_of_key(self, key: Swept) -> str:
        return super().unit_of_key(key) or self.vocabulary.bare_unit(key.path)

    def _key_of(self, path: str) -> Swept:
        path = path.strip().lower()
        if path == ERROR.path:
            return ERROR
        if path != FREQUENCY_RATIO:
            self.vocabulary.refuse_unknown(path, steps_of(path))
        if path.partition(".")[0] in self.structure_class.families:
            raise InputError("", "belongs to a family, which cannot be swept; run a study for each value")
        return Swept(path, Role.FREQUENCY if path in FREQUENCY_KEYS else Role.KEY)

    def _take_in(self, axis: Axis) -> None:
        key = axis.key
        if key.role is Role.FREQUENCY and min(axis.values) <= 0:
            raise InputError("", f"must be above 0; got {min(axis.values):g}")
        if key.role is Role.FREQUENCY and key.path not in self.vocabulary.sizes and key.unit:
            raise InputError("", f"takes bare numbers; remove the unit {key.unit.symbol}")
        if key.role is not Role.NAME and key.path in self.vocabulary.sizes:
            try:
                self.vocabulary.size_in_si(key.path, Value(1, key.unit))
            except InputError as error:
                raise InputError("", error.problem) from None
        if axis.band and self._is_whole(key.path):
            raise InputError("", "takes whole numbers, with nothing between them; list them, as in [1, 2, 3]")
        super()._take_in(axis)

    def _is_given(self, key: Swept) -> bool:
        if key.path in self.vocabulary.sizes or key.path == "kappa":
            return is_determined(self.structure_class.own_unit, self.keys, key.path)
        return key.path == FREQUENCY_RATIO or super()._is_given(key)

    def _is_whole(self, path: str) -> bool:
        return self.vocabulary.kind(steps_of(path)) is Kind.WHOLE

    def _constant(self, path: str, written: Any) -> Term | None:
        is_known = self.vocabulary.kind(steps_of(path)) not in (None, Kind.SCAN)
        if path in self.vocabulary.sizes or (is_known and reads_as_number(written)):
            return parse_value(written)
        return None

    def _with_scans_read(self, keys: dict[str, Any], source: Source) -> tuple[dict[str, Any], list[Filled]]:
        """Each scan's rows, as a slot, and the keys without the ``unit`` that stood beside its file name."""
        scans = []
        for path, name in list(leaves(keys)):
            steps = steps_of(path)
            if self.vocabulary.kind(steps) is Kind.SCAN:
                table = dict(value_at(keys, steps[:-1]))
                with under(path):
                    file = source.data_file(f"structure.{path}", name)
                with under(path.rpartition(".")[0]):
                    rows = read_scan(file, table.pop("unit", None))
                scans.append(Filled(steps, rows, parse_unit("m")))
                keys = with_value(keys, steps[:-1], table)
        return keys, scans


def frequency_band(axes: Sequence[Axis], kappa: Any, scale: Scale) -> tuple[float, float] | None:
    """The lowest and highest frequency that conditions ask for, as ratios to the nominal one."""
    swept = [axis for axis in axes if axis.key.role is Role.FREQUENCY]
    ratios = [frequency_ratio(axis.key, end, kappa, scale) for axis in swept for end in axis.extremes]
    return (min(ratios), max(ratios)) if ratios else None

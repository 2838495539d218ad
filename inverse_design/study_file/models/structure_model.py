"""From the keys of a built-in structure, with their units, to a structure in bare numbers."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from forward.errors import InputError, SizeError
from forward.keys import Kind
from forward.paths import leaves, steps_of, value_at, with_value
from forward.registry import structure_class
from forward.structure import FREQUENCY_RATIO, Structure
from inverse_design.study_file.conditions.swept import ERROR, Role, Swept
from inverse_design.study_file.metrics.units import Lengths
from inverse_design.study_file.metrics.vocabulary import BuiltInCatalogue
from inverse_design.study_file.models.key_schema import schema_of
from inverse_design.study_file.models.model import Model
from inverse_design.study_file.models.scale import (
    SPEED_OF_LIGHT,
    Scale,
    is_determined,
    refuse_contradictions,
)
from inverse_design.study_file.scans import SCAN_KEYS, read_profile_file
from inverse_design.study_file.source import Source, under
from inverse_design.study_file.values.template import Filled
from inverse_design.study_file.values.terms import Term, Value, parse_value, reads_as_number
from inverse_design.study_file.values.variables import Variables
from objectives.conditions import Axis

FREQUENCY_KEYS = ("frequency", "wavelength", "kappa", FREQUENCY_RATIO)


class StructureModel(Model):
    """Keys with units, ranges and formulas, from which each point makes a structure."""

    is_user_solver = False

    def __init__(self, type_name: str, source: Source, variables: Variables) -> None:
        self.structure_class = structure_class(type_name)
        self.schema = schema_of(self.structure_class)
        self.names_poles = self.structure_class.names_poles
        with under("structure"):
            keys = self.schema.tidied(source.tables["structure"])
            del keys["type"]
            keys, self._scans = self._with_scans_read(keys, source)
        super().__init__(type_name, keys, variables)

    def name_metrics(self, table: Mapping[str, Any]) -> None:
        self.catalogue = BuiltInCatalogue(self.structure_class.quantities, table, self.variables)

    def configure(self, axes: Sequence[tuple[str, Axis]], limits: Mapping[str, Any]) -> None:
        super().configure(axes, limits)
        self._axes = [axis for _, axis in axes]
        self.accuracy = self.structure_class.accuracy_for([*self.keys, *(axis.key.path for _, axis in axes)])

    def _lengths(self, axes: Sequence[tuple[str, Axis]]) -> Lengths:
        with under("structure"):
            refuse_contradictions(self.structure_class.own_unit, self.keys)
        slots = sorted(self.template.slots, key=lambda slot: slot.path != self.structure_class.own_unit.size)
        written = [slot.term.unit for slot in slots] + [axis.key.unit for _, axis in axes]
        first = next((unit for unit in written if unit and unit.dimension == "length"), None)
        has_size = any(key in self.keys for key in self.schema.sizes)
        return Lengths(self.structure_class.own_unit.name, has_size, first, self._fixed_unit())

    def bare(self, point: Sequence[float], changes: Sequence[tuple[Swept, Any]] = ()) -> tuple[dict, Scale]:
        """The structure's keys at a point, in its own unit."""
        filled = self.template.fill(point, changes)
        try:
            return self.schema.bare(self.keys, filled + self._scans)
        except InputError as error:
            raise error.under("structure") from None

    def build(self, point: Sequence[float], changes: Sequence[tuple[Swept, Any]]) -> tuple[Structure, Scale]:
        """The structure at a point, with some keys changed."""
        keys, scale = self.bare(point, changes)
        try:
            keys = self._spelled_out(keys, point)
            return self.structure_class.parse(keys), scale
        except InputError as error:
            worded = self.schema.as_written(error, keys, self.template.fill(point, changes), scale)
            raise self.with_size(worded.under("structure"), keys.get("kappa"), scale) from None

    def _spelled_out(self, keys: dict[str, Any], point: Sequence[float]) -> dict[str, Any]:
        """The keys, with a family's member in place of its table."""
        return keys

    def family_dimensions(self, point: Sequence[float]) -> Mapping[str, tuple[float, bool]]:
        """The dimensions of that member, each with whether it is a length."""
        return {}

    def with_size(self, error: InputError, kappa: Any, scale: Scale) -> InputError:
        """The error as it is, or, if the structure is too large, with the limit at the highest frequency."""
        if not isinstance(error, SizeError):
            return error
        own_unit = self.structure_class.own_unit
        _, highest = frequency_band(self._axes, kappa, scale) or (1.0, 1.0)
        factor = error.largest_kappa / (kappa * max(highest, 1.0))
        size = scale.size_in_words(own_unit, self.metric_units.length_unit, kappa, factor)
        key = own_unit.size if own_unit.size in self.keys else "kappa"
        return InputError(f"structure.{key}", f"{error.problem}; the largest that serves is {size}")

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
        return super().unit_of_key(key) or self.schema.bare_unit(key.path)

    def _key_of(self, path: str) -> Swept:
        path = path.strip().lower()
        if path == ERROR.path:
            return ERROR
        if path != FREQUENCY_RATIO:
            self.schema.refuse_unknown(path, steps_of(path))
        return Swept(path, Role.FREQUENCY if path in FREQUENCY_KEYS else Role.KEY)

    def _take_in(self, axis: Axis) -> None:
        key = axis.key
        if key.role is Role.FREQUENCY and min(axis.values) <= 0:
            raise InputError("", f"must be above 0; got {min(axis.values):g}")
        if key.role is Role.FREQUENCY and key.path not in self.schema.sizes and key.unit:
            raise InputError("", f"takes bare numbers; remove the unit {key.unit.symbol}")
        if key.role is not Role.NAME and key.path in self.schema.sizes:
            try:
                self.schema.size_in_si(key.path, Value(1, key.unit))
            except InputError as error:
                raise InputError("", error.problem) from None
        if axis.band and self._is_whole(key.path):
            raise InputError("", "takes whole numbers, with nothing between them; list them, as in [1, 2, 3]")
        super()._take_in(axis)

    def _is_given(self, key: Swept) -> bool:
        if key.path in self.schema.sizes or key.path == "kappa":
            return is_determined(self.structure_class.own_unit, self.keys, key.path)
        return key.path == FREQUENCY_RATIO or super()._is_given(key)

    def _is_whole(self, path: str) -> bool:
        return self.schema.kind(steps_of(path)) is Kind.WHOLE

    def _constant(self, path: str, written: Any) -> Term | None:
        is_known = self.schema.kind(steps_of(path)) not in (None, Kind.SCAN)
        if path in self.schema.sizes or (is_known and reads_as_number(written)):
            return parse_value(written)
        return None

    def _with_scans_read(self, keys: dict[str, Any], source: Source) -> tuple[dict[str, Any], list[Filled]]:
        """What each profile's file holds, as slots, and the keys without those that stood beside its name."""
        scans = []
        for path, name in list(leaves(keys)):
            steps = steps_of(path)
            if self.schema.kind(steps) is Kind.SCAN:
                table = dict(value_at(keys, steps[:-1]))
                with under(path):
                    file = source.data_file(f"structure.{path}", name)
                with under(path.rpartition(".")[0]):
                    beside = {key: table.pop(key) for key in SCAN_KEYS if key in table}
                    read = read_profile_file(file, table.get("type"), beside)
                if "file" not in read:
                    del table["file"]
                scans += [Filled((*steps[:-1], key), value, unit) for key, (value, unit) in read.items()]
                keys = with_value(keys, steps[:-1], table)
        return keys, scans


def frequency_band(axes: Sequence[Axis], kappa: Any, scale: Scale) -> tuple[float, float] | None:
    """The lowest and highest frequency that conditions ask for, as ratios to the nominal one."""
    swept = [axis for axis in axes if axis.key.role is Role.FREQUENCY]
    ratios = [frequency_ratio(axis.key, end, kappa, scale) for axis in swept for end in axis.extremes]
    return (min(ratios), max(ratios)) if ratios else None


def frequency_ratio(key: Swept, value: Any, kappa: Any, scale: Scale) -> Any:
    """A value of a frequency key, or an array of them, as a ratio to the nominal frequency."""
    if key.unit is None:
        return value / (kappa if key.path == "kappa" else 1.0)
    in_si = value * key.unit.si
    return scale.wavelength / (SPEED_OF_LIGHT / in_si if key.path == "frequency" else in_si)

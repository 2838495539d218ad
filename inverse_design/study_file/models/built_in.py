"""A ``[structure]`` table that one of our solvers takes, and the part that it makes at one point."""

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.errors import InputError, SizeError
from forward.family import Family, Stage, stages_of
from forward.keys import Kind
from forward.metrics import Metric
from forward.outputs import Output
from forward.paths import leaves, steps_of, value_at, with_value
from forward.pole_tracking import resonances_along
from forward.refinement import Accuracy
from forward.registry import structure_class
from forward.structure import FREQUENCY_RATIO, Readings, Structure
from inverse_design.reading.units import heading
from inverse_design.study_file.conditions.swept import ERROR, Machining, Role, Swept
from inverse_design.study_file.metrics.units import Lengths
from inverse_design.study_file.metrics.vocabulary import BuiltInCatalogue
from inverse_design.study_file.models.key_schema import schema_of
from inverse_design.study_file.models.model import Measured, Model, Part, ValueWithUnit
from inverse_design.study_file.models.scale import (
    IMPEDANCE_OF_VACUUM,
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
from objectives.conditions import Axis, Condition, Line
from objectives.scorecard import join_readings
from studies.problem import Variable

FREQUENCY_KEYS = ("frequency", "wavelength", "kappa", FREQUENCY_RATIO)


class BuiltInModel(Model):
    """Keys with units, ranges and formulas, from which each point makes a structure in bare numbers."""

    is_user_solver = False

    def __init__(self, type_name: str, source: Source, variables: Variables) -> None:
        self.structure_class = structure_class(type_name)
        self.schema = schema_of(self.structure_class)
        self.names_poles = self.structure_class.names_poles
        self.stage: Stage | None = None
        self._families: dict[str, Family] = {}
        self._refitted: Callable[[Mapping[str, Any]], Stage] | None = None  # set where the size is searched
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
            if self.stage is not None:
                keys = self._beside_family(keys) | self.stage_at(point).build(self.stage_point(point))
            return self.structure_class.parse(keys), scale
        except InputError as error:
            worded = self.schema.as_written(error, keys, self.template.fill(point, changes), scale)
            raise self.with_size(worded.under("structure"), keys.get("kappa"), scale) from None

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

    def part(self, point: Sequence[float], machining: Machining | None = None) -> "BuiltInPart":
        return BuiltInPart(self, point, machining)

    @property
    def family_names(self) -> list[str]:
        """The tables that stand for many structures."""
        families = self.structure_class.families.items()
        return [name for name, family in families if name in self.keys and family.takes(self.keys[name])]

    def stages(self, tables: Sequence[tuple[str | None, Sequence[Axis]]]) -> Sequence[Model]:
        if not self.family_names:
            return [self]
        for name in self.family_names:
            self._refuse_moving_family(name)
        keys, scale = self.bare(self.template.centre())
        with under("structure"):
            self._families = self._families_in(keys)
            others = self._beside_family(keys)
            band = frequency_band(self._family_axes(tables), keys.get("kappa"), scale) or (1.0, 1.0)
            stages = stages_of(self._families, others, band)
        models = [copy.copy(self) for _ in stages]
        for place, model in enumerate(models):
            model.stage = stages[place]
            if self._scale_moves() and all(family.table_type for family in self._families.values()):
                model._refitted = functools.partial(self._stage_of, place, others, band)
        return models

    def stage_at(self, point: Sequence[float]) -> Stage:
        """The stage for the size at a point. Its variables are those of ``stage``, but its limits are not."""
        assert self.stage is not None
        return self.stage if self._refitted is None else self._refitted(self.bare(point)[0])

    def _stage_of(
        self, place: int, others: Mapping[str, Any], band: tuple[float, float], keys: Mapping[str, Any]
    ) -> Stage:
        return stages_of(self._families_in(keys), others, band)[place]

    def _families_in(self, keys: Mapping[str, Any]) -> dict[str, Family]:
        families = {}
        for name in self.family_names:
            with under(name):
                families[name] = self.structure_class.families[name].parse(keys[name])
        return families

    def _family_axes(self, tables: Sequence[tuple[str | None, Sequence[Axis]]]) -> Sequence[Axis]:
        """Those of all tables, unless a family takes its band from the table on a certain metric."""
        wanted = [name for family in self._families.values() for name in family.band_metrics]
        if not wanted:
            return [axis for _, axes in tables for axis in axes]
        read = [(self._names_in(metric), axes) for metric, axes in tables if metric]
        return next((axes for name in wanted for names, axes in read if names is None or name in names), ())

    def _names_in(self, metric: str) -> set[str] | None:
        """The structure's own metrics of which a written one is made; None if it has a fault."""
        with suppress(InputError):  # refused later, under its own key
            return {each.name for each in self.catalogue.primitives([self.metric_units.metric(metric)])}
        return None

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
    def well_started(self) -> bool:
        """A stage knows nothing of the study's own ranges."""
        return self.stage is not None and self.stage.well_started and not self.template.ranges

    @property
    def objective_defaults(self) -> Mapping[str, Any]:
        return {
            key: value for each in self._families.values() for key, value in each.objective_defaults().items()
        }

    def _beside_family(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in keys.items() if name not in self._families}

    def _refuse_moving_family(self, name: str) -> None:
        """A family that is one table's type follows the size. The guesses of the others hold for one size."""
        needs_one_size = self.structure_class.families[name].table_type is None
        wanted = "one number, in a size that stays fixed" if needs_one_size else "one number"
        for path, _, term in self.template.slots:
            is_scaled = needs_one_size and term.unit and self._scale_moves()
            if path.startswith(f"{name}.") and (self.template.moves(path) or is_scaled):
                raise InputError(f"structure.{path}", f"must be {wanted}; '{name}' brings its own variables")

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
        if path.partition(".")[0] in self.family_names:
            raise InputError("", "belongs to a family, which cannot be swept; run a study for each value")
        return Swept(path, Role.FREQUENCY if path in FREQUENCY_KEYS else Role.KEY)

    def band_points(self, key: Swept, usual: int) -> int:
        names = self.family_names if key.role is Role.FREQUENCY else []
        return max(
            [usual, *(self.structure_class.families[name].band_points(self.keys[name]) for name in names)]
        )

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


class ScaledStructure(NamedTuple):
    """A structure, its size at the nominal frequency, and the ratio of its frequency to that one."""

    structure: Structure
    scale: Scale
    kappa: float | None  # the nominal one
    ratio: float = 1.0


class BuiltInPart(Part):
    model: BuiltInModel

    def __init__(self, model: BuiltInModel, point: Sequence[float], machining: Machining | None) -> None:
        self.model = model
        self.point = point
        self.machining = machining
        self._nominal: ScaledStructure | None = None

    @property
    def nominal(self) -> ScaledStructure:
        """As drawn, at the working point."""
        if self._nominal is None:
            self._nominal = self._with_keys(())
        return self._nominal

    def structure(self, condition: Condition = ()) -> Structure:
        return self._under(condition).structure

    def notes(self, condition: Condition = ()) -> tuple[str, ...]:
        """A part with a physical size is meant to be made, so it is told what its model leaves out."""
        structure, scale, _, _ = self._under(condition)
        return structure.notes() + (() if scale.unit is None else structure.idealisation_notes())

    def measure(self, metrics: Sequence[Metric], line: Line, accuracy: Accuracy) -> Measured:
        primitives = self.model.metric_units.catalogue.primitives(metrics)
        values, error_estimate = self._readings(primitives, line, accuracy)
        columns = dict(zip(primitives, values.T, strict=True))
        if np.iscomplexobj(values):
            quantity = self.model.structure_class.quantity
            columns |= {each: columns[each].real for each in columns if quantity(each.name).kind != "wave"}
        return Measured(columns, error_estimate)

    def _readings(self, metrics: Sequence[Metric], line: Line, accuracy: Accuracy) -> Readings:
        if line.key is not None and not self._can_batch(line):
            return join_readings(
                [self._readings(metrics, Line(condition), accuracy) for condition in line.conditions()]
            )
        built = self._under(line.fixed)
        try:
            readings = self._solve(built, metrics, line, accuracy)
        except InputError as error:
            raise self.model.with_size(error.under("structure"), built.kappa, built.scale) from None
        if built.scale.unit is None and built.ratio == 1:
            return readings
        factors = [self.per_own_unit(metric.name, built) for metric in metrics]
        return Readings(readings.values * factors, readings.error_estimate)

    def resonances(self, line: Line) -> Complexes:
        if line.key.role is not Role.FREQUENCY:
            low, high = float(line.values.min()), float(line.values.max())
            return resonances_along(lambda x: self.structure((*line.fixed, (line.key, x))), low, high)
        built = self._under(line.fixed)
        ratios = frequency_ratio(line.key, line.values, built.kappa, built.scale)
        poles = built.structure.resonances((float(ratios.min()), float(ratios.max())))
        exponent = -1 if line.key.path == "wavelength" else 1
        return line.values[0] * (poles / ratios[0]) ** exponent

    def variables(self) -> dict[str, ValueWithUnit]:
        schema = self.model.schema
        variables = {}
        for each in self.model.template.ranges:
            unit = each.unit.symbol if each.unit else schema.bare_unit(each.name)
            variables[each.name] = ValueWithUnit(each.at(self.point, {}), unit)
        if self.model.stage is not None:
            dimensions = self.model.stage_at(self.point).dimensions(self.model.stage_point(self.point))
            for name, (value, is_length) in dimensions.items():
                variables[name] = self.length(value) if is_length else ValueWithUnit(value)
        return variables

    def length(self, own: Any) -> ValueWithUnit:
        """A length in the structure's own unit, as the user reads it."""
        unit, metres = self.model.metric_units.length_unit, self.nominal.scale.unit
        if unit is None or metres is None:
            return ValueWithUnit(own, self.model.structure_class.own_unit.name)
        return ValueWithUnit(own * (metres / unit.si), unit.symbol)

    def in_users_units(self, output: Output) -> Output:
        """An output with its lengths in the user's unit, and with a frequency beside ``kappa``."""
        factor, unit = self.length(1.0)
        names = {name: heading(name, unit) for name in output.lengths}

        def converted(row: Mapping[str, Any]) -> dict[str, Any]:
            shown = {
                names.get(name, name): row[name] * factor if name in names else row[name] for name in row
            }
            if "kappa" in row and self.nominal.scale.frequency and self.nominal.kappa:
                shown["frequency [GHz]"] = (
                    row["kappa"] / self.nominal.kappa * self.nominal.scale.frequency / 1e9
                )
            return shown

        charts = tuple(
            replace(chart, x=names.get(chart.x, chart.x), y=names.get(chart.y, chart.y))
            for chart in output.charts
        )
        summary = tuple(map(converted, output.summary))
        return Output(converted(output.table), charts, summary, error_estimate=output.error_estimate)

    def plain(self) -> dict[str, Any]:
        structure, scale, _, _ = self.nominal
        keys = {"type": self.model.type_name, **structure.plain()}
        # A conductivity is in S/m, which means something only at a frequency.
        for name in self.model.schema.conductivities:
            if name in keys and scale.unit and scale.frequency:
                keys[name] = float(f"{keys[name] / (IMPEDANCE_OF_VACUUM * scale.unit):.15g}")
                keys["frequency"] = f"{scale.frequency / 1e9:.15g} GHz"
        return keys

    def usual_metrics(self, conditions: Sequence[Condition] = ((),)) -> list[Metric]:
        found = {metric for condition in conditions for metric in self.structure(condition).usual_metrics()}
        names = [quantity.name for quantity in self.model.structure_class.quantities]
        return sorted(found, key=lambda metric: (names.index(metric.name), metric.label))

    def machined_lengths(self) -> Sequence[str]:
        return self.nominal.structure.machined_lengths()

    def refuse_peak(self, peak: Value) -> None:
        if not self.machined_lengths():
            raise InputError("", "has nothing to act on: this structure has no machined length")
        self.nominal.scale.in_own_unit(peak)

    def _solve(
        self, built: ScaledStructure, metrics: Sequence[Metric], line: Line, accuracy: Accuracy
    ) -> Readings:
        if line.key is None:
            return built.structure.measure(metrics, accuracy)
        if line.key.role is Role.FREQUENCY:
            ratios = frequency_ratio(line.key, line.values, built.kappa, built.scale)
            return built.structure.sweep(metrics, accuracy, FREQUENCY_RATIO, ratios)
        slot = Filled(steps_of(line.key.path), line.values.astype(float), line.key.unit)
        values = self.model.schema.in_own_unit(slot, built.scale)
        return built.structure.sweep(metrics, accuracy, line.key.path, values)

    def _can_batch(self, line: Line) -> bool:
        """Whether the solver can change the line's key itself, with the same result as a fresh start."""
        if line.key.role is not Role.KEY:
            return line.key.role is Role.FREQUENCY
        is_as_drawn = self.machining is None and all(key.role is Role.KEY for key, _ in line.fixed)
        written, kept = (value_at(keys, steps_of(line.key.path)) for keys in self._written_and_kept)
        is_converted = line.key.path in (*self.model.schema.conductivities, *self.model.schema.sizes)
        return is_as_drawn and not is_converted and written is not None and written == kept

    @cached_property
    def _written_and_kept(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return self.model.bare(self.point)[0], self.nominal.structure.model_dump()

    def _with_keys(self, changes: Condition) -> ScaledStructure:
        structure, scale = self.model.build(self.point, changes)
        return ScaledStructure(structure, scale, getattr(structure, "kappa", None))

    def _under(self, condition: Condition) -> ScaledStructure:
        if not condition and self.machining is None:
            return self.nominal
        try:
            return self._changed(condition)
        except SizeError as error:
            raise self.model.with_size(error, self.nominal.kappa, self.nominal.scale) from None
        except InputError as error:
            where = ", ".join(f"{key.path} = {_as_written(key, value)}" for key, value in condition)
            raise InputError(error.key, f"{error.problem} (at {where})" if where else error.problem) from None

    def _changed(self, condition: Condition) -> ScaledStructure:
        """Keys change first. Then the part is machined, and last it meets another frequency."""
        changes = tuple((key, value) for key, value in condition if key.role in (Role.KEY, Role.NAME))
        structure, scale, kappa, ratio = self._with_keys(changes) if changes else self.nominal
        machining = self.machining
        for key, value in condition:
            if key.role is Role.ERROR:
                machining = value
            elif key.role is Role.FREQUENCY:
                ratio *= frequency_ratio(key, value, kappa, scale)
        with under("structure"):
            if machining is not None:
                structure = structure.machined(scale.in_own_unit(machining.peak), self.draws(machining))
            return ScaledStructure(
                structure if ratio == 1 else structure.at_frequency(ratio), scale, kappa, ratio
            )

    def per_own_unit(self, name: str, built: ScaledStructure) -> float:
        """The factor that takes a metric from the structure's own unit to the user's."""
        power = built.structure.quantity(name).length_power
        if power == 0:
            return 1.0
        metres = self.model.metric_units.metres_per_unit(name)
        factor = built.scale.unit / metres if metres and built.scale.unit else 1.0
        shrinks_with_frequency = built.structure.own_unit.size == "wavelength"
        return (factor / built.ratio if shrinks_with_frequency else factor) ** power


def frequency_ratio(key: Swept, value: Any, kappa: Any, scale: Scale) -> Any:
    """A value of a frequency key, or an array of them, as a ratio to the nominal frequency."""
    if key.unit is None:
        return value / (kappa if key.path == "kappa" else 1.0)
    in_si = value * key.unit.si
    return scale.wavelength / (SPEED_OF_LIGHT / in_si if key.path == "frequency" else in_si)


def _as_written(key: Swept, value: Any) -> str:
    if isinstance(value, Machining):
        return str(value.peak)
    return str(Value(value, key.unit)) if isinstance(value, int | float) else repr(value)

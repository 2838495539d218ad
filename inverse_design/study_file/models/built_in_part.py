"""A built-in structure at one point of a study: solved under its conditions, and read in the user's units."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from forward.arrays import Complexes
from forward.errors import InputError, SizeError
from forward.metrics import Metric
from forward.outputs import Output
from forward.paths import steps_of, value_at
from forward.pole_tracking import resonances_along
from forward.refinement import Accuracy
from forward.structure import FREQUENCY_RATIO, Readings, Structure
from inverse_design.reading.units import heading
from inverse_design.study_file.conditions.swept import Machining, Role, Swept
from inverse_design.study_file.models.model import Measured, Part, ValueWithUnit
from inverse_design.study_file.models.scale import (
    IMPEDANCE_OF_VACUUM,
    Scale,
)
from inverse_design.study_file.models.structure_model import StructureModel, frequency_ratio
from inverse_design.study_file.source import under
from inverse_design.study_file.values.template import Filled
from inverse_design.study_file.values.terms import Value
from objectives.conditions import Condition, Line
from objectives.scorecard import join_readings


class ScaledStructure(NamedTuple):
    """A structure, its size at the nominal frequency, and the ratio of its frequency to that one."""

    structure: Structure
    scale: Scale
    kappa: float | None  # the nominal one
    ratio: float = 1.0


class BuiltInPart(Part):
    model: StructureModel

    def __init__(self, model: StructureModel, point: Sequence[float], machining: Machining | None) -> None:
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
        primitives = self.model.catalogue.primitives(metrics)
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
        for name, (value, is_length) in self.model.family_dimensions(self.point).items():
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


def _as_written(key: Swept, value: Any) -> str:
    if isinstance(value, Machining):
        return str(value.peak)
    return str(Value(value, key.unit)) if isinstance(value, int | float) else repr(value)

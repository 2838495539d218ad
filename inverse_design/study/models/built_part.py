"""One of our structures at one point of a study, read under conditions and in the user's units."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from forward.arrays import Complexes
from forward.errors import InputError
from forward.metrics import Metric
from forward.outputs import Output
from forward.paths import steps_of
from forward.refinement import Accuracy
from forward.structure import FREQUENCY_RATIO, Readings, Structure
from inverse_design.study.conditions.swept import Machining, Role, Swept, heading
from inverse_design.study.models.model import Part, Reading
from inverse_design.study.models.scale import SPEED_OF_LIGHT, Scale
from inverse_design.study.source import under
from inverse_design.study.values.template import Filled, value_at
from inverse_design.study.values.terms import Value
from objectives.conditions import Condition, Line
from objectives.survey import join

if TYPE_CHECKING:
    from inverse_design.study.models.built_in import BuiltIn


class Built(NamedTuple):
    """A structure, its size at the nominal frequency, and the ratio of its frequency to that one."""

    structure: Structure
    scale: Scale
    kappa: float | None  # the nominal one
    ratio: float = 1.0


class BuiltPart(Part):
    def __init__(self, model: "BuiltIn", point: Sequence[float], machining: Machining | None) -> None:
        self.model = model
        self.point = point
        self.machining = machining
        self._nominal: Built | None = None

    @property
    def nominal(self) -> Built:
        """As drawn, at the working point."""
        if self._nominal is None:
            self._nominal = self._with_keys(())
        return self._nominal

    def structure(self, condition: Condition = ()) -> Structure:
        return self._under(condition).structure

    def read(self, metrics: Sequence[Metric], line: Line, accuracy: Accuracy) -> Readings:
        if line.key is not None and not self._can_batch(line):
            return join([self.read(metrics, Line(condition), accuracy) for condition in line.conditions()])
        built = self._under(line.fixed)
        try:
            readings = self._solve(built, metrics, line, accuracy)
        except InputError as error:
            raise error.under("structure") from None
        if built.scale.unit is None and built.ratio == 1:
            return readings
        factors = [self.per_own_unit(metric.name, built) for metric in metrics]
        return Readings(readings.values * factors, readings.error_estimate)

    def resonances(self, line: Line) -> Complexes:
        if line.key.role is not Role.FREQUENCY:
            return np.empty(0, dtype=np.complex128)
        built = self._under(line.fixed)
        ratios = frequency_ratio(line.key, line.values, built.kappa, built.scale)
        poles = built.structure.resonances((float(ratios.min()), float(ratios.max())))
        exponent = -1 if line.key.path == "wavelength" else 1
        return line.values[0] * (poles / ratios[0]) ** exponent

    def variables(self) -> dict[str, Reading]:
        vocabulary = self.model.vocabulary
        variables = {}
        for each in self.model.template.ranges:
            unit = each.unit.symbol if each.unit else vocabulary.bare_unit(each.name)
            variables[each.name] = Reading(each.at(self.point, {}), unit)
        if self.model.stage is not None:
            for name, (value, is_length) in self.model.stage.dimensions(
                self.model.stage_point(self.point)
            ).items():
                variables[name] = self.length(value) if is_length else Reading(value)
        return variables

    def length(self, own: Any) -> Reading:
        """A length in the structure's own unit, as the user reads it."""
        unit, metres = self.model.gauges.length_unit, self.nominal.scale.unit
        if unit is None or metres is None:
            return Reading(own, self.model.structure_class.own_unit.name)
        return Reading(own * (metres / unit.si), unit.symbol)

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
        return Output(converted(output.table), charts, tuple(map(converted, output.summary)))

    def plain(self) -> dict[str, Any]:
        return {"type": self.model.type_name, **self.nominal.structure.plain()}

    def usual_metrics(self, conditions: Sequence[Condition] = ((),)) -> list[Metric]:
        found = {metric for condition in conditions for metric in self.structure(condition).usual_metrics()}
        names = [quantity.name for quantity in self.model.structure_class.quantities]
        return sorted(found, key=lambda metric: (names.index(metric.name), metric.label))

    def machined_lengths(self) -> Sequence[str]:
        return self.nominal.structure.machined_lengths()

    def refuse_peak(self, peak: Value) -> None:
        self.nominal.scale.in_own_unit(peak)

    def _solve(self, built: Built, metrics: Sequence[Metric], line: Line, accuracy: Accuracy) -> Readings:
        if line.key is None:
            return built.structure.measure(metrics, accuracy)
        if line.key.role is Role.FREQUENCY:
            ratios = frequency_ratio(line.key, line.values, built.kappa, built.scale)
            return built.structure.sweep(metrics, accuracy, FREQUENCY_RATIO, ratios)
        slot = Filled(steps_of(line.key.path), line.values.astype(float), line.key.unit)
        values = self.model.vocabulary.in_own_unit(slot, built.scale)
        return built.structure.sweep(metrics, accuracy, line.key.path, values)

    def _can_batch(self, line: Line) -> bool:
        """Whether the solver can change the line's key itself, with the same result as a fresh start."""
        if line.key.role is not Role.KEY:
            return line.key.role is Role.FREQUENCY
        is_as_drawn = self.machining is None and all(key.role is Role.KEY for key, _ in line.fixed)
        written, kept = (value_at(keys, steps_of(line.key.path)) for keys in self._written_and_kept)
        is_converted = line.key.path in (*self.model.vocabulary.conductivities, *self.model.vocabulary.sizes)
        return is_as_drawn and not is_converted and written is not None and written == kept

    @cached_property
    def _written_and_kept(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return self.model.bare(self.point)[0], self.nominal.structure.model_dump()

    def _with_keys(self, changes: Condition) -> Built:
        structure, scale = self.model.build(self.point, changes)
        return Built(structure, scale, getattr(structure, "kappa", None))

    def _under(self, condition: Condition) -> Built:
        if not condition and self.machining is None:
            return self.nominal
        try:
            return self._changed(condition)
        except InputError as error:
            where = ", ".join(f"{key.path} = {_as_written(key, value)}" for key, value in condition)
            raise InputError(error.key, f"{error.problem} (at {where})" if where else error.problem) from None

    def _changed(self, condition: Condition) -> Built:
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
            return Built(structure if ratio == 1 else structure.at_frequency(ratio), scale, kappa, ratio)

    def per_own_unit(self, name: str, built: Built) -> float:
        """The factor that takes a metric from the structure's own unit to the user's."""
        power = built.structure.quantity(name).length_power
        if power == 0:
            return 1.0
        unit = self.model.gauges.shown_in(name)
        factor = built.scale.unit / unit.si if unit and built.scale.unit else 1.0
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

"""What an objective may ask of its study: metrics that the structure has, and limits in their units."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from forward.errors import InputError
from forward.metrics import Metric
from inverse_design.study_file.conditions.swept import Role
from inverse_design.study_file.measured_values import observe
from inverse_design.study_file.metrics.arithmetic import WAVE
from inverse_design.study_file.metrics.attainable import check_attainable
from inverse_design.study_file.metrics.limits import limit_on
from inverse_design.study_file.models.built_in_part import BuiltInPart
from inverse_design.study_file.models.model import Model, Part
from inverse_design.study_file.objective_tables import ObjectiveTable
from inverse_design.study_file.source import under
from inverse_design.study_file.values.terms import without_plus_minus
from objectives.demands import ReadablePart, Target
from objectives.objective import MISS, Level, Setting
from objectives.scales import SearchScale


@dataclass(frozen=True, kw_only=True)
class StudySetting(Setting):
    model: Model
    parts: Callable[[], Iterator[Part]]  # valid ones from all over the ranges

    def of(self, table: ObjectiveTable, targets: Sequence[Target]) -> "StudySetting":
        defaults = self.model.objective_defaults
        setting = replace(self, conditions=table.conditions, defaults=defaults, targets=tuple(targets))
        if table.measurements is None:
            return setting
        file, _, metrics = table.measurements
        units = self.model.metric_units
        observations = [
            observe(file, each, setting.metric(each.text, "metric", throughout=False), units)
            for each in metrics
        ]
        return replace(setting, observations=observations)

    def metric(self, name: str, key: str, throughout: bool = True) -> Metric:
        if name.strip().lower() == MISS and not self.model.is_user_solver:
            raise InputError(
                key, "'miss' is the norm of a target's residuals; add a target, or name another metric"
            )
        with under(key):
            metric = self.model.metric_units.metric(name)
        catalogue = self.model.catalogue
        for own in filter(catalogue.quantity, catalogue.primitives([metric])):
            absence = self._absence(own, self.design, throughout)
            if absence and all(self._absence(own, part, throughout) for part in self.parts()):
                raise InputError(key, absence)
        return metric

    def scale(self, name: str) -> SearchScale:
        return self.model.metric_units.scale(self._named_by(name))

    def frequency(self) -> tuple[Metric, float]:
        bands = [axis for axis in self.conditions.axes if axis.band]
        if len(bands) != 1 or not (self.model.is_user_solver or bands[0].key.role is Role.FREQUENCY):
            example = 'over.frequency = { from = "9 GHz", to = "11 GHz" }'
            raise InputError("over", f"needs one band to look in, of frequency, such as {example}")
        (band,) = bands
        if band.values[0] < 0:
            raise InputError(
                f"over.{band.key.path}", "must not be negative, as a bandwidth is over its centre"
            )
        if band is not self.conditions.axes[-1]:
            raise InputError(f"over.{band.key.path}", "needs more points than any other key has values")
        return self.model.catalogue.frequency_metric(band.key), band.key.as_frequency(band.centre)

    def sizes(self, low: float, high: float) -> str:
        assert isinstance(self.design, BuiltInPart)
        structure, scale, kappa, _ = self.design.nominal
        return scale.size_in_words(structure.own_unit, self.model.metric_units.length_unit, kappa, high, low)

    def designs(self) -> Iterator[Part]:
        return self.parts()

    def is_complex(self, name: str) -> bool:
        return self.model.catalogue.kind(self._named_by(name)).kind is WAVE

    def period(self, name: str) -> float | None:
        return self.model.metric_units.period(self._named_by(name))

    def level(self, written: Level, name: str, key: str) -> float:
        with under(key):
            level = limit_on(self.model.metric_units, self._named_by(name), written)
            check_attainable(self.model.metric_units, name, key, written)
            return level

    def difference(self, written: Level, name: str, key: str) -> float:
        with under(key):
            return limit_on(
                self.model.metric_units, self._named_by(name), without_plus_minus(written), is_difference=True
            )

    def _named_by(self, name: str) -> Metric:
        return self.model.metric_units.named_by(name)

    def _absence(self, metric: Metric, design: ReadablePart, throughout: bool) -> str:
        """Why a design lacks the metric, or nothing if it has it."""
        reasons = []
        for condition in self.conditions.extremes():
            structure = design.structure(condition)
            if structure is None:
                return ""
            try:
                labels = structure.labels(structure.quantity(metric.name))
            except InputError as error:
                return f"{metric} is not defined here: {error.under('structure')}"
            reasons.append("" if metric.label in labels else _cut_off(metric, labels, condition))
        return next(filter(None, reasons)) if (any if throughout else all)(reasons) else ""


def _cut_off(metric: Metric, labels: Sequence[Any], condition: Any) -> str:
    numeric = [f"{key.heading} = {value:g}" for key, value in condition if isinstance(value, int | float)]
    where = f" at {', '.join(numeric)}" if numeric else ""
    there = ", ".join(str(Metric(metric.name, label)) for label in labels[:12])
    fix = f"raise the frequency, or use one of: {there}"
    return f"{metric} does not propagate{where}, as it is below cut-off; {fix}"

"""Bring one metric to a value."""

from functools import partial
from typing import ClassVar

from pydantic import Field

from forward.arrays import Floats
from forward.errors import InputError
from objectives.demands import Demand, Shown, Signal, Target, wrapped
from objectives.objective import DEFAULT_TOLERANCE, Level, Objective, Setting


class Match(Objective):
    """Target: a metric has a value. A phase wraps."""

    is_target: ClassVar[bool] = True

    metric: str = Field(description="the metric")
    value: Level = Field(description="its wanted value")
    tolerance: Level | None = Field(None, description="the largest difference; 0.001 as the metric is shown")

    def demands(self, setting: Setting) -> list[Demand]:
        metric = setting.metric(self.metric, "metric")
        value = setting.level(self.value, self.metric, "value")
        tolerance = setting.optional_level(self.tolerance, self.metric, "tolerance")
        if tolerance is not None and tolerance <= 0:
            raise InputError("tolerance", f"must be above 0; got {self.tolerance}")
        period = setting.period(self.metric)
        itself = Signal((metric,), setting.conditions)
        residual = Signal((metric,), setting.conditions, partial(_difference, value, period))
        return [
            Shown(name=str(metric), signals=(itself,), aim=value, period=period, text=f"{value:g}"),
            Target(signals=(residual,), tolerance=tolerance or DEFAULT_TOLERANCE),
        ]


def _difference(value: float, period: float | None, values: Floats) -> Floats:
    return wrapped(values - value, period)

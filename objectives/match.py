"""Bring one metric to a value."""

import math
from functools import partial
from typing import ClassVar

from pydantic import Field

from forward.arrays import Floats
from forward.errors import InputError
from forward.keys import Real
from forward.metrics import Metric
from objectives.demands import Demand, Shown, Signal, Target, wrapped
from objectives.objective import DEFAULT_TOLERANCE, Level, Objective, Setting


class Match(Objective):
    """Target: a metric has a value. A phase wraps."""

    is_target: ClassVar[bool] = True
    shows_its_metric: ClassVar[bool] = True

    metric: str = Field(description="the metric")
    value: Level | tuple[Real, Real] = Field(description="its wanted value; `[re, im]` for a complex one")
    tolerance: Level | None = Field(None, description="the largest difference; 0.001 as the metric is shown")

    def demands(self, setting: Setting) -> list[Demand]:
        metric = setting.metric(self.metric, "metric")
        if isinstance(self.value, tuple):
            return self._complex_demands(setting, metric, self.value)
        value = setting.level(self.value, self.metric, "value")
        if value == 0 and setting.is_complex(self.metric):  # the modulus has a kink there
            return self._complex_demands(setting, metric, (0.0, 0.0))
        period = setting.period(self.metric)
        itself = Signal((metric,), setting.conditions)
        residual = Signal((metric,), setting.conditions, partial(_difference, value, period))
        return [
            Shown(name=str(metric), signals=(itself,), aim=value, period=period, text=f"{value:g}"),
            Target(signals=(residual,), tolerance=self._tolerance(setting)),
        ]

    def _complex_demands(self, setting: Setting, metric: Metric, value: tuple[float, float]) -> list[Demand]:
        if setting.design.structure() is not None and not setting.is_complex(self.metric):
            raise InputError("value", f"is complex, and {metric} is real; write one number")
        parts = tuple(setting.metric(f"{part}({metric})", "metric") for part in ("real", "imag"))
        shown = [
            Shown(name=str(each), signals=(Signal((each,), setting.conditions),), aim=aim, text=f"{aim:g}")
            for each, aim in zip((metric, *parts), (math.hypot(*value), *value), strict=True)
        ]
        residuals = Signal(parts, setting.conditions, partial(_difference, value, None))
        return [*shown, Target(signals=(residuals,), tolerance=self._tolerance(setting))]

    def _tolerance(self, setting: Setting) -> float:
        if self.tolerance is None:
            return DEFAULT_TOLERANCE
        tolerance = setting.difference(self.tolerance, self.metric, "tolerance")
        if tolerance <= 0:
            raise InputError("tolerance", f"must be above 0; got {self.tolerance}")
        return tolerance


def _difference(value: float | tuple[float, float], period: float | None, values: Floats) -> Floats:
    return wrapped(values - value, period)

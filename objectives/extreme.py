"""Make one metric as large, or as small, as it can be."""

from typing import ClassVar

from pydantic import Field

from objectives.demands import Goal
from objectives.objective import Level, Objective, Setting


class _Extreme(Objective):
    maximise: ClassVar[bool]
    shows_its_metric: ClassVar[bool] = True

    metric: str = Field(description="the metric")
    good_enough: Level | None = Field(None, description="a value at which the search stops")

    def demands(self, setting: Setting) -> list[Goal]:
        name, signals = setting.signals(self.metric, "metric", throughout=self.maximise)
        good_enough = setting.optional_level(self.good_enough, self.metric, "good_enough")
        scale = setting.scale(self.metric)
        return [
            Goal(name=name, signals=signals, scale=scale, maximise=self.maximise, good_enough=good_enough)
        ]


class Maximize(_Extreme):
    """Goal: the greatest worst case of a metric."""

    maximise: ClassVar[bool] = True


class Minimize(_Extreme):
    """Goal: the least worst case of a metric."""

    maximise: ClassVar[bool] = False

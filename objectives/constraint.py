"""Keep one metric within bounds."""

from typing import ClassVar

from pydantic import Field

from forward.errors import InputError
from objectives.demands import Demand, Limit
from objectives.objective import Level, Objective, Setting


class Constraint(Objective):
    """A metric stays within bounds under every condition, with no slack."""

    shows_its_metric: ClassVar[bool] = True

    metric: str = Field(description="the metric")
    min: Level | None = Field(None, description="its least value")
    max: Level | None = Field(None, description="its greatest value")

    def demands(self, setting: Setting) -> list[Demand]:
        return [self.limit(setting)]

    def limit(self, setting: Setting) -> Limit:
        name, signals = setting.signals(self.metric, "metric", throughout=self.min is not None)
        low = setting.optional_level(self.min, self.metric, "min")
        high = setting.optional_level(self.max, self.metric, "max")
        if low is None and high is None:
            raise InputError("max", "is missing; add it, or 'min', or both")
        if low is not None and high is not None and low > high:
            raise InputError("min", f"{self.min} is above max = {self.max}; exchange them")
        if low == high:
            raise InputError("min", "equals max, which no search can hit; use the objective 'match' instead")
        return Limit(name=name, signals=signals, scale=setting.scale(self.metric), low=low, high=high)

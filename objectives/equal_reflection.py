"""Reflect both polarisations with one power and a chosen phase difference."""

from collections.abc import Mapping
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Floats
from forward.errors import InputError
from forward.keys import Real
from objectives.demands import Demand, Shown, Signal, Target, wrapped
from objectives.objective import DEFAULT_TOLERANCE, Fraction, Objective, Positive, Setting

METRICS = ("efficiency_e[0]", "efficiency_h[0]", "phase_over_pi")


class EqualReflection(Objective):
    """Target: both polarisations reflect the same power into order 0, with a chosen phase difference."""

    is_target: ClassVar[bool] = True
    power_keys: ClassVar[Mapping[str, tuple[str, ...]]] = {"power": METRICS[:2]}

    power: Fraction | None = Field(None, description="the power P of each polarisation")
    amplitude: Fraction | None = Field(None, description="in place of `power`: P is its square")
    phase_over_pi: Real | Literal["free"] | None = Field(
        None, description='a number, or `"free"`; by default any whole number'
    )
    tolerance: Positive = Field(DEFAULT_TOLERANCE, description="the largest `miss` that meets the target")

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        if self.power is not None and self.amplitude is not None:
            raise InputError("amplitude", "contradicts 'power'; keep one of the two")
        if self.power is None and self.amplitude is None:
            raise InputError("power", "is missing; add it, or 'amplitude'")
        return self

    @property
    def wanted_power(self) -> float:
        return self.power if self.power is not None else (self.amplitude or 0.0) ** 2

    def residuals(self, values: Floats) -> Floats:
        """(P_E - P, P_H - P, sin(π phase)). For a given phase the last is π times the wrapped difference."""
        residuals = values - self.wanted_power
        if self.phase_over_pi == "free":
            return residuals[:, :2]
        if self.phase_over_pi is None:
            np.sin(np.pi * values[:, 2], out=residuals[:, 2])
        else:
            residuals[:, 2] = np.pi * wrapped(values[:, 2] - self.phase_over_pi, 2.0)
        return residuals

    def demands(self, setting: Setting) -> list[Demand]:
        metrics = tuple(setting.metric(name, "type") for name in METRICS)
        power_e, power_h, phase = ((Signal((metric,), setting.conditions),) for metric in metrics)
        power = self.wanted_power
        demands: list[Demand] = [
            Shown(name=METRICS[0], signals=power_e, aim=power, text=f"{power:g}"),
            Shown(name=METRICS[1], signals=power_h, aim=power, text=f"{power:g}"),
        ]
        if self.phase_over_pi is None:
            demands.append(Shown(name=METRICS[2], signals=phase, aim=1.0, period=1.0, text="a whole number"))
        elif self.phase_over_pi != "free":
            aim = self.phase_over_pi % 2
            demands.append(Shown(name=METRICS[2], signals=phase, aim=aim, period=2.0, text=f"{aim:g}"))
        residuals = Signal(metrics, setting.conditions, self.residuals)
        return [*demands, Target(signals=(residuals,), tolerance=self.tolerance)]

"""Recover variables from measurements."""

from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from forward.arrays import Floats
from forward.errors import InputError
from objectives.demands import Misfit, Signal, wrapped
from objectives.objective import Objective, Positive, Setting


class Fit(Objective):
    """Goal: the least `misfit`, the root mean square of the differences from measured values."""

    metric: str = Field(description="the metric that was measured")
    data: str = Field(description="a CSV file with a column of that metric; its other columns are conditions")
    scale: Literal["linear", "log"] = Field("linear", description='`"log"` compares ln(model / data)')
    good_enough: Positive | None = Field(None, description="a misfit at which the search stops")

    def measurements(self) -> tuple[str, str]:
        return self.data, self.metric

    def demands(self, setting: Setting) -> list[Misfit]:
        metric = setting.metric(self.metric, "metric", throughout=False)
        measured = np.array(setting.measured)
        if self.scale == "linear":
            residuals = partial(_differences, measured, setting.period(self.metric))
        elif measured.min() > 0:
            residuals = partial(_log_ratios, measured)
        else:
            raise InputError(
                "scale", f"'log' needs data above 0, and one is {measured.min():g}; use 'linear'"
            )
        signal = Signal((metric,), setting.conditions, residuals)
        return [Misfit(signals=(signal,), measured=tuple(setting.measured), good_enough=self.good_enough)]


def _differences(measured: Floats, period: float | None, values: Floats) -> Floats:
    return wrapped(values[:, 0] - measured, period)


def _log_ratios(measured: Floats, values: Floats) -> Floats:
    # A model value of 0 is a very bad fit, not a failed evaluation.
    return np.log(np.maximum(values[:, 0] / measured, np.finfo(float).tiny))

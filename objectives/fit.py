"""Recover variables from measurements."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator

from forward.arrays import Complexes, Floats
from forward.errors import InputError
from objectives.demands import Misfit, Signal, wrapped
from objectives.objective import Objective, Positive, Setting
from objectives.observations import Observation

Residuals = Callable[[Floats], Floats]


class Fit(Objective):
    """Goal: the least `misfit`, the root mean square of the differences from measured values."""

    metric: str | tuple[str, ...] = Field(description="the metric that was measured, or a list of several")
    data: str = Field(description="a table, a workbook or a Touchstone file, with the metric and conditions")
    columns: Any = Field(None, description="picks the file's columns, by heading or number")
    sheet: str | int | None = Field(None, description="a workbook's sheet, by its name or number")
    scale: Literal["linear", "log"] = Field("linear", description='`"log"` compares ln(model / data)')
    good_enough: Positive | None = Field(None, description="a misfit at which the search stops")

    @field_validator("metric", mode="before")
    @classmethod
    def _distinct(cls, written: Any) -> Any:
        names = written if isinstance(written, list | tuple) else [written]
        if not (names and all(isinstance(name, str) for name in names) and len(set(names)) == len(names)):
            raise ValueError('name a metric, or list different ones, as in ["s11", "s21"]')
        return written

    def measurements(self) -> tuple[str, str | tuple[str, ...]]:
        return self.data, self.metric

    def demands(self, setting: Setting) -> list[Misfit]:
        """misfit² is the mean of |model − data|² over the rows and the metrics.

        A complex difference gives two real residuals, so all are scaled for their mean square to be that.
        """
        observations = setting.observations
        weight = math.sqrt(sum(len(each.parts) for each in observations) / len(observations))
        signals = [
            Signal(
                tuple(part.metric for part in each.parts),
                setting.conditions,
                partial(_times, weight, residuals),
            )
            for each in observations
            for residuals in self._residuals(each)
        ]
        shown = tuple(curve for each in observations for curve in each.shown)
        return [Misfit(signals=tuple(signals), measured=shown, good_enough=self.good_enough)]

    def _residuals(self, observation: Observation) -> Iterator[Residuals]:
        """One for a real metric, and two for a complex one."""
        measured = np.array([part.values for part in observation.parts]).T
        is_complex = len(observation.parts) == 2
        if self.scale == "linear":
            for part in range(len(observation.parts)):
                yield partial(_differences, measured, part, observation.period)
            return
        least = (np.abs(_complex(measured)) if is_complex else measured).min()
        if least <= 0:
            raise InputError("scale", f"'log' needs data above 0, and one is {least:g}; use 'linear'")
        yield partial(_log_ratios, measured)
        if is_complex:
            yield partial(_phase_differences, measured)


def _times(weight: float, residuals: Residuals, values: Floats) -> Floats:
    return weight * residuals(values)


def _differences(measured: Floats, part: int, period: float | None, values: Floats) -> Floats:
    return wrapped(values[:, part] - measured[:, part], period)


def _log_ratios(measured: Floats, values: Floats) -> Floats:
    is_complex = measured.shape[1] == 2
    ratios = np.abs(_complex(values) / _complex(measured)) if is_complex else values[:, 0] / measured[:, 0]
    # A model value of 0 is a very bad fit, not a failed evaluation.
    return np.log(np.maximum(ratios, np.finfo(float).tiny))


def _phase_differences(measured: Floats, values: Floats) -> Floats:
    return np.angle(_complex(values) / _complex(measured))


def _complex(parts: Floats) -> Complexes:
    return parts[:, 0] + 1j * parts[:, 1]

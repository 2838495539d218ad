"""Measured values of metrics, as a fit takes them."""

from typing import NamedTuple

from forward.metrics import Metric


class Observed(NamedTuple):
    """A real metric, with its measured value under each condition."""

    metric: Metric
    values: tuple[float, ...]


class Observation(NamedTuple):
    """The data of one metric of a fit."""

    parts: tuple[Observed, ...]  # the metric itself; or its real and its imaginary part
    shown: tuple[Observed, ...]  # what a plot lays over the model, such as its level in dB and its phase
    period: float | None = None  # of a phase

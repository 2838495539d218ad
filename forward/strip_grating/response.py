"""The orders that a strip grating reflects."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from forward.arrays import Complexes, Floats
from forward.metrics import Metric

_PARTS = {"s": 0, "p": 1}


@dataclass(frozen=True)
class Orders:
    """The reflected waves at each point of a batch, for one incident polarisation."""

    amplitudes: Complexes  # (points, orders -last..last, s and p); the squared modulus is the power
    is_lossy: np.ndarray  # (points,)

    def column(self, metric: Metric) -> Floats:
        """A metric at each point."""
        last = self.amplitudes.shape[1] // 2
        if metric.name == "absorbed":
            reflected = (np.abs(self.amplitudes) ** 2).sum(axis=(1, 2))
            return np.maximum(1 - reflected, 0.0) * self.is_lossy
        if metric.name.startswith("phase"):
            return np.angle(self.amplitudes[:, last, _PARTS[metric.name.split("_")[1]]]) / math.pi
        (order,) = metric.label
        if abs(order) > last:
            return np.zeros(len(self.amplitudes))
        powers = np.abs(self.amplitudes[:, last + order]) ** 2
        return powers[:, 0] + powers[:, 1] if metric.name == "power" else powers[:, _PARTS[metric.name[-1]]]


@dataclass(frozen=True)
class GratingResponse:
    """The response at one working point. Phases are those of the tangential E at y = z = 0."""

    reflected: Orders
    propagating: tuple[int, ...]
    error_estimate: float

    def to_dict(self) -> dict[str, Any]:
        amplitudes = self.reflected.amplitudes[0]
        last = len(amplitudes) // 2
        power_s, power_p = (np.abs(amplitudes[last + np.array(self.propagating)].T) ** 2).tolist()
        specular_s, specular_p = amplitudes[last].tolist()
        return {
            "orders": list(self.propagating),
            "power_s": power_s,
            "power_p": power_p,
            "specular_s": [specular_s.real, specular_s.imag],
            "specular_p": [specular_p.real, specular_p.imag],
            "absorbed": self.read(Metric("absorbed")),
        }

    def read(self, metric: Metric) -> float:
        return float(self.reflected.column(metric)[0])

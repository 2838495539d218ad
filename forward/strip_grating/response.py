"""The orders that a strip grating reflects."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from forward.arrays import Complexes, Floats
from forward.metrics import Metric
from forward.polarization import LINEAR_DB, axial_ratio_db

AXIAL_RATIO = "axial_ratio_db"
DB_PER_NEPER = 20 / math.log(10)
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
        if metric.name == AXIAL_RATIO:
            return np.array([axial_ratio_db(s, p) for s, p in self.amplitudes[:, last].tolist()])
        (order,) = metric.label
        if abs(order) > last:
            return np.zeros(len(self.amplitudes))
        powers = np.abs(self.amplitudes[:, last + order]) ** 2
        return powers[:, 0] + powers[:, 1] if metric.name == "power" else powers[:, _PARTS[metric.name[-1]]]

    def axial_ratio_gain(self) -> Floats:
        """The error of the axial ratio R, in dB over max(1, R), for each unit of error in the amplitudes.

        A linear wave has none: only a symmetry keeps it linear to the last digits, and that holds exactly.
        """
        ratio_db = self.column(Metric(AXIAL_RATIO))
        ratio, power = 10 ** (ratio_db / 20), self.column(Metric("power", (0,)))
        minor_axis = np.sqrt(np.maximum(power / (1 + ratio**2), np.finfo(float).tiny))
        gain = DB_PER_NEPER * (1 + 1 / ratio) / minor_axis / np.maximum(1.0, ratio_db)
        return gain * (ratio_db < LINEAR_DB)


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

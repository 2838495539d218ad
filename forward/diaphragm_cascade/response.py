"""The waves that leave a cascade, and the metrics that are read from them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forward.arrays import Complexes, Floats
from forward.metrics import Metric

REFLECTED, TRANSMITTED = 0, 1


@dataclass(frozen=True)
class CascadeResponse:
    """Power-normalised amplitudes, at the planes of the first and the last diaphragm; time exp(-iωt)."""

    amplitudes: Complexes  # (reflected and transmitted, propagating modes 1, 2, ...)
    error_estimate: float

    def to_dict(self) -> dict[str, Any]:
        reflected, transmitted = self.amplitudes.tolist()
        return {
            "modes": list(range(1, len(reflected) + 1)),
            "transmitted": _power(self.amplitudes[TRANSMITTED]).tolist(),
            "reflected": _power(self.amplitudes[REFLECTED]).tolist(),
            "t": [[wave.real, wave.imag] for wave in transmitted],
            "r": [[wave.real, wave.imag] for wave in reflected],
        }

    def read(self, metric: Metric) -> float:
        return float(read_metric(self.amplitudes[None], metric)[0])


def read_metric(amplitudes: Complexes, metric: Metric) -> Floats:
    """A metric at each frequency, from amplitudes (frequencies, 2, modes)."""
    if not metric.label:
        return _power(amplitudes[:, _side(metric)]).sum(axis=1)
    wave = _wave(amplitudes, metric)
    return np.angle(wave) / np.pi if is_phase(metric) else _power(wave)


def is_phase(metric: Metric) -> bool:
    return metric.name.endswith("phase_over_pi")


def phase_error(amplitudes: Complexes, error: Floats, metric: Metric) -> Floats:
    """What an error in the amplitudes does to a phase over π. A wave that is absent has the phase 0."""
    size = np.abs(_wave(amplitudes, metric))
    return np.minimum(error / np.where(size > 0, np.pi * size, np.inf), 1.0)


def _side(metric: Metric) -> int:
    return TRANSMITTED if metric.name.startswith("transmitted") else REFLECTED


def _wave(amplitudes: Complexes, metric: Metric) -> Complexes:
    (mode,) = metric.label
    if 1 <= mode <= amplitudes.shape[2]:
        return amplitudes[:, _side(metric), mode - 1]
    return np.zeros(len(amplitudes), dtype=np.complex128)


def _power(waves: Complexes) -> Floats:
    return np.abs(waves) ** 2

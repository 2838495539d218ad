"""The waves that leave a cascade, and the metrics that are read from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forward.arrays import Complexes, Floats
from forward.metrics import Metric

REFLECTED, TRANSMITTED = 0, 1
DELAY_STEP = 1e-7  # of the frequency, to either side, over which the phase is differenced


@dataclass(frozen=True)
class Waves:
    """What the incident mode becomes at each frequency: power-normalised amplitudes, for exp(-iωt)."""

    amplitudes: Complexes  # (frequencies, reflected and transmitted, modes 1, 2, ...)
    incident: int
    output_mode: int
    is_lossy: bool

    def read(self, metric: Metric) -> NDArray[Any]:
        """A metric at each frequency. ``s11`` and ``s21`` are conjugated, for an analyser's exp(+jωt)."""
        if metric.name == "s11":
            return self._wave(REFLECTED, self.incident).conj()
        if metric.name == "s21":
            return self._wave(TRANSMITTED, self.output_mode).conj()
        if metric.name == "absorbed":
            lost = 1 - _power(self.amplitudes).sum(axis=(1, 2))
            return np.maximum(lost, 0.0) if self.is_lossy else np.zeros_like(lost)
        if not metric.label:
            return _power(self.amplitudes[:, side_of(metric.name)]).sum(axis=1)
        wave = self._wave(side_of(metric.name), *metric.label)
        return np.angle(wave) / np.pi if is_phase(metric) else _power(wave)

    def phase_error(self, metric: Metric, error: Floats) -> Floats:
        """What an error in the amplitudes does to a phase over π. A wave that is absent has the phase 0."""
        size = np.abs(self._wave(side_of(metric.name), *metric.label))
        return np.minimum(error / np.where(size > 0, np.pi * size, np.inf), 1.0)

    def group_delay(self, kappas: Floats) -> Floats:
        """cτ = d(arg t)/dk of the output mode, in guide widths, from waves at ``around(kappas)``."""
        below, above = self._wave(TRANSMITTED, self.output_mode).reshape(2, -1)
        return np.angle(above * below.conj()) / (4 * np.pi * DELAY_STEP * kappas)

    def _wave(self, side: int, mode: int) -> Complexes:
        if 1 <= mode <= self.amplitudes.shape[2]:
            return self.amplitudes[:, side, mode - 1]
        return np.zeros(len(self.amplitudes), dtype=np.complex128)


@dataclass(frozen=True)
class CascadeResponse:
    """The waves at one frequency, at the outer faces of the diaphragms or at the feeds' steps."""

    waves: Waves
    modes: Sequence[range]  # those that propagate in the input and in the output guide
    error_estimate: float
    group_delay: Callable[[], float]  # takes a solve of its own

    @property
    def amplitudes(self) -> Complexes:
        """(reflected and transmitted, modes 1, 2, ...)."""
        return self.waves.amplitudes[0]

    def to_dict(self) -> dict[str, Any]:
        reflected, transmitted = (
            self.amplitudes[side, : len(modes)] for side, modes in enumerate(self.modes)
        )
        return {
            "modes": list(self.modes[TRANSMITTED]),
            "reflected_modes": list(self.modes[REFLECTED]),
            "transmitted_modes": list(self.modes[TRANSMITTED]),
            "transmitted": _power(transmitted).tolist(),
            "reflected": _power(reflected).tolist(),
            "absorbed": self.read(Metric("absorbed")),
            "t": [[wave.real, wave.imag] for wave in transmitted.tolist()],
            "r": [[wave.real, wave.imag] for wave in reflected.tolist()],
        }

    def read(self, metric: Metric) -> complex:
        return self.group_delay() if metric.name == "group_delay" else self.waves.read(metric)[0].item()


def around(kappas: Floats) -> Floats:
    """A step below each frequency, then a step above each."""
    return np.concatenate([kappas * (1 - DELAY_STEP), kappas * (1 + DELAY_STEP)])


def is_phase(metric: Metric) -> bool:
    return metric.name.endswith("phase_over_pi")


def side_of(name: str) -> int:
    """Where the waves of a quantity leave."""
    return TRANSMITTED if name.startswith("transmitted") else REFLECTED


def _power(waves: Complexes) -> Floats:
    return np.abs(waves) ** 2

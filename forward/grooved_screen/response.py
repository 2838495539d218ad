"""What a grooved screen does to the incident wave."""

import functools
from dataclasses import dataclass
from typing import Any

from forward.arrays import Floats
from forward.grooved_screen import solver
from forward.grooved_screen.row import WAVENUMBER, Row
from forward.metrics import Metric


@dataclass(frozen=True)
class Scattering:
    """The powers at each point of a batch: shares of a beam, or widths in wavelengths for a plane wave."""

    row: Row
    scattered: Floats
    absorbed: Floats  # in the fillings
    further_loss: Floats  # that, and what the metal absorbs beyond a smooth screen's loss
    echo_real: Floats  # what the grooves add to the beam's reflection coefficient of 1
    echo_imaginary: Floats
    error_estimates: Floats
    spacing: Floats | float  # of the resonator's mirrors
    delta: Floats | float  # its loss per round trip with a smooth mirror

    @functools.cached_property
    def one_mode(self) -> Floats:
        return solver.solve_one_mode(self.row)

    def column(self, name: str) -> Floats:
        """A metric at each point."""
        match name:
            case "tau" | "scattering_width":
                return self.scattered
            case "absorbed" | "absorption_width":
                return self.absorbed
            case "further_loss" | "further_loss_width":
                return self.further_loss
            case "tau_one_mode" | "scattering_width_one_mode":
                return self.one_mode
            case "beam_loss":  # 1 - |1 + echo|²
                return -self.echo_real * (2 + self.echo_real) - self.echo_imaginary**2
            case "loaded_q":
                return 2 * WAVENUMBER * self.spacing / (self.delta + self.scattered + self.further_loss)
        raise KeyError(name)


@dataclass(frozen=True)
class ScreenResponse:
    """The response at one working point."""

    scattering: Scattering
    reported: tuple[str, ...]  # the metrics that these keys define

    @property
    def error_estimate(self) -> float:
        return float(self.scattering.error_estimates[0])

    def to_dict(self) -> dict[str, Any]:
        return {name: self.read(Metric(name)) for name in self.reported}

    def read(self, metric: Metric) -> float:
        return float(self.scattering.column(metric.name)[0])

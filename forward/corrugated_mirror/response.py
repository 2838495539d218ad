"""What a solve of the mirror returns."""

import cmath
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from forward.arrays import Complexes
from forward.corrugated_mirror.incidence import Wave
from forward.corrugated_mirror.jones import jones_matrix
from forward.corrugated_mirror.mesh import Mesh
from forward.corrugated_mirror.solver import Solution
from forward.corrugated_mirror.surface import loss_matrix, peak_field
from forward.metrics import Metric
from forward.polarization import axial_ratio_db

_POLARISATIONS = {"efficiency_e": 0, "efficiency_h": 1}
LOSSES = ("ohmic_loss_e", "ohmic_loss_h", "ohmic_loss")


@dataclass(frozen=True, eq=False)
class Reflection:
    """The reflected orders Σ R_m exp(iα_m x + iβ_m y) of E_z and of H_z; phases refer to x = y = 0."""

    mesh: Mesh
    wave: Wave
    solution: Solution
    surface_resistance: float | None  # Rs/Z₀, if the conductivity is not given
    error_estimate: float

    @property
    def amplitudes(self) -> Complexes:
        """(2, orders): R_m of E and of H, for the propagating orders."""
        return self.solution.amplitudes[:, self.wave.propagating]

    def specular(self) -> tuple[complex, complex]:
        """R₀ of E and of H."""
        amplitudes, specular = self.solution.amplitudes, self.wave.specular
        return amplitudes.item(0, specular), amplitudes.item(1, specular)

    def efficiency(self, polarisation: int, order: int) -> float:
        """|R_m|² β_m/β₀, or 0 if the order does not propagate."""
        if order not in self.wave.orders:
            return 0.0
        position = order - self.wave.lowest
        return abs(self.solution.amplitudes.item(polarisation, position)) ** 2 * self.wave.flux.item(position)

    def phase_over_pi(self) -> float:
        """arg(R₀ of E over R₀ of H)/π, in [0, 2)."""
        r_e, r_h = self.specular()
        return (cmath.phase(r_e * r_h.conjugate()) / math.pi + 2) % 2

    def jones(self) -> Complexes:
        """The matrix of order 0 from the incident (E_s, E_p) to the reflected."""
        return jones_matrix(np.diag(self.specular()), self.wave.chi)

    def loss_matrix(self) -> Complexes:
        """L, such that the incident amplitudes c = (E, H) lose the power c†Lc. Perfect metal has L = 0."""
        if self.surface_resistance is None:
            return np.zeros((2, 2), dtype=np.complex128)
        return self.surface_resistance * loss_matrix(self.mesh, self.wave, self.solution)

    def to_dict(self) -> dict[str, Any]:
        r_e, r_h = self.amplitudes.tolist()
        flux = self.wave.flux[self.wave.propagating].tolist()
        return {
            "orders": list(self.wave.orders),
            "r_e": [[r.real, r.imag] for r in r_e],
            "r_h": [[r.real, r.imag] for r in r_h],
            "efficiency_e": [abs(r) ** 2 * share for r, share in zip(r_e, flux, strict=True)],
            "efficiency_h": [abs(r) ** 2 * share for r, share in zip(r_h, flux, strict=True)],
            "phase_over_pi": self.phase_over_pi(),
            **({} if self.surface_resistance is None else self._losses),
        }

    def read(self, metric: Metric) -> float:
        if metric.name in _POLARISATIONS:
            return self.efficiency(_POLARISATIONS[metric.name], metric.label[0])
        if metric.name == "phase_over_pi":
            return self.phase_over_pi()
        if metric.name == "axial_ratio_db":
            return axial_ratio_db(*self.jones()[:, 0])
        if metric.name == "peak_field":
            return peak_field(self.mesh, self.wave, self.solution)
        return self._losses[metric.name]

    @functools.cached_property
    def _losses(self) -> dict[str, float]:
        """The diagonal of the loss matrix, and its larger eigenvalue."""
        (in_e, cross), (_, in_h) = self.loss_matrix().tolist()
        worst = (in_e + in_h).real / 2 + math.hypot((in_e - in_h).real / 2, abs(cross))
        return dict(zip(LOSSES, (in_e.real, in_h.real, worst), strict=True))

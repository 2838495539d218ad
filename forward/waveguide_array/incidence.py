"""What falls on the array: a plane wave, or a Gaussian beam as a spectrum of plane waves.

The axis runs along n = (sin θ cos φ, sin θ sin φ, -cos θ), with e_s = (-sin φ, cos φ, 0) and e_p = n × e_s.
A plane wave of a beam runs along d = u e_s + v e_p + c n, with c = sqrt(1 - u² - v²).
"""

from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.waveguide_array.lattice import K, azimuths, direction_cosines


class Axis(NamedTuple):
    """The direction of a plane wave, or of a beam's centre."""

    theta_deg: float
    phi_deg: float

    @property
    def cosines(self) -> tuple[float, float]:
        return direction_cosines(self.theta_deg, self.phi_deg)

    def surface_frame(self) -> Floats:
        """(2, 2): the rows are unit vectors along and across the plane of incidence."""
        cosine, sine = direction_cosines(90.0, self.phi_deg)
        return np.array([[cosine, sine], [-sine, cosine]])

    def frame(self) -> Floats:
        """(3, 3): the rows are e_s, e_p and n."""
        along, across = self.surface_frame()
        cosine, sine = direction_cosines(90.0, self.theta_deg)
        return np.array([[*across, 0.0], [*(cosine * along), sine], [*(sine * along), -cosine]])


class GaussianBeam(NamedTuple):
    """A beam whose transverse field is exp(-(x_s/w1)² - (x_p/w2)²) in the plane normal to its axis."""

    axis: Axis
    w1: float
    w2: float

    @property
    def spreads(self) -> tuple[float, float]:
        """The standard deviations of its power in u and in v."""
        return 1 / (K * self.w1), 1 / (K * self.w2)

    def amplitudes(self, cosines: Floats, field: Floats) -> Floats:
        """(waves, 2): the s and p amplitudes, per root solid angle, of the downward waves with these cosines.

        With E = field[0] e_s + field[1] e_p, the spectrum is exp(-k²(w1²u² + w2²v²)/4) [c E - (d·E) n].
        Its s part lies along τ = z × d / |z × d|, and its p part along d × τ.
        """
        frame = self.axis.frame()
        directions = np.column_stack([cosines, -normal_cosines(cosines)])
        u, v, c = frame @ directions.T
        envelope = np.exp(-(K**2) * ((self.w1 * u) ** 2 + (self.w2 * v) ** 2) / 4) * (c > 0)
        spectrum = np.column_stack([c * field[0], c * field[1], -(u * field[0] + v * field[1])]) @ frame
        heading = azimuths(cosines, self.axis.phi_deg)
        along_s = np.column_stack([-heading[:, 1], heading[:, 0], np.zeros(len(heading))])
        along_p = np.cross(directions, along_s)
        return envelope[:, None] * np.column_stack(
            [np.vecdot(spectrum, along_s), np.vecdot(spectrum, along_p)]
        )


def normal_cosines(cosines: Floats) -> Floats:
    """cos θ of directions given by their cosines (..., 2); 0 beyond the horizon."""
    return np.sqrt(np.maximum(1 - (cosines**2).sum(axis=-1), 0.0))

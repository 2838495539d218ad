"""The lattice of guides and its diffraction orders. Lengths are in wavelengths."""

import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats, Integers

K = 2 * math.pi  # the wavenumber of free space

# An order whose cos²θ is below this grazes the surface, and is not listed.
GRAZING_COSINE_SQUARED = 1e-12
# A wave whose sin θ is below this runs along the normal, and takes its azimuth from φ.
NORMAL_SINE = 1e-9


class Lattice(NamedTuple):
    """Guides centred at n1 (d1, 0) + n2 (d2 cot χ, d2)."""

    d1: float
    d2: float
    cot_chi: float

    def reciprocal(self) -> Floats:
        """(2, 2): what one step in q, and one in s, adds to the direction cosines (ux, uy)."""
        return np.array([[1 / self.d1, -self.cot_chi / self.d1], [0.0, 1 / self.d2]])

    def orders_within(self, radius: float, cosines: Floats) -> Integers:
        """(orders, 2): the sorted labels (q, s) whose sin θ is below ``radius`` for any incident wave.

        ``cosines`` holds one row (ux, uy) for each incident wave.
        """
        (least_x, least_y), (most_x, most_y) = cosines.min(axis=0).tolist(), cosines.max(axis=0).tolist()
        candidates = []
        for q in _whole_numbers(-(radius + most_x) * self.d1, (radius - least_x) * self.d1):
            shear = q * self.cot_chi / self.d1
            row = _whole_numbers((shear - radius - most_y) * self.d2, (shear + radius - least_y) * self.d2)
            candidates += [(q, s) for s in row]
        labels = np.array(candidates, dtype=np.int64).reshape(-1, 2)
        sines_squared = (self.outgoing(labels, cosines) ** 2).sum(axis=-1)
        return labels[sines_squared.min(axis=0) < radius**2]

    def propagating(self, cosines: Floats) -> Integers:
        """(orders, 2): the sorted labels of the orders that leave the surface for any incident wave."""
        return self.orders_within(math.sqrt(1 - GRAZING_COSINE_SQUARED), cosines)

    def outgoing(self, labels: Integers, cosines: Floats) -> Floats:
        """(waves, orders, 2): the direction cosines of each order of each incident wave."""
        return cosines[:, None] + labels @ self.reciprocal()

    def widest_spacing(self) -> float:
        """The largest spacing of any rows of guides: one over the least step between orders."""
        labels = self.orders_within(2 / max(self.d2, math.sqrt(self.d1 * self.d2)), np.zeros((1, 2)))
        steps = np.hypot(*(labels @ self.reciprocal()).T)
        return float(1 / steps[steps > 0].min())

    def rayleigh_ratios(self, cosines: Floats, highest: float) -> Floats:
        """The frequency ratios f up to ``highest`` at which an order of one wave grazes: |u + G/f| = 1."""
        steps = self.orders_within(2 * highest, np.zeros((1, 2))) @ self.reciprocal()
        steps = steps[steps.any(axis=1)]
        along = steps @ cosines
        normal_squared = 1 - cosines @ cosines
        ratios = (along + np.sqrt(along**2 + normal_squared * (steps**2).sum(axis=1))) / normal_squared
        return ratios[ratios <= highest]


def direction_cosines(theta_deg: float, phi_deg: float) -> tuple[float, float]:
    """(sin θ cos φ, sin θ sin φ)."""
    sine, phi = math.sin(math.radians(theta_deg)), math.radians(phi_deg)
    return sine * math.cos(phi), sine * math.sin(phi)


def azimuths(cosines: Floats, phi_deg: float) -> Floats:
    """(..., 2): unit vectors along the surface in the direction of travel; along the normal, that of φ."""
    sines = np.hypot(cosines[..., :1], cosines[..., 1:])
    along_phi = direction_cosines(90.0, phi_deg)
    return np.where(sines < NORMAL_SINE, along_phi, cosines / np.maximum(sines, NORMAL_SINE))


def angles_deg(cosines: Floats, phi_deg: float) -> tuple[Floats, Floats]:
    """θ and φ of directions given by their cosines (..., 2). Beyond the horizon θ is 90°."""
    sines = np.minimum(np.hypot(cosines[..., 0], cosines[..., 1]), 1.0)
    heading = azimuths(cosines, phi_deg).round(14) + 0.0  # rounding noise must not turn 180° into -180°
    return np.degrees(np.arcsin(sines)), np.degrees(np.arctan2(heading[..., 1], heading[..., 0]))


def _whole_numbers(low: float, high: float) -> range:
    return range(math.ceil(low), math.floor(high) + 1)

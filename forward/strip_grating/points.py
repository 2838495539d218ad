"""What a solve needs: the strips' form, and all else as an array of records, one for each working point.

Lengths are in periods, and wavenumbers in 2π / period.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forward.arrays import Floats

POINT = np.dtype(
    [
        ("kappa", np.float64),
        ("slab", np.float64),
        ("gap", np.float64),
        ("eps", np.complex128),
        ("mu", np.complex128),
        ("sin_theta", np.float64),
        ("cos_theta", np.float64),
        ("sin_phi", np.float64),
        ("cos_phi", np.float64),
    ]
)
Points = NDArray[np.void]
GRAZING = 1e-13  # of κ²: an order with a smaller |γ²| grazes exactly
SLOT_FORM_UP_TO = 0.5371  # the narrower part converges faster


class Form(NamedTuple):
    """The part of the period on which the unknown lives: the slot, or a strip of no thickness."""

    is_slot: bool
    width: float
    thickness: float = 0.0  # of the strips

    @classmethod
    def of(cls, slot_width: float, thickness: float) -> "Form":
        if thickness and 0 < slot_width < 1:
            return cls(True, slot_width, thickness)
        return cls(True, slot_width) if slot_width <= SLOT_FORM_UP_TO else cls(False, 1 - slot_width)


def at_kappas(point: Points, kappas: Floats) -> Points:
    """One point at several frequencies."""
    points = point.repeat(len(kappas))
    points["kappa"] = kappas
    return points


def rayleigh_points(point: Points, low: float, high: float) -> Floats:
    """The κ between two values at which an order grazes, ascending.

    For order n it is |n| / (√(1 - sin²θ sin²φ) - sign(n) sin θ cos φ).
    """
    across = float(point["sin_theta"][0] * point["cos_phi"][0])
    reach = np.hypot(point["cos_theta"][0], across)
    slopes = [slope for slope in (reach - across, reach + across) if slope > 0]
    kappas = np.concatenate([np.arange(1, int(high * slope) + 1) / slope for slope in slopes])
    return np.unique(kappas[kappas >= low])


def propagating_orders(point: Points) -> tuple[int, ...]:
    """The orders that carry power away, ascending. One that grazes is not among them."""
    kappa, _, _, _, _, sin_theta, cos_theta, _, cos_phi = point.item(0)
    incident = kappa * sin_theta * cos_phi
    last = int(kappa * (1 + sin_theta))
    normal = (kappa * cos_theta) ** 2
    return tuple(n for n in range(-last, last + 1) if normal - n * (2 * incident + n) > GRAZING * kappa**2)

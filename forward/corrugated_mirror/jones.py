"""The Jones matrix of the specular order, in the basis s = k × ŷ (normalised), p = k × s of each wave.

    J = Rot(χ) R Rot(χ),      tan χ = cos θ tan φ,      Rot(χ) = [[cos χ, −sin χ], [sin χ, cos χ]]

R acts on the polarisations E and H, and is diag(R_E, R_H) for perfect metal. Angles are in radians. Each
function takes one angle or an array of them, and then stacks its matrices along the first axes.
"""

import numpy as np
from numpy.typing import ArrayLike

from forward.arrays import Complexes, Floats


def axis_angle(theta: float, phi: ArrayLike) -> Floats:
    """χ, for the incidence θ and the azimuth φ."""
    return np.arctan2(np.cos(theta) * np.sin(phi), np.cos(phi))


def rotation(angle: ArrayLike) -> Floats:
    """Rot: it turns a field from s towards p."""
    return np.multiply.outer(np.cos(angle), np.eye(2)) + np.multiply.outer(np.sin(angle), [[0, -1], [1, 0]])


def jones_matrix(reflection: Complexes, chi: ArrayLike) -> Complexes:
    """J, from R and χ."""
    turn = rotation(chi)
    return turn @ reflection @ turn

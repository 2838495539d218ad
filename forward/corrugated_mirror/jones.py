"""The Jones matrix of the specular order."""

import math

import numpy as np

from forward.arrays import Complexes


def jones_matrix(r_e: complex, r_h: complex, theta_deg: float, phi_deg: float) -> Complexes:
    """The matrix from the incident (E_s, E_p) to the reflected, with s = k × ŷ normalised and p = k × s.

    The polarisations E and H are those turned by χ, with tan χ = cos θ tan φ.
    """
    theta, phi = math.radians(theta_deg), math.radians(phi_deg)
    chi = math.atan2(math.cos(theta) * math.sin(phi), math.cos(phi))
    cos, sin = math.cos(chi), math.sin(chi)
    cross = (r_e + r_h) * cos * sin
    return np.array([[r_e * cos**2 - r_h * sin**2, -cross], [cross, r_h * cos**2 - r_e * sin**2]])

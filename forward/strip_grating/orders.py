"""The reflected orders as a table of directions and powers, and the specular one as a two-port."""

import numpy as np

from forward.arrays import Complexes, Floats
from forward.outputs import Chart, Network, Output, rows_of
from forward.polarization import SPECULAR_PORTS
from forward.strip_grating import solver
from forward.strip_grating.layers import harmonic_kernels
from forward.strip_grating.points import Form, Points, propagating_orders


def far_field(point: Points, amplitudes: Complexes) -> Output:
    """Each order's direction and power. ``amplitudes`` is (orders -last..last, s and p)."""
    orders = np.array(propagating_orders(point))
    u_x, u_y, gamma_squared = harmonic_kernels(point, orders.astype(np.float64), True)[1][0].T
    cosine = np.minimum(np.sqrt(gamma_squared) / point["kappa"], 1.0)
    sine = np.hypot(point["sin_theta"] * point["sin_phi"], _across(point, orders))
    power_s, power_p = np.abs(amplitudes[len(amplitudes) // 2 + orders].T) ** 2
    table = {
        "order": orders,
        "theta_deg": np.degrees(np.arctan2(sine, cosine)),
        "phi_deg": np.degrees(np.arctan2(u_x, u_y)),
        "power": power_s + power_p,
        "power_s": power_s,
        "power_p": power_p,
    }
    return Output(table, (Chart("Reflected orders", "points", "order", "power"),), rows_of(table))


def _across(point: Points, orders: np.ndarray) -> Floats:
    return point["sin_theta"] * point["cos_phi"] + orders / point["kappa"]


def network(form: Form, points: Points, accuracy: float) -> Network:
    """The specular order as a two-port: its Jones matrix at each point."""
    matrices = [
        block.amplitudes[:, block.amplitudes.shape[1] // 2]
        for _, block in solver.blocks(form, points, accuracy)
    ]
    return Network(SPECULAR_PORTS, np.concatenate(matrices))

"""The reflected orders as tables: their directions and powers, and the specular Jones matrix."""

import math

import numpy as np

from forward.arrays import Complexes, Floats
from forward.outputs import Chart, Network, Output
from forward.strip_grating import solver
from forward.strip_grating.layers import harmonic_kernels
from forward.strip_grating.points import Points, propagating_orders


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
    rows = tuple({name: column[row].item() for name, column in table.items()} for row in range(len(orders)))
    return Output(table, (Chart("Reflected orders", "points", "order", "power"),), rows)


def _across(point: Points, orders: np.ndarray) -> Floats:
    return point["sin_theta"] * point["cos_phi"] + orders / point["kappa"]


def jones(matrix: Complexes) -> Output:
    """The specular order's matrix, (reflected s and p, incident s and p), one entry to a row."""
    entries = matrix.ravel()
    table = {
        "reflected": np.array(["s", "s", "p", "p"]),
        "incident": np.array(["s", "p", "s", "p"]),
        "re": entries.real,
        "im": entries.imag,
        "power": np.abs(entries) ** 2,
        "phase_over_pi": np.angle(entries) / math.pi,
    }
    rows = tuple({name: column[row].item() for name, column in table.items()} for row in range(len(entries)))
    return Output(table, (Chart("Jones matrix of order 0", "points", "re", "im", group="incident"),), rows)


def network(slot_width: float, points: Points, accuracy: float) -> Network:
    """The specular order as a two-port: its Jones matrix at each point."""
    matrices = [
        block.amplitudes[:, block.amplitudes.shape[1] // 2]
        for _, block in solver.blocks(slot_width, points, accuracy)
    ]
    ports = ("order 0, s-polarised", "order 0, p-polarised")
    return Network(ports, np.concatenate(matrices))

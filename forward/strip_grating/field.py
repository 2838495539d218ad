"""The electric field between the strips and the screen, for an incident wave of unit amplitude."""

import math

import numpy as np

from forward.arrays import Complexes, Floats
from forward.errors import InputError
from forward.outputs import Chart, Output
from forward.refinement import refine, relative_change
from forward.strip_grating import solver
from forward.strip_grating.layers import LARGEST_KERNEL, harmonic_kernels
from forward.strip_grating.points import Points, at_kappas
from forward.strip_grating.sizes import demands, ladder
from forward.strip_grating.spectra import Size

LEAST_CELLS = 48  # along each axis
MOST_CELLS = 400
CELLS_PER_WAVE = 12
DECAYED = 16.0  # harmonics are summed until they fall by exp(-16) on the way to the first row
MOST_HARMONICS = 2000
# Exactly at a guided wave, a harmonic's field in z = 0 vanishes and no longer tells its size below.
SINGULAR_STEP = 1e-7


def output(slot_width: float, point: Points, incident: Floats, accuracy: float) -> Output:
    """E at the centres of a grid of cells over one period, and the strongest harmonic."""
    depth = float(point["slab"][0] + point["gap"][0])
    if depth == 0:
        raise InputError(
            "slab_thickness", "the strips lie on the screen, so no field is under them; add a slab"
        )
    wavenumber = demands(point)[0]
    y, z = _centres(1.0, wavenumber) - 0.5, -_centres(depth, wavenumber)
    last = int(wavenumber + min(DECAYED / (2 * math.pi * -z[0]), MOST_HARMONICS))
    orders = np.arange(-last, last + 1.0)
    if np.abs(harmonic_kernels(point, orders, True)[0]).max() >= LARGEST_KERNEL:
        point = at_kappas(point, point["kappa"] * (1 + SINGULAR_STEP))

    harmonics = _harmonics(solver.Form.of(slot_width), point, incident, orders, z, accuracy)
    across = point["kappa"] * point["sin_theta"] * point["cos_phi"] + orders
    field = (harmonics @ np.exp(2j * math.pi * across[:, None] * y)).reshape(3, -1)
    magnitude = np.linalg.norm(field, axis=0)
    table = {"y": np.tile(y, len(z)), "z": z.repeat(len(y)), "magnitude": magnitude}
    for axis, component in zip("xyz", field, strict=True):
        table |= {f"e_{axis}_re": component.real, f"e_{axis}_im": component.imag}

    peaks = np.linalg.norm(harmonics, axis=0).max(axis=0)
    summary = {
        "largest_magnitude": float(magnitude.max()),
        "strongest_harmonic": int(orders[peaks.argmax()]),
        "harmonic_magnitude": float(peaks.max()),
    }
    chart = Chart("|E| under the strips, over the incident |E|", "map", "y", "z", colour="magnitude")
    return Output(table, (chart,), (summary,), lengths=("y", "z"))


def _centres(length: float, wavenumber: float) -> Floats:
    cells = min(max(LEAST_CELLS, math.ceil(CELLS_PER_WAVE * wavenumber * length)), MOST_CELLS)
    return (np.arange(cells) + 0.5) * length / cells


def _harmonics(
    form: solver.Form, point: Points, incident: Floats, orders: Floats, z: Floats, accuracy: float
) -> Complexes:
    """E of each harmonic at each depth: (x y z, depths, orders)."""
    u_x, u_y, gamma_squared = harmonic_kernels(point, orders, True)[1][0].T
    along_v, along_u, upright = _profiles(point, gamma_squared, z)
    tangential = incident * [1.0, point["cos_theta"][0]]  # of a wave with |E| = 1

    def field_at(size: Size) -> Complexes:
        s, p = (solver.harmonic_fields(form, point, size, len(orders) // 2)[0] @ tangential).T
        e_x, e_y = p * along_u * u_x - s * along_v * u_y, p * along_u * u_y + s * along_v * u_x
        return np.array([e_x, e_y, p * upright])

    def change(coarse: Complexes, fine: Complexes) -> float:
        return float(relative_change(coarse, fine).max())

    return refine(field_at, ladder(form.width or 0.5, point), change, accuracy)[0]


def _profiles(point: Points, gamma_squared: Floats, z: Floats) -> tuple[Complexes, Complexes, Complexes]:
    """E_v, E_u and E_z at each depth for a unit E_v or E_u in z = 0: (depths, orders) each.

    Each harmonic is a transmission line that the screen shorts. E_v and E_u are its voltages for s and p,
    and div E = 0 gives E_z = i √q I_p / (κ ε).
    """
    kappa, slab, gap, eps, mu, *_ = point.item(0)
    slab_squared = gamma_squared + kappa**2 * (eps * mu - 1)
    heights = np.append(0.0, z)[:, None]
    slab_cos, slab_sin = _standing_wave(slab_squared, np.maximum(slab + heights, 0.0), slab)
    gap_cos, gap_sin = _standing_wave(
        gamma_squared.astype(complex), np.minimum(slab + gap + heights, gap), gap
    )

    voltage_s = gap_sin * slab_cos + mu * slab_sin * gap_cos
    voltage_p = gamma_squared * gap_sin * slab_cos + slab_squared * slab_sin * gap_cos / eps
    current_p = slab_cos * gap_cos - eps * gamma_squared * slab_sin * gap_sin
    tangential = np.sqrt(np.maximum(kappa**2 - gamma_squared, 0.0))
    upright = 1j * tangential * current_p / np.where(heights > -slab, eps, 1.0)
    return voltage_s[1:] / voltage_s[0], voltage_p[1:] / voltage_p[0], upright[1:] / voltage_p[0]


def _standing_wave(squared: Complexes, height: Floats, thickness: float) -> tuple[Complexes, Complexes]:
    """cos(2π h G) and sin(2π h G) / G, both times a factor of the whole layer's that keeps them finite."""
    decay: np.ndarray = 2 * math.pi * np.sqrt(-squared)
    scale = np.exp(decay * (height - thickness))
    change = np.expm1(-2 * decay * height)
    limit = np.broadcast_to(-2 * height + 0j, change.shape).copy()
    return scale * (1 + change / 2), -math.pi * scale * np.divide(change, decay, out=limit, where=decay != 0)

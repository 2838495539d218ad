"""The electric field between the strips and the screen, for an incident wave of unit amplitude."""

import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.errors import InputError
from forward.outputs import Chart, Output
from forward.refinement import refine, relative_change
from forward.strip_grating import solver
from forward.strip_grating.layers import LARGEST_KERNEL, harmonic_kernels
from forward.strip_grating.points import Form, Points, at_kappas
from forward.strip_grating.sizes import demands, ladder
from forward.strip_grating.spectra import Size

LEAST_CELLS = 48  # along each axis
MOST_CELLS = 400
CELLS_PER_WAVE = 12
DECAYED = 16.0  # a row's harmonics are summed until they fall by exp(-16) on the way to it
# Close under the strips that takes too many. There the sum ends in a smooth window, wider at each level.
WINDOWS = (2000, 4000, 8000, 16_000, 32_000, 64_000)
# Exactly at a guided wave, a harmonic's field in z = 0 vanishes and no longer tells its size below.
SINGULAR_STEP = 1e-7


class Field(NamedTuple):
    """E on the grid, and how strong each harmonic gets."""

    values: Complexes  # (x y z, depths × cells)
    peaks: Floats  # of the harmonics -last..last


def output(form: Form, point: Points, incident: Floats, accuracy: float) -> Output:
    """E at the centres of a grid of cells over one period, and the strongest harmonic."""
    depth = float(point["slab"][0] + point["gap"][0])
    if depth == 0:
        raise InputError(
            "slab_thickness", "the strips lie on the screen, so no field is under them; add a slab"
        )
    wavenumber = demands(point)[0]
    y, z = _centres(1.0, wavenumber) - 0.5, -_centres(depth, wavenumber)
    guided = np.arange(-int(wavenumber) - WINDOWS[0], int(wavenumber) + WINDOWS[0] + 1.0)
    if np.abs(harmonic_kernels(point, guided, True)[0]).max() >= LARGEST_KERNEL:
        point = at_kappas(point, point["kappa"] * (1 + SINGULAR_STEP))

    def field_at(level: tuple[Size, int]) -> Field:
        return _field(form, point, incident, y, z, *level)

    def change(coarse: Field, fine: Field) -> float:
        return float(relative_change(coarse.values, fine.values).max())

    levels = zip(ladder(form._replace(width=form.width or 0.5), point), WINDOWS, strict=False)
    field, error = refine(field_at, levels, change, accuracy)
    magnitude = np.linalg.norm(field.values, axis=0)
    table = {"y": np.tile(y, len(z)), "z": z.repeat(len(y)), "magnitude": magnitude}
    for axis, component in zip("xyz", field.values, strict=True):
        table |= {f"e_{axis}_re": component.real, f"e_{axis}_im": component.imag}

    summary = {
        "largest_magnitude": float(magnitude.max()),
        "strongest_harmonic": int(field.peaks.argmax()) - len(field.peaks) // 2,
        "harmonic_magnitude": float(field.peaks.max()),
    }
    chart = Chart("|E| under the strips, over the incident |E|", "map", "y", "z", colour="magnitude")
    return Output(table, (chart,), (summary,), lengths=("y", "z"), error_estimate=error)


def _centres(length: float, wavenumber: float) -> Floats:
    cells = min(max(LEAST_CELLS, math.ceil(CELLS_PER_WAVE * wavenumber * length)), MOST_CELLS)
    return (np.arange(cells) + 0.5) * length / cells


def _field(
    form: Form, point: Points, incident: Floats, y: Floats, z: Floats, size: Size, window: int
) -> Field:
    """The sum of the harmonics, row by row."""
    wavenumber = demands(point)[0]
    lasts = (wavenumber + np.minimum(DECAYED / (2 * math.pi * -z), window)).astype(int)
    orders = np.arange(-lasts[0], lasts[0] + 1)
    u_x, u_y, gamma_squared = harmonic_kernels(point, orders.astype(np.float64), True)[1][0].T
    tangential = incident * [1.0, point["cos_theta"][0]]  # of a wave with |E| = 1
    taper = np.exp(-DECAYED * (np.maximum(np.abs(orders) - wavenumber, 0.0) / window) ** 8)
    s, p = (solver.harmonic_fields(form, point, size, int(lasts[0]))[0] @ tangential).T * taper

    values, peaks = np.empty((3, len(z), len(y)), dtype=np.complex128), np.zeros(len(orders))
    for row, last in enumerate(lasts.tolist()):
        some = slice(lasts[0] - last, lasts[0] + last + 1)
        along_v, along_u, upright = _profiles(point, gamma_squared[some], z[row])
        e_u, e_v = p[some] * along_u, s[some] * along_v
        harmonics = np.array(
            [e_u * u_x[some] - e_v * u_y[some], e_u * u_y[some] + e_v * u_x[some], p[some] * upright]
        )
        peaks[some] = np.maximum(peaks[some], np.linalg.norm(harmonics, axis=0))
        values[:, row] = _on_grid(harmonics, orders[some], y)
    incident_phase = np.exp(2j * math.pi * point["kappa"] * point["sin_theta"] * point["cos_phi"] * y)
    return Field((values * incident_phase).reshape(3, -1), peaks)


def _on_grid(harmonics: Complexes, orders: Integers, y: Floats) -> Complexes:
    """Σ E_n exp(2πi n y) on an even grid over one period, where orders a whole grid apart look alike."""
    folded = np.zeros((len(y), len(harmonics)), dtype=np.complex128)
    np.add.at(folded, orders % len(y), (harmonics * np.exp(2j * math.pi * orders * y[0])).T)
    return np.fft.ifft(folded.T, norm="forward")


def _profiles(point: Points, gamma_squared: Floats, z: float) -> tuple[Complexes, Complexes, Complexes]:
    """E_v, E_u and E_z of each harmonic at a depth, for a unit E_v or E_u in z = 0.

    Each harmonic is a transmission line that the screen shorts. E_v and E_u are its voltages for s and p,
    and div E = 0 gives E_z = i √q I_p / (κ ε).
    """
    kappa, slab, gap, eps, mu, *_ = point.item(0)
    slab_squared = gamma_squared + kappa**2 * (eps * mu - 1)
    heights = np.array([[0.0], [z]])
    slab_cos, slab_sin = _standing_wave(slab_squared, np.maximum(slab + heights, 0.0), slab)
    gap_cos, gap_sin = _standing_wave(
        gamma_squared.astype(complex), np.minimum(slab + gap + heights, gap), gap
    )

    voltage_s = gap_sin * slab_cos + mu * slab_sin * gap_cos
    voltage_p = gamma_squared * gap_sin * slab_cos + slab_squared * slab_sin * gap_cos / eps
    current_p = slab_cos * gap_cos - eps * gamma_squared * slab_sin * gap_sin
    tangential = np.sqrt(np.maximum(kappa**2 - gamma_squared, 0.0))
    upright = 1j * tangential * current_p / np.where(heights > -slab, eps, 1.0)
    return voltage_s[1] / voltage_s[0], voltage_p[1] / voltage_p[0], upright[1] / voltage_p[0]


def _standing_wave(squared: Complexes, height: Floats, thickness: float) -> tuple[Complexes, Complexes]:
    """cos(2π h G) and sin(2π h G) / G, both times a factor of the whole layer's that keeps them finite."""
    decay: np.ndarray = 2 * math.pi * np.sqrt(-squared)
    scale = np.exp(decay * (height - thickness))
    change = np.expm1(-2 * decay * height)
    limit = np.broadcast_to(-2 * height + 0j, change.shape).copy()
    return scale * (1 + change / 2), -math.pi * scale * np.divide(change, decay, out=limit, where=decay != 0)

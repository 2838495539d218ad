"""The pattern of the scattered wave."""

import math

import numpy as np

from forward.arrays import Complexes, Floats
from forward.grooved_screen import beam, galerkin, half_space
from forward.grooved_screen.row import WAVENUMBER, Row
from forward.grooved_screen.sizes import Size, ladder
from forward.outputs import Chart, Output
from forward.refinement import refine, relative_change

LEAST_STEPS_PER_DEGREE = 2
MOST_STEPS_PER_DEGREE = 100
STEPS_PER_LOBE = 8
BLOCK_ANGLES = 256


def pattern(row: Row, angles: Floats, accuracy: float) -> Complexes:
    """Φ / √(2π k P0) at one working point, so that its squared modulus integrates over φ to tau.

    Φ(φ) = Σ_p ξ_p ∫ ψ_p exp(-iky sin φ) dx, where φ = θ is the specular direction.
    """
    if not row.depth.any():
        return np.zeros(len(angles), dtype=np.complex128)
    row = row.only(np.flatnonzero(row.depth))
    scale = math.sqrt(2 * math.pi * WAVENUMBER * beam.incident_power(row)[0])

    def pattern_at(size: Size) -> Complexes:
        system = galerkin.assemble(row, size)
        amplitudes = system.amplitudes(galerkin.source_of(row, system.apertures))[0]
        y = half_space.all_nodes(system.apertures)
        blocks = np.array_split(np.sin(angles)[:, None], 1 + len(angles) // BLOCK_ANGLES)
        waves = (half_space.project(system.apertures, np.exp(-1j * WAVENUMBER * sine * y)) for sine in blocks)
        return np.concatenate([wave @ amplitudes for wave in waves]) / scale

    return refine(pattern_at, ladder(row), relative_change, accuracy)[0]


def output(row: Row, accuracy: float) -> Output:
    """The pattern from -90° to 90°, on a grid that resolves its lobes."""
    extent = (row.center + row.half_width).max() - (row.center - row.half_width).min()
    steps = math.ceil(STEPS_PER_LOBE * math.radians(extent))
    steps = min(max(steps, LEAST_STEPS_PER_DEGREE), MOST_STEPS_PER_DEGREE)
    degrees = np.linspace(-90.0, 90.0, 180 * steps + 1)
    amplitude = pattern(row, np.radians(degrees), accuracy)
    density = np.abs(amplitude) ** 2 * math.radians(1)

    name = "width_per_deg" if row.is_plane_wave else "power_per_deg"
    table = {"angle_deg": degrees, name: density, "phase_over_pi": np.angle(amplitude) / math.pi}
    peak = int(density.argmax())
    summary = ({"peak_angle_deg": float(degrees[peak]), name: float(density[peak])},)
    chart = Chart("Scattering pattern", "lines", "angle_deg", name)
    return Output(table, (chart,), summary, lengths=(name,) if row.is_plane_wave else ())

"""The published closed form for narrow grooves: a uniform field in each aperture, and one mode below it."""

import math

import numpy as np

from forward.arrays import Floats
from forward.grooved_screen import beam, half_space
from forward.grooved_screen.galerkin import source_of
from forward.grooved_screen.row import WAVENUMBER, Row

WIDEST = 0.4  # k b, up to which the form is offered
UNIFORM = 1.0  # the rim exponent at which ψ_0 is a constant


def scattered_power(row: Row) -> Floats:
    """The scattered power over P0, from ξ_j - k b_j T_j Σ_l E_jl ξ_l = -k b_j T_j v_j.

    T = tan(k a √ε) / √ε. E and v hold the exact means over the apertures.
    """
    kb = WAVENUMBER * row.half_width
    tightness = (row.half_width / row.waist).max(axis=0)
    demand = 12 + 2 * kb.max(axis=0) + 4 * np.sqrt(row.crowding()) + 8 * tightness
    nodes = [4 * math.ceil(count / 4) for count in demand]
    apertures = half_space.apertures_of(row, [UNIFORM] * len(nodes), [1] * len(nodes), nodes)
    radiation = half_space.radiation_matrix(row, apertures)

    index = np.sqrt(row.eps)
    reactance = kb * np.tan(WAVENUMBER * row.depth * index) / index
    matrices = np.eye(len(nodes)) - reactance[:, :, None] * radiation
    sources = -reactance * source_of(row, apertures)
    amplitudes = np.linalg.solve(matrices, sources[:, :, None])[:, :, 0].astype(np.complex128)
    return half_space.radiated_power(radiation, amplitudes) / beam.incident_power(row)

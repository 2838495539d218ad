"""The Galerkin system (E + I) ξ = v on the apertures, and the powers that follow from its solution.

The unknown is ∂u/∂z just above the apertures, where u is H along the grooves: b ∂u/∂z = Σ ξ_p ψ_p, with b
the half width and ψ_p the functions of ``gegenbauer``. E is the half space's matrix, I that of the grooves'
modes, v the incident field's projection and P0 the incident power.
"""

from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.gegenbauer import overlaps, static_sums
from forward.grooved_screen import beam, groove_modes, half_space
from forward.grooved_screen.half_space import Aperture
from forward.grooved_screen.row import WAVENUMBER, Row
from forward.grooved_screen.sizes import Size


class System(NamedTuple):
    """The apertures' functions come first among the unknowns, then the kept modes of each groove."""

    apertures: list[Aperture]
    fillings: Complexes  # see ``Row.fillings``
    radiation: Complexes  # E
    matrices: Complexes  # (points, unknowns, unknowns)
    log_scale: Complexes  # what the determinant's logarithm lacks to be analytic in frequency

    def amplitudes(self, source: Complexes) -> Complexes:
        """ξ for a source v, both (points, functions)."""
        functions = source.shape[1]
        padded = np.zeros((*self.matrices.shape[:2], 1), dtype=np.complex128)
        padded[:, :functions, 0] = source
        return np.linalg.solve(self.matrices, padded)[:, :functions, 0].astype(np.complex128, copy=False)


def assemble(row: Row, size: Size) -> System:
    """The system at each point of a batch."""
    apertures = half_space.apertures_of(row, size.exponents, size.functions, size.nodes)
    radiation = half_space.radiation_matrix(row, apertures)
    functions = sum(size.functions)
    unknowns = functions + sum(size.kept_modes)
    matrices = np.zeros((row.points, unknowns, unknowns), dtype=np.complex128)
    matrices[:, :functions, :functions] = radiation

    fillings = row.fillings()
    first_mode = functions
    log_scale = np.zeros(row.points, dtype=np.complex128)
    for aperture, filling, counts in zip(apertures, fillings, zip(*size, strict=True), strict=True):
        exponent, count, _, kept, least_modes, most_modes = counts
        overlap = overlaps(exponent, count, most_modes)
        static = static_sums(exponent, count)
        first = aperture.unknowns.start
        log_scale += groove_modes.add_groove(
            matrices, first, first_mode, kept, overlap, static, filling, least_modes
        )
        first_mode += kept
    return System(apertures, fillings, radiation, matrices, log_scale)


def source_of(row: Row, apertures: list[Aperture]) -> Complexes:
    """v_p = 2 ∫ ψ_p u0 dx."""
    return 2 * half_space.project(apertures, beam.incident_field(row, half_space.all_nodes(apertures)))


def powers(row: Row, size: Size) -> Floats:
    """(points, 5): the scattered, absorbed and further lost power over P0, and the echo's two parts.

    The echo vᴴξ / (2ik P0), with v taken for the beam's propagating part, is what the grooves add to the
    beam's reflection coefficient of 1. The power taken from the incident wave is -Im(vᴴξ) / k. What is not
    scattered of that is the further loss: the fillings', and the metal's beyond that of a smooth screen.
    """
    system = assemble(row, size)
    source = source_of(row, system.apertures)
    amplitudes = system.amplitudes(source)
    scattered = half_space.radiated_power(system.radiation, amplitudes)
    reaction = np.vecdot(source, amplitudes) / WAVENUMBER
    further = -reaction.imag - scattered
    if row.is_perfect_metal:
        absorbed = further = np.maximum(further, 0.0) * row.eps.imag.any(axis=1)
    else:
        absorbed = _absorbed_in_fillings(row, size, system, amplitudes)

    spill = beam.evanescent_field(row, half_space.all_nodes(system.apertures))
    if spill is not None:
        reaction -= 2 * np.vecdot(half_space.project(system.apertures, spill), amplitudes) / WAVENUMBER
    columns = [scattered, absorbed, further, reaction.imag / 2, -reaction.real / 2]
    return (np.array(columns) / beam.incident_power(row)).T


def _absorbed_in_fillings(row: Row, size: Size, system: System, amplitudes: Complexes) -> Floats:
    absorbed = np.zeros(row.points)
    for groove in np.flatnonzero(row.eps.imag.any(axis=0)).tolist():
        exponent, count = size.exponents[groove], size.functions[groove]
        absorbed += groove_modes.filling_loss(
            amplitudes[:, system.apertures[groove].unknowns].copy(),
            overlaps(exponent, count, size.most_modes[groove]),
            static_sums(exponent, count),
            system.fillings[groove],
            size.least_modes[groove],
        )
    return absorbed / WAVENUMBER

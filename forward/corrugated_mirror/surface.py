"""The fields on the metal, for an incident wave of unit E: their peak and their ohmic loss.

With k the wavenumber, κ its part across the grooves and k_z its part along them:

    E:  |E_n| = (k_z/k) |∂u/∂n|/κ,   |Z₀J|² = |∂u/∂n|²/κ²
    H:  |E_n| = |∂u/∂s|/κ,           |Z₀J|² = (κ/k)² |u|² + (k_z/k)² |∂u/∂s|²/κ²
"""

import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.corrugated_mirror.contour import nodes_of
from forward.corrugated_mirror.corners import corners_of, integrate_to_corners
from forward.corrugated_mirror.incidence import Wave
from forward.corrugated_mirror.mesh import Mesh
from forward.corrugated_mirror.solver import Solution

_FINER = 9  # the peak is sought on a mesh this much finer; an odd factor keeps the nodes among its points
# Beside a joint the steps vanish, and dividing by them magnifies the error. The peak is not sought within
# these steps of it: more of them on each rung, yet an ever shorter stretch.
_BLIND_STEPS, _BLIND_STEPS_PER_RUNG = 1.5, 0.25
_STENCIL = np.arange(-4, 5)
# From the samples of a stencil to the values of their polynomial around its middle.
_BETWEEN = np.linalg.solve(np.vander(_STENCIL).T, np.vander(np.linspace(-0.7, 0.7, 1401), len(_STENCIL)).T)


class Surface(NamedTuple):
    """The metrics of the surface fields."""

    peak_field: float  # under the worst polarisation
    loss_e: float  # the share of the incident power that is lost, over Rs/Z₀
    loss_h: float


def surface_of(mesh: Mesh, wave: Wave, solution: Solution) -> Surface:
    """The peak field, and the losses ∫|Z₀J|² ds/(2π cos θ)."""
    nodes, _, _ = nodes_of(mesh.contour, mesh.counts(solution.rung))
    x, _, p, q = nodes
    alpha, beta = wave.alpha[wave.specular], -wave.gamma[wave.specular].imag
    # Without the Bloch factor both are periodic, and smooth in the node's index.
    flux, field = _densities(solution, mesh.symmetric) * np.exp(-1j * alpha * x)
    change = _derivative(field) + 1j * alpha * p * field
    wavenumber = math.hypot(wave.kappa, wave.along)
    along, across = wave.along / wavenumber, wave.kappa / wavenumber
    normal, tangential = (
        _squared_integral(mesh, solution.rung, part / wave.kappa) for part in (flux, change)
    )
    current_h = across**2 * float(np.abs(field) ** 2 @ np.hypot(p, q)) + along**2 * tangential
    incident = 2 * math.pi * beta / wavenumber
    peak = _peak(mesh, solution.rung, np.array([along * flux, change]) / wave.kappa)
    return Surface(peak, normal / incident, current_h / incident)


def _squared_integral(mesh: Mesh, rung: int, changes: Complexes) -> float:
    """∫|f|² ds of a derivative f of the field, from s·f at the nodes."""
    counts = mesh.counts(rung)
    nodes, level, _ = nodes_of(mesh.contour, counts)
    steps = np.hypot(nodes[2], nodes[3])
    squares = np.abs(changes / steps) ** 2
    if mesh.contour.polygon:
        return integrate_to_corners(squares, nodes, counts, corners_of(mesh.contour, level))
    return float(squares @ steps)


def _densities(solution: Solution, symmetric: bool) -> Complexes:
    """s ∂u/∂n for E and u for H, at every node."""
    answers = solution.answers
    if symmetric:
        answers = np.concatenate([answers, answers[..., ::-1].conj()], axis=-1)
    return np.einsum("pk,pki->pi", solution.mixes, answers)


def _harmonics(count: int) -> Integers:
    """The harmonic of each entry of an FFT."""
    return (np.arange(count) + count // 2) % count - count // 2


def _derivative(values: Complexes) -> Complexes:
    """The change of a periodic sequence in one step."""
    count = len(values)
    harmonics = _harmonics(count)
    return np.fft.ifft(np.fft.fft(values) * (2j * np.pi / count) * harmonics * (2 * harmonics != -count))


def _interpolated(values: Complexes) -> Complexes:
    """Periodic sequences at the midpoints of steps that are ``_FINER`` times shorter."""
    count = values.shape[-1]
    spectrum = np.zeros((len(values), _FINER * count), dtype=np.complex128)
    spectrum[:, _harmonics(count)] = np.fft.fft(values) * _FINER
    return np.roll(np.fft.ifft(spectrum), _FINER // 2, axis=-1)


def _peak(mesh: Mesh, rung: int, charges: Complexes) -> float:
    """The largest √(|E_n|² of E + |E_n|² of H), which some mix of the two polarisations attains.

    ``charges`` holds s·E_n of each. Every polygon has an outer corner, where the field is infinite.
    """
    if mesh.contour.polygon:
        return math.inf
    counts = _FINER * mesh.counts(rung)
    nodes, _, _ = nodes_of(mesh.contour, counts)
    squares = (np.abs(_interpolated(charges)) ** 2).sum(axis=0) / (_FINER * np.hypot(*nodes[2:])) ** 2
    ends = np.cumsum([0, *counts, *(counts[::-1] if mesh.symmetric else ())])
    joints = ends[mesh.contour.knots[:, 2] > 0]
    blind = round((_BLIND_STEPS + _BLIND_STEPS_PER_RUNG * rung) * _FINER)
    squares[(joints[:, None] + np.arange(-blind, blind)).ravel() % len(squares)] = np.nan
    return math.sqrt(_highest(squares))


def _highest(samples: Floats) -> float:
    """The maximum of a periodic function. Each peak among the samples is refined by a local polynomial."""
    peaks = np.flatnonzero((samples >= np.roll(samples, 1)) & (samples >= np.roll(samples, -1)))
    refined = samples.take(peaks[:, None] + _STENCIL, mode="wrap") @ _BETWEEN
    return float(np.nanmax(np.concatenate([samples, refined.ravel()])))

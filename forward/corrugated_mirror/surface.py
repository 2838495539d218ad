"""The fields on the metal, for an incident wave of unit E: their peak and their ohmic loss.

With k the wavenumber, κ its part across the grooves and k_z its part along them:

    E:  |E_n| = (k_z/k) |∂u/∂n|/κ,   |Z₀J|² = |∂u/∂n|²/κ²
    H:  |E_n| = |∂u/∂s|/κ,           |Z₀J|² = (κ/k)² |u|² + (k_z/k)² |∂u/∂s|²/κ²

Under conical incidence both drive current along the grooves, so their losses interfere. With n into the
vacuum, the arc s towards +x, and v = (∂u_E/∂n, −(k_z/k) ∂u_H/∂s)/κ, the amplitudes c = (E, H) lose c†Lc:

    L = (Rs/Z₀) ∫ [v†v + diag(0, (κ/k)² |u_H|²)] ds / (2π cos θ).
"""

import functools
import math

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
_LEAST_STEP = 0.1  # times the cube of the mean step
_SLIVER_TURN = 0.05  # in radians
_STENCIL = np.arange(-4, 5)
# From the samples of a stencil to the values of their polynomial around its middle.
_BETWEEN = np.linalg.solve(np.vander(_STENCIL).T, np.vander(np.linspace(-0.7, 0.7, 1401), len(_STENCIL)).T)


def loss_matrix(mesh: Mesh, wave: Wave, solution: Solution) -> Complexes:
    """L over Rs/Z₀: a Hermitian 2 × 2 matrix in the basis E, H."""
    nodes, level, _ = mesh.nodes(solution.rung)
    field, derivatives = _fields(nodes, wave, solution, mesh.symmetric)
    wavenumber = math.hypot(wave.kappa, wave.along)
    steps = np.hypot(nodes[2], nodes[3])
    currents = derivatives * [[1.0], [-wave.along / wavenumber]] / steps
    if mesh.contour.polygon:
        corners = corners_of(mesh.contour, level)
        products = _products_to_corners(currents, nodes, mesh.counts(solution.rung), corners)
    else:
        weights = steps * np.minimum(1.0, steps / _least_step(steps)) ** 2
        products = (currents.conj() * weights) @ currents.T
    products[1, 1] += (wave.kappa / wavenumber) ** 2 * (np.abs(field) ** 2 @ steps)
    cos_theta = -wave.gamma[wave.specular].imag / wavenumber
    return products / (2 * math.pi * cos_theta)


def peak_field(mesh: Mesh, wave: Wave, solution: Solution) -> float:
    """The largest √(|E_n|² of E + |E_n|² of H), which some mix of the two polarisations attains.

    Every polygon has an outer corner, where the field is infinite.
    """
    if mesh.contour.polygon:
        return math.inf
    _, derivatives = _fields(mesh.nodes(solution.rung)[0], wave, solution, mesh.symmetric)
    charges = derivatives * [[wave.along / math.hypot(wave.kappa, wave.along)], [1.0]]
    return _peak(mesh, solution.rung, charges)


def _least_step(steps: Floats) -> float:
    """On a vanishing piece the steps are far shorter than this, and a field over its step is mere noise.

    It shrinks as the steps beside a joint do, so what is left out shows in the error estimate.
    """
    return _LEAST_STEP * float(steps.mean()) ** 3


def _fields(nodes: Floats, wave: Wave, solution: Solution, symmetric: bool) -> tuple[Complexes, Complexes]:
    """u_H, and the rows ∂u_E/∂n and ∂u_H/∂s, each times the node's step over κ.

    The Bloch factor is taken out, so that all are periodic, and smooth in the node's index.
    """
    x, _, p, _ = nodes
    alpha = wave.alpha[wave.specular]
    flux, field = _densities(solution, symmetric) * np.exp(-1j * alpha * x)
    return field, np.array([flux, _derivative(field) + 1j * alpha * p * field]) / wave.kappa


def _products_to_corners(currents: Complexes, nodes: Floats, counts: Integers, ends: Complexes) -> Complexes:
    """∫v†v ds on a polygon, whose rule takes squares: e* h = Σ_w w* |e + wh|²/4, for w = ±1 and ±i."""

    def integral(current: Complexes) -> float:
        return integrate_to_corners(np.abs(current) ** 2, nodes, counts, ends)

    e, h = currents
    cross = sum(w.conjugate() * integral(e + w * h) for w in (1, 1j, -1, -1j)) / 4
    return np.array([[integral(e), cross], [cross.conjugate(), integral(h)]])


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
    return np.fft.ifft(np.fft.fft(values) * _derivative_factors(len(values)))


@functools.lru_cache(maxsize=64)
def _derivative_factors(count: int) -> Complexes:
    harmonics = _harmonics(count)
    return (2j * np.pi / count) * harmonics * (2 * harmonics != -count)


def _interpolated(values: Complexes) -> Complexes:
    """Periodic sequences at the midpoints of steps that are ``_FINER`` times shorter."""
    count = values.shape[-1]
    spectrum = np.zeros((len(values), _FINER * count), dtype=np.complex128)
    spectrum[:, _harmonics(count)] = np.fft.fft(values) * _FINER
    return np.roll(np.fft.ifft(spectrum), _FINER // 2, axis=-1)


def _peak(mesh: Mesh, rung: int, charges: Complexes) -> float:
    """The peak of the field, from s·E_n of each polarisation at the nodes."""
    counts = _FINER * mesh.counts(rung)
    nodes, _, _ = nodes_of(mesh.contour, counts)
    squares = (np.abs(_interpolated(charges)) ** 2).sum(axis=0) / (_FINER * np.hypot(*nodes[2:])) ** 2
    ends = np.cumsum([0, *counts, *(counts[::-1] if mesh.symmetric else ())])
    joints = ends[mesh.contour.knots[:, 2] > 0]
    blind = round((_BLIND_STEPS + _BLIND_STEPS_PER_RUNG * rung) * _FINER)
    squares[(joints[:, None] + np.arange(-blind, blind)).ravel() % len(squares)] = np.nan
    for piece in _slivers(mesh.contour.arcs, len(squares) // _FINER):
        squares[ends[piece] : ends[piece + 1]] = np.nan
    return math.sqrt(_highest(squares))


def _slivers(arcs: Floats, nodes: int) -> Integers:
    """The arcs that are too short for their field to be resolved, and too straight for it to peak there."""
    _, turns, lengths = np.abs(arcs).T
    return np.flatnonzero((lengths < (lengths.sum() / nodes) ** 2) & (turns < _SLIVER_TURN))


def _highest(samples: Floats) -> float:
    """The maximum of a periodic function. Each peak among the samples is refined by a local polynomial."""
    peaks = np.flatnonzero((samples >= np.roll(samples, 1)) & (samples >= np.roll(samples, -1)))
    refined = samples.take(peaks[:, None] + _STENCIL, mode="wrap") @ _BETWEEN
    return float(np.nanmax(np.concatenate([samples, refined.ravel()])))

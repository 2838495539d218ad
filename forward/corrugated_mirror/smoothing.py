"""A draft of arcs on few nodes: their Fourier series in the arc length, cut off at what the nodes resolve.

The curvature jumps at every joint, so a mesh on the true arcs needs nodes crowded at each. The series has no
joints. It differs from the arcs by ripples that the wave hardly feels: with N nodes the amplitudes err as
N⁻⁴, and they vary smoothly as the joints move. With t = π s/L on a half period of the length L,

    dz/dt = Σ_k c_k exp(ikt),      c_k = Σ_j (ℓ_j/π) sinc((Δψ_j − k Δt_j)/2) cos(ψ̄_j − k t̄_j),

where z = x + iy, and arc j has the length ℓ_j, the turn Δψ_j, and ψ̄_j and t̄_j at its middle.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from forward.arrays import Complexes, Floats
from forward.corrugated_mirror.contour import Nodes
from forward.corrugated_mirror.mesh import Mesh

_NODE_STEP = 4  # the count changes in such steps, so that a search seldom meets a change


@dataclass(frozen=True, eq=False)
class SmoothedMesh(Mesh):
    """Equal steps along the series of a contour's arcs. It has the draft's rung only."""

    count: int

    def nodes(self, rung: int) -> Nodes:
        return _nodes(self.contour.arcs.tobytes(), self.contour.series.tobytes(), self.count)


def draft_of(mesh: Mesh, kappa: float) -> Mesh:
    """The smoothed mesh, if the contour is of arcs and that takes fewer nodes; else the mesh itself.

    The factors are fitted to random profiles, for an error of about 1e-4.
    """
    if not len(mesh.contour.arcs):
        return mesh
    length, sharpness = _length_and_sharpness(mesh.contour.arcs.tobytes())
    ripples = len(mesh.contour.series) - 1
    need = 16 + length * (0.6 * kappa + sharpness) + 2 * ripples
    count = _NODE_STEP * math.ceil(need / _NODE_STEP)
    if count > mesh.draft.sum() * (2 if mesh.symmetric else 1):
        return mesh
    return SmoothedMesh(mesh.contour, mesh.symmetric, mesh.draft, mesh.depth, count)


# The arrays come as bytes, so that a band or a rotation, which asks for one profile again, finds it cached.
@functools.lru_cache(maxsize=8)
def _length_and_sharpness(arcs: bytes) -> tuple[float, float]:
    """The length of a period, and the largest curvature. An arc that turns by under a radian counts less."""
    _, turns, lengths = np.abs(np.frombuffer(arcs)).reshape(-1, 3).T
    return float(lengths.sum()), float((turns / lengths * np.sqrt(np.minimum(turns, 1.0))).max())


@functools.lru_cache(maxsize=8)
def _nodes(arcs: bytes, series: bytes, count: int) -> Nodes:
    first_half = np.frombuffer(arcs[: len(arcs) // 2]).reshape(-1, 3)
    points, steps = _half_period(first_half, count)
    # An exact mirror image, so that facing nodes have equal heights to the last bit.
    points = np.concatenate([points, 2 * math.pi - points[::-1].conj()])
    steps = np.concatenate([steps, steps[::-1].conj()])
    nodes = np.array([points.real - math.pi, points.imag, steps.real, steps.imag])
    added = np.frombuffer(series, dtype=np.complex128)
    if added.any():
        harmonics = np.arange(len(added))
        waves = np.exp(1j * np.outer(points.real, harmonics))
        nodes[1] += (waves @ added).real
        nodes[3] += (waves @ (1j * harmonics * added)).real * steps.real
    low, high = float(nodes[1].min()), float(nodes[1].max())
    nodes[1] -= (low + high) / 2
    return nodes, (low + high) / 2, high - low


def _half_period(arcs: Floats, count: int) -> tuple[Complexes, Complexes]:
    """z and one step of it, at the first half of the midpoints of ``count`` steps in t."""
    starts, turns, lengths = arcs.T
    spans = lengths * (math.pi / lengths.sum())
    middles = spans.cumsum() - spans / 2
    harmonics, t, to_points, to_steps = _synthesis(count)
    sincs = np.sinc((turns - harmonics * spans) / (2 * math.pi))
    coefficients = (sincs * np.cos(starts + turns / 2 - harmonics * middles)) @ lengths / math.pi
    return t + to_points @ coefficients, (1 + to_steps @ coefficients) * (2 * math.pi / count)


@functools.lru_cache(maxsize=32)
def _synthesis(count: int) -> tuple[Floats, Floats, Complexes, Complexes]:
    """The harmonics k ≠ 0 as a column, t, and the matrices from c_k to z − t and to dz/dt − 1."""
    positive = np.arange(1.0, count // 2)
    harmonics = np.concatenate([-positive, positive])
    t = (np.arange(count // 2) + 0.5) * (2 * math.pi / count)
    waves = np.exp(1j * np.outer(t, harmonics))
    return harmonics[:, None], t, (waves - 1) / (1j * harmonics), waves

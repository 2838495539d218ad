"""The scattering matrix of one junction, among the accessible modes on its two sides.

With the fields X in the openings, the modes of a guide w wide have the voltages √w P_nᵀ X, and g_n = γ_n w.
Each side adds to the Galerkin matrix A

    G + Σ_{n ≤ K} (-iη_n - πn) P_n P_nᵀ + Σ_{K < n ≤ N} (g_n - πn) P_n P_nᵀ.

So the modes past K decay into an endless guide, and the accessible ones meet a matched load of a fixed
admittance η_n = √((πn)² + (kw)²), taken at the top of the band. Then

    S = -2i Bᵀ A⁻¹ B - I,    B = one column √η_n P_n for each accessible mode,

is bounded, and has neither the cut-offs nor the resonances of the cascade: a few Chebyshev nodes hold a band.

A diaphragm of thickness t < 1/k is one junction, with fields on both faces. Their even and odd parts meet
Σ g_j tanh(g_j t / 2w) Q_j Q_jᵀ and the same with coth, over the modes j of each slot.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from forward.arrays import Complexes, Floats
from forward.cache import cached
from forward.diaphragm_cascade.geometry import Loss
from forward.diaphragm_cascade.modes import Band, Parity
from forward.diaphragm_cascade.thick.faces import Opening, blocks_of, face_of
from forward.diaphragm_cascade.thick.functions import slot_modes
from forward.diaphragm_cascade.thick.walls import Walls

# One Richardson step on a series whose terms fall as n^(-13/3): the weight of its second half.
RICHARDSON_WEIGHT = 1 / (1 - 2 ** (-10 / 3))
MOST_ENTRIES_AT_ONCE = 200_000  # of the matrices that are solved together


class Guide(NamedTuple):
    """One of the parallel guides of a section, and the modes that are taken in it."""

    start: float
    end: float
    accessible: int  # K
    summed: int  # N
    parity: Parity  # the solve's if the guide is its own mirror image, else all

    @property
    def width(self) -> float:
        return self.end - self.start

    @property
    def ports(self) -> range:
        return self.parity.modes(self.accessible)


class Junction(NamedTuple):
    """Openings between two sections."""

    openings: tuple[Opening, ...]
    thickness: float
    before: tuple[Guide, ...]
    behind: tuple[Guide, ...]

    def reversed(self) -> "Junction":
        return Junction(self.openings, self.thickness, self.behind, self.before)

    @property
    def functions(self) -> int:
        """On one face."""
        return sum([len(opening.orders) for opening in self.openings])


class Sampling:
    """The frequencies at which junctions are solved, and the way from these to the wanted ones."""

    def __init__(self, kappas: Floats, band: Band, nodes: int, loss: Loss | None) -> None:
        self.highest, self.loss = band[1], loss
        self.weights: Complexes | None = None
        if nodes < 2 * len(kappas) and len(kappas) > 2:
            centre, half = (band[0] + band[1]) / 2, (band[1] - band[0]) / 2
            points, to_series = _chebyshev_rule(nodes)
            places = (kappas - centre) / (half or 1.0)
            self.weights = (chebyshev.chebvander(places, nodes - 1) @ to_series).astype(np.complex128)
            kappas = centre + half * points
        self.kappas = tuple(kappas.tolist())

    def scattering(self, junction: Junction) -> Complexes:
        """S at the wanted frequencies: the ports before the junction, then those behind."""
        is_reversed = junction.behind < junction.before  # so the halves of a symmetric filter share solves
        solved = _scattering(
            junction.reversed() if is_reversed else junction, self.kappas, self.highest, self.loss
        )
        ports = solved.shape[1]
        if is_reversed:
            order = np.arange(ports) - port_count(junction.before)
            solved = solved[:, order[:, None], order]
        if self.weights is None:
            return solved
        return (self.weights @ solved.reshape(len(solved), -1)).reshape(len(self.weights), ports, ports)


def port_count(guides: tuple[Guide, ...]) -> int:
    return sum([len(guide.ports) for guide in guides])


def reference_admittances(modes: Floats, width: float | Floats, highest: float) -> Floats:
    """η."""
    return np.pi * np.hypot(modes, 2 * highest * width)


@functools.cache
def _chebyshev_rule(nodes: int) -> tuple[Floats, Floats]:
    """The nodes in (-1, 1), and the matrix that takes values there to the terms of their series."""
    points = chebyshev.chebpts1(nodes)
    return points, np.linalg.inv(chebyshev.chebvander(points, nodes - 1)).astype(np.float64)


@cached(megabytes=8)
def _scattering(
    junction: Junction, kappas: tuple[float, ...], highest: float, loss: Loss | None
) -> Complexes:
    summed = max([guide.summed for guide in junction.before + junction.behind], default=0)
    at_once = 1 + MOST_ENTRIES_AT_ONCE // (1 + junction.functions * (4 * junction.functions + summed))
    batches = [np.array(kappas[first : first + at_once]) for first in range(0, len(kappas), at_once)]
    return np.concatenate([_solve(junction, Walls.at(batch, loss), highest) for batch in batches])


def _solve(junction: Junction, walls: Walls, highest: float) -> Complexes:
    near, near_ports = far, far_ports = _side(junction, junction.before, walls, highest)
    if junction.behind != junction.before:
        far, far_ports = _side(junction, junction.behind, walls, highest)
    if not junction.thickness:
        response = _response(near + far, np.concatenate([near_ports, far_ports], axis=2))
    elif far is near:
        even, odd = _response(near + _slots(junction, walls), near_ports[None]) / 2
        response = _two_by_two(even + odd, even - odd, even - odd, even + odd)
    else:  # the fields on the two faces are even + odd and even - odd
        even, odd = near + far + 2 * _slots(junction, walls)
        ports = _two_by_two(near_ports, far_ports, near_ports, -far_ports)
        response = _response(_two_by_two(even, near - far, near - far, odd), ports)
    return -2j * response - np.eye(response.shape[2])


def _response(matrix: Complexes, ports: Complexes) -> Complexes:
    """Bᵀ A⁻¹ B."""
    return ports.mT @ np.linalg.solve(matrix, ports)


def _two_by_two(*blocks: Complexes) -> Complexes:
    """Four blocks, row by row, as one matrix. ``np.block`` takes longer than the solve."""
    return np.concatenate([np.concatenate(blocks[:2], axis=2), np.concatenate(blocks[2:], axis=2)], axis=1)


def _side(
    junction: Junction, guides: tuple[Guide, ...], walls: Walls, highest: float
) -> tuple[Complexes, Complexes]:
    """What the guides on one side add to A, and their columns of B."""
    count, functions = len(walls.kappa), junction.functions
    matrix = np.zeros((count, functions, functions), dtype=np.complex128)
    ports = np.zeros((count, functions, port_count(guides)), dtype=np.complex128)
    row = column = 0
    for guide in guides:
        columns = slice(column, column := column + len(guide.ports))
        if inside := _openings_in(guide, junction.openings):
            own, own_ports = _guide(guide, inside, walls, highest)
            rows = slice(row, row := row + own.shape[1])
            matrix[:, rows, rows], ports[:, rows, columns] = own, own_ports
    return matrix, ports


def _openings_in(guide: Guide, openings: tuple[Opening, ...]) -> tuple[Opening, ...]:
    """The openings that a guide holds, in its own widths from its own wall."""
    inside = []
    for low, high, highest, parity in openings:
        if guide.start < (low + high) / 2 < guide.end:
            end = min((high - guide.start) / guide.width, 1.0)
            # The edges of a central opening mirror each other to the last bit, as its nodes need.
            start = 1 - end if parity else max((low - guide.start) / guide.width, 0.0)
            inside.append(Opening(start, end, highest, parity))
    return tuple(inside)


def _guide(
    guide: Guide, openings: tuple[Opening, ...], walls: Walls, highest: float
) -> tuple[Complexes, Complexes]:
    face = face_of(openings, guide.parity, guide.summed)
    recession = walls.recession[:, :, None] / guide.width
    projections = face.projections[0] + recession * face.projections[1]
    modes, ports = np.array(guide.parity.modes(guide.summed), dtype=np.float64), len(guide.ports)
    references = reference_admittances(modes[:ports], guide.width, highest)
    admittances = walls.decay(guide.width, modes)
    admittances[:, :ports] = -1j * references
    admittances -= math.pi * modes
    admittances[:, len(modes) // 2 :] *= RICHARDSON_WEIGHT
    matrix = (projections * admittances[:, None]) @ projections.mT
    matrix += face.static[0] + recession * face.static[1]
    return matrix, projections[:, :, :ports] * np.sqrt(references)


def _slots(junction: Junction, walls: Walls) -> Complexes:
    """What the slots add for the even and for the odd part of the field."""
    matrices = np.zeros((2, len(walls.kappa), junction.functions, junction.functions), dtype=np.complex128)
    half_thickness = junction.thickness / 2 - walls.recession
    for opening, block in blocks_of(junction.openings):
        width = opening.end - opening.start
        numbers, projections = slot_modes(opening.highest, opening.parity)
        decay = walls.decay(width, numbers)
        tangent = np.tanh(decay * (half_thickness / walls.widened(width)))
        admittances = np.array([decay * tangent, decay / tangent])
        matrices[:, :, block, block] = (projections * admittances[:, :, None]) @ projections.T
    return matrices

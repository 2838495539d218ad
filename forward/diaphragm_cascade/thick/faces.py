"""How the fields in a set of openings meet the modes of the guide that holds them, at any frequency.

Here u runs from 0 to 1 across that guide, and c = cos πu. After an integration by parts,

    P[m, n] = ∫ f_m √2 sin nπu du = (√2 / nπ) ∫ f_m' cos nπu ds,
    G[m, l] = Σ_n πn P[m, n] P[l, n] = -(1/π) ∬ f_m' f_l' ln|c - c'| ds ds'.

The sum for G converges too slowly to be taken, and the integral has only a logarithm. Both come with their
derivative by the recession ℓ of all edges and walls, in guide widths. It moves a node by 2 (ξ - u) ℓ.

Under a parity, a function is (f ± its mirror image) / √2. That leaves only the openings up to the middle.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from forward.arrays import Complexes, Floats
from forward.cache import cached
from forward.diaphragm_cascade.modes import Parity
from forward.diaphragm_cascade.thick.functions import Quadrature, quadrature, singular_correction

MODES_PER_PRODUCT = 256  # projected at once, which bounds the memory
NODE_COUNTS_PER_OCTAVE = 4  # so that few rules serve all openings


class Opening(NamedTuple):
    """An opening, and the functions on it."""

    start: float
    end: float
    highest: int  # M
    parity: Parity  # of its own functions: the solve's if it is its own mirror image, else all

    @property
    def orders(self) -> range:
        return self.parity.modes(self.highest)


class Face(NamedTuple):
    """Each array holds the value, and then the derivative by ℓ."""

    projections: Floats  # (2, functions, summed modes): P
    static: Floats  # (2, functions, functions): G


class _Nodes(NamedTuple):
    """The nodes of several openings. u is held in two parts, so that close nodes keep their distance."""

    edge: Floats  # u at the node's nearer edge
    step: Floats  # from there to the node
    drift: Floats  # du/dℓ
    slopes: Floats  # (functions, nodes), as in ``Quadrature``


@cached(megabytes=16)
def face_of(openings: tuple[Opening, ...], parity: Parity, summed: int) -> Face:
    """The face of these openings, on the modes up to ``summed``."""
    projections = _projections(openings, parity.modes(summed))
    return Face(projections * (math.sqrt(2) if parity else 1.0), _static(openings, parity))


def blocks_of(openings: Sequence[Opening]) -> Iterator[tuple[Opening, slice]]:
    """Each opening with the place of its functions among all."""
    first = 0
    for opening in openings:
        yield opening, slice(first, first := first + len(opening.orders))


def _projections(openings: tuple[Opening, ...], modes: range) -> Floats:
    nodes = _nodes(openings, [_projection_nodes(opening, modes[-1]) for opening in openings])
    angles = math.pi * (nodes.edge + nodes.step)
    moved = nodes.slopes * nodes.drift
    table = np.empty((2, len(moved), len(modes)))
    for first in range(0, len(modes), MODES_PER_PRODUCT):
        own = slice(first, first + MODES_PER_PRODUCT)
        phasors = _phasors(angles, modes[own])
        table[0, :, own] = nodes.slopes @ phasors.real.T.copy() / (math.pi * np.array(modes[own]))
        table[1, :, own] = -moved @ phasors.imag.T.copy()
    return math.sqrt(2) * table


def _phasors(angles: Floats, modes: range) -> Complexes:
    """exp(i n angle) for each mode n (rows), by products, which cost a tenth of the sines."""
    factors = np.empty((len(modes), len(angles)), dtype=np.complex128)
    factors[0], factors[1:] = np.exp(1j * modes.start * angles), np.exp(1j * modes.step * angles)
    return np.cumprod(factors, axis=0, out=factors)


def _static(openings: tuple[Opening, ...], parity: Parity) -> Floats:
    """Rows and columns have rules of their own, so that no two nodes coincide."""
    counts = list(map(_static_nodes, openings))
    nodes = _nodes(openings * 2, counts + [count + 1 for count in counts])
    functions, rows = len(nodes.slopes) // 2, sum(counts)
    cosines = _cosines(nodes)
    kernel = _kernel(cosines[:, :rows], cosines[:, rows:])
    if parity:  # the mirror image of a node has -c
        kernel -= parity * _kernel(cosines[:, :rows], -cosines[:, rows:])
    static = nodes.slopes[:functions, :rows] @ kernel @ nodes.slopes[functions:, rows:].T
    for (opening, block), count in zip(blocks_of(openings), counts, strict=True):
        static[0, block, block] += singular_correction(opening.orders, count)
    return (static + static.mT) / (-2 * math.pi)


def _cosines(nodes: _Nodes) -> Floats:
    """Three rows: c at the edge, the change from there to the node, and dc/dℓ."""
    at_edge = np.sin(math.pi * (0.5 - nodes.edge))
    change = -2 * _sine(nodes.edge, nodes.step / 2) * np.sin(math.pi / 2 * nodes.step)
    return np.array([at_edge, change, -math.pi * _sine(nodes.edge, nodes.step) * nodes.drift])


def _sine(edge: Floats, step: Floats) -> Floats:
    """sin π(edge + step), with all its digits at either wall."""
    return np.sin(math.pi * np.minimum(edge + step, (1 - edge) - step))


def _kernel(rows: Floats, columns: Floats) -> Floats:
    """ln|c - c'| and its derivative by ℓ."""
    differences = rows[:, :, None] - columns[:, None, :]
    distance = differences[0] + differences[1]
    np.log(np.abs(distance), out=differences[1])
    differences[2] /= distance
    return differences[1:]


def _nodes(openings: tuple[Opening, ...], counts: list[int]) -> _Nodes:
    _, side, offset, slopes = _joint_rule(tuple([opening[2:] for opening in openings]), tuple(counts))
    start, end = np.array([opening[:2] for opening in openings]).repeat(counts, axis=0).T
    edge, step = side * end + (1 - side) * start, (end - start) * offset
    return _Nodes(edge, step, 2 * ((side - edge) + (offset - step)), slopes)


@cached(megabytes=4)
def _joint_rule(functions: tuple[tuple[int, Parity], ...], counts: tuple[int, ...]) -> Quadrature:
    """The rules of several openings, side by side. Each opening is given by its M and its parity."""
    rules = [quadrature(parity.modes(m), count) for (m, parity), count in zip(functions, counts, strict=True)]
    # A central opening is its own image, and must not count twice.
    weights = [math.sqrt(0.5) if parity else 1.0 for _, parity in functions]
    slopes = block_diag(*(weight * rule.slopes for weight, rule in zip(weights, rules, strict=True)))
    s, side, offset = np.hstack([rule[:3] for rule in rules])
    return Quadrature(s, side, offset, slopes)


def _projection_nodes(opening: Opening, summed: int) -> int:
    radians = 15 / 16 * math.pi * summed * (opening.end - opening.start)  # the fastest phase, per unit of s
    octaves = math.log2((radians + opening.highest) / 2 + 8)
    return math.ceil(2 ** (math.ceil(NODE_COUNTS_PER_OCTAVE * octaves) / NODE_COUNTS_PER_OCTAVE))


def _static_nodes(opening: Opening) -> int:
    return 5 * opening.highest // 4 + 4

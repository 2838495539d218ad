"""How the fields in a set of openings meet the modes of the guide that holds them, at any frequency.

Here u runs from 0 to 1 across that guide, and c = cos πu. After an integration by parts,

    P[m, n] = ∫ f_m √2 sin nπu du = (√2 / nπ) ∫ f_m' cos nπu ds,
    G[m, l] = Σ_n πn P[m, n] P[l, n] = -(1/π) ∬ f_m' f_l' ln|c - c'| ds ds'.

The sum for G converges too slowly to be taken, and the integral has only a logarithm. Both come with their
derivative by the recession ℓ of all edges and walls, in guide widths. It moves a node by 2 (ξ - u) ℓ.

Under a parity, a function is (f ± its mirror image) / √2. That leaves only the openings up to the middle.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.diaphragm_cascade.modes import Parity
from forward.diaphragm_cascade.thick.functions import Quadrature, quadrature, singular_correction

MOST_CACHED_FACES = 128
MOST_CACHED_NUMBERS = 20_000  # in one face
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
    """The nodes of all openings. c is held in two parts, so that close nodes keep their distance."""

    at_edge: Floats
    from_edge: Floats
    drift: Floats  # dc/dℓ
    slopes: Floats  # (functions, nodes), as in ``Quadrature``


def face_of(openings: tuple[Opening, ...], parity: Parity, summed: int) -> Face:
    """The face of these openings, on the modes up to ``summed``."""
    functions = sum([len(opening.orders) for opening in openings])
    is_small = functions * (functions + summed) <= MOST_CACHED_NUMBERS
    return (_cached_face if is_small else _new_face)(openings, parity, summed)


def blocks_of(openings: Sequence[Opening]) -> Iterator[tuple[Opening, slice]]:
    """Each opening with the place of its functions among all."""
    first = 0
    for opening in openings:
        yield opening, slice(first, first := first + len(opening.orders))


def _new_face(openings: tuple[Opening, ...], parity: Parity, summed: int) -> Face:
    modes = np.array(parity.modes(summed))
    projections = np.concatenate([_projections(opening, modes) for opening in openings], axis=1)
    return Face(projections * (math.sqrt(2) if parity else 1.0), _static(openings, parity))


_cached_face = functools.lru_cache(MOST_CACHED_FACES)(_new_face)


def _projections(opening: Opening, modes: np.ndarray) -> Floats:
    width = opening.end - opening.start
    radians = 15 / 16 * math.pi * modes[-1] * width  # the fastest phase, for each unit of s
    rule = quadrature(opening.orders, _rounded_up((radians + opening.highest) / 2 + 8))
    across = rule.edge + rule.offset
    u = opening.start + width * across
    slopes = _weighted_slopes(opening, rule)
    moved = slopes * (2 * (across - u))
    table = np.empty((2, len(slopes), len(modes)))
    for first in range(0, len(modes), MODES_PER_PRODUCT):
        own = slice(first, first + MODES_PER_PRODUCT)
        wavenumbers = math.pi * modes[own]
        phases = u[:, None] * wavenumbers
        table[0, :, own] = slopes @ np.cos(phases) / wavenumbers
        table[1, :, own] = -moved @ np.sin(phases)
    return math.sqrt(2) * table


def _static(openings: tuple[Opening, ...], parity: Parity) -> Floats:
    """Rows and columns have rules of their own, so that no two nodes coincide."""
    rows, columns = _nodes(openings, 0), _nodes(openings, 1)
    kernel = _kernel(rows, columns, 1)
    if parity:
        kernel -= parity * _kernel(rows, columns, -1)
    static = rows.slopes @ kernel @ columns.slopes.T
    for opening, block in blocks_of(openings):
        static[0, block, block] += singular_correction(opening.orders, _static_nodes(opening))
    return (static + static.swapaxes(1, 2)) / (-2 * math.pi)


def _kernel(rows: _Nodes, columns: _Nodes, sign: int) -> Floats:
    """ln|c ∓ c'| and its derivative by ℓ. The mirror image of a node has -c."""
    distance = rows.at_edge[:, None] - sign * columns.at_edge
    distance += rows.from_edge[:, None] - sign * columns.from_edge
    kernel = np.empty((2, *distance.shape))
    np.log(np.abs(distance), out=kernel[0])
    np.divide(rows.drift[:, None] - sign * columns.drift, distance, out=kernel[1])
    return kernel


def _nodes(openings: tuple[Opening, ...], extra: int) -> _Nodes:
    rules = [quadrature(opening.orders, _static_nodes(opening) + extra) for opening in openings]
    counts = [len(rule.s) for rule in rules]
    edges: Floats = np.repeat([_edges(opening) for opening in openings], counts, axis=0)
    start, end, at_start, at_end = edges.T
    edge = np.concatenate([rule.edge for rule in rules])
    offset = np.concatenate([rule.offset for rule in rules])
    place: Floats = np.where(edge > 0, end, start)
    step = (end - start) * offset
    from_edge = -2 * _sine(place, step / 2) * np.sin(math.pi / 2 * step)
    drift = -2 * math.pi * _sine(place, step) * ((edge - place) + (offset - step))
    slopes = np.zeros((sum([len(rule.slopes) for rule in rules]), len(edge)))
    first = 0
    for (opening, block), rule in zip(blocks_of(openings), rules, strict=True):
        slopes[block, first : (first := first + len(rule.s))] = _weighted_slopes(opening, rule)
    return _Nodes(np.where(edge > 0, at_end, at_start), from_edge, drift, slopes)


def _edges(opening: Opening) -> tuple[float, float, float, float]:
    """u and c at both edges. Those of a central opening mirror each other to the last bit."""
    at_start = math.cos(math.pi * opening.start)
    at_end = -at_start if opening.parity else math.cos(math.pi * opening.end)
    return opening.start, opening.end, at_start, at_end


def _sine(place: Floats, step: Floats) -> Floats:
    """sin π(place + step), with all its digits at either wall."""
    return np.sin(math.pi * np.minimum(place + step, (1 - place) - step))


def _weighted_slopes(opening: Opening, rule: Quadrature) -> Floats:
    """A central opening is its own image, and must not count twice."""
    return rule.slopes / math.sqrt(2) if opening.parity else rule.slopes


def _static_nodes(opening: Opening) -> int:
    return 5 * opening.highest // 4 + 4


def _rounded_up(nodes: float) -> int:
    return math.ceil(2 ** (math.ceil(NODE_COUNTS_PER_OCTAVE * math.log2(nodes)) / NODE_COUNTS_PER_OCTAVE))

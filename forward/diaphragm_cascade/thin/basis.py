"""The field in a diaphragm's slots, and all that it adds to the system at any frequency.

On a slot [a, b], cos πu = c + h cos θ. The functions sin(mθ) / √m have the square-root behaviour at each
edge, and are also right for a slot at or near a wall. Means ⟨·⟩ are taken over midpoint nodes θ in (0, π).

In a mirror-symmetric cascade each function is replaced by its even or its odd part about u = 1/2. That leaves
one parity of modes, and only the slots up to the middle.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats, Integers
from forward.compiled import kernel, subkernel
from forward.diaphragm_cascade.geometry import Slots
from forward.diaphragm_cascade.modes import Parity

# γ_n = πn (1 - Σ_s c_s (κ / n)^(2s)) far above cut-off; these are c_1, c_2, ...
TAIL_SERIES = (2.0, 2.0, 4.0, 10.0)
# One Richardson step on a series whose terms fall as n^-4: the weight of its second half.
RICHARDSON_WEIGHT = 8 / 7
MODES_PER_PRODUCT = 64  # projected at once, which bounds the memory
MOST_CACHED_BASES = 128
MOST_CACHED_NUMBERS = 40_000  # in one basis


class Basis(NamedTuple):
    """One diaphragm's share of the system."""

    projections: Floats  # (functions, exact modes): P[m, n], on the modes √2 sin nπu
    static: Floats  # (functions², powers of κ²): Σ 2 γ_n P_n P_nᵀ, with γ_n = πn for the exact modes


def basis_of(slots: Slots, orders: tuple[int, ...], parity: Parity, exact: int, summed: int) -> Basis:
    """The basis with ``orders`` functions on each slot that the parity leaves.

    Modes up to ``exact`` are left to the system, and those up to ``summed`` enter through their series in κ².
    """
    functions = sum(orders)
    is_small = functions * (exact + functions * (len(TAIL_SERIES) + 1)) <= MOST_CACHED_NUMBERS
    return (_cached_basis if is_small else _new_basis)(slots, orders, parity, exact, summed)


def _new_basis(slots: Slots, orders: tuple[int, ...], parity: Parity, exact: int, summed: int) -> Basis:
    kept: list[int] = []
    starts = [0]
    for index, highest in enumerate(orders):
        is_central = parity and 2 * index + 1 == len(slots)
        kept += parity.modes(highest) if is_central else range(1, highest + 1)
        starts.append(len(kept))
    ends = np.array(slots[: len(orders)], dtype=np.float64).reshape(-1, 2)
    modes = parity.modes(summed)
    projections = np.empty((len(kept), len(modes)))
    static = np.empty((len(kept) ** 2, len(TAIL_SERIES) + 1))
    numbers, exact_count = np.arange(modes.start, modes.stop, modes.step), len(parity.modes(exact))
    _tabulate(
        ends, np.array(kept, dtype=np.int64), np.array(starts), int(parity), numbers, projections, static
    )
    _sum_tails(projections, numbers, exact_count, static)
    return Basis(projections[:, :exact_count].copy(), static)


_cached_basis = functools.lru_cache(MOST_CACHED_BASES)(_new_basis)


@kernel
def _tabulate(
    slots: Floats,
    orders: Integers,
    starts: Integers,
    parity: int,
    modes: Integers,
    projections: Floats,
    static: Floats,
) -> None:
    """Fill in P and 2G for functions of these orders, of which slot i has those from ``starts[i]`` on."""
    count = len(orders)
    for i in range(len(slots)):
        own = orders[starts[i] : starts[i + 1]]
        _project(slots[i, 0], slots[i, 1], own, modes, projections[starts[i] : starts[i + 1]])
        for j in range(i + 1):
            coupling = _folded_coupling(slots, i, j, own, orders[starts[j] : starts[j + 1]], parity)
            for m in range(starts[i], starts[i + 1]):
                for k in range(starts[j], starts[j + 1]):
                    entry = 2 * coupling[m - starts[i], k - starts[j]]
                    static[m * count + k, 0] = static[k * count + m, 0] = entry


@subkernel
def _centre_and_half_width(start: float, end: float) -> tuple[float, float]:
    """c and h = (cos πa ± cos πb) / 2, as products, which keep their digits on a narrow slot."""
    middle, half = math.pi * (start + end) / 2, math.pi * (end - start) / 2
    return math.cos(middle) * math.cos(half), math.sin(middle) * math.sin(half)


@subkernel
def _cosines(highest: int, nodes: int) -> Floats:
    """cos mθ for m = 0 to ``highest`` (rows), at the nodes (columns)."""
    table = np.empty((highest + 1, nodes))
    for node in range(nodes):
        table[0, node] = 1.0
        table[1, node] = math.cos(math.pi * (node + 0.5) / nodes)
    for m in range(2, highest + 1):
        for node in range(nodes):
            table[m, node] = 2 * table[1, node] * table[m - 1, node] - table[m - 2, node]
    return table


@subkernel
def _project(start: float, end: float, orders: Integers, modes: Integers, projections: Floats) -> None:
    """P[m, n] = (√(2m) / n) ⟨cos mθ T_n(c + h cos θ)⟩, with T_n the Chebyshev polynomial."""
    centre, half_width = _centre_and_half_width(start, end)
    nodes = int(modes[-1] * min(0.5, math.pi * (end - start) / 2)) + orders[-1] + 6
    cosines = _cosines(orders[-1], nodes)
    step = modes[1] - modes[0]
    stepper = np.empty(nodes)  # T_(n + step) = 2 T_step T_n - T_(n - step)
    chebyshev = np.empty((MODES_PER_PRODUCT + 2, nodes))  # begins one mode before the block, ends one after
    for node in range(nodes):
        x = centre + half_width * cosines[1, node]
        stepper[node] = x if step == 1 else 2 * x * x - 1
        chebyshev[-2, node] = 1.0 if modes[0] == step else x
        chebyshev[-1, node] = x if modes[0] == 1 else stepper[node]
    for first in range(0, len(modes), MODES_PER_PRODUCT):
        count = min(MODES_PER_PRODUCT, len(modes) - first)
        for node in range(nodes):
            chebyshev[0, node], chebyshev[1, node] = chebyshev[-2, node], chebyshev[-1, node]
        for n in range(2, count + 2):
            for node in range(nodes):
                chebyshev[n, node] = 2 * stepper[node] * chebyshev[n - 1, node] - chebyshev[n - 2, node]
        sums = np.dot(cosines, chebyshev[1 : count + 1].T)
        for row, m in enumerate(orders):
            for n in range(count):
                projections[row, first + n] = math.sqrt(2 * m) * sums[m, n] / (nodes * modes[first + n])


@subkernel
def _folded_coupling(slots: Floats, i: int, j: int, own: Integers, other: Integers, parity: int) -> Floats:
    """G = Σ πn P_n P_nᵀ between slots i and j; under a parity, its mean over slot j and its mirror image."""
    centre, half_width = _centre_and_half_width(slots[i, 0], slots[i, 1])
    other_centre, other_half_width = _centre_and_half_width(slots[j, 0], slots[j, 1])
    if i == j:
        coupling = np.empty((len(own), len(own)))
        for m in range(len(own)):
            for k in range(len(own)):
                coupling[m, k] = math.pi / 2 if m == k else 0.0
    else:
        coupling = _coupling(centre, half_width, own, other_centre, other_half_width, other)
    if parity == 0 or slots[j, 1] > 0.5:  # a central slot is its own image
        return coupling
    image = _coupling(centre, half_width, own, -other_centre, other_half_width, other)
    for m in range(len(own)):
        for k in range(len(other)):
            sign = parity if other[k] % 2 else -parity
            coupling[m, k] = (coupling[m, k] + sign * image[m, k]) / 2
    return coupling


@subkernel
def _coupling(
    centre: float,
    half_width: float,
    own: Integers,
    other_centre: float,
    other_half_width: float,
    other: Integers,
) -> Floats:
    """G[m, l] = π √(m / l) ⟨cos mθ w^l⟩ between two slots, with w = 1 / (x ± √(x² - 1)) and |w| < 1.

    x = (c + h cos θ - c') / h' is a point of the first slot, in the coordinate of the other.
    """
    nodes = 3 * max(own[-1], other[-1]) + 12
    cosines = _cosines(own[-1], nodes)
    powers = np.empty((other[-1] + 1, nodes))
    for node in range(nodes):
        x = (centre + half_width * cosines[1, node] - other_centre) / other_half_width
        w = 1 / (x + math.copysign(math.sqrt(max(x * x - 1, 0.0)), x))
        powers[0, node] = 1.0
        for order in range(1, other[-1] + 1):
            powers[order, node] = powers[order - 1, node] * w
    sums = np.dot(cosines, powers.T)
    coupling = np.empty((len(own), len(other)))
    for row, m in enumerate(own):
        for column, order in enumerate(other):
            coupling[row, column] = math.pi * math.sqrt(m / order) * sums[m, order] / nodes
    return coupling


@kernel
def _sum_tails(projections: Floats, modes: Integers, exact: int, static: Floats) -> None:
    """The coefficient of κ^(2s): -2π c_s Σ P_n P_nᵀ / n^(2s - 1), over the modes that are not exact."""
    count = len(projections)
    if count == 0:
        return
    weighted = np.empty((count, len(modes)))
    for m in range(count):
        for n in range(len(modes)):
            weight = 0.0 if n < exact else RICHARDSON_WEIGHT if 2 * n >= len(modes) else 1.0
            weighted[m, n] = -2 * math.pi * weight * modes[n] * projections[m, n]
    for power, coefficient in enumerate(TAIL_SERIES):
        for m in range(count):
            for n in range(len(modes)):
                weighted[m, n] /= modes[n] * modes[n]
        moment = np.dot(weighted, projections.T)
        for m in range(count):
            for k in range(count):
                static[m * count + k, power + 1] = coefficient * moment[m, k]

"""The sizes of a solve, their refinement, and the error estimate."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.diaphragm_cascade.basis import Parity, basis_of
from forward.diaphragm_cascade.geometry import Cascade, Slots, propagating_modes
from forward.diaphragm_cascade.system import Solution, solve_system
from forward.refinement import Accuracy, refine

DRAFT_ERROR = 1e-4  # of rung 0
DIGITS_PER_RUNG = 1.5
GROWTH = 1.3  # of the slot functions and the exact modes, from rung to rung; the summed modes double
ROUNDING_FLOOR = 1e-12  # for each wavelength of the cascade's length, and one more
# Times κ² / N³, about what the modes past N contribute. That oscillates with N, so sizes can agree by chance.
TAIL_FLOOR = 0.5
FREQUENCIES_PER_BLOCK = 256

# A size past one of these is out of reach. They keep one frequency within seconds and about 300 MB.
MOST_SUMMED_MODES = 15_000
MOST_PROJECTIONS = 6e6  # the summed modes times the functions of all diaphragms
MOST_BLOCK_ENTRIES = 2e6  # the squares of the diaphragms' unknowns, added up


class Size(NamedTuple):
    """How finely a cascade is solved."""

    parity: Parity
    orders: tuple[tuple[int, ...], ...]  # M, for each slot that the parity leaves, by diaphragm
    exact: int  # K: modes up to this one have their exact admittances, and couple the diaphragms
    summed: int  # N: modes up to this one enter through a series in κ²


class Scattered(NamedTuple):
    """What one incident mode becomes, at each frequency of a batch."""

    amplitudes: Complexes  # (frequencies, reflected and transmitted, modes 1, 2, ...)
    error_estimate: Floats  # (frequencies,); NaN for a draft
    coarser: Complexes  # the amplitudes at the size before; a draft's own


class _Level(NamedTuple):
    amplitudes: Complexes  # as in ``Solution``
    floor: float  # the error that may remain even if two sizes agree


def scatter(cascade: Cascade, incident: int, kappas: Floats, accuracy: Accuracy) -> Scattered:
    """The waves that leave, at sizes that suit the highest of the frequencies."""
    parity = parity_of(cascade, incident)
    source = np.array([[0, parity.modes(incident).index(incident)]])
    highest = float(kappas.max())
    kept, error = _refined(cascade, parity, source, kappas, highest, accuracy)
    amplitudes = np.zeros((2, len(kappas), 2, len(propagating_modes(highest))), dtype=np.complex128)
    for every, own in zip(amplitudes, kept, strict=True):
        every[:, :, _positions(parity)] = own[:, 0]
    return Scattered(amplitudes[0], error, amplitudes[1])


def scattering_matrices(cascade: Cascade, kappas: Floats, accuracy: float) -> Complexes:
    """(frequencies, port out, port in), over the modes of the highest frequency: one side, then the other."""
    count = len(propagating_modes(kappas.max()))
    matrices = np.zeros((len(kappas), 2, count, 2, count), dtype=np.complex128)
    for parity in {parity_of(cascade, mode) for mode in range(1, count + 1)}:
        ports = len(parity.modes(count))
        sources = np.array([(side, n) for side in (0, 1) for n in range(ports)])
        own = _positions(parity)
        for block in blocks_of(len(kappas)):
            (kept, _), _ = _refined(cascade, parity, sources, kappas[block], kappas.max(), accuracy)
            matrices[block, :, own, :, own] = kept.reshape(-1, 2, ports, 2, ports).transpose(0, 3, 4, 1, 2)
    return matrices.reshape(len(kappas), 2 * count, 2 * count)


def blocks_of(count: int) -> Iterator[slice]:
    """A long sweep in pieces, each of which is refined on its own and in bounded memory."""
    return (slice(start, start + FREQUENCIES_PER_BLOCK) for start in range(0, count, FREQUENCIES_PER_BLOCK))


def parity_of(cascade: Cascade, incident: int) -> Parity:
    """The modes that the incident one can reach."""
    if not cascade.is_symmetric():
        return Parity.ALL_MODES
    return Parity.ODD_MODES if incident % 2 else Parity.EVEN_MODES


def solve_at(cascade: Cascade, size: Size, sources: Integers, kappas: Floats, highest: float) -> Solution:
    """One solve at one size, with a port for each kept mode that propagates at κ = ``highest``."""
    parity, exact = size.parity, size.exact
    bases = [
        basis_of(slots, orders, parity, exact, size.summed)
        for slots, orders in zip(cascade.diaphragms, size.orders, strict=True)
    ]
    ports = len(parity.modes(len(propagating_modes(highest))))
    return solve_system(bases, cascade.gaps, parity.modes(exact), ports, sources, kappas)


def sizes(cascade: Cascade, parity: Parity, kappa: float, accuracy: Accuracy) -> Iterator[Size]:
    """Growing sizes, from one that should about reach the accuracy. At least two are within reach."""
    digits = 0.0 if accuracy is None else math.log10(DRAFT_ERROR / max(accuracy, ROUNDING_FLOOR))
    rung = max(0, int(digits / DIGITS_PER_RUNG))
    spare = 0 if accuracy is None else 1
    while not _is_within_reach(size := size_at(cascade, parity, kappa, rung + spare)):
        rung -= 1
    if spare:
        yield size_at(cascade, parity, kappa, rung)
    rung += spare
    while _is_within_reach(size):
        yield size
        rung += 1
        size = size_at(cascade, parity, kappa, rung)


def size_at(cascade: Cascade, parity: Parity, kappa: float, rung: int) -> Size:
    """The size on a rung of the ladder. Rungs below 0 serve cascades too hard for that one."""
    gaps = (math.inf, *cascade.gaps, math.inf)
    orders = tuple(
        [
            _orders(slots, parity, kappa, min(gaps[k : k + 2]), rung)
            for k, slots in enumerate(cascade.diaphragms)
        ]
    )
    growth = GROWTH**rung
    for_series = (4 * kappa + 2) * max(growth, 1.0)
    for_gaps = math.hypot(2 * kappa, 3.1 / min(gaps)) * growth  # exp(-γd) is the draft's error
    exact = math.ceil(max(for_series, for_gaps))
    for_tail = max(36 * kappa, 64, 12 * max(map(len, cascade.diaphragms))) * 2.0**rung
    return Size(parity, orders, exact, 4 * math.ceil(max(for_tail, 2 * exact) / 4))


def _orders(slots: Slots, parity: Parity, kappa: float, gap: float, rung: int) -> tuple[int, ...]:
    """Functions enough for the waves on each slot, its nearest strip, and the nearest diaphragm."""
    orders = []
    for index, (start, end) in enumerate(slots[: (len(slots) + 1) // 2] if parity else slots):
        width = end - start
        strip_before = start - slots[index - 1][1] if index else 1.0
        strip_behind = slots[index + 1][0] - end if index + 1 < len(slots) else 1.0
        crowding = math.sqrt(1.9 * width / min(strip_before, strip_behind))
        needed = 1.5 + math.hypot(1 + 3.5 * kappa * width, crowding, 0.9 * width / gap)
        # A rung adds at least two functions, since a symmetric field has no use for every other one.
        shortfall = max(rung, 0) * max(2 - (GROWTH - 1) * needed, 0)
        orders.append(max(2, math.ceil(needed * GROWTH**rung + shortfall)))
    return tuple(orders)


def _is_within_reach(size: Size) -> bool:
    functions = [sum(orders) for orders in size.orders]
    return (
        size.summed <= MOST_SUMMED_MODES
        and size.summed * sum(functions) <= MOST_PROJECTIONS
        and sum([count**2 for count in functions]) <= MOST_BLOCK_ENTRIES
    )


def _refined(
    cascade: Cascade, parity: Parity, sources: Integers, kappas: Floats, highest: float, accuracy: Accuracy
) -> tuple[tuple[Complexes, Complexes], Floats]:
    """The amplitudes at the last size and at the one before it, and the estimate."""
    rounding = ROUNDING_FLOOR * (1 + highest * sum(cascade.gaps))
    latest: deque[Complexes] = deque(maxlen=2)

    def solve(size: Size) -> _Level:
        latest.append(solve_at(cascade, size, sources, kappas, highest).amplitudes)
        return _Level(latest[-1], rounding + TAIL_FLOOR * highest**2 / size.summed**3)

    _, error = refine(solve, sizes(cascade, parity, highest, accuracy), _estimate, accuracy)
    return (latest[-1], latest[0]), np.full(len(kappas), error)


def _estimate(coarse: _Level, fine: _Level) -> Floats:
    """The length of the change in all the waves from one source. No power moves by over twice that."""
    return np.linalg.norm(fine.amplitudes - coarse.amplitudes, axis=(2, 3)).max(axis=1) + fine.floor


def _positions(parity: Parity) -> slice:
    """Where the kept modes lie among the modes 1, 2, ..."""
    modes = parity.modes(0)
    return slice(modes.start - 1, None, modes.step)

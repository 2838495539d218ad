"""The choice of a solver, the refinement of its sizes, and the error estimate."""

import functools
import math
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.diaphragm_cascade import thick
from forward.diaphragm_cascade.geometry import Cascade
from forward.diaphragm_cascade.modes import Band, Parity, Solution, propagating_modes
from forward.refinement import Accuracy, refine

DRAFT_ERROR = 1e-4  # of rung 0
DIGITS_PER_RUNG = 1.5
ROUNDING_FLOOR = 1e-12  # for each wavelength of the cascade's length, and one more
FREQUENCIES_PER_BLOCK = 256


class Method(Protocol):
    """What ``thin`` and ``thick`` both offer. A size is a method's own record of how finely it solves."""

    def size_at(self, cascade: Cascade, parity: Parity, band: Band, rung: int) -> Any: ...

    def is_within_reach(self, size: Any) -> bool: ...

    def tail_error(self, size: Any, kappa: float) -> float: ...

    def solve_at(
        self, cascade: Cascade, size: Any, sources: Integers, kappas: Floats, highest: float
    ) -> Solution: ...


class Scattered(NamedTuple):
    """What one incident mode becomes, at each frequency of a batch."""

    amplitudes: Complexes  # (frequencies, reflected and transmitted, modes 1, 2, ... of the wider port)
    error_estimate: Floats  # (frequencies,); NaN for a draft
    coarser: Complexes  # the amplitudes at the size before; a draft's own


class _Level(NamedTuple):
    amplitudes: Complexes  # as in ``Solution``
    floor: float  # the error that may remain even if two sizes agree


def scatter(cascade: Cascade, incident: int, kappas: Floats, accuracy: Accuracy) -> Scattered:
    """The waves that leave, at sizes that suit the highest of the frequencies."""
    parity = parity_of(cascade, incident)
    source = np.array([[0, parity.modes(incident).index(incident)]])
    band = float(kappas.min()), float(kappas.max())
    kept, error = _refined(cascade, parity, source, kappas, band, accuracy)
    count = len(propagating_modes(band[1], max(cascade.port_widths)))
    amplitudes = np.zeros((2, len(kappas), 2, count), dtype=np.complex128)
    for every, own in zip(amplitudes, kept, strict=True):
        every[:, :, _positions(parity)] = own[:, 0]
    return Scattered(amplitudes[0], error, amplitudes[1])


def scattering_matrices(cascade: Cascade, kappas: Floats, accuracy: float) -> Complexes:
    """(frequencies, port out, port in), over the modes of the highest frequency: one side, then the other."""
    band = float(kappas.min()), float(kappas.max())
    sides = [propagating_modes(band[1], width) for width in cascade.port_widths]
    ports = [(side, mode) for side, modes in enumerate(sides) for mode in modes]
    matrices = np.zeros((len(kappas), len(ports), len(ports)), dtype=np.complex128)
    for parity in {parity_of(cascade, mode) for _, mode in ports}:
        own = np.flatnonzero([mode in parity.modes(mode) for _, mode in ports])
        sources = np.array([(ports[port][0], len(parity.modes(ports[port][1])) - 1) for port in own])
        for block in blocks_of(len(kappas)):
            (kept, _), _ = _refined(cascade, parity, sources, kappas[block], band, accuracy)
            matrices[block, own, own[:, None]] = kept[:, :, sources[:, 0], sources[:, 1]]
    return matrices


def blocks_of(count: int) -> Iterator[slice]:
    """A long sweep in pieces, each of which is refined on its own and in bounded memory."""
    return (slice(start, start + FREQUENCIES_PER_BLOCK) for start in range(0, count, FREQUENCIES_PER_BLOCK))


def method_for(cascade: Cascade) -> Method:
    return _thin() if cascade.is_thin() else thick


@functools.cache
def _thin() -> Method:
    """Imported when it is first needed, since its compiler loads slowly."""
    from forward.diaphragm_cascade import thin

    return thin


def parity_of(cascade: Cascade, incident: int) -> Parity:
    """The modes that the incident one can reach."""
    if not cascade.is_symmetric():
        return Parity.ALL_MODES
    return Parity.ODD_MODES if incident % 2 else Parity.EVEN_MODES


def sizes(cascade: Cascade, parity: Parity, band: Band, accuracy: Accuracy) -> Iterator[Any]:
    """Growing sizes, from one that should about reach the accuracy. At least two are within reach."""
    method = method_for(cascade)
    digits = 0.0 if accuracy is None else math.log10(DRAFT_ERROR / max(accuracy, ROUNDING_FLOOR))
    rung = max(0, int(digits / DIGITS_PER_RUNG))
    spare = 0 if accuracy is None else 1
    while not method.is_within_reach(size := method.size_at(cascade, parity, band, rung + spare)):
        rung -= 1
    if spare:
        yield method.size_at(cascade, parity, band, rung)
    rung += spare
    while True:
        yield size
        rung += 1
        if not method.is_within_reach(size := method.size_at(cascade, parity, band, rung)):
            return


def _refined(
    cascade: Cascade, parity: Parity, sources: Integers, kappas: Floats, band: Band, accuracy: Accuracy
) -> tuple[tuple[Complexes, Complexes], Floats]:
    """The amplitudes at the last size and at the one before it, and the estimate."""
    method, highest = method_for(cascade), band[1]
    rounding = ROUNDING_FLOOR * (1 + highest * cascade.length())
    latest: deque[Complexes] = deque(maxlen=2)

    def solve(size: Any) -> _Level:
        latest.append(method.solve_at(cascade, size, sources, kappas, highest).amplitudes)
        return _Level(latest[-1], rounding + method.tail_error(size, highest))

    _, error = refine(solve, sizes(cascade, parity, band, accuracy), _estimate, accuracy)
    return (latest[-1], latest[0]), np.full(len(kappas), error)


def _estimate(coarse: _Level, fine: _Level) -> Floats:
    """The length of the change in all the waves from one source. No power moves by over twice that."""
    return np.linalg.norm(fine.amplitudes - coarse.amplitudes, axis=(2, 3)).max(axis=1) + fine.floor


def _positions(parity: Parity) -> slice:
    """Where the kept modes lie among the modes 1, 2, ..."""
    modes = parity.modes(0)
    return slice(modes.start - 1, None, modes.step)

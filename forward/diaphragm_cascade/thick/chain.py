"""The waves that leave a row of junctions and sections, by a recursion from the far port to the near one.

All waves are normalised to the junctions' fixed admittances η. A mode of a section is then a mismatched line
of admittance z = ig/η. With e = exp(-γd) and q = (1 - e²) / z, it reflects and transmits

    r = (1 - z²) q / D,    t = 4e / D,    D = (1 + z²) q + 2 (1 + e²),

which is regular at a cut-off and at whole half-waves. At a port, the step from η to the mode's own waves has
r = ±(1 - z) / (1 + z) and t = 2 √z / (1 + z).

The recursion carries the reflection matrix R of all that lies behind, which is symmetric, and the
transmission T from the far port. Through a two-port S,

    [R | T] ← [S₁₁ | 0] + S₁₂ (I - R S₂₂)⁻¹ [R S₂₁ | T].

The product of det (I - R S₂₂), D / e and 1 + z has no poles, and its zeros are those of the cascade.
"""

import functools
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.diaphragm_cascade.geometry import Cascade
from forward.diaphragm_cascade.modes import Solution, propagating_modes
from forward.diaphragm_cascade.thick.junctions import Sampling, reference_admittances
from forward.diaphragm_cascade.thick.sizes import Size
from forward.diaphragm_cascade.thick.walls import Walls

MOST_ENTRIES_AT_ONCE = 250_000  # of the reflection matrices of the frequencies that are solved together


class _Lines(NamedTuple):
    """The accessible modes of all sections, in order: (frequencies, modes)."""

    admittance: Complexes  # z
    exponent: Complexes  # γd
    sections: list[slice]


class _Load:
    """All that lies behind a plane."""

    def __init__(self, mismatch: Complexes, leaving: Complexes, log_determinant: Complexes | None) -> None:
        """A port, with the reflections of its modes, and the transmissions of those that leave."""
        count = mismatch.shape[1]
        self.waves = np.zeros(
            (len(mismatch), count, count + leaving.shape[1]), dtype=np.complex128
        )  # [R | T]
        self.log_determinant = log_determinant  # kept only for the poles
        _add_diagonal(self.reflection, mismatch)
        _add_diagonal(self.transmission[:, : leaving.shape[1]], leaving)

    @property
    def reflection(self) -> Complexes:
        return self.waves[:, :, : self.waves.shape[1]]

    @property
    def transmission(self) -> Complexes:
        return self.waves[:, :, self.waves.shape[1] :]

    def pass_junction(self, matrix: Complexes) -> None:
        near = matrix.shape[1] - self.waves.shape[1]
        returned = self.reflection @ matrix[:, near:]
        arriving = np.concatenate([returned[:, :, :near], self.transmission], axis=2)
        self.waves = matrix[:, :near, near:] @ self._with_echoes(returned[:, :, near:], arriving)
        self.waves[:, :, :near] += matrix[:, :near, :near]

    def pass_lines(self, near: Complexes, far: Complexes, transmission: Complexes) -> None:
        """Through a diagonal two-port, with the reflections of its near and its far end."""
        self.waves = self._with_echoes(self.reflection * far[:, None], self.waves) * transmission[:, :, None]
        self.waves[:, :, : near.shape[1]] *= transmission[:, None]
        _add_diagonal(self.reflection, near)

    def _with_echoes(self, round_trip: Complexes, arriving: Complexes) -> Complexes:
        matrix = _identity(round_trip.shape[1]) - round_trip
        if self.log_determinant is not None:
            sign, logarithm = np.linalg.slogdet(matrix)
            self.log_determinant += logarithm + 1j * np.angle(sign)
        return np.asarray(np.linalg.solve(matrix, arriving), dtype=np.complex128)


def solve_at(cascade: Cascade, size: Size, sources: Integers, kappas: Floats, highest: float) -> Solution:
    """One solve at one size, with a port for each kept mode that propagates at κ = ``highest``.

    A source is a row (side, position among the kept modes). With none, the determinant is found.
    """
    at_once = 1 + MOST_ENTRIES_AT_ONCE // max([each.ports for each in size.sections]) ** 2
    batches = [
        _solve_batch(cascade, size, sources, kappas[first : first + at_once], highest)
        for first in range(0, len(kappas), at_once)
    ]
    return batches[0] if len(batches) == 1 else Solution(*map(np.concatenate, zip(*batches, strict=True)))


def _solve_batch(cascade: Cascade, size: Size, sources: Integers, kappas: Floats, highest: float) -> Solution:
    sampling, walls = Sampling(kappas, size.band, size.nodes, cascade.loss), Walls.at(kappas, cascade.loss)
    parity = size.sections[0].guides[0].parity
    modes = [np.array(parity.modes(len(propagating_modes(highest, width)))) for width in cascade.port_widths]
    amplitudes = np.zeros((len(kappas), len(sources), 2, max(map(len, modes))), dtype=np.complex128)
    log_determinant = None if len(sources) else np.zeros(len(kappas), dtype=np.complex128)
    propagates = [n < 2 * kappas[:, None] * w for n, w in zip(modes, cascade.port_widths, strict=True)]
    for side in set(sources[:, 0].tolist()) or {0}:
        load = _whole(
            size.reversed() if side else size, sampling, walls, len(modes[1 - side]), log_determinant
        )
        own = np.flatnonzero(sources[:, 0] == side)
        is_incident = propagates[side][:, sources[own, 1], None]
        for out, matrix in ((side, load.reflection), (1 - side, load.transmission)):
            waves = matrix[:, sources[own, 1], : len(modes[out])]
            amplitudes[:, own, out, : len(modes[out])] = waves * (is_incident & propagates[out][:, None])
    return Solution(
        amplitudes, np.full(len(kappas), np.nan + 0j) if log_determinant is None else log_determinant
    )


def _whole(
    size: Size, sampling: Sampling, walls: Walls, outputs: int, log_determinant: Complexes | None
) -> _Load:
    """The cascade as its first port sees it, with the transmission into so many modes of the last."""
    z, exponent, (first, *inner, last) = _lines(size, walls)
    delay = np.exp(-exponent)
    q = -np.expm1(-2 * exponent) / z
    denominator = (1 + z**2) * q + 2 * (1 + delay**2)
    reflection, transmission = (1 - z**2) * q / denominator, 4 * delay / denominator
    if log_determinant is not None:
        log_determinant += (np.log(denominator) + exponent)[:, first.stop : last.start].sum(axis=1)
        log_determinant += np.log(1 + z[:, first]).sum(axis=1) + np.log(1 + z[:, last]).sum(axis=1)
    mismatch, leaving = _port(z[:, last], delay[:, last])
    load = _Load(mismatch, leaving[:, :outputs], log_determinant)
    for junction, section in zip(size.junctions[:0:-1], reversed(inner), strict=True):
        load.pass_junction(sampling.scattering(junction))
        load.pass_lines(reflection[:, section], reflection[:, section], transmission[:, section])
    load.pass_junction(sampling.scattering(size.junctions[0]))
    mismatch, entering = _port(z[:, first], delay[:, first])
    load.pass_lines(-mismatch * delay[:, first] ** 2, mismatch, entering)
    return load


def _lines(size: Size, walls: Walls) -> _Lines:
    rows = [
        (mode, guide.end - guide.start, section.length, section.stretch)
        for section in size.sections
        for guide in section.guides
        for mode in guide.ports
    ]
    modes, widths, lengths, stretches = np.array(rows).T
    decay = walls.decay(widths, modes)
    admittance = 1j * decay / reference_admittances(modes, widths, size.band[1])
    exponent = decay * (lengths + stretches * walls.recession) / walls.widened(widths)
    ends = accumulate([section.ports for section in size.sections], initial=0)
    return _Lines(admittance, exponent, [slice(*pair) for pair in pairwise(ends)])


def _port(z: Complexes, delay: Complexes) -> tuple[Complexes, Complexes]:
    """What an endless guide reflects, and what passes between the junction and the real face."""
    return (1 - z) / (1 + z), 2 * np.sqrt(z) / (1 + z) * delay


@functools.lru_cache(maxsize=4)
def _identity(count: int) -> Complexes:
    return np.eye(count, dtype=np.complex128)


def _add_diagonal(matrices: Complexes, entries: Complexes) -> None:
    diagonals = np.einsum("fnn->fn", matrices)  # a view
    diagonals += entries

"""The Galerkin system of a cascade, assembled and solved at each frequency of a batch.

With γ_n = π √(n² - 4κ²) = -iβ_n and the time factor exp(-iωt),

    A X = B,    S = -2i Bᵀ X - I,    B = one column √β_n P_n for each port.

An open side adds γ_n P_n P_nᵀ to A. A gap d adds y (P_n ± P'_n)(P_n ± P'_n)ᵀ over the diaphragms at its ends,
with y = (γ/2) tanh(γd/2) for the upper sign and (γ/2) coth(γd/2) for the lower. One of the two is infinite
where a gap holds whole half-waves. So for each mode that may propagate, the larger one is taken out of A and
gets an unknown of its own, the current s = y (P_n ± P'_n)ᵀ X, whose equation holds only 1/y.

The unknowns lie in the order: fields of diaphragm 0, currents of gap 0, fields of diaphragm 1, ...
A is then a band. Entry (i, j) is ``band[origin[i] + j]``.
"""

import cmath
import functools
import math
from typing import Any

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.compiled import kernel, subkernel
from forward.diaphragm_cascade.geometry import Cascade
from forward.diaphragm_cascade.modes import Solution, propagating_modes
from forward.diaphragm_cascade.thin.basis import basis_of
from forward.diaphragm_cascade.thin.condensation import condensed_basis
from forward.diaphragm_cascade.thin.sizes import Size

# γ at an exact cut-off. It removes a 0/0 and moves no answer by more than rounding does.
SMALLEST_GAMMA = 1e-14
# Rows are swapped only for a pivot this many times larger, since each swap widens the band.
PIVOT_ADVANTAGE = 4.0
MOST_CACHED_LAYOUTS = 64


def solve_at(cascade: Cascade, size: Size, sources: Integers, kappas: Floats, highest: float) -> Solution:
    """One solve at one size, with a port for each kept mode that propagates at κ = ``highest``.

    A source is a row (side, position among the kept modes). The determinant is det A · Π sinh(γd)/γ.
    """
    bases = [
        condensed_basis(slots, orders, size.parity, size.exact, size.summed, driving, size.centre)
        if driving
        else basis_of(slots, orders, size.parity, size.exact, size.summed)
        for slots, orders, driving in zip(cascade.diaphragms, size.orders, size.driving, strict=True)
    ]
    modes = size.parity.modes(size.exact)
    ports = len(size.parity.modes(len(propagating_modes(highest))))
    counts, origin, reach, length = _lay_out(tuple([len(basis.projections) for basis in bases]), ports)
    amplitudes = np.zeros((len(kappas), len(sources), 2, ports), dtype=np.complex128)
    solution = Solution(amplitudes, np.empty(len(kappas), dtype=np.complex128))
    _scatter(
        np.concatenate([basis.projections for basis in bases]),
        np.concatenate([basis.static for basis in bases]),
        counts,
        np.array(cascade.gaps, dtype=np.float64),
        np.arange(modes.start, modes.stop, modes.step),
        sources,
        np.array(kappas, dtype=np.float64),
        origin,
        reach,
        np.empty(length, dtype=np.complex128),
        np.empty((len(sources), len(reach)), dtype=np.complex128),
        *solution,
    )
    return solution


@functools.lru_cache(MOST_CACHED_LAYOUTS)
def _lay_out(counts: tuple[int, ...], ports: int) -> tuple[Integers, Integers, Integers, int]:
    """The counts of functions, each row's origin and the end of its entries, and the length of the band.

    The band has room for row swaps.
    """
    size = sum(counts) + ports * (len(counts) - 1)
    origin, reach = np.empty((2, size), dtype=np.int64)
    length = start = before = 0
    for k, count in enumerate(counts):
        end = min(start + count + ports, size)
        next_end = end + counts[k + 1] if k + 1 < len(counts) else size
        swapped_end = next_end + ports + counts[k + 2] if k + 2 < len(counts) else size
        origin[start:end] = length - before + (swapped_end - before) * np.arange(end - start)
        reach[start:end] = next_end
        length += (swapped_end - before) * (end - start)
        before, start = start, end
    return np.array(counts), origin, reach, length


@kernel
def _scatter(
    projections: Floats,
    static: Floats,
    counts: Integers,
    gaps: Floats,
    modes: Integers,
    sources: Integers,
    kappas: Floats,
    origin: Integers,
    reach: Integers,
    band: Complexes,
    fields: Complexes,
    amplitudes: Complexes,
    log_determinant: Complexes,
) -> None:
    """Fill the last two arrays. The caller makes them, and ``band`` and ``fields``: that compiles faster."""
    ports = amplitudes.shape[3]
    gammas = np.empty(len(modes))  # γ, or -β where the mode propagates
    for index, kappa in enumerate(kappas):
        for n, mode in enumerate(modes):
            square = (mode - 2 * kappa) * (mode + 2 * kappa)
            gammas[n] = math.copysign(max(math.pi * math.sqrt(abs(square)), SMALLEST_GAMMA), square)
        for entry in range(len(band)):
            band[entry] = 0
        log_scale = _assemble(band, origin, projections, static, counts, gaps, modes, ports, kappa, gammas)
        _excite(projections, counts, gammas, sources, fields)
        log_determinant[index] = log_scale + _eliminate(band, origin, reach, reach.copy(), fields)
        _radiate(projections, counts, gammas, sources, fields, amplitudes[index])


@subkernel
def _assemble(
    band: Complexes,
    origin: Integers,
    projections: Floats,
    static: Floats,
    counts: Integers,
    gaps: Floats,
    modes: Integers,
    ports: int,
    kappa: float,
    gammas: Floats,
) -> complex:
    """Fill the band. Returns the logarithm of the factor that makes its determinant analytic in κ."""
    own, across, before = np.empty(len(modes)), np.empty(len(modes)), np.empty(len(modes))
    radiation = np.empty(len(modes))
    for n, gamma in enumerate(gammas):
        before[n] = max(gamma, 0.0)
        radiation[n] = min(gamma, 0.0)
    log_scale = 0j
    row: Any
    row = function = entry = np.int64(0)  # a literal 0 would compile each callee twice
    for k, count in enumerate(counts):
        here = projections[function : function + count]
        function += count
        for n, gamma in enumerate(gammas):
            own[n] = before[n] - 2 * math.pi * modes[n] + (max(gamma, 0.0) if k == len(gaps) else 0.0)
        if k < len(gaps):
            there = projections[function : function + counts[k + 1]]
            log_scale += _add_gap(band, origin, row, here, there, ports, gammas, gaps[k], before, across)
            _add_modes(band, origin, row, here, row + count + ports, there, across, 1 + 0j)
            for n in range(len(modes)):
                own[n] += before[n]
        _add_modes(band, origin, row, here, row, here, own, 1 + 0j)
        open_sides = (k == 0) + (k == len(gaps))
        if open_sides:
            _add_modes(band, origin, row, here, row, here, radiation, open_sides * 1j)
        _add_static(band, origin, row, count, static[entry : entry + count * count], kappa)
        entry += count * count
        row += count + ports
    return log_scale


@subkernel
def _add_gap(
    band: Complexes,
    origin: Integers,
    row: int,
    here: Floats,
    there: Floats,
    ports: int,
    gammas: Floats,
    gap: float,
    own: Floats,
    across: Floats,
) -> complex:
    """Add a gap's currents, and leave in ``own`` and ``across`` the admittances that stay in A."""
    scale = 1.0
    for n, gamma in enumerate(gammas):
        tangent = math.tanh(gamma * gap / 2) if gamma > 0 else math.tan(gamma * gap / 2)
        even = abs(gamma) / 2 * tangent
        odd = gamma / 2 / tangent
        if n < ports:
            current = row + len(here) + n
            sign = 1.0 if abs(tangent) > 1 else -1.0
            band[origin[current] + current] = -1 / (even if sign > 0 else odd)
            for m in range(len(here)):
                band[origin[current] + row + m] = band[origin[row + m] + current] = here[m, n]
            for m in range(len(there)):
                field = row + len(here) + ports + m
                band[origin[current] + field] = band[origin[field] + current] = sign * there[m, n]
            even, odd = (0.0, odd) if sign > 0 else (even, 0.0)
            scale *= sign * max(tangent**2, 1.0) / (1 + tangent**2)  # -y sin(βd)/β
        own[n] = even + odd
        across[n] = even - odd
    return cmath.log(scale + 0j)


@subkernel
def _add_modes(
    band: Complexes,
    origin: Integers,
    row: int,
    here: Floats,
    column: int,
    there: Floats,
    admittances: Floats,
    factor: complex,
) -> None:
    """Add factor · Σ y_n P_n P'_nᵀ at (row, column), and its transpose if that lies elsewhere."""
    if len(here) == 0 or len(there) == 0:
        return
    weighted = np.empty((len(here), len(admittances)))
    for m in range(len(here)):
        for n in range(len(admittances)):
            weighted[m, n] = admittances[n] * here[m, n]
    block = np.dot(weighted, there.T)
    for m in range(len(here)):
        for k in range(len(there)):
            band[np.uintp(origin[row + m] + column + k)] += factor * block[m, k]
    if row != column:
        for k in range(len(there)):
            for m in range(len(here)):
                band[np.uintp(origin[column + k] + row + m)] += factor * block[m, k]


@subkernel
def _add_static(
    band: Complexes, origin: Integers, row: int, count: int, static: Floats, kappa: float
) -> None:
    """Add a diaphragm's polynomial in κ².

    Horner's rule would round otherwise, and a stored run replays only while the first guesses keep every bit.
    """
    if count == 0:
        return
    powers = np.empty(static.shape[1])
    for power in range(len(powers)):
        powers[power] = kappa ** (2 * power)
    block = np.dot(static, powers)
    for m in range(count):
        for k in range(count):
            band[np.uintp(origin[row + m] + row + k)] += block[np.uintp(m * count + k)]


@subkernel
def _excite(
    projections: Floats, counts: Integers, gammas: Floats, sources: Integers, fields: Complexes
) -> None:
    """Bᵀ: one row for each source."""
    for source in range(len(sources)):
        for m in range(fields.shape[1]):
            fields[source, m] = 0
        side, n = sources[source, 0], sources[source, 1]
        # Counted from the end, a function of the last diaphragm has the same place in both arrays.
        for m in range(-counts[-1], 0) if side else range(counts[0]):
            fields[source, m] = math.sqrt(max(-gammas[n], 0.0)) * projections[m, n]


@subkernel
def _radiate(
    projections: Floats,
    counts: Integers,
    gammas: Floats,
    sources: Integers,
    fields: Complexes,
    waves: Complexes,
) -> None:
    """S = -2i Bᵀ X - I."""
    for source in range(len(sources)):
        for side in range(2):
            for n in range(waves.shape[2]):
                voltage = 0j
                for m in range(-counts[-1], 0) if side else range(counts[0]):
                    voltage += projections[m, n] * fields[source, m]
                if gammas[n] < 0:
                    is_source = side == sources[source, 0] and n == sources[source, 1]
                    waves[source, side, n] = -2j * math.sqrt(-gammas[n]) * voltage - is_source


@subkernel
def _eliminate(
    band: Complexes, origin: Integers, reach: Integers, ends: Integers, fields: Complexes
) -> complex:
    """Overwrite each row of ``fields`` with its solution, by Gauss with pivoting. Returns log det.

    ``ends`` begins as ``reach`` and follows the rows as they are swapped; ``reach`` holds for the columns.
    """
    determinant, log_determinant = 1 + 0j, 0j
    for k in range(len(reach)):
        if _pivot(band, origin, reach[k], ends, fields, k):
            determinant = -determinant
        pivot = band[origin[k] + k]
        determinant *= pivot
        if not 1e-100 < _magnitude(determinant) < 1e100:
            determinant, log_determinant = 1 + 0j, log_determinant + cmath.log(determinant)
        inverse = band[origin[k] + k] = pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
        for row in range(k + 1, reach[k]):
            factor = band[origin[row] + k] * inverse
            target, source = origin[row], origin[k]
            for j in range(k + 1, ends[k]):
                band[np.uintp(target + j)] -= factor * band[np.uintp(source + j)]
            ends[row] = max(ends[row], ends[k])
            for column in range(len(fields)):
                fields[column, row] -= factor * fields[column, k]
    for column in range(len(fields)):
        for k in range(len(reach) - 1, -1, -1):
            rest = fields[column, k]
            for j in range(k + 1, ends[k]):
                rest -= band[np.uintp(origin[k] + j)] * fields[column, np.uintp(j)]
            fields[column, k] = rest * band[origin[k] + k]
    return log_determinant + cmath.log(determinant)


@subkernel
def _pivot(band: Complexes, origin: Integers, reach: int, ends: Integers, fields: Complexes, k: int) -> bool:
    """Bring a safe pivot to row k. Returns whether rows were swapped."""
    best, largest = k, PIVOT_ADVANTAGE * _magnitude(band[origin[k] + k])
    for row in range(k + 1, reach):
        if _magnitude(band[origin[row] + k]) > largest:
            best, largest = row, _magnitude(band[origin[row] + k])
    if best == k:
        return False
    for j in range(k, max(ends[k], ends[best])):
        band[origin[k] + j], band[origin[best] + j] = band[origin[best] + j], band[origin[k] + j]
    for column in range(len(fields)):
        fields[column, k], fields[column, best] = fields[column, best], fields[column, k]
    ends[k], ends[best] = ends[best], ends[k]
    return True


@subkernel
def _magnitude(number: complex) -> float:
    return abs(number.real) + abs(number.imag)

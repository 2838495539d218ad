"""One solve on a mesh, and the refinement that estimates its error.

The method is Nyström's: the integral equations of ``matrices`` hold at the nodes, and LAPACK solves them for
σ = s ∂u/∂n in the E polarisation and for u in H, where s is the length of a node's step.
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from forward.arrays import Complexes, Floats
from forward.corrugated_mirror.corners import corners_of, correct_sides
from forward.corrugated_mirror.green import GRADES, green_table
from forward.corrugated_mirror.incidence import Wave
from forward.corrugated_mirror.matrices import fill
from forward.corrugated_mirror.mesh import Mesh
from forward.corrugated_mirror.radiation import radiate, standing_waves
from forward.refinement import refine, relative_change

_DRAFT_SERVES = 1e-5  # for a finer accuracy the draft's rung is skipped
_FLOOR = 1e-12  # the finest table's error and rounding, in an amplitude
_FINEST_ACCURACY = 1e-11  # more nodes cannot improve on it
_NO_DIGITS = 2.0  # the error of an amplitude about which nothing is known


class Solution(NamedTuple):
    """Both polarisations on one rung of a mesh. In every array E comes first, then H."""

    rung: int
    amplitudes: Complexes  # (2, open orders)
    answers: Complexes  # (2, standing waves, rows): σ and u for each standing wave
    mixes: Complexes  # (2, standing waves)
    unresolved: float  # the length of the ribs and slots that are too thin for the nodes


def solve(mesh: Mesh, wave: Wave, accuracy: float) -> tuple[Solution, float]:
    """Refine until the amplitudes, efficiencies and phase hold the accuracy.

    Each rung has more nodes and a finer table than the last, so their difference shows both errors.
    """
    first = 1 if accuracy < _DRAFT_SERVES else 0
    return _refined(mesh, wave, accuracy, first, lambda coarse, fine: _estimate(coarse, fine, wave))


def solve_for_fields(
    mesh: Mesh, wave: Wave, accuracy: float, fields: Callable[[Solution], Floats]
) -> tuple[Solution, float]:
    """Refine until these further numbers, such as those of the surface fields, hold the accuracy too.

    They converge more slowly and less evenly, so a rung is compared with the two before it.
    """
    history = [fields(solve_rung(mesh, wave, 0))]

    def estimate(coarse: Solution, fine: Solution) -> float:
        if len(history) == 1:
            history.append(fields(coarse))
        history.append(fields(fine))
        change = relative_change(np.array(history[-3:-1]), history[-1]).max()
        return max(_estimate(coarse, fine, wave), float(change))

    return _refined(mesh, wave, accuracy, 1, estimate)


def _refined(
    mesh: Mesh, wave: Wave, accuracy: float, first: int, estimate: Callable[[Solution, Solution], float]
) -> tuple[Solution, float]:
    highest = mesh.highest_rung()
    rungs = range(min(first, highest - 1), highest + 1)
    reachable = max(accuracy, _FINEST_ACCURACY)
    solution, error = refine(lambda rung: solve_rung(mesh, wave, rung), rungs, estimate, reachable)
    return solution, max(error, _FLOOR * max(1.0, wave.kappa) + wave.rounding)


def _estimate(coarse: Solution, fine: Solution, wave: Wave) -> float:
    change = _change(coarse.amplitudes, fine.amplitudes, wave.flux, wave.specular)
    return max(change, min(fine.unresolved, _NO_DIGITS))


def solve_rung(mesh: Mesh, wave: Wave, rung: int) -> Solution:
    """One solve of both polarisations."""
    nodes, level, depth = mesh.nodes(rung)
    rows = nodes.shape[1] // 2 if mesh.symmetric else nodes.shape[1]
    table = green_table(wave, depth, min(rung, len(GRADES) - 1))
    matrices, unresolved = fill(nodes, rows, table)
    if mesh.contour.polygon:
        correct_sides(matrices[1], nodes, mesh.counts(rung), corners_of(mesh.contour, level), table.bloch)
    sources, tests = standing_waves(nodes, rows, wave.alpha, wave.gamma)
    answers = _solve_folded(matrices, sources) if mesh.symmetric else _solve_whole(matrices, sources)
    mixes, amplitudes = radiate(answers, tests, mesh.symmetric, wave, level)
    return Solution(rung, amplitudes, answers, mixes, unresolved)


def _solve_whole(matrices: Complexes, sources: Complexes) -> Complexes:
    """Solve in place."""
    for polarisation in range(2):
        lapack.zgesv(matrices[polarisation].T, sources[polarisation].T, 1, 1)
    return sources


def _solve_folded(matrices: Complexes, sources: Complexes) -> Complexes:
    """Solve real systems, whose unknowns are the real parts and then the imaginary parts in reverse."""
    real_matrices, real_sources = matrices.view(np.float64), sources.view(np.float64)
    for polarisation in range(2):
        lapack.dgesv(real_matrices[polarisation].T, real_sources[polarisation].T, 1, 1)
    answers, rows = np.empty_like(sources), sources.shape[2]
    answers.real, answers.imag = real_sources[..., :rows], real_sources[..., : rows - 1 : -1]
    return answers


def _change(coarse: Complexes, fine: Complexes, flux: Floats, specular: int) -> float:
    """The largest change of an amplitude, an efficiency or the phase over π, or else the energy's defect.

    The phase is left out where an amplitude of order 0 is zero within that change, and so has none.
    """
    change, fluxes = 0.0, flux.tolist()
    (coarse_e, coarse_h), (fine_e, fine_h) = coarse.tolist(), fine.tolist()
    for befores, afters in ((coarse_e, fine_e), (coarse_h, fine_h)):
        power = 0.0
        for before, after, share in zip(befores, afters, fluxes, strict=True):
            step, size = abs(after - before), abs(after)
            if not math.isfinite(step):
                return _NO_DIGITS
            if share:
                efficiency = size * size * share
                gain = efficiency - abs(before * before) * share
                change = max(change, step / size if size > 1 else step, abs(gain))
                power += efficiency
        change = max(change, abs(power - 1))
    if min(abs(fine_e[specular]), abs(fine_h[specular])) <= max(change, _FINEST_ACCURACY):
        return change
    turn = fine_e[specular] * coarse_h[specular] * (fine_h[specular] * coarse_e[specular]).conjugate()
    return max(change, abs(cmath.phase(turn)) / math.pi)

"""Solve a batch of working points to an accuracy, for both incident polarisations at once."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.refinement import Accuracy, refine
from forward.strip_grating import galerkin, slot_guide
from forward.strip_grating.layers import harmonic_kernels, one_sided_kernels
from forward.strip_grating.points import POINT, Form, Points
from forward.strip_grating.sizes import error_per_change, ladder, last_order
from forward.strip_grating.spectra import Size, Spectra, spectra, transforms

BLOCK_POINTS = 64
BLOCK_ENTRIES = 500_000  # of the matrices and kernels that are held at once
AMPLITUDE_TO_POWER = 2.0  # a power moves by up to twice as much as its amplitude
ROUNDING = 1e-12
ROUNDING_PER_KERNEL = 1e-16  # a large kernel entry swamps the digits of the others

# A band is swept block by block, then judged again, on the same few tables.
_spectra = functools.lru_cache(maxsize=12)(spectra)


class System(NamedTuple):
    """The Galerkin system at each point of a batch."""

    tables: Spectra
    kernels: Complexes
    waves: Floats
    matrices: Complexes


class Reflection(NamedTuple):
    """The reflected orders at each point of a batch."""

    amplitudes: Complexes  # (points, orders -last..last, reflected s and p, incident s and p)
    error_estimates: Floats


def blocks(form: Form, points: Points, accuracy: Accuracy) -> Iterator[tuple[slice, Reflection]]:
    """The reflection block by block, so that memory stays bounded."""
    for start in range(0, len(points), BLOCK_POINTS):
        block = slice(start, start + BLOCK_POINTS)
        yield block, _remembered(form, points[block].tobytes(), accuracy)


def solve(form: Form, point: Points, accuracy: Accuracy) -> Reflection:
    """The reflection at one point."""
    return _remembered(form, point.tobytes(), accuracy)


@functools.lru_cache(maxsize=16)
def _remembered(form: Form, records: bytes, accuracy: Accuracy) -> Reflection:
    """A study asks for s and then for p at the same points, and one solve answers both."""
    return reflection(form, np.frombuffer(bytearray(records), POINT), accuracy)


def reflection(form: Form, points: Points, accuracy: Accuracy) -> Reflection:
    """Refine until every point's amplitudes and powers, for any incident polarisation, are settled."""
    last = last_order(points)
    is_open = points["slab"] + points["gap"] + form.thickness > 0
    if form.width == 0 or not is_open.any():
        amplitudes = _uniform_surface(points, last, is_metal=form.is_slot or form.width > 0)
        return Reflection(amplitudes, np.full(len(points), np.nan if accuracy is None else ROUNDING))
    if not is_open.all():
        whole = Reflection(_uniform_surface(points, last, is_metal=True), np.empty(len(points)))
        layered = reflection(form, points[is_open], accuracy)
        margin = last - layered.amplitudes.shape[1] // 2
        whole.amplitudes[is_open, margin : 2 * last + 1 - margin] = layered.amplitudes
        whole.error_estimates[:] = np.nan if accuracy is None else ROUNDING
        whole.error_estimates[is_open] = layered.error_estimates
        return whole

    solve_at = functools.partial(amplitudes_at, form, points)
    if accuracy is None:
        return Reflection(solve_at(next(ladder(form, points))), np.full(len(points), np.nan))
    floor = _rounding(form, points)
    safety = AMPLITUDE_TO_POWER * error_per_change(form, points)

    def change_above_rounding(coarse: Complexes, fine: Complexes) -> Floats:
        change = safety * np.abs(fine - coarse).max(axis=(1, 2, 3))
        return np.maximum(change - floor, 0.0)

    target = max(accuracy - 2 * floor.max(), accuracy / 2)
    amplitudes, excess = refine(solve_at, ladder(form, points), change_above_rounding, target)
    return Reflection(amplitudes, excess + floor)


def amplitudes_at(form: Form, points: Points, size: Size) -> Complexes:
    """``Reflection.amplitudes`` at one size."""
    last = last_order(points)
    return in_parts(lambda part: _amplitudes(form, part, size, last), form, points, size)


def in_parts(work: Callable[[Points], Complexes], form: Form, points: Points, size: Size) -> Complexes:
    """Work through a batch in parts whose systems fit in bounded memory."""
    entries = (2 * size.degree + 1) ** 2 + 8 * size.near
    if form.thickness:
        entries = 8 * entries + size.degree * slot_guide.summed_modes(form, size)
    step = max(1, BLOCK_ENTRIES // entries)
    if len(points) <= step:
        return work(points)
    return np.concatenate([work(points[start : start + step]) for start in range(0, len(points), step)])


def assemble(form: Form, points: Points, size: Size) -> System:
    tables = _spectra(form.width, form.thickness > 0, size)
    kernels, waves = harmonic_kernels(points, tables.harmonics, form.is_slot)

    def summed(kernels: Complexes) -> Complexes:
        return galerkin.matrices(kernels, waves, tables.harmonics, tables.near, tables.tail, form.is_slot)

    if not form.thickness:
        return System(tables, kernels, waves, summed(kernels))
    above, below = map(summed, one_sided_kernels(points, tables.harmonics))
    return System(
        tables, kernels, waves, _two_faces(points, above, below, *slot_guide.admittances(form, points, size))
    )


def _two_faces(
    points: Points, above: Complexes, below: Complexes, even: Complexes, odd: Complexes
) -> Complexes:
    """The system of thick strips, for E on the slot's lower face and the step from that to the upper one.

    ``odd`` grows as 1/thickness. With these unknowns it multiplies the small step alone.
    """
    coupling = above + even
    lower = coupling + below + even
    # Strips that stand on the screen have no field on the lower face.
    is_shorted = points["slab"] + points["gap"] == 0
    lower[is_shorted], coupling[is_shorted] = np.eye(above.shape[-1]), 0.0
    rows = ([lower, coupling], [coupling, above + (even + odd) / 2])
    return np.concatenate([np.concatenate(row, axis=2) for row in rows], axis=1)


def _coefficients(form: Form, points: Points, system: System) -> tuple[Complexes, Complexes]:
    """The solution on the strips' upper and lower face."""
    source = galerkin.sources(points, system.kernels, system.waves, system.tables.near, form.is_slot)
    if not form.thickness:
        solution = np.linalg.solve(system.matrices, source).astype(np.complex128, copy=False)
        return solution, solution
    has_layers = (points["slab"] + points["gap"] > 0)[:, None, None]
    both_faces = np.linalg.solve(system.matrices, np.concatenate([source * has_layers, source], axis=1))
    lower, step = np.split(both_faces, 2, axis=1)
    return lower + step, lower.copy()


def _amplitudes(form: Form, points: Points, size: Size, last: int) -> Complexes:
    system = assemble(form, points, size)
    c, _ = _coefficients(form, points, system)
    field = galerkin.fields(points, system.kernels, system.waves, system.tables.near, c, form.is_slot, last)
    return galerkin.reflections(
        points, system.waves[:, size.near - last : size.near + last + 1].copy(), field
    )


def harmonic_fields(form: Form, point: Points, size: Size, last: int) -> Complexes:
    """``galerkin.fields`` under the strips at one point, for any number of harmonics."""
    if form.width == 0:
        return _uniform_fields(point, last, is_metal=form.is_slot)[0]
    _, c = _coefficients(form, point, assemble(form, point, size))
    kernels, waves = harmonic_kernels(point, np.arange(-last, last + 1.0), form.is_slot)
    return galerkin.fields(
        point,
        kernels,
        waves,
        transforms(form.width, form.thickness > 0, size.degree, last),
        c,
        form.is_slot,
        last,
    )


def _uniform_fields(points: Points, last: int, is_metal: bool) -> tuple[Complexes, Floats]:
    """Solid metal has no field in z = 0. With no strips, E_0 = g / Y_0."""
    impedances, waves = harmonic_kernels(points, np.arange(-last, last + 1.0), False)
    field = np.zeros((len(points), 2 * last + 1, 2, 2), dtype=np.complex128)
    if not is_metal:
        field[:, last, 0, 0] = 2 * points["cos_theta"] * impedances[:, last, 0]
        field[:, last, 1, 1] = 2 / points["cos_theta"] * impedances[:, last, 1]
    return field, waves


def _uniform_surface(points: Points, last: int, is_metal: bool) -> Complexes:
    field, waves = _uniform_fields(points, last, is_metal)
    return galerkin.reflections(points, waves, field)


def _rounding(form: Form, points: Points) -> Floats:
    """The error that no size removes: from the largest kernel entry, which is bounded at singular points."""
    near = next(ladder(form, points)).near
    kernels, _ = harmonic_kernels(points, np.arange(-near, near + 1.0), form.is_slot)
    return ROUNDING + ROUNDING_PER_KERNEL * np.abs(kernels).max(axis=(1, 2))

"""Solve a batch of working points to an accuracy, for both incident polarisations at once."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.refinement import Accuracy, refine
from forward.strip_grating import galerkin
from forward.strip_grating.layers import harmonic_kernels
from forward.strip_grating.points import POINT, Points
from forward.strip_grating.sizes import SLOT_FORM_UP_TO, ladder, last_order, unresolved_levels
from forward.strip_grating.spectra import Size, Spectra, spectra, transforms

BLOCK_POINTS = 64
BLOCK_ENTRIES = 500_000  # of the matrices and kernels that are held at once
AMPLITUDE_TO_POWER = 2.0  # a power moves by up to twice as much as its amplitude
ROUNDING = 1e-12
ROUNDING_PER_KERNEL = 1e-16  # a large kernel entry swamps the digits of the others

# A band is swept block by block, then judged again, on the same few tables.
_spectra = functools.lru_cache(maxsize=12)(spectra)


class Form(NamedTuple):
    """The part of the period on which the unknown lives."""

    is_slot: bool
    width: float

    @classmethod
    def of(cls, slot_width: float) -> "Form":
        return cls(True, slot_width) if slot_width <= SLOT_FORM_UP_TO else cls(False, 1 - slot_width)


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


def blocks(slot_width: float, points: Points, accuracy: Accuracy) -> Iterator[tuple[slice, Reflection]]:
    """The reflection block by block, so that memory stays bounded."""
    for start in range(0, len(points), BLOCK_POINTS):
        block = slice(start, start + BLOCK_POINTS)
        yield block, _remembered(slot_width, points[block].tobytes(), accuracy)


def solve(slot_width: float, point: Points, accuracy: Accuracy) -> Reflection:
    """The reflection at one point."""
    return _remembered(slot_width, point.tobytes(), accuracy)


@functools.lru_cache(maxsize=16)
def _remembered(slot_width: float, records: bytes, accuracy: Accuracy) -> Reflection:
    """A study asks for s and then for p at the same points, and one solve answers both."""
    return reflection(Form.of(slot_width), np.frombuffer(bytearray(records), POINT), accuracy)


def reflection(form: Form, points: Points, accuracy: Accuracy) -> Reflection:
    """Refine until every point's amplitudes and powers, for any incident polarisation, are settled."""
    last = last_order(points)
    has_layers = points["slab"] + points["gap"] > 0
    if form.width == 0 or not has_layers.any():
        amplitudes = _uniform_surface(points, last, is_metal=form.is_slot or form.width > 0)
        return Reflection(amplitudes, np.full(len(points), np.nan if accuracy is None else ROUNDING))
    if not has_layers.all():
        whole = Reflection(_uniform_surface(points, last, is_metal=True), np.empty(len(points)))
        layered = reflection(form, points[has_layers], accuracy)
        margin = last - layered.amplitudes.shape[1] // 2
        whole.amplitudes[has_layers, margin : 2 * last + 1 - margin] = layered.amplitudes
        whole.error_estimates[:] = np.nan if accuracy is None else ROUNDING
        whole.error_estimates[has_layers] = layered.error_estimates
        return whole

    solve_at = functools.partial(amplitudes_at, form, points)
    if accuracy is None:
        return Reflection(solve_at(next(ladder(form.width, points))), np.full(len(points), np.nan))
    floor = _rounding(form, points)
    safety = AMPLITUDE_TO_POWER * (1 + unresolved_levels(form.width, points))

    def change_above_rounding(coarse: Complexes, fine: Complexes) -> Floats:
        change = safety * np.abs(fine - coarse).max(axis=(1, 2, 3))
        return np.maximum(change - floor, 0.0)

    target = max(accuracy - 2 * floor.max(), accuracy / 2)
    amplitudes, excess = refine(solve_at, ladder(form.width, points), change_above_rounding, target)
    return Reflection(amplitudes, excess + floor)


def amplitudes_at(form: Form, points: Points, size: Size) -> Complexes:
    """``Reflection.amplitudes`` at one size."""
    last = last_order(points)
    return in_parts(lambda part: _amplitudes(form, part, size, last), points, size)


def in_parts(work: Callable[[Points], Complexes], points: Points, size: Size) -> Complexes:
    """Work through a batch in parts whose systems fit in bounded memory."""
    step = max(1, BLOCK_ENTRIES // ((2 * size.degree + 1) ** 2 + 8 * size.near))
    if len(points) <= step:
        return work(points)
    return np.concatenate([work(points[start : start + step]) for start in range(0, len(points), step)])


def assemble(form: Form, points: Points, size: Size) -> System:
    tables = _spectra(form.width, size)
    kernels, waves = harmonic_kernels(points, tables.harmonics, form.is_slot)
    matrices = galerkin.matrices(kernels, waves, tables.harmonics, tables.near, tables.tail, form.is_slot)
    return System(tables, kernels, waves, matrices)


def _coefficients(form: Form, points: Points, system: System) -> Complexes:
    source = galerkin.sources(points, system.kernels, system.waves, system.tables.near, form.is_slot)
    return np.linalg.solve(system.matrices, source).astype(np.complex128, copy=False)


def _amplitudes(form: Form, points: Points, size: Size, last: int) -> Complexes:
    system = assemble(form, points, size)
    c = _coefficients(form, points, system)
    field = galerkin.fields(points, system.kernels, system.waves, system.tables.near, c, form.is_slot, last)
    return galerkin.reflections(
        points, system.waves[:, size.near - last : size.near + last + 1].copy(), field
    )


def harmonic_fields(form: Form, point: Points, size: Size, last: int) -> Complexes:
    """``galerkin.fields`` at one point, for any number of harmonics."""
    if form.width == 0:
        return _uniform_fields(point, last, is_metal=form.is_slot)[0]
    c = _coefficients(form, point, assemble(form, point, size))
    kernels, waves = harmonic_kernels(point, np.arange(-last, last + 1.0), form.is_slot)
    return galerkin.fields(
        point, kernels, waves, transforms(form.width, size.degree, last), c, form.is_slot, last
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
    near = next(ladder(form.width, points)).near
    kernels, _ = harmonic_kernels(points, np.arange(-near, near + 1.0), form.is_slot)
    return ROUNDING + ROUNDING_PER_KERNEL * np.abs(kernels).max(axis=(1, 2))

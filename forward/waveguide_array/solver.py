"""The orders' powers for a plane wave or a beam, refined until each depth has its accuracy."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.refinement import Accuracy
from forward.waveguide_array.half_space import Waves
from forward.waveguide_array.incidence import Axis, GaussianBeam
from forward.waveguide_array.quadrature import ORDERS, Quadrature, fed_orders, finer_quadratures, quadrature
from forward.waveguide_array.reflection import Model, Reflection, reflect
from forward.waveguide_array.sizes import Cell, models

Size = TypeVar("Size")

MATRIX_NUMBERS = 1 << 17  # in the matrices of the waves that are solved together
# Rounding at a Rayleigh point, and the short's pull on the modes that are taken not to feel it.
PLANE_WAVE_FLOOR = 3e-8
BEAM_FLOOR = 3e-7  # the power outside the quadrature
# Two truncations can agree on a power by chance, but not on its phase too. So this much of the largest
# change that the amplitudes' step could have made counts as error.
CHANCE_SHARE = 0.25


class Powers(NamedTuple):
    """Fractions of the incident power."""

    orders: Integers  # (orders, 2)
    values: Floats  # [depth, order, s or p]
    error_estimate: Floats  # (depths,)


def plane_wave_powers(cell: Cell, axis: Axis, field: Floats, depths: Floats, accuracy: Accuracy) -> Powers:
    """The powers of the orders that propagate."""
    waves = Waves.of(np.array([axis.cosines]), axis.phi_deg)
    orders = cell.lattice.propagating(waves.cosines)

    def solve(model: Model, depths: Floats) -> Complexes:
        return amplitudes_of(orders, reflect(model, waves, depths))[:, 0] @ field

    amplitudes, error = refine_each(solve, models(cell), _power_error, accuracy, depths)
    return Powers(orders, np.abs(amplitudes) ** 2, error + PLANE_WAVE_FLOOR)


def jones_matrix(cell: Cell, axis: Axis, depth: float, accuracy: float) -> Complexes:
    """The specular order's amplitudes, [its s or p, the incident s or p]."""
    waves = Waves.of(np.array([axis.cosines]), axis.phi_deg)

    def solve(model: Model, depths: Floats) -> Complexes:
        return amplitudes_of(np.zeros((1, 2), dtype=np.int64), reflect(model, waves, depths))[:, 0, 0]

    return refine_each(solve, models(cell), _largest_change, accuracy, np.array([depth]))[0][0]


def beam_powers(cell: Cell, beam: GaussianBeam, field: Floats, depths: Floats, accuracy: Accuracy) -> Powers:
    """The powers of the orders that any part of the beam feeds.

    The quadrature is refined with the first basis. What a finer basis adds to that is small, so a coarse
    quadrature finds it, and the costly pair of a fine rule and a fine basis is never needed.
    """
    orders = fed_orders(cell.lattice, beam)
    integrate = functools.partial(_integrate, beam, field, orders)
    first_model, *finer_models = models(cell)
    draft = integrate(first_model, quadrature(cell.lattice, beam, ORDERS[0]), depths)
    if accuracy is None:
        return Powers(orders, draft, np.full(len(depths), math.nan))

    rules = finer_quadratures(cell.lattice, beam)
    with_rule = functools.partial(integrate, first_model)
    powers, rule_error = _improve(draft, with_rule, rules, _largest_change, accuracy / 2, depths)

    coarse_rule = quadrature(cell.lattice, beam, _correction_order(accuracy))

    def with_model(model: Model, depths: Floats) -> Floats:
        return integrate(model, coarse_rule, depths)

    first = with_model(first_model, depths)
    last, model_error = _improve(first, with_model, finer_models, _largest_change, accuracy / 2, depths)
    return Powers(orders, np.maximum(powers + (last - first), 0.0), rule_error + model_error + BEAM_FLOOR)


def reflect_beam(
    model: Model, beam: GaussianBeam, cosines: Floats, depths: Floats
) -> Iterator[tuple[slice, Reflection]]:
    """The reflections of a beam's plane waves, a few waves at a time."""
    step = max(1, MATRIX_NUMBERS // model.basis.unknowns**2)
    for start in range(0, len(cosines), step):
        some = slice(start, start + step)
        yield some, reflect(model, Waves.of(cosines[some], beam.axis.phi_deg, beam.axis.cosines), depths)


def amplitudes_of(orders: Integers, reflection: Reflection) -> Complexes:
    """A reflection's amplitudes for the given orders, with 0 for one that it does not hold."""
    position = {(q, s): index for index, (q, s) in enumerate(reflection.orders.tolist())}
    indices = np.array([position.get((q, s), -1) for q, s in orders.tolist()])
    return reflection.amplitudes[:, :, indices] * (indices >= 0)[:, None, None]


def refine_each(
    solve: Callable[[Size, Floats], np.ndarray],
    sizes: Iterable[Size],
    estimate: Callable[[np.ndarray, np.ndarray], Floats],
    accuracy: Accuracy,
    depths: Floats,
) -> tuple[np.ndarray, Floats]:
    """``forward.refinement.refine`` for a batch in which each depth stops at its own size."""
    ladder = iter(sizes)
    draft = solve(next(ladder), depths)
    if accuracy is None:
        return draft, np.full(len(depths), math.nan)
    return _improve(draft, solve, ladder, estimate, accuracy, depths)


def _improve(
    draft: np.ndarray,
    solve: Callable[[Size, Floats], np.ndarray],
    sizes: Iterable[Size],
    estimate: Callable[[np.ndarray, np.ndarray], Floats],
    accuracy: float,
    depths: Floats,
) -> tuple[np.ndarray, Floats]:
    results, errors = draft.copy(), np.full(len(depths), math.inf)
    unsettled = np.arange(len(depths))
    for size in sizes:
        finer = solve(size, depths[unsettled])
        errors[unsettled] = estimate(results[unsettled], finer)
        results[unsettled] = finer
        unsettled = np.flatnonzero(errors > accuracy)
        if not len(unsettled):
            break
    return results, errors


def _correction_order(accuracy: float) -> int:
    """Enough for a correction of about 1e-4 to be right within the accuracy."""
    return ORDERS[0] // 2 if accuracy >= 1e-4 else ORDERS[0] if accuracy >= 1e-5 else ORDERS[1]


def _integrate(
    beam: GaussianBeam, field: Floats, orders: Integers, model: Model, rule: Quadrature, depths: Floats
) -> Floats:
    """[depth, order, s or p]: ∫ |r|² dΩ / ∫ |A|² dΩ."""
    incident = beam.amplitudes(rule.cosines, field) * np.sqrt(rule.solid_angles)[:, None]
    powers = np.zeros((len(depths), len(orders), 2))
    for some, reflection in reflect_beam(model, beam, rule.cosines, depths):
        amplitudes, fed = amplitudes_of(orders, reflection), incident[some, :, None, None]
        outgoing = amplitudes[..., 0] * fed[:, 0] + amplitudes[..., 1] * fed[:, 1]
        powers += (outgoing.real**2 + outgoing.imag**2).sum(axis=1)
    return powers / (incident**2).sum()


def _largest_change(coarse: np.ndarray, fine: np.ndarray) -> Floats:
    return np.abs(fine - coarse).max(axis=(1, 2))


def _power_error(coarse: Complexes, fine: Complexes) -> Floats:
    before, after = np.abs(coarse), np.abs(fine)
    step = np.maximum(np.abs(after - before), CHANCE_SHARE * np.abs(fine - coarse))
    return (step * (before + after)).max(axis=(1, 2))

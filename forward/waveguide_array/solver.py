"""The orders' powers for a plane wave or a beam, refined until each depth or frequency has its accuracy."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats, Integers
from forward.refinement import Accuracy, refine
from forward.waveguide_array.batch import refine_each
from forward.waveguide_array.half_space import Waves
from forward.waveguide_array.incidence import Axis, GaussianBeam
from forward.waveguide_array.lattice import Lattice
from forward.waveguide_array.quadrature import ORDERS, Orders, Quadrature, fed_orders, quadrature
from forward.waveguide_array.reflection import Model, Reflection, reflect
from forward.waveguide_array.sizes import Cell, models, quadratures

SPECULAR = np.zeros((1, 2), dtype=np.int64)
COARSEST_ORDERS = (4, 6)
QUADRATURE_SHARE = 0.65  # of the accuracy, since its errors fall the more slowly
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
    values: Floats  # [depth or frequency, order, s or p]
    error_estimate: Floats  # (depths or frequencies,)


def plane_wave_powers(cell: Cell, axis: Axis, field: Floats, depths: Floats, accuracy: Accuracy) -> Powers:
    """The powers of the orders that propagate."""
    waves = Waves.of(np.array([axis.cosines]), axis.phi_deg)
    orders = _propagating(cell.lattice, waves)

    def solve(model: Model, depths: Floats) -> Complexes:
        return amplitudes_of(orders, reflect(model, waves, depths))[:, 0] @ field

    return _refined_powers(solve, cell, orders, depths, accuracy)


def band_powers(
    cell: Cell, axis: Axis, field: Floats, depth: float, ratios: Floats, accuracy: Accuracy
) -> Powers:
    """The same at one depth and at several frequency ratios, of which none is above 1."""
    waves = Waves.of(np.array([axis.cosines]), axis.phi_deg)
    orders = _propagating(cell.lattice, waves)

    def solve(model: Model, ratios: Floats) -> Complexes:
        batches = (
            waves._replace(ratios=tuple(ratios[some].tolist())) for some in _batches(model, len(ratios))
        )
        parts = [amplitudes_of(orders, reflect(model, batch, np.array([depth])))[0] for batch in batches]
        return np.concatenate(parts) @ field

    return _refined_powers(solve, cell, orders, ratios, accuracy)


def _refined_powers(
    solve: Callable[[Model, Floats], Complexes],
    cell: Cell,
    orders: Integers,
    points: Floats,
    accuracy: Accuracy,
) -> Powers:
    remainder = None if accuracy is None else accuracy - PLANE_WAVE_FLOOR
    _, amplitudes, error = refine_each(solve, models(cell), _power_error, remainder, points)
    return Powers(orders, np.abs(amplitudes) ** 2, error + PLANE_WAVE_FLOOR)


def jones_matrix(cell: Cell, axis: Axis, depth: float, accuracy: float) -> Complexes:
    """The specular order's amplitudes, [its s or p, the incident s or p]."""
    waves = Waves.of(np.array([axis.cosines]), axis.phi_deg)

    def solve(model: Model) -> Complexes:
        return amplitudes_of(SPECULAR, reflect(model, waves, np.array([depth])))[0, 0, 0]

    return refine(solve, models(cell), lambda coarse, fine: np.abs(fine - coarse).max(), accuracy)[0]


def beam_powers(cell: Cell, beam: GaussianBeam, field: Floats, depths: Floats, accuracy: Accuracy) -> Powers:
    """The powers of the orders that any part of the beam feeds.

    The quadrature is refined with the first basis. What a finer basis adds to that is small, so a coarse
    quadrature finds it, and the costly pair of a fine rule and a fine basis is never needed.
    """
    orders = fed_orders(cell.lattice, beam)
    integrate = functools.partial(_integrate, beam, field, orders)
    first_model = next(models(cell))
    share = None if accuracy is None else QUADRATURE_SHARE * accuracy
    with_rule = functools.partial(integrate, first_model)
    by_rule = refine_each(with_rule, quadratures(first_model, beam), _largest_change, share, depths)
    if accuracy is None:
        return Powers(orders, by_rule.last, by_rule.error)

    coarse_rule = quadrature(cell.lattice, beam, _correction_orders(accuracy))

    def with_model(model: Model, depths: Floats) -> Floats:
        return integrate(model, coarse_rule, depths)

    remainder = accuracy - BEAM_FLOOR - np.minimum(by_rule.error, QUADRATURE_SHARE * accuracy)
    ladder = models(cell, len(coarse_rule.cosines))
    by_model = refine_each(with_model, ladder, _largest_change, remainder, depths)
    powers = np.maximum(by_rule.last + (by_model.last - by_model.first), 0.0)
    return Powers(orders, powers, by_rule.error + by_model.error + BEAM_FLOOR)


def reflect_beam(
    model: Model, beam: GaussianBeam, cosines: Floats, depths: Floats
) -> Iterator[tuple[slice, Reflection]]:
    """The reflections of a beam's plane waves, a few waves at a time."""
    for some in _batches(model, len(cosines)):
        yield some, reflect(model, Waves.of(cosines[some], beam.axis.phi_deg, beam.axis.cosines), depths)


def amplitudes_of(orders: Integers, reflection: Reflection) -> Complexes:
    """A reflection's amplitudes for the given orders, with 0 for one that it does not hold."""
    position = {(q, s): index for index, (q, s) in enumerate(reflection.orders.tolist())}
    indices = np.array([position.get((q, s), -1) for q, s in orders.tolist()])
    return reflection.amplitudes[:, :, indices] * (indices >= 0)[:, None, None]


def _batches(model: Model, waves: int) -> Iterator[slice]:
    step = max(1, MATRIX_NUMBERS // model.basis.unknowns**2)
    return (slice(start, start + step) for start in range(0, waves, step))


@functools.lru_cache(maxsize=256)
def _propagating(lattice: Lattice, waves: Waves) -> Integers:
    return lattice.propagating(waves.tangential)


def _correction_orders(accuracy: float) -> Orders:
    """Enough for a correction of about 1e-4 to be right within the accuracy."""
    return COARSEST_ORDERS if accuracy >= 1e-4 else ORDERS[0] if accuracy >= 1e-5 else ORDERS[1]


def _integrate(
    beam: GaussianBeam, field: Floats, orders: Integers, model: Model, rule: Quadrature, depths: Floats
) -> Floats:
    """[depth, order, s or p]: ∫ |r|² dΩ / ∫ |A|² dΩ.

    A half that the rule leaves out is the mirror image of the other, lit with the opposite s field.
    """
    images = [(orders, field)]
    if rule.mirror is not None:
        images.append((orders * rule.mirror, field * (-1, 1)))
    root_weights = np.sqrt(rule.solid_angles)[:, None]
    incident = np.array([beam.amplitudes(rule.cosines, field) * root_weights for _, field in images])
    powers = np.zeros((len(depths), len(orders), 2))
    for some, reflection in reflect_beam(model, beam, rule.cosines, depths):
        for (labels, _), fed in zip(images, incident[:, some, :, None, None], strict=True):
            amplitudes = amplitudes_of(labels, reflection)
            outgoing = amplitudes[..., 0] * fed[:, 0] + amplitudes[..., 1] * fed[:, 1]
            powers += (outgoing.real**2 + outgoing.imag**2).sum(axis=1)
    return powers / (incident**2).sum()


def _largest_change(coarse: np.ndarray, fine: np.ndarray) -> Floats:
    return np.abs(fine - coarse).max(axis=(1, 2))


def _power_error(coarse: Complexes, fine: Complexes) -> Floats:
    before, after = np.abs(coarse), np.abs(fine)
    step = np.maximum(np.abs(after - before), CHANCE_SHARE * np.abs(fine - coarse))
    return (step * (before + after)).max(axis=(1, 2))

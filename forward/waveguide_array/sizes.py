"""The ladders of truncations and of quadratures that a solve climbs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from forward.waveguide_array.edge_basis import Basis
from forward.waveguide_array.half_space import Truncation
from forward.waveguide_array.incidence import GaussianBeam
from forward.waveguide_array.lattice import Lattice
from forward.waveguide_array.quadrature import ORDERS, Quadrature, quadrature
from forward.waveguide_array.reflection import Model


class Level(NamedTuple):
    extra_degree: int  # N = ceil(πL) + this, on a side L
    reach: float  # where both series end, times the finest feature
    near_reach: float  # where the Floquet series of a beam's single waves end, times the thinnest wall
    decay: float  # the γh up to which a mode feels the short


# The degree rises by two at least, since a symmetric field gains nothing from one more. The reach grows as
# its square, which is where the transforms take the asymptotic form that the window counts on.
LEVELS = (
    Level(3, 50, 30, 4.5),
    Level(5, 100, 40, 6.0),
    Level(8, 250, 55, 7.5),
    Level(12, 550, 70, 8.5),
    Level(17, 1100, 90, 9.0),
    Level(24, 2200, 120, 9.5),
)
MOST_UNKNOWNS = 2000
MOST_TERMS = 4e7  # of the Floquet series
# A beam's work is its waves times the cube of the unknowns. Refinement stops short of these.
MOST_WAVES = 30_000
MOST_BEAM_WORK = 2e11
COARSEST_FEATURE = 0.4  # wavelengths: the series must reach well past k, however coarse the part
FINEST_FEATURE = (
    0.01  # of the longer period: a finer one is left to the higher levels, to bound a draft's time
)


class Cell(NamedTuple):
    """The array without its depth."""

    lattice: Lattice
    a: float
    b: float

    def at_frequency(self, ratio: float) -> "Cell":
        """The same cell in the wavelengths of another frequency."""
        d1, d2, cot_chi = self.lattice
        return Cell(Lattice(d1 * ratio, d2 * ratio, cot_chi), self.a * ratio, self.b * ratio)


def models(cell: Cell, waves: int = 1) -> Iterator[Model]:
    """Ever finer truncations for so many waves. There are always two, since an estimate needs them."""
    lattice, a, b = cell
    finest = FINEST_FEATURE * max(lattice.d1, lattice.d2)
    wall = max(finest, min(lattice.d1 - a, lattice.d2 - b, COARSEST_FEATURE))
    feature = max(finest, min(a, b, wall))
    for number, level in enumerate(LEVELS):
        degree_x, degree_y = (math.ceil(math.pi * side) + level.extra_degree for side in (a, b))
        basis = Basis(a, b, degree_x, degree_y)
        reach = level.reach / feature
        terms = (reach / math.pi) ** 2 * lattice.d1 * lattice.d2
        too_large = basis.unknowns > MOST_UNKNOWNS or terms > MOST_TERMS
        if number >= 2 and (too_large or beam_work(basis, waves) > MOST_BEAM_WORK):
            return
        guide_reach = max(reach, level.reach / min(a, b))
        yield Model(lattice, basis, Truncation(reach, level.near_reach / wall), guide_reach, level.decay)


def quadratures(model: Model, beam: GaussianBeam) -> Iterator[Quadrature]:
    """Ever finer rules to use with a truncation. There are always two."""
    for number, orders in enumerate(ORDERS):
        rule = quadrature(model.lattice, beam, orders)
        yield rule
        next_waves = 2 * len(rule.cosines)
        if number >= 1 and (next_waves > MOST_WAVES or beam_work(model.basis, next_waves) > MOST_BEAM_WORK):
            return


def beam_work(basis: Basis, waves: int) -> int:
    """A measure of the time that the factorisations take."""
    return waves * basis.unknowns**3

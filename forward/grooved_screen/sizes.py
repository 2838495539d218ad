"""How finely a row of grooves is made discrete, level by level."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from forward.grooved_screen.row import Row, rim_exponent

BASE_FUNCTIONS = 5.4  # not round, so that round inputs do not sit where a draft's size steps
GROWTH = 1.5
MOST_RIM_FUNCTIONS = 12.0  # that a thin ridge or a shallow groove adds at the first level
MOST_FUNCTIONS = 256  # of one groove
MOST_UNKNOWNS = 2600  # of all grooves; the first two levels may pass it
MOST_MODES = 4096
LEAST_MODES = 16


class Size(NamedTuple):
    """Each list has one entry for each groove."""

    exponents: list[float]
    functions: list[int]
    nodes: list[int]
    kept_modes: list[int]  # whose amplitudes are unknowns
    least_modes: list[int]  # summed in a deep groove
    most_modes: list[int]  # summed in the batch's shallowest


def ladder(row: Row) -> Iterator[Size]:
    """Growing sizes for a batch whose points share their rim exponents. The first is a draft's."""
    exponents = rim_exponent(row.eps[0]).tolist()
    grooves = list(
        zip(
            row.optical_half_width().tolist(),
            row.crowding().tolist(),
            (row.half_width / row.depth).max(axis=0).tolist(),
            (row.half_width / row.waist).max(axis=0).tolist(),
            strict=True,
        )
    )
    level = 0
    while True:
        counts = [_counts(GROWTH**level, *groove) for groove in grooves]
        size = Size(exponents, *map(list, zip(*counts, strict=True)))
        if level > 1 and (max(size.functions) > MOST_FUNCTIONS or sum(size.functions) > MOST_UNKNOWNS):
            return
        yield size
        level += 1


def _counts(
    growth: float, optical: float, crowding: float, shallowness: float, tightness: float
) -> tuple[int, int, int, int, int]:
    """One groove's counts, from k b √|ε| and from its half width b over the ridge, depth and waist."""
    near_rims = min(0.9 * math.sqrt(crowding) + 0.45 * math.sqrt(shallowness), MOST_RIM_FUNCTIONS)
    functions = int(growth * (BASE_FUNCTIONS + near_rims) + optical + 2.1 * tightness)
    spare_nodes = 1 + 1.5 * optical + 2.1 * math.sqrt(growth * crowding) + 4.1 * tightness
    nodes = 2 * math.ceil((functions + spare_nodes) / 2)
    kept = int(2 * optical / math.pi) + 2
    least = int(max(LEAST_MODES, 8 * optical) * growth) + functions
    # A power of two, so that few tables serve all depths.
    most = max(least, min(least + 13 * shallowness, MOST_MODES))
    return functions, nodes, kept, least, 2 ** math.ceil(math.log2(most))

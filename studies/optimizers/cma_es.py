"""CMA-ES (Hansen and Ostermeier, 2001), from the `cmaes` package.

It restarts with small and ever larger populations in turn, as BIPOP-CMA-ES does (Hansen, 2009). σ is the
first step size, as a share of the ranges.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain, cycle, repeat

import numpy as np

from studies.interface import PointEvaluator, Search, Task
from studies.optimizers.populations import LONGEST_RUN, Convergence, restart, whole_batches
from studies.problem import Floats

GROWTH = (1, 1, 2, 1, 4, 1, 8)  # of the usual population, from one run to the next
SIGMA_AT_GUESS = 0.05
SIGMA_AT_RANDOM = 0.2
MARGIN = 0.02  # beyond each face of the cube, so that a point can lie exactly on a bound


def cma_es(search: Search) -> None:
    restart(search, _runs(search))


def _runs(search: Search) -> Iterator[Task]:
    usual = 4 + math.floor(3 * math.log(search.space.dimension))
    for start, growth in zip(chain(search.space.starts, repeat(None)), cycle(GROWTH), strict=False):
        size = whole_batches(usual * growth if start is None else usual, search.width)
        yield Task(partial(_evolve, start, size), LONGEST_RUN)


def _evolve(start: Floats | None, size: int, evaluator: PointEvaluator) -> bool:
    """One run. It is told places in the ranking, which is all that the method uses."""
    from cmaes import CMA

    space = evaluator.space
    mean = evaluator.rng.random(space.dimension) if start is None else start.copy()
    sigma = SIGMA_AT_RANDOM if start is None else SIGMA_AT_GUESS
    strategy = CMA(mean, sigma, population_size=size, seed=int(evaluator.rng.integers(2**32)))
    convergence = Convergence(space.dimension, size)
    while True:
        samples = np.array([strategy.ask() for _ in range(size)])
        if start is not None and strategy.generation == 0:
            samples[0] = start
        generation = evaluator.evaluate(_fold(samples))
        if convergence.reached(generation) or (evaluator.best is not None and space.reached(evaluator.best)):
            return True
        order = sorted(range(size), key=lambda member: generation[member].rank)
        strategy.tell([(samples[member], float(place)) for place, member in enumerate(order)])


def _fold(samples: Floats) -> Floats:
    """Mirror samples at the margins of the cube, so that the strategy needs no bounds."""
    side = 1 + 2 * MARGIN
    folded = side - np.abs((samples + MARGIN) % (2 * side) - side) - MARGIN
    return np.where((samples >= 0) & (samples <= 1), samples, folded)

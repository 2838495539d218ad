"""CMA-ES (Hansen and Ostermeier, 2001), from the `cmaes` package.

It restarts with small and ever larger populations in turn, as BIPOP-CMA-ES does (Hansen, 2009). σ is the
first step size, as a share of the ranges.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, cycle, repeat
from typing import TYPE_CHECKING, Any

import numpy as np

from studies.interface import PointEvaluator, Search, Task
from studies.local.options import DescentResult
from studies.multistart.starts import LocalRunResult
from studies.optimizers.populations import LONGEST_RUN, Convergence, restart, whole_batches
from studies.problem import Floats
from studies.surrogate.ranking import RankingModel

if TYPE_CHECKING:
    from cmaes import CMA

GROWTH = (1, 1, 2, 1, 4, 1, 8)  # of the usual population, from one run to the next
SIGMA_AT_GUESS = 0.05
SIGMA_AT_RANDOM = 0.2
MARGIN = 0.02  # beyond each face of the cube, so that a point can lie exactly on a bound


def cma_es(search: Search) -> None:
    restart(search, _runs(search))


def _runs(search: Search) -> Iterator[Task]:
    for start, growth in zip(chain(search.space.starts, repeat(None)), cycle(GROWTH), strict=False):
        if start is None:
            evolution = Evolution(population_size(search, growth))
        else:
            evolution = Evolution(population_size(search), start, SIGMA_AT_GUESS, evaluates_mean=True)
        yield Task(evolution, LONGEST_RUN)


def population_size(search: Search, growth: int = 1) -> int:
    """A multiple of the usual 4 + 3 ln n, in whole batches."""
    usual = 4 + math.floor(3 * math.log(search.space.dimension))
    return whole_batches(usual * growth, search.width)


@dataclass(frozen=True)
class Evolution:
    """A task's work: one run. It is told places in the ranking, which is all that the method uses."""

    size: int
    mean: Floats | None = None  # the first; by default a random point
    sigma: float = SIGMA_AT_RANDOM
    evaluates_mean: bool = False
    margin: float = MARGIN
    cutoff: float = math.inf  # it gives up when it is settling above this value
    assisted: bool = False  # by a `RankingModel`

    def __call__(self, evaluator: PointEvaluator) -> LocalRunResult:
        from cmaes import CMA

        space = evaluator.space
        mean = evaluator.rng.random(space.dimension) if self.mean is None else self.mean.copy()
        strategy = CMA(mean, self.sigma, population_size=self.size, seed=int(evaluator.rng.integers(2**32)))
        convergence = Convergence(space.dimension, self.size, self.cutoff)
        model = RankingModel(space.dimension)
        first = None
        while True:
            samples = _ask(strategy)
            if self.evaluates_mean and strategy.generation == 0:
                samples[0] = mean
            generation = evaluator.evaluate(_fold(samples, self.margin))
            first = first or generation[0]
            best = evaluator.best or first
            if convergence.reached(generation) or space.reached(best):
                return LocalRunResult(Evolution, first, DescentResult(best, best.rank[1] > self.cutoff))
            _tell(strategy, samples, [trial.rank for trial in generation])
            if self.assisted:
                model.learn(generation)
            for _ in range(model.trusted_generations):
                samples = _ask(strategy)
                _tell(strategy, samples, model.predict(space.snap(_fold(samples, self.margin))).tolist())


def _ask(strategy: "CMA") -> Floats:
    return np.array([strategy.ask() for _ in range(strategy.population_size)])


def _tell(strategy: "CMA", samples: Floats, ranks: Sequence[Any]) -> None:
    order = sorted(range(len(samples)), key=ranks.__getitem__)
    strategy.tell([(samples[member], float(place)) for place, member in enumerate(order)])


def _fold(samples: Floats, margin: float) -> Floats:
    """Mirror samples at the margins of the cube, so that the strategy needs no bounds."""
    side = 1 + 2 * margin
    folded = side - np.abs((samples + margin) % (2 * side) - side) - margin
    return np.where((samples >= 0) & (samples <= 1), samples, folded)

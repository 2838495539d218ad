"""Differential evolution, current-to-pbest/1/bin (Zhang and Sanderson, 2009), with restarts.

SciPy's needs one number for each point, where this compares ranks, and so needs no penalty for a violation.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np

from studies.interface import PointEvaluator, Search, Task
from studies.optimizers.populations import LONGEST_RUN, Convergence, restart, whole_batches
from studies.problem import Floats
from studies.trial import Trial

MEMBERS_PER_VARIABLE = 5
FEWEST_MEMBERS = 16
ELITE = 0.2  # the share of the population towards which members move
WEIGHTS = (0.4, 1.0)  # the range of F
CROSSOVER = 0.9


def differential_evolution(search: Search) -> None:
    restart(search, _runs(search))


def _runs(search: Search) -> Iterator[Task]:
    size = whole_batches(max(FEWEST_MEMBERS, MEMBERS_PER_VARIABLE * search.space.dimension), search.width)
    guesses = size // 2  # the other members keep the population diverse
    for first in count(0, guesses):
        yield Task(partial(_evolve, search.space.starts[first : first + guesses], size), LONGEST_RUN)


def _evolve(starts: Sequence[Floats], size: int, evaluator: PointEvaluator) -> bool:
    space = evaluator.space
    points = _latin_hypercube(size, space.dimension, evaluator.rng)
    for member, start in enumerate(starts):
        points[member] = start
    population = evaluator.evaluate(points)
    convergence = Convergence(space.dimension, size)
    while evaluator.best is not None and not space.reached(evaluator.best):
        offspring = _breed(points, population, evaluator.rng)
        children = evaluator.evaluate(offspring)
        for member, child in enumerate(children):
            if child.rank <= population[member].rank:
                points[member], population[member] = offspring[member], child
        # The parents' best can rest for long while the others catch up, so the children are watched.
        if convergence.reached(children):
            break
    return True


def _latin_hypercube(size: int, dimension: int, rng: np.random.Generator) -> Floats:
    strata = np.argsort(rng.random((size, dimension)), axis=0)
    return (strata + rng.random((size, dimension))) / size


def _breed(points: Floats, population: Sequence[Trial], rng: np.random.Generator) -> Floats:
    """mutant = x + F (elite − x) + F (a − b), crossed with x. Past a bound, it goes halfway from x to it."""
    size, dimension = points.shape
    ranked = sorted(range(size), key=lambda member: population[member].rank)
    elite = points[rng.choice(ranked[: round(ELITE * size)], size)]
    first = rng.integers(size, size=size)
    second = (first + rng.integers(1, size, size=size)) % size
    weight = rng.uniform(*WEIGHTS, (size, 1))
    mutants = points + weight * (elite - points + points[first] - points[second])
    mutants = np.where(mutants < 0, points / 2, np.where(mutants > 1, (points + 1) / 2, mutants))

    crossed = rng.random(points.shape) < CROSSOVER
    crossed[np.arange(size), rng.integers(dimension, size=size)] = True
    return np.where(crossed, mutants, points)

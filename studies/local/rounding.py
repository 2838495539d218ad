"""From an optimum between the points of a grid to the best grid point near it."""

import itertools

import numpy as np

from studies.local.local_problem import LocalProblem
from studies.local.options import Scalarization
from studies.problem import Floats
from studies.trial import Trial

MOST_MOVES = 20_000  # weighed by the linear model, which costs no evaluations
MOST_FIGURES = 2_000_000  # bounds the memory of that
WIDEST_MOVE = 12  # grid steps
TRIED_MOVES = 8


def best_grid_trial(problem: LocalProblem, optimum: Trial, scalarization: Scalarization) -> Trial:
    """The best of the nearest grid point and those that a linear model prefers.

    Rounding each variable on its own seldom meets a tight target, but the errors of several can cancel.
    In the model, the variables with no grid make up for the others as far as they can.
    """
    space, slices = problem.evaluator.space, problem.slices
    x = problem.position(optimum)
    values, slopes = problem.values(x), problem.slopes(x)
    intervals = space.intervals[problem.free]
    stepped = intervals > 0

    nearest = space.snap(optimum.point)[problem.free]
    moves = _whole_moves(int(stepped.sum()), min(MOST_MOVES, MOST_FIGURES // len(values) + 1))
    positions = np.repeat(nearest[None], len(moves), axis=0)
    positions[:, stepped] += moves / intervals[stepped]
    if slices.has_targets and not stepped.all():
        residuals = values[slices.residuals] + (positions - x) @ slopes[:, slices.residuals]
        positions[:, ~stepped] -= residuals @ np.linalg.pinv(slopes[~stepped, slices.residuals])
    positions = positions[(np.abs(positions - 0.5) <= 0.5 + 1e-12).all(axis=1)]

    order = _by_prediction(problem, values + (positions - x) @ slopes, positions - x, scalarization)
    points = np.repeat(optimum.point[None], 1 + len(order), axis=0)
    points[1:, problem.free] = positions[order]
    return min(problem.evaluator.evaluate(np.unique(space.snap(points), axis=0)), key=scalarization.rank)


def _by_prediction(
    problem: LocalProblem, predicted: Floats, moves: Floats, scalarization: Scalarization
) -> list[int]:
    """The best moves by the model, and the shortest among its better ones, for which it is more exact."""
    slices = problem.slices
    misses = slices.misses(predicted)
    violation = (misses - 1).clip(0).sum(axis=1) + predicted[:, slices.constraints].clip(0).sum(axis=1)
    figures = scalarization.samples(slices)(predicted) if slices.goals else misses
    order = np.lexsort((figures.max(axis=1, initial=-np.inf), violation))
    lengths = np.linalg.norm(moves, axis=1)
    chosen: list[int] = []
    longest = np.inf
    for _ in range(TRIED_MOVES):
        if not len(order := order[lengths[order] < longest]):
            break
        chosen.append(int(order[0]))
        longest, order = lengths[order[0]], order[1:]
    return chosen


def _whole_moves(size: int, most: int) -> Floats:
    """The widest cube of whole-number moves that fits the count, or else a fixed sample of short ones."""
    width = min(WIDEST_MOVE, int((most ** (1 / size) - 1) / 2))
    if width >= 1:
        return np.array(list(itertools.product(range(-width, width + 1), repeat=size)), dtype=float)
    rng = np.random.default_rng(0)
    density = rng.random((most, 1)) ** 2
    return rng.choice([-1.0, 1.0], (most, size)) * (rng.random((most, size)) < density)

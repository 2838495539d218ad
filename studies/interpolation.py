"""Outcomes between the grid points of stepped variables, for which the solver sees only the grid.

Each cell of the grid is cut into simplices (Kuhn's triangulation), and the outcome is linear on each. That is
continuous, and needs k + 1 corners for k stepped variables where a multilinear rule needs 2^k.
"""

from collections.abc import Sequence

import numpy as np

from studies.problem import Floats, Outcome
from studies.space import GRID_SLACK, Space


def corners(space: Space, point: Floats) -> tuple[Floats, Floats]:
    """The grid points around a point of the cube, one to a row, and their weights, which sum to 1."""
    sliding = np.flatnonzero(space.movable & (space.intervals > 0))
    intervals = space.intervals[sliding]
    position = point[sliding] * intervals
    below = np.floor(position + GRID_SLACK)
    fraction = position - below

    order = np.argsort(-fraction, kind="stable")
    raised = np.arange(len(sliding) + 1)[:, None] > np.argsort(order)  # corner j is up in j variables
    points = np.tile(point, (len(raised), 1))
    points[:, sliding] = (below + raised) / intervals
    weights = -np.diff([1.0, *fraction[order], 0.0])

    used = weights > GRID_SLACK
    return space.snap(points[used]), weights[used] / weights[used].sum()


def blend(outcomes: Sequence[Outcome], weights: Floats) -> Outcome:
    """The weighted mean of outcomes, or the first failure among them."""
    for outcome in outcomes:
        if outcome.failure is not None:
            return outcome

    def mean(arrays: Sequence[Floats]) -> Floats:
        return np.tensordot(weights, np.array(arrays), axes=1)

    return Outcome(
        targets=tuple(map(mean, zip(*(outcome.targets for outcome in outcomes), strict=True))),
        goals=tuple(map(mean, zip(*(outcome.goals for outcome in outcomes), strict=True))),
        constraints=mean([outcome.constraints for outcome in outcomes]),
    )

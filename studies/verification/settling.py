"""From a point between the grid points of stepped variables to a good one on the grid."""

from itertools import product

import numpy as np

from studies.optimizers.base import Probe
from studies.optimizers.registry import POLISH
from studies.problem import Floats
from studies.space import Space
from studies.trial import Trial

MOST_WITH_DIAGONALS = 4  # stepped variables: 3^4 − 1 neighbours
NEIGHBOURS_POLISHED = 4


def settle(space: Space, start: Floats, probe: Probe) -> None:
    """Go to the nearest grid point, and on to its neighbours while they are better. See ``probe.best``.

    The probe is of ``space.holding_steps()``, so that polishing lets the other variables make up for a step.
    """
    polish = POLISH.load()
    mixed = probe.space.movable.any()
    here = probe.evaluate_one(start)
    if mixed and not _enough(space, here):
        polish(probe, here.point)
    while probe.best is not None and not _enough(space, probe.best):
        here = probe.best
        neighbours = sorted(probe.evaluate(_neighbours(space, here.point)), key=lambda trial: trial.rank)
        for neighbour in neighbours[: NEIGHBOURS_POLISHED if mixed else 0]:
            if not neighbour.failed:
                polish(probe, neighbour.point)
            if probe.best is not here:
                break
        if np.array_equal(probe.best.point[space.stepped], here.point[space.stepped]):
            return


def _enough(space: Space, trial: Trial) -> bool:
    """A member of a front stays where it is, if it can."""
    return trial.violation == 0 if len(space.goals) > 1 else space.reached(trial)


def _neighbours(space: Space, point: Floats) -> Floats:
    """The grid points one step away that lie in the cube."""
    sliding = np.flatnonzero(space.movable & (space.intervals > 0))
    if len(sliding) <= MOST_WITH_DIAGONALS:
        steps = np.array([step for step in product((0, -1, 1), repeat=len(sliding)) if any(step)])
    else:
        steps = np.vstack([-np.eye(len(sliding)), np.eye(len(sliding))])
    intervals = space.intervals[sliding]
    indices = np.rint(point[sliding] * intervals) + steps
    indices = indices[np.all((indices >= 0) & (indices <= intervals), axis=1)]
    points = np.tile(point, (len(indices), 1))
    points[:, sliding] = indices / intervals
    return points

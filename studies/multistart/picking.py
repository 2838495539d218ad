"""Which start comes next, once the guesses are used up."""

import itertools
from collections.abc import Iterator

import numpy as np

from studies.multistart.starts import Fresh, Hop, Leap, Scout, Start, latin_hypercube
from studies.space import Space
from studies.trial import Trial

FRESH_BLOCK = 16  # points of one Latin hypercube
# In turn, a start is the best of so many points for each variable. With 0 it is taken unseen.
GOAL_SCOUTING = (1, 4, 0, 12, 40)  # many points find narrow peaks, and few keep the starts varied
DEAR_SCOUTING = (2, 2, 4, 40, 12)
TARGET_SCOUTING = (0, 0, 0, 2)  # a small miss says little about whether a target can be met from there

FRESH_FIRST = 12  # starts before the first hop
HOP_SHARE = 0.4
GUIDED_HOP_SHARE = 0.75  # where the physics gives guesses, blind starts seldom do as well
TARGET_HOP_SHARE = 0.2
LEAP_SHARE = 0.35  # of the hops
LEAP_PLACES = 12
HOP_SIZES = (0.03, 0.1, 0.25)
ELITE = 5


def independent_starts(space: Space, rng: np.random.Generator) -> Iterator[Fresh | Scout]:
    """Starts without end that owe nothing to earlier descents."""
    scouting = DEAR_SCOUTING if space.problem.foreign else GOAL_SCOUTING
    points = (point for _ in itertools.count() for point in latin_hypercube(space, FRESH_BLOCK, rng))
    for count in itertools.cycle(TARGET_SCOUTING if space.has_targets else scouting):
        yield Scout(count * space.dimension) if count else Fresh(next(points))


class Picker:
    """Mixes independent starts with hops from the best endings."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self.guided = False  # the problem came with guesses
        self._space = space
        self._rng = rng
        self._independent = independent_starts(space, rng)
        self._turns = itertools.count()

    def pick(self, best_first: list[Trial]) -> Start:
        centres = [trial.point for trial in best_first if not self._space.reached(trial)][:ELITE]
        if self._rng.random() >= self._hop_share(next(self._turns)) or not centres:
            return next(self._independent)
        centre = centres[min(self._rng.geometric(0.5), len(centres)) - 1]
        if self._rng.random() < LEAP_SHARE:
            return Leap(centre, LEAP_PLACES)
        return Hop(centre, float(self._rng.choice(HOP_SIZES)))

    def _hop_share(self, turn: int) -> float:
        if self.guided:
            return GUIDED_HOP_SHARE
        if turn < FRESH_FIRST:
            return 0.0
        return HOP_SHARE if self._space.goals else TARGET_HOP_SHARE

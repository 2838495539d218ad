"""What the population methods share: restarts, sizes, and a test of convergence that no scale can fool."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from studies.interface import Search, Task
from studies.trial import Trial

LONGEST_RUN = 50_000  # evaluations between restarts
RUNS_AT_ONCE = 64
SMALLEST_SPREAD = 1e-9  # of a population, in the cube
# The relative change of a generation's best that counts as none. A miss is not worth refining.
FLAT_GOAL = 1e-9
FLAT_VIOLATION = 1e-3
HOPELESS = 0.1  # of the way to a known optimum, in as many generations as the memory holds
PATIENCE = 5  # times the memory: generations without a new best


def restart(search: Search, runs: Iterator[Task]) -> None:
    """Run endless tasks that return a value when they have converged, and propose what they converged to."""
    while True:
        # No run depends on another, and the tasks of a list can all start at once.
        for finished in search.run(list(islice(runs, RUNS_AT_ONCE))):
            if finished.value and finished.best is not None:
                search.propose(finished.best)


def whole_batches(size: float, width: int) -> int:
    """The least multiple of ``width`` that is at least ``size``."""
    return width * math.ceil(size / width)


class Convergence:
    """Watches the generations of one run. Its memory is that of Hansen's TolFun test for CMA-ES."""

    def __init__(self, dimension: int, size: int, cutoff: float = math.inf) -> None:
        """A run is of no use if it ends above ``cutoff``."""
        self._cutoff = cutoff
        self._memory = 10 + math.ceil(30 * dimension / size)
        self._leaders: deque[tuple[float, float]] = deque(maxlen=self._memory)
        self._record = (math.inf, math.inf)
        self._barren = 0

    def reached(self, generation: Sequence[Trial]) -> bool:
        """Take a generation, and say whether the run has no more to give."""
        leader = min(trial.rank for trial in generation)
        self._leaders.append(leader)
        self._barren = 0 if leader < self._record else self._barren + 1
        self._record = min(self._record, leader)
        if math.isinf(self._record[0]) or self._barren > PATIENCE * self._memory:
            return True
        spread = np.ptp([trial.point for trial in generation], axis=0).max()
        return spread < SMALLEST_SPREAD or (len(self._leaders) == self._memory and self._flat())

    def _flat(self) -> bool:
        best, worst = min(self._leaders), max(self._leaders)
        if worst[0] > 0:
            return worst[0] - best[0] <= FLAT_VIOLATION * best[0]
        return worst[1] - best[1] <= max(FLAT_GOAL * abs(best[1]), HOPELESS * (best[1] - self._cutoff))

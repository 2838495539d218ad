"""A genetic search for fronts that descents miss: NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002).

It breeds from the members that descents have found. Optuna's version takes milliseconds for a trial, and
cannot be handed a population.
"""

import numpy as np

from studies.dominance import non_dominated, thin
from studies.pareto.front import NOTABLE_GAIN, Front
from studies.problem import Floats
from studies.trial import Trial

SIZE = 24
FIRST_PATIENCE = 4  # generations with no gain; each turn that gains doubles it
MOST_PATIENCE = 32
# The larger a distribution index η, the nearer a child lies to its parent.
CROSSOVER_INDEX = 15
MUTATION_INDEX = 20


class Population:
    """Trials that are kept from one turn to the next, best first."""

    def __init__(self, front: Front, divisions: int) -> None:
        """Its gains are measured on the lattice with these divisions."""
        self._front = front
        self._divisions = divisions
        self._trials: list[Trial] = []
        self._patience = FIRST_PATIENCE

    def add(self, trials: list[Trial]) -> None:
        distinct = {trial.point.tobytes(): trial for trial in self._trials + trials}
        self._trials = _survivors(list(distinct.values()))

    def evolve(self) -> bool:
        """Breed until the front stands still. Whether it has moved notably."""
        front = self._front
        self.add(front.spread(self._divisions))
        lattice = front.lattice(self._divisions)
        scalarizations = [*map(lattice.scalarization, lattice.simplex()), *lattice.ends()]
        first = record = front.least(scalarizations)
        barren = 0
        while barren < self._patience:
            parents = np.array([trial.point for trial in self._trials])
            children = front.search.evaluate(_breed(parents, front.search.rng))
            self.add(children)
            front.add(children)
            barren += 1
            if np.any((values := front.least(scalarizations)) < record - NOTABLE_GAIN):
                record, barren = values, 0
        if record is not first:
            self._patience = min(2 * self._patience, MOST_PATIENCE)
        return record is not first


def _survivors(trials: list[Trial]) -> list[Trial]:
    """Front after front of those that meet the limits, the last one thinned; then the nearest misses."""
    rest = [trial for trial in trials if trial.violation == 0]
    kept: list[Trial] = []
    while rest and len(kept) < SIZE:
        leads = non_dominated([trial.scores for trial in rest])
        kept += thin([trial for trial, lead in zip(rest, leads, strict=True) if lead], SIZE - len(kept))
        rest = [trial for trial, lead in zip(rest, leads, strict=True) if not lead]
    misses = sorted((trial for trial in trials if trial.violation > 0), key=lambda trial: trial.violation)
    return (kept + misses)[:SIZE]


def _breed(points: Floats, rng: np.random.Generator) -> Floats:
    """Each parent is the better of two. Half of the variables are crossed, and one on average mutates.

    With u uniform in (0, 1) and a random sign, simulated binary crossover gives (a + b) / 2 ± β (a − b) / 2,
    where β = u^(±1 / (η + 1)). Polynomial mutation adds ±(1 − u^(1 / (η + 1))).
    """
    shape = (SIZE, points.shape[1])
    first, second = points[rng.integers(len(points), size=(2, 2, SIZE)).min(axis=0)]
    signs = rng.choice([-1.0, 1.0], (3, *shape))

    spread = (1 - rng.random(shape)) ** (signs[0] / (CROSSOVER_INDEX + 1))
    crossed = (first + second + signs[1] * spread * (first - second)) / 2
    children = np.where(rng.random(shape) < 0.5, crossed, first)

    mutations = signs[2] * (1 - rng.random(shape) ** (1 / (MUTATION_INDEX + 1)))
    return children + mutations * (rng.random(shape) < 1 / shape[1])

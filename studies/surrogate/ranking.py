"""A quadratic model that ranks an evolution strategy's samples in place of the solver, while it ranks well.

The strategy runs a few generations on the model after each true one, as in Loshchilov, Schoenauer and Sebag,
"Self-adaptive surrogate-assisted CMA-ES" (2012). That a plain quadratic serves is from Hansen, "A global
surrogate assisted CMA-ES" (2019). True generations stay whole, and so keep the workers busy.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from studies.problem import Floats
from studies.surrogate.quadratic import Quadratic
from studies.trial import Trial

POINTS_PER_COEFFICIENT = 2.3
MOST_POINTS = 250
# In units of the points' spread; see `Quadratic`.
CUBIC_WEIGHT = 1e-5
NOISE_VARIANCE = 1e-2
THINNEST = 1e-15  # variance of the points along any direction, over the largest

LEAST_AGREEMENT = 0.5  # Kendall's τ between the model's ranking and the true one
NEW_SHARE = 0.4  # of the latest generation in its running mean
MOST_GENERATIONS = 5  # on a model that agrees fully


class RankingModel:
    """The goal around the latest trials that kept every limit."""

    def __init__(self, dimension: int) -> None:
        wanted = round(POINTS_PER_COEFFICIENT * math.comb(dimension + 2, 2))
        self._trials: deque[Trial] = deque(maxlen=min(wanted, MOST_POINTS))
        self._centre = np.zeros(dimension)
        self._quadratic: Quadratic | None = None
        self._agreement = 0.0

    @property
    def trusted_generations(self) -> int:
        """How many may now run on the model alone."""
        return int(MOST_GENERATIONS * max(0.0, self._agreement - LEAST_AGREEMENT) / (1 - LEAST_AGREEMENT))

    def predict(self, points: Floats) -> Floats:
        """The goal, less a constant."""
        assert self._quadratic is not None
        return self._quadratic(points - self._centre)[:, 0]

    def learn(self, generation: Sequence[Trial]) -> None:
        """Test the model on a true generation, and then fit it anew. Beside a limit it is not trusted."""
        feasible = [trial for trial in generation if trial.violation == 0]
        if self._quadratic is not None:
            points, values = _arrays(generation)
            agreement = _kendall_tau(self.predict(points), values) if len(feasible) == len(values) else 0.0
            self._agreement += NEW_SHARE * (agreement - self._agreement)
        self._trials.extend(feasible)
        if len(self._trials) > 2 * len(self._centre):
            self._fit()

    def _fit(self) -> None:
        """Steps are whitened, so that a narrow valley is modelled as well as a round bowl."""
        points, values = _arrays(self._trials)
        best = values.argmin()
        others = (points != points[best]).any(axis=1)
        if not others.any():
            return
        steps = points[others] - points[best]
        variances, directions = np.linalg.eigh(steps.T @ steps / len(steps))
        whitening = directions / np.sqrt(np.maximum(variances, THINNEST * variances[-1]))
        changes = (values[others] - values[best])[:, None]
        self._centre = points[best]
        self._quadratic = Quadratic(steps, changes, whitening, 1.0, CUBIC_WEIGHT, NOISE_VARIANCE)


def _arrays(trials: Sequence[Trial]) -> tuple[Floats, Floats]:
    return np.array([trial.point for trial in trials]), np.array([trial.rank[1] for trial in trials])


def _kendall_tau(first: Floats, second: Floats) -> float:
    """The share of pairs in the same order, less that in the opposite one. Ties are left out.

    SciPy's takes longer than a whole generation.
    """
    signs = np.sign(first[:, None] - first) * np.sign(second[:, None] - second)
    return float(signs.sum() / max(np.abs(signs).sum(), 1))

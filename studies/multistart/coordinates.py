"""A global search along one variable after another, for better optima that differ in one, as resonances do.

Each line is searched as in Baudiš and Pošík, "Global line search algorithm hybridized with quadratic
interpolation" (2015): parabolas refine the dips, and the rule of STEP picks the intervals to halve.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from studies.interface import PointEvaluator
from studies.local.options import DescentResult
from studies.multistart.starts import LocalRunResult
from studies.problem import Floats
from studies.space import distinct
from studies.trial import Trial

FIRST_PLACES = 8
BATCH = 4
ROUNDS = 12
NOTABLE_GAIN = 1e-3  # of the way from the best value on a line to the median
FIRST_MISSES = 2  # lines with no other optimum, after which it gives up; once one has paid, a whole round


@dataclass(frozen=True)
class CoordinateSearch:
    """A task's work: it goes round the variables of a feasible trial while that leads to other optima."""

    start: Trial

    def __call__(self, evaluator: PointEvaluator) -> LocalRunResult:
        best, misses, most_misses = self.start, 0, FIRST_MISSES
        order = itertools.cycle(evaluator.rng.permutation(len(best.point)).tolist())
        while misses < most_misses and not evaluator.space.reached(best):
            found = _search_line(evaluator, best, next(order))
            misses += 1
            if distinct(found.point, best.point):
                misses, most_misses = 0, len(best.point)
            best = found
        return LocalRunResult(CoordinateSearch, self.start, DescentResult(best))


def _search_line(evaluator: PointEvaluator, centre: Trial, along: int) -> Trial:
    trials = {float(centre.point[along]): centre}
    places = np.linspace(0, 1, FIRST_PLACES)
    for _ in range(ROUNDS):
        points = np.repeat(centre.point[None], len(places), axis=0)
        points[:, along] = places
        new = [point for point in evaluator.space.snap(points) if point[along] not in trials]
        trials |= {float(trial.point[along]): trial for trial in evaluator.evaluate(new)}
        x = np.array(sorted(trials))
        y = np.array([trials[place].rank[1] if trials[place].violation == 0 else np.nan for place in x])
        places = _next_places(x, np.nan_to_num(y, nan=np.nanmax(y)))
    return min(trials.values(), key=lambda trial: trial.rank)


def _next_places(x: Floats, y: Floats) -> Floats:
    """The vertices of the parabolas that promise a notable gain, then the middles of the easiest intervals.

    An interval's difficulty is the curvature of the parabola through its ends that just reaches the level
    of such a gain: ((√(y₁ − level) + √(y₂ − level)) / (x₂ − x₁))².
    """
    level = y.min() - NOTABLE_GAIN * (np.median(y) - y.min())
    widths, middles = np.diff(x), (x[1:] + x[:-1]) / 2
    roots = np.sqrt(y - level)
    easiest = np.lexsort((-widths, (roots[1:] + roots[:-1]) / widths))

    slopes = np.diff(y) / widths
    dips = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0))
    curvatures = np.diff(slopes)[dips] / np.diff(middles)[dips]
    vertices = middles[dips] - slopes[dips] / curvatures
    depths = y[dips + 1] - curvatures / 2 * (x[dips + 1] - vertices) ** 2
    return np.concatenate((vertices[depths < level], middles[easiest]))[:BATCH]

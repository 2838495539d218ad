"""A derivative-free trust-region method that models the whole response, complex where it is.

A reflection is nearly linear in a part's dimensions, while its modulus has a kink at every null. So each
entry of the response gets its own quadratic model, and the goal and the limits are computed from those.
Every trial is kept and no small differences are taken: after the first n + 1 calls, a step costs one.
The rules for the radius and the geometry follow Conn, Scheinberg and Vicente, "Introduction to
derivative-free optimization" (2009).
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from studies.interface import AllowanceSpent, PointEvaluator
from studies.local.options import DescentResult
from studies.local.stopping import NONE_KNOWN, KnownOptima, StopDescent, StoppingRule
from studies.problem import Floats
from studies.space import Space
from studies.surrogate.local_model import LocalModel
from studies.surrogate.step import Merit, radii_of
from studies.trial import Trial

# Radii, as shares of the ranges.
FIRST_RADIUS = 0.05
LARGEST_RADIUS = 0.3
SMALLEST_RADIUS = 1e-7
# Of the gain that was promised.
GOOD_RATIO = 0.7
POOR_RATIO = 0.1
GROWTH = 3.0
GEOMETRY_SHRINK = 0.8
IDLE_SHRINK = 0.25
MOST_IDLE_RADII = 3  # at which a sound model promises nothing

PRECISION = 1e-6
# Noise shows as an error that has not halved while the steps became this much shorter.
NOISE_SPAN = 8.0
RECENT_STEPS = 3
PROBE_SHARE = 0.01  # of a step
NOISE_SPREAD = 5.0  # one difference of two noisy calls may be this much less than the usual


def first_points(space: Space, start: Floats, radius: float = FIRST_RADIUS) -> Floats:
    """A step from the start along each movable variable, backwards at a bound."""
    radii = radii_of(space, radius)
    return start + np.diag(np.where(start + radii <= 1, radii, -radii))[space.movable]


def radius_among(trials: Sequence[Trial]) -> float:
    """A radius with which to go on from another method's trials: from their best to the nearest other."""
    best = min(trials, key=lambda trial: trial.rank)
    distances = [np.abs(trial.point - best.point).max() for trial in trials if trial is not best]
    return float(np.clip(min(distances, default=FIRST_RADIUS), FIRST_RADIUS / 10, FIRST_RADIUS))


def trust_region(
    evaluator: PointEvaluator,
    trials: Sequence[Trial],
    known_optima: KnownOptima = NONE_KNOWN,
    radius: float = FIRST_RADIUS,
) -> DescentResult:
    """Descend from the best of some trials, which agree in the variables that are not movable.

    A lone trial is first joined by its ``first_points``. If the allowance runs out, the best trial ends it.
    """
    descent = _Descent(evaluator, trials, known_optima, radius)
    unfinished = False
    try:
        with suppress(StopDescent):
            descent.run()
    except AllowanceSpent:
        unfinished = True
    best = descent.best
    return DescentResult(best, descent.abandoned or best.violation > 0, unfinished)


class _Descent:
    """The trials of one descent, and its radius."""

    def __init__(
        self, evaluator: PointEvaluator, trials: Sequence[Trial], known_optima: KnownOptima, radius: float
    ) -> None:
        self._evaluator = evaluator
        self._space = space = evaluator.space
        self._trials = list(trials)
        self._radius = radius
        self._merit = Merit()
        self._noise = _NoiseFloor()
        self._idle_radii = 0
        # For each constraint, the model's last error over the squared length of that step.
        self._curvatures = np.zeros(self.best.outcome.constraints.size)
        window = 2 * space.dimension + 6
        self._feasibility = StoppingRule(window, PRECISION)
        self._optimality = StoppingRule(window, PRECISION, known_optima)

    @property
    def best(self) -> Trial:
        return min(self._trials, key=lambda trial: trial.rank)

    @property
    def abandoned(self) -> bool:
        return self._optimality.abandoned

    @property
    def _stopping(self) -> StoppingRule:
        return self._optimality if self._merit.lowers_goal else self._feasibility

    def run(self) -> None:
        space = self._space
        if self.best.failed or not space.movable.any():
            return
        if len(self._trials) == 1 and not space.reached(self.best):
            self._trials += self._evaluator.evaluate(first_points(space, self.best.point, self._radius))
        while not (space.reached(self.best) or self._has_converged()):
            self._merit.take_in(self._trials)
            centre = min(self._trials, key=lambda trial: (self._merit(trial), trial.rank))
            self._stopping.record(self.best.point, self._merit(self.best), self._merit(centre))
            self._iterate(LocalModel(space, self._trials, centre, self._radius, self._noise.floor))
            self._radius = max(self._radius, self._noise.floor)

    def _has_converged(self) -> bool:
        return self._radius < SMALLEST_RADIUS or self._idle_radii >= MOST_IDLE_RADII

    def _iterate(self, model: LocalModel) -> None:
        # Old failures are forgotten, since a solver that fails now and then must not wall the descent in.
        failures = [trial for trial in self._trials[-self._space.dimension - 2 :] if trial.failed]
        point = model.best_point(self._curvatures * self._merit.lowers_goal, failures)
        before, after = model.predict(model.centre.point), model.predict(point)
        predicted_gain = self._merit.predicted_gain(before, after)
        if not (self._stopping.negligible(predicted_gain, self._merit(before)) or model.is_known(point)):
            self._step(model, after, predicted_gain)
        elif not self._improve_geometry(model):
            self._radius *= IDLE_SHRINK
            self._idle_radii += 1

    def _step(self, model: LocalModel, predicted: Trial, predicted_gain: float) -> None:
        """Call the solver, and set the radius by the share of the promised gain that came true."""
        trial = self._evaluate(predicted.point)
        self._idle_radii = 0
        if trial.failed:
            self._radius *= GEOMETRY_SHRINK
            return
        length = float(np.abs(model.steps(trial.point)).max())
        self._noise.add(length * self._radius, *model.compare(trial), partial(self._probe, model, trial))
        errors = np.abs(trial.outcome.constraints - predicted.outcome.constraints)
        self._curvatures = errors / np.sum((trial.point - model.centre.point) ** 2)

        ratio = 1 - (self._merit(trial) - self._merit(predicted)) / predicted_gain
        if ratio > GOOD_RATIO:
            self._radius = min(self._radius * max(0.5, GROWTH * length), LARGEST_RADIUS)
        elif ratio >= POOR_RATIO:
            self._radius *= max(0.5, length)
        elif self._improve_geometry(model):
            self._radius *= GEOMETRY_SHRINK
        else:
            self._radius /= 2

    def _probe(self, model: LocalModel, towards: Trial) -> float:
        """The change of the response over a very small part of a step, in the variables that have no grid."""
        centre = model.centre.point
        point = self._space.snap(centre + PROBE_SHARE * (towards.point - centre))
        if (point == centre).all() or (trial := self._evaluate(point)).failed:
            return np.finfo(float).tiny
        return model.compare(trial)[0]

    def _improve_geometry(self, model: LocalModel) -> bool:
        """If the points do not span, add one on the side that the model prefers."""
        points = [point for point in model.geometry_points() if (point != self._trials[-1].point).any()]
        if points:
            self._evaluate(min(points, key=lambda point: self._merit(model.predict(point))))
        return bool(points)

    def _evaluate(self, point: Floats) -> Trial:
        self._trials.append(self._evaluator.evaluate_one(point))
        return self._trials[-1]


class _NoiseFloor:
    """The radius below which the model's error is the solver's noise or rounding; 0 until that shows.

    The error falls with the square of a step's length, or at a kink with the length. Noise does not fall,
    and so comes to be all of the change. A poor model can look the same, so a very short step decides.
    """

    def __init__(self) -> None:
        self.floor = 0.0
        self._steps: list[tuple[float, float, float]] = []
        self._suspected: list[tuple[float, float]] = []  # at each probe: the floor, and the error there
        self._most_noise = math.inf
        self._probed_length = 0.0  # of the steps at the last probe

    def add(self, length: float, change: float, error: float, probe: Callable[[], float]) -> None:
        """Note a step. ``probe`` makes a much shorter one, and gives the change of the response."""
        if self.floor or not math.isfinite(error):
            return
        self._steps.append((length, change, error))
        recent_length, recent_change, noise = np.median(self._steps[-RECENT_STEPS:], axis=0)
        longer = [step for step in self._steps if step[0] > NOISE_SPAN * recent_length][-RECENT_STEPS:]
        # One probe of a noisy solver may show no noise by chance, so its word holds only for a while.
        is_ruled_out = noise > self._most_noise and NOISE_SPAN * recent_length > self._probed_length
        if len(longer) < RECENT_STEPS or is_ruled_out:
            return
        longer_length, _, longer_error = np.median(longer, axis=0)
        if max(longer_error, recent_change) < 2 * noise:
            self._most_noise = NOISE_SPREAD * probe() or math.inf  # no change at all is rounding
            self._probed_length = recent_length
            self._suspected.append((float(longer_length), noise))
            level = min(self._most_noise, NOISE_SPREAD * noise)
            self.floor = max((floor for floor, error in self._suspected if error <= level), default=0.0)

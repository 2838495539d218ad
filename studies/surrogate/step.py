"""The best point of a cheap model within a box, and the merit by which such a step is judged."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from studies.interface import AllowanceSpent, PointEvaluator
from studies.local.descent import descend
from studies.local.options import DescentOptions
from studies.problem import Floats, Outcome, Problem, Variable
from studies.space import GRID_SLACK, Space
from studies.trial import Trial, better, judge

# The outcome that a model predicts at each row of points of the cube.
Predictor = Callable[[Floats], Sequence[Outcome]]

OPTIONS = DescentOptions(radius=0.5, precision=1e-3, patient=True)
MOST_JACOBIANS = 40
PENALTY_MARGIN = 2.0


def best_step(space: Space, predict: Predictor, centre: Floats, radii: Floats, noisy: bool = False) -> Floats:
    """The end of a descent on the model, which keeps within ``radii`` of the centre, and on the grid.

    As on any problem, it meets the targets and constraints as nearly as it can, and then lowers the goal.
    ``noisy`` says that the model rounds its results.
    """
    sides = tuple(map(_side, space.names, centre.tolist(), radii.tolist(), space.intervals.tolist()))
    # A step that stopped at good enough would as likely fall short of it as not.
    goals = tuple(replace(goal, good_enough=None) for goal in space.goals)
    box = Problem(sides, lambda point: predict(point[None])[0], goals, space.has_targets, noisy=noisy)
    return space.snap(descend_on_model(box, predict, centre, OPTIONS))


def descend_on_model(problem: Problem, predict: Predictor, start: Floats, options: DescentOptions) -> Floats:
    """The values at which a descent ends. ``predict`` evaluates the problem at many at once, uncounted."""
    evaluator = _ModelEvaluator(Space(problem), predict)
    if not evaluator.space.dimension:
        return start
    with np.errstate(all="ignore"):  # a model may leave the domain of a formula
        end = descend(evaluator, evaluator.evaluate_one(evaluator.space.point(start)), options).trial
    if end.violation > 0:  # it ends at the least worst excess, while a trial is ranked by their sum
        end = evaluator.best or end
    return evaluator.space.values(end.point)


def radii_of(space: Space, radius: float) -> Floats:
    """How far each variable may move: a stepped one by a step at least, and a choice not at all."""
    grid = np.divide(1, space.intervals, out=np.zeros(space.dimension), where=space.intervals > 0)
    return np.maximum(radius, grid) * space.movable


class Merit:
    """The violation until a feasible point is known, and from then on goal + μ × violation.

    As in Powell's COBYLA (1994), μ grows until a step back inside the limits counts as a gain.
    """

    def __init__(self) -> None:
        self.lowers_goal = False
        self._penalty = 0.0

    def __call__(self, trial: Trial) -> float:
        if trial.failed or not self.lowers_goal:
            return trial.violation
        return trial.scores[0] + self._penalty * trial.violation

    def take_in(self, trials: Sequence[Trial]) -> None:
        self.lowers_goal = any(trial.violation == 0 and trial.scores for trial in trials)

    def predicted_gain(self, before: Trial, after: Trial) -> float:
        """The gain between two predictions."""
        if before.failed or after.failed:
            return -math.inf
        if self.lowers_goal and after.violation < before.violation:
            price = (after.scores[0] - before.scores[0]) / (before.violation - after.violation)
            self._penalty = max(self._penalty, PENALTY_MARGIN * price)
        return self(before) - self(after)


class _ModelEvaluator(PointEvaluator):
    def __init__(self, space: Space, predict: Predictor) -> None:
        self.space = space
        self.evaluations = 0
        self.best = None
        self._predict = predict

    def evaluate(self, points: ArrayLike, smooth: bool = False) -> list[Trial]:
        inside = np.clip(points, 0.0, 1.0) if smooth else self.space.snap(points)
        self.evaluations += len(inside)
        if self.evaluations > MOST_JACOBIANS * (self.space.dimension + 2):
            raise AllowanceSpent
        outcomes = self._predict(self.space.values(inside))
        trials = [judge(*each, self.space.goals) for each in zip(inside, outcomes, strict=True)]
        if not (smooth and self.space.stepped.size):
            self.best = reduce(better, trials, self.best)
        return trials


def _side(name: str, centre: float, radius: float, intervals: float) -> Variable:
    step = None
    if intervals:
        step = 1 / intervals
        radius = math.floor(radius * intervals + GRID_SLACK) * step
    return Variable(name, max(centre - radius, 0.0), min(centre + radius, 1.0), step)

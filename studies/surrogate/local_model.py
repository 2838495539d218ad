"""What the known trials say about the surroundings of one of them: a model, and the gaps in its points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from studies.problem import Floats, Numbers, Outcome
from studies.space import Space
from studies.surrogate.quadratic import fit_quadratic
from studies.surrogate.step import best_step, radii_of
from studies.trial import Trial, judge

POINTS_PER_VARIABLE = 8
# The points span if those within so many radii have this least singular value.
SPAN_REACH = 5.0
LEAST_SINGULAR_VALUE = 0.15
SAME_POINT = 1e-3  # radii
NOISE_VARIANCE = 0.03  # over that of the curvature's term, at the radius of the noise floor


class LocalModel:
    """A quadratic model of the response around a centre, or of the outcome's figures if there is none."""

    def __init__(
        self, space: Space, trials: Sequence[Trial], centre: Trial, radius: float, noise_floor: float
    ) -> None:
        self.centre = centre
        self._space = space
        self._radii = radii_of(space, radius)
        self._known = self.steps(np.array([trial.point for trial in trials]))
        self._succeeded = np.array([not trial.failed for trial in trials])

        lengths = np.linalg.norm(self._known, axis=1)
        others = [
            index for index in np.argsort(lengths, kind="stable") if self._succeeded[index] and lengths[index]
        ]
        nearest = others[: POINTS_PER_VARIABLE * self._known.shape[1]]
        outcomes = [centre.outcome, *(trials[index].outcome for index in nearest)]
        self._score = None
        if space.problem.scorer is not None and all(outcome.response for outcome in outcomes):
            self._score = space.problem.scorer(space.values(centre.point), centre.outcome)
        vectors = np.array([self._vector(outcome) for outcome in outcomes])
        noise = NOISE_VARIANCE * (noise_floor / radius) ** 4
        self._origin = vectors[0]
        self._quadratic = fit_quadratic(self._known[nearest], vectors[1:] - self._origin, radius, noise)

    def steps(self, points: Floats) -> Floats:
        """From the centre to some points, along the movable variables and in radii."""
        movable = self._space.movable
        return (points - self.centre.point)[..., movable] / self._radii[movable]

    def predict(self, point: Floats) -> Trial:
        with np.errstate(all="ignore"):
            return judge(point, self._outcomes(point[None])[0], self._space.goals)

    def compare(self, trial: Trial) -> tuple[float, float]:
        """The norms of the response's change from the centre to a trial, and of the model's error."""
        if self._score and not trial.outcome.response:
            return np.inf, np.inf
        change = self._vector(trial.outcome) - self._origin
        error = change - self._quadratic(self.steps(trial.point[None]))[0]
        return float(np.linalg.norm(change)), float(np.linalg.norm(error))

    def best_point(self, curvatures: Floats, failures: Sequence[Trial]) -> Floats:
        """The model's optimum within the radius, with two precautions.

        Each constraint gains its curvature times the squared length of the step, so that the point is likely
        to keep the true one. And the point lies nearer to the centre than to any of the failures.
        """
        centre = self.centre.point
        towards = np.array([failure.point - centre for failure in failures]).reshape(-1, len(centre))
        towards /= np.sum(towards**2, axis=1, keepdims=True)

        def cautious(points: Floats) -> list[Outcome]:
            margins = np.sum((points - centre) ** 2, axis=1, keepdims=True) * curvatures
            cuts = (points - centre) @ towards.T - 0.5
            return [
                outcome
                if outcome.failure
                else replace(outcome, constraints=np.append(outcome.constraints + margin, cut))
                for outcome, margin, cut in zip(self._outcomes(points), margins, cuts, strict=True)
            ]

        predict = cautious if failures or curvatures.any() else self._outcomes
        return best_step(self._space, predict, centre, self._radii)

    def is_known(self, point: Floats) -> bool:
        return bool(np.linalg.norm(self._known - self.steps(point), axis=1).min() < SAME_POINT)

    def geometry_points(self) -> list[Floats]:
        """New points a radius along the direction that the near ones lack. There are none if those span."""
        near = self._known[self._succeeded & (np.linalg.norm(self._known, axis=1) <= SPAN_REACH)]
        squares, directions = np.linalg.eigh(near.T @ near)
        if squares[0] >= LEAST_SINGULAR_VALUE**2:
            return []
        lacking = directions[:, 0]
        move = self._radii.copy()
        move[self._space.movable] *= lacking
        points = self._space.snap(self.centre.point + np.array([move, -move]))
        # A bound may leave little of the move on one side.
        reaches = np.abs(self.steps(points) @ lacking)
        return [point for point in points[reaches >= reaches.max() / 2] if not self.is_known(point)]

    def _vector(self, outcome: Outcome) -> Numbers:
        return np.concatenate(self._arrays(outcome), axis=None)

    def _arrays(self, outcome: Outcome) -> list[Numbers]:
        if self._score:
            return list(outcome.response.values())
        return [*outcome.targets, *outcome.goals, outcome.constraints]

    def _outcomes(self, points: Floats) -> list[Outcome]:
        vectors = self._origin + self._quadratic(self.steps(points))
        like = self.centre.outcome
        stacks = _split(vectors, self._arrays(like))
        if self._score:
            return [
                self._score(values, dict(zip(like.response, response, strict=True)))
                for values, *response in zip(self._space.values(points), *stacks, strict=True)
            ]
        targets = len(like.targets)
        return [Outcome(each[:targets], each[targets:-1], each[-1]) for each in zip(*stacks, strict=True)]


def _split(vectors: Numbers, like: Sequence[Numbers]) -> list[Numbers]:
    """A stack of flat vectors as stacks of arrays like these, in shape and in being real or complex."""
    stacks, start = [], 0
    for array in like:
        stack = vectors[:, start : start + array.size].reshape(len(vectors), *array.shape)
        stacks.append(stack if np.iscomplexobj(array) else stack.real)
        start += array.size
    return stacks

"""Space mapping: a fine model is tuned through a coarse one, in a handful of calls.

After Bandler and others: aggressive space mapping (1995), and output space mapping (2003). The coarse design
that answers like the fine one at x + h is taken to be z + B h, and B follows Broyden's update.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from studies.interface import PointEvaluator
from studies.problem import CoarseModel, Floats, Outcome
from studies.result import Match
from studies.surrogate.extraction import Extraction, Extractor, mismatch, times
from studies.surrogate.step import Merit, best_step, radii_of
from studies.trial import Trial, judge

# What the extraction leaves unmatched is carried along only over a change of the response this small.
NEAR_MISMATCH = 0.5
USUAL_MISMATCH = 1.5  # times the last: near the optimum, that is the models' own difference, and no false fit
FIRST_RADIUS = 0.1
MOST_SETBACKS = 3  # calls in a row that bring no gain
MOST_CALLS = 25
LEAST_GAIN = 1e-3  # of the merit
SHORTEST_STEP = 1e-6


@dataclass(frozen=True)
class _Call:
    """A trial of the fine model, and its extraction."""

    trial: Trial
    extraction: Extraction


def space_mapping(
    evaluator: PointEvaluator, coarse: CoarseModel, optimum: Floats, on_match: Callable[[Match], None]
) -> list[Trial]:
    """The fine model's trials, from the coarse optimum on, until one does all that is asked or gains end."""
    first = evaluator.evaluate_one(optimum)
    if not first.outcome.response:
        return [first]
    mapping = _Mapping(evaluator, coarse, first, on_match)
    call = mapping.extract(first, None)
    if call is not None:
        mapping.correct(mapping.approach(call))
    return mapping.trials


class _Mapping:
    """The fine model's trials, and the matrix B."""

    def __init__(
        self, evaluator: PointEvaluator, coarse: CoarseModel, first: Trial, on_match: Callable[[Match], None]
    ) -> None:
        self.trials = [first]
        self._evaluator = evaluator
        self._space = space = evaluator.space
        self._on_match = on_match
        assert space.problem.scorer is not None
        self._score = space.problem.scorer(space.values(first.point), first.outcome)
        self._coarse = coarse.responder(space.values(first.point), first.outcome)
        self._noisy = coarse.problem.noisy
        self._extractor = Extractor(space, self._coarse, self._noisy)
        self._optimum = first.point
        self._ideal = self._extractor.respond(first.point).response
        self._slopes = np.eye(space.dimension)
        self._merit = Merit()

    def approach(self, call: _Call) -> _Call:
        """Aggressive steps, h = B⁻¹ (z* − z), until the response is near that of the coarse optimum z*.

        One detuned part is about as bad as another, so a gain here is a z that is nearer to z*.
        """
        nearest, setbacks, share = call, 0, 1.0
        while not self._is_near(call):
            step = np.linalg.lstsq(self._slopes, self._optimum - call.extraction.point)[0]
            point = self._space.snap(call.trial.point + share * step)
            if self._is_over(setbacks) or self._is_known(point):
                return nearest
            found = self._call(point, call)
            share = 1.0 if found else share / 2
            call = found or call
            setbacks += 1
            if self._distance(call) < self._distance(nearest):
                nearest, setbacks = call, 0
        return call

    def correct(self, call: _Call) -> None:
        """Steps to the optimum of c(z + B h) + d, where d is what the extraction left unmatched.

        A step that loses is taken back, and the next may be half as long.
        """
        radius, setbacks = FIRST_RADIUS, 0
        errors = np.zeros(call.trial.outcome.constraints.size)  # of the last prediction, for a unit step
        while not self._is_over(setbacks):
            predicted = self._best_step(call, radius, errors)
            if self._is_futile(call.trial, predicted):
                return
            found = self._call(predicted.point, call)
            length = np.abs(predicted.point - call.trial.point).max()
            if found is not None:
                errors = np.abs(found.trial.outcome.constraints - predicted.outcome.constraints) / length
            if found is not None and self._merit(found.trial) < self._merit(call.trial):
                call, setbacks = found, 0
            else:
                radius, setbacks = length / 2, setbacks + 1

    def extract(self, trial: Trial, origin: _Call | None) -> _Call | None:
        """Find a trial's coarse design, and update B by the step from an origin. None if a model failed."""
        space, fine = self._space, trial.outcome.response
        if not (fine and self._ideal):
            return None
        prediction = trial.point if origin is None else self._mapped(origin, trial.point)
        expected = USUAL_MISMATCH * origin.extraction.mismatch if origin and self._is_near(origin) else 0.0
        found = self._extractor.extract(fine, prediction, expected)
        if found is None:
            return None
        if origin is not None:
            step = trial.point - origin.trial.point
            self._slopes += np.outer(found.point - prediction, step) / (step @ step)
        values = space.values(trial.point), space.values_beyond(found.point)
        self._on_match(
            Match(len(self.trials), *values, fine, found.response, self._coarse.abscissae, found.mismatch)
        )
        return _Call(trial, found)

    def _call(self, point: Floats, origin: _Call) -> _Call | None:
        self.trials.append(self._evaluator.evaluate_one(point))
        return self.extract(self.trials[-1], origin)

    def _best_step(self, call: _Call, radius: float, errors: Floats) -> Trial:
        """The prediction at the best point, which keeps inside each constraint by its likely error."""
        centre = call.trial.point

        def best_point(margins: Floats) -> Floats:
            def predict(points: Floats) -> list[Outcome]:
                return [self._predict(call, point, margins) for point in points]

            return best_step(self._space, predict, centre, radii_of(self._space, radius), self._noisy)

        no_margins = np.zeros_like(errors)
        point = best_point(no_margins)
        if errors.any():
            point = best_point(errors * np.abs(point - centre).max())
        return judge(point, self._predict(call, point, no_margins), self._space.goals)

    def _predict(self, call: _Call, point: Floats, margins: Floats) -> Outcome:
        fine, extraction = call.trial.outcome.response, call.extraction
        outcome = self._extractor.respond(self._mapped(call, point))
        if outcome.failure is None:
            coarse = times(extraction.phases, outcome.response)
            corrected = {name: row + coarse[name] - extraction.response[name] for name, row in fine.items()}
            outcome = self._score(self._space.values(point), corrected)
        return outcome if outcome.failure else replace(outcome, constraints=outcome.constraints + margins)

    def _is_futile(self, centre: Trial, predicted: Trial) -> bool:
        if predicted.failed or self._is_known(predicted.point):
            return True
        self._merit.take_in([*self.trials, predicted])
        promise = self._merit.promise(centre, predicted)
        return centre.violation == 0 and promise <= LEAST_GAIN * abs(self._merit(centre))

    def _is_over(self, setbacks: int) -> bool:
        is_reached = any(map(self._space.reached, self.trials))
        return is_reached or setbacks >= MOST_SETBACKS or len(self.trials) >= MOST_CALLS

    def _mapped(self, origin: _Call, point: Floats) -> Floats:
        return origin.extraction.point + self._slopes @ (point - origin.trial.point)

    def _is_near(self, call: _Call) -> bool:
        extraction = call.extraction
        return mismatch(extraction.response, times(extraction.phases, self._ideal)) < NEAR_MISMATCH

    def _distance(self, call: _Call) -> float:
        return float(np.linalg.norm(call.extraction.point - self._optimum))

    def _is_known(self, point: Floats) -> bool:
        return any(np.abs(point - trial.point).max() < SHORTEST_STEP for trial in self.trials)

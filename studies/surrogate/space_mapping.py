"""Space mapping: a fine model is tuned through a coarse one, in a handful of calls.

After Bandler and others: aggressive space mapping (1995), and output space mapping (2003). The coarse design
that answers like the fine one at x + h is taken to be z + B h, and B follows Broyden's update.
"""

from dataclasses import dataclass, replace

import numpy as np

from studies.interface import Search
from studies.problem import CoarseModel, Floats, Outcome
from studies.result import CoarseMatch
from studies.surrogate.extraction import Extraction, Extractor, comparable, mismatch, times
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

NOT_BEGUN = "Space mapping could not begin, since {}. The search went on with trust-region."


@dataclass(frozen=True)
class _MappedTrial:
    """A trial of the fine model, and its extraction."""

    trial: Trial
    extraction: Extraction


def space_mapping(search: Search, coarse: CoarseModel, optimum: Floats) -> list[Trial]:
    """The fine model's trials, from the coarse optimum on, until one does all that is asked or gains end."""
    first = search.evaluate_one(optimum if coarse.start is None else search.space.point(coarse.start))
    if not first.outcome.response:
        search.notes.append(NOT_BEGUN.format("the first evaluation failed"))
        return [first]
    mapping = _Mapping(search, coarse, optimum, first)
    if mapping.ideal.failure is not None:
        search.notes.append(NOT_BEGUN.format(f"the coarse model failed ({mapping.ideal.failure})"))
    elif (call := mapping.extract(first, None)) is not None:
        mapping.correct(mapping.approach(call))
    return mapping.trials


class _Mapping:
    """The fine model's trials, and the matrix B."""

    def __init__(self, search: Search, coarse: CoarseModel, optimum: Floats, first: Trial) -> None:
        self.trials = [first]
        self._search = search
        self._space = space = search.space
        assert space.problem.scorer is not None
        self._score = space.problem.scorer(space.values(first.point), first.outcome)
        self._coarse = coarse.responder(space.values(first.point), first.outcome)
        self._noisy = coarse.problem.noisy
        self._extractor = Extractor(space, self._coarse, self._noisy)
        self._optimum = optimum
        self.ideal = self._extractor.respond(optimum)
        self._slopes = np.eye(space.dimension)
        self._merit = Merit()

    def approach(self, call: _MappedTrial) -> _MappedTrial:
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

    def correct(self, call: _MappedTrial) -> None:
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

    def extract(self, trial: Trial, origin: _MappedTrial | None) -> _MappedTrial | None:
        """Find a trial's coarse design, and update B by the step from an origin. None if a model failed."""
        space, fine = self._space, trial.outcome.response
        if not fine:
            return None
        prediction = self._optimum if origin is None else self._mapped(origin, trial.point)
        expected = USUAL_MISMATCH * origin.extraction.mismatch if origin and self._is_near(origin) else 0.0
        fine = {name: fine[name] for name in self.ideal.response}
        found = self._extractor.extract(fine, prediction, expected)
        if found is None:
            return None
        if origin is not None:
            step = trial.point - origin.trial.point
            self._slopes += np.outer(found.point - prediction, step) / (step @ step)
        values = space.values(trial.point), space.values_beyond(found.point)
        responses = comparable(fine), found.response
        match = CoarseMatch(len(self.trials), *values, *responses, self._coarse.abscissae, found.mismatch)
        self._search.matches.append(match)
        return _MappedTrial(trial, found)

    def _call(self, point: Floats, origin: _MappedTrial) -> _MappedTrial | None:
        self.trials.append(self._search.evaluate_one(point))
        return self.extract(self.trials[-1], origin)

    def _best_step(self, call: _MappedTrial, radius: float, errors: Floats) -> Trial:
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

    def _predict(self, call: _MappedTrial, point: Floats, margins: Floats) -> Outcome:
        fine, extraction = call.trial.outcome.response, call.extraction
        outcome = self._extractor.respond(self._mapped(call, point))
        if outcome.failure is None:
            coarse = times(extraction.phases, outcome.response)
            corrected = {name: fine[name] + row - extraction.response[name] for name, row in coarse.items()}
            outcome = self._score(self._space.values(point), {**fine, **corrected})
        return outcome if outcome.failure else replace(outcome, constraints=outcome.constraints + margins)

    def _is_futile(self, centre: Trial, predicted: Trial) -> bool:
        if predicted.failed or self._is_known(predicted.point):
            return True
        self._merit.take_in([*self.trials, predicted])
        predicted_gain = self._merit.predicted_gain(centre, predicted)
        return centre.violation == 0 and predicted_gain <= LEAST_GAIN * abs(self._merit(centre))

    def _is_over(self, setbacks: int) -> bool:
        is_reached = any(map(self._space.reached, self.trials))
        return is_reached or setbacks >= MOST_SETBACKS or len(self.trials) >= MOST_CALLS

    def _mapped(self, origin: _MappedTrial, point: Floats) -> Floats:
        return origin.extraction.point + self._slopes @ (point - origin.trial.point)

    def _is_near(self, call: _MappedTrial) -> bool:
        extraction = call.extraction
        return mismatch(extraction.response, times(extraction.phases, self.ideal.response)) < NEAR_MISMATCH

    def _distance(self, call: _MappedTrial) -> float:
        return float(np.linalg.norm(call.extraction.point - self._optimum))

    def _is_known(self, point: Floats) -> bool:
        return any(np.abs(point - trial.point).max() < SHORTEST_STEP for trial in self.trials)

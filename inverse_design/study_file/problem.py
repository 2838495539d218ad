"""A study as a problem for ``studies``, which knows only numbers."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.metrics import Metric
from forward.refinement import DRAFT, Accuracy
from inverse_design.study_file.coarse_model import coarse_model
from inverse_design.study_file.conditions.swept import ERROR
from inverse_design.study_file.metrics.evaluation import FormulaFault
from inverse_design.study_file.models.model import Model, Part, ValueWithUnit
from inverse_design.study_file.points import first_points
from inverse_design.study_file.response import ResponsePlan
from inverse_design.study_file.start import start_of
from inverse_design.study_file.study import Study
from inverse_design.study_file.wide_band import at_no_cost
from inverse_design.user_solvers import LikelyMistake, Refusal, SolverFault
from objectives import demands
from objectives.conditions import Axis, Conditions, Line
from objectives.scorecard import Judgement, Score, Scorecard
from objectives.worst_case import Coverage
from studies.optimizers.registry import models_response
from studies.problem import Cause, GoalSpec, LeadIn, Outcome, Problem, Response, Scorer, Verdict

FINEST_ACCURACY = 1e-12  # a level at a null would need more than any solver has
FEWER_ERRORS = 6
INFINITE = 1e100  # stands for infinity in a search, which takes differences and squares them
CAUSES: dict[type, Cause] = {
    LikelyMistake: Cause.LIKELY_PROBLEM,
    Refusal: Cause.PROBLEM,
    FormulaFault: Cause.PROBLEM,
}


@dataclass(frozen=True)
class Verified:
    """What may be reported of a design."""

    variables: dict[str, ValueWithUnit]
    structure: dict[str, Any]
    metrics: dict[str, float]
    error_estimate: float | None
    coverage: tuple[Coverage, ...] = ()  # of its bands


@dataclass(frozen=True)
class PointScorer:
    """Scores points at one accuracy, and judges them at the final one."""

    model: Model
    scorecard: Scorecard
    remarks: tuple[demands.Remark, ...]
    accuracy: Accuracy
    final_accuracy: float
    keeps_response: bool = False  # for an optimizer that models it
    is_mapped: bool = False  # the study has a coarse model
    wide_band: Axis | None = None

    def evaluate(self, point: Floats, answers: bytes | None = None) -> Outcome:
        """``answers`` are those that a user's solver gave at this point before."""
        part = self._part(point, answers)
        try:
            if not self.keeps_response:
                return _outcome(part, self.scorecard.score(part, self.accuracy))
            plan = self._plan(part)
            response, score = plan.measure(part, self.accuracy)
            is_finite = all(np.isfinite(row).all() for row in response.values())
            is_wanted = is_finite and (self.is_mapped or plan.is_beneath_the_score(response))
            return replace(_outcome(part, score), response=response if is_wanted else {})
        except (InputError, SolverFault) as error:
            return _failed(part, error)

    def verify(self, point: Floats, answers: bytes | None = None) -> Verdict:
        part = self._part(point, answers)
        try:
            metrics, estimate, judgement = self._accurate_figures(part)
            metrics |= {remark.name: remark.of(part) for remark in self.remarks}
        except (InputError, SolverFault) as error:
            return Verdict(_failed(part, error))
        verified = Verified(
            part.variables(),
            part.plain(),
            metrics,
            None if math.isnan(estimate) else estimate,
            judgement.coverage,
        )
        refined = replace(self, scorecard=judgement.refined, accuracy=self.final_accuracy)
        samples = repr([conditions.axes for conditions in judgement.refined.conditions])
        name = f"{self.model.stage_name} fine {hashlib.sha256(samples.encode()).hexdigest()[:8]}".strip()
        return Verdict(_outcome(part, judgement.score), refined.problem(name), verified)

    def plan_of(self, point: Floats, outcome: Outcome) -> ResponsePlan:
        """How an evaluation's response was measured. The solver is not called again."""
        part = self.model.part(point.tolist())
        if outcome.answers and part.calls:
            part.calls.recall(outcome.answers)
        return self._plan(part)

    def scorer(self, point: Floats, outcome: Outcome) -> Scorer:
        """Scores any response like that of an evaluation."""
        plan = self.plan_of(point, outcome)

        def score(values: Floats, response: Response) -> Outcome:
            try:
                return Outcome(*plan.score(self.model.part(values.tolist()), response))
            except InputError as error:
                return Outcome(failure=str(error))

        return score

    def problem(self, name: str) -> Problem:
        return Problem(
            variables=self.model.box(),
            evaluate=self.evaluate,
            goals=tuple(map(_minimised, self.scorecard.goals)),
            has_targets=bool(self.scorecard.targets),
            verify=self.verify,
            scorer=self.scorer if self.keeps_response else None,
            expensive=self.model.is_user_solver or self.is_mapped,
            noisy=self.model.is_user_solver,
            exact=self.model.is_exact(self.scorecard.conditions),
            may_crash=self.model.is_user_solver,
            in_caller=self.model.in_caller,
            written_file=self.model.written_file,
            name=name,
        )

    def figures(self, part: Part, metrics: Sequence[Metric]) -> tuple[dict[str, float], float, Judgement]:
        """The demands' checked figures, then other metrics at the working point; and the error estimate."""
        judgement = self.scorecard.sampled_by(part).judge(part, self.final_accuracy)
        others = [metric for metric in dict.fromkeys(metrics) if str(metric) not in judgement.figures]
        if not others:
            return dict(judgement.figures), judgement.error_estimate, judgement
        values, estimates, _ = part.report(others, Line(), self.final_accuracy)
        figures = judgement.figures | dict(zip(map(str, others), values[0].tolist(), strict=True))
        return figures, max(judgement.error_estimate, float(estimates[0])), judgement

    def _accurate_figures(self, part: Part) -> tuple[dict[str, float], float, Judgement]:
        """A formula or a level in dB magnifies the solver's error, so the solves are finer by that factor."""
        metrics = part.reported_metrics()
        figures, estimate, judgement = self.figures(part, metrics)
        is_magnified = self.model.metric_units.magnifies_errors or judgement.error_gain > 1
        if estimate > self.final_accuracy and is_magnified:
            unmagnified = min(self.final_accuracy, judgement.error_estimate / judgement.error_gain)
            finer = unmagnified * self.final_accuracy / estimate / 2
            if finer >= FINEST_ACCURACY:
                return replace(self, final_accuracy=finer).figures(part, metrics)
        return figures, estimate, judgement

    def _plan(self, part: Part) -> ResponsePlan:
        scorecard = self.scorecard.sampled_by(part)
        if not self.is_mapped:
            return ResponsePlan.of(scorecard)
        lines = [line for _, line in scorecard.reads]
        further = None if self.wide_band is None else at_no_cost(part, self.wide_band, lines)
        return ResponsePlan.joined(scorecard, further)

    def _part(self, point: Floats, answers: bytes | None) -> Part:
        part = self.model.part(point.tolist())
        if answers and part.calls and not self.model.is_noisy:
            part.calls.recall(answers)
        return part


def _minimised(goal: demands.Goal) -> GoalSpec:
    good_enough = None if goal.good_enough is None else float(goal.score_of(goal.good_enough))
    return GoalSpec(goal.name, isinstance(goal, demands.Misfit), good_enough)


def _outcome(part: Part, score: Score) -> Outcome:
    if part.calls is None:
        return Outcome(score.targets, tuple(map(_finite, score.goals)), _finite(score.constraints))
    return Outcome(*score, answers=part.calls.stored(), calls=part.calls.count)


def _finite(samples: Floats) -> Floats:
    """An infinite figure of ours, such as a flat mirror's tool radius, is a true answer and no failure."""
    return samples if math.isfinite(sum(samples.tolist())) else np.clip(samples, -INFINITE, INFINITE)


def with_infinities(samples: Floats) -> Floats:
    """A search's samples as they truly are."""
    return np.where(np.abs(samples) == INFINITE, np.copysign(np.inf, samples), samples)


def _failed(part: Part, error: InputError | SolverFault) -> Outcome:
    return Outcome(
        failure=str(error),
        impossible=isinstance(error, InputError) and not isinstance(error, FormulaFault),
        cause=CAUSES.get(type(error), Cause.POINT),
        calls=part.calls.count if part.calls else None,
    )


def make_problem(study: Study, optimizers: Iterable[Any] = ()) -> Problem:
    """The study's own problem, with each earlier stage as the lead-in of the next.

    Its outcomes carry their response if it is expensive, or if one of these optimizers models that.
    """
    problem = None
    for model in study.stages:
        scorer = replace(final_scorer(study), model=model, accuracy=DRAFT)
        if model is study.model and any(map(models_response, optimizers)):
            scorer = replace(scorer, keeps_response=True)
        lead_in = None if problem is None else LeadIn(problem, model.lift)
        own = scorer.problem("" if model is study.model else model.stage_name)
        starts = tuple(first_points(model))
        problem = replace(own, starts=starts, lead_in=lead_in, well_started=model.well_started)
    assert problem is not None
    if study.coarse is not None:
        coarse = coarse_model(study, study.coarse.model, make_problem(study.coarse), scorer.plan_of)
        problem = replace(problem, coarse=coarse)
    if (start := start_of(study)) is None:
        return _led_by_fewer_errors(problem, scorer)
    # The earlier stages serve only to find a start.
    return replace(
        problem, starts=(start.point, *problem.starts), lead_in=None if start.is_whole else lead_in
    )


def _led_by_fewer_errors(problem: Problem, scorer: PointScorer) -> Problem:
    """A few machining errors tell a robust optimum from a touchy one, so the wide search solves no more."""
    scorecard = scorer.scorecard
    fewer = {conditions: _with_fewer_errors(conditions) for conditions in scorecard.conditions}
    if problem.expensive or len(problem.goals) != 1 or all(new == old for old, new in fewer.items()):
        return problem
    cheaper = replace(scorer, scorecard=scorecard.under(fewer)).problem("fewer errors")
    cheaper = replace(
        cheaper, starts=problem.starts, lead_in=problem.lead_in, well_started=problem.well_started
    )
    lead_in = LeadIn(cheaper, lambda values: [values], abridged=True)
    return replace(problem, lead_in=lead_in, well_started=True)


def _with_fewer_errors(conditions: Conditions) -> Conditions:
    for axis in conditions.axes:
        if axis.key == ERROR and not conditions.paired:
            return conditions.with_axis(replace(axis, values=axis.values[:FEWER_ERRORS]))
    return conditions


def final_scorer(study: Study) -> PointScorer:
    """Scores points at the accuracy of the reported figures."""
    is_mapped = study.coarse is not None
    return PointScorer(
        study.model,
        study.scorecard,
        tuple(study.remarks),
        study.accuracy,
        study.accuracy,
        keeps_response=study.model.is_user_solver or is_mapped,
        is_mapped=is_mapped,
        wide_band=study.wide_band,
    )

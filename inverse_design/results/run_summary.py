"""From what a search returns to what a user reads."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from inverse_design.results.caveats import anomaly_notes, band_notes, bandwidth_notes, unreached_notes
from inverse_design.results.labels import labelled
from inverse_design.results.run import Design, RunData
from inverse_design.study_file.models.built_in import BuiltInModel
from inverse_design.study_file.problem import Verified, final_scorer, with_infinities
from inverse_design.study_file.single_part import figure_warnings
from inverse_design.study_file.start import start_of
from inverse_design.study_file.study import Study
from inverse_design.user_solvers.writes import one_at_a_time_note
from objectives.demands import Misfit
from studies import result as searched
from studies.dominance import hypervolume, knee, reference_point
from studies.problem import Outcome
from studies.result import Status
from studies.sensitivity import standard_errors

NO_ESTIMATE = "Your own solver gives no error estimate, so these figures are as accurate as it is."


def make_run(
    study: Study, found: searched.SearchResult, folder: Path, earlier: Sequence[Design] = ()
) -> RunData:
    """``earlier`` are the designs of the folder's last result."""
    verified = [design.verdict.details or _unverified(study, design) for design in found.designs]
    fits = [_standard_errors(study, found, design, earlier) for design in found.designs]
    designs = [
        _design(study, design, details, errors)
        for design, details, (errors, _) in zip(found.designs, verified, fits, strict=True)
    ]
    stopped = found.stopped
    if not designs and found.first_failure:
        stopped += f" The first error: {found.first_failure}"
    run = RunData(
        status=_status(study, found, designs),
        stopped=stopped,
        evaluations=found.evaluations,
        seconds=found.seconds,
        designs=designs,
        units=_units(study, verified),
        wanted=wanted_figures(study),
        budget=found.budget,
        failures=found.failures,
        notes=_notes(study, found, designs),
        pareto=_pareto(study, designs),
        folder=folder,
        calls=None if found.calls is None else found.calls + sum(calls for _, calls in fits),
    )
    run = labelled(run, study)
    return replace(run, notes=run.notes + _caveats(study, run, verified))


def _caveats(study: Study, run: RunData, verified: Sequence[Verified]) -> list[str]:
    notes = unreached_notes(study, run) + bandwidth_notes(study, run)
    if not study.model.is_user_solver and run.status != "interrupted":
        notes += anomaly_notes(study, run)
    # The first design speaks for all, unless the check of another did not end.
    doubtful = [details for details in verified if not all(each.resolved for each in details.coverage)]
    return notes + [note for each in (doubtful or verified)[:1] for note in band_notes(study, each.coverage)]


def _status(study: Study, found: searched.SearchResult, designs: Sequence[Design]) -> Status:
    """The search knows a mask as a goal. It is met if every limit holds."""
    if study.is_mask and found.status == "best_found":
        if not found.designs[0].verified:
            return "interrupted"
        return "not_met" if designs[0].missed else "met"
    return found.status


def _unverified(study: Study, design: searched.Candidate) -> Verified:
    part = study.model.part(design.point.tolist())
    return Verified(part.variables(), part.plain(), as_searched(study, design.searched), None)


def _design(study: Study, design: searched.Candidate, details: Verified, errors: dict[str, float]) -> Design:
    figures = details.metrics
    demands = [demand for demand in study.scorecard.demands if demand.name in figures]
    return Design(
        variables={name: reading.value for name, reading in details.variables.items()},
        structure=details.structure,
        metrics=figures,
        error_estimate=details.error_estimate,
        missed=[demand.name for demand in demands if demand.holds(figures[demand.name]) is False],
        standard_errors=errors,
        searched=as_searched(study, design.searched),
        point=design.point.tolist(),
    )


def as_searched(study: Study, outcome: Outcome) -> dict[str, float]:
    """The figures that an outcome's scaled samples stand for."""
    targets = zip(study.scorecard.targets, outcome.targets, strict=False)
    goals = zip(study.scorecard.goals, outcome.goals, strict=False)
    misses = {target.name: target.figure(residuals * target.tolerance) for target, residuals in targets}
    return misses | {goal.name: goal.searched_figure(with_infinities(samples)) for goal, samples in goals}


def _standard_errors(
    study: Study, found: searched.SearchResult, design: searched.Candidate, earlier: Sequence[Design]
) -> tuple[dict[str, float], int]:
    """Those of a fit's variables, and how many calls of a user's solver they took."""
    fits = [place for place, goal in enumerate(study.scorecard.goals) if isinstance(goal, Misfit)]
    if not fits or found.hurried:
        return {}, 0
    for known in earlier if study.model.is_user_solver else ():
        if known.standard_errors and known.point == design.point.tolist():
            return known.standard_errors, 0
    evaluate = final_scorer(study).evaluate
    calls: list[int] = []

    def residuals(point: np.ndarray) -> np.ndarray | None:
        outcome = evaluate(point, design.verdict.outcome.answers if (point == design.point).all() else None)
        calls.append(outcome.calls or 0)
        return None if outcome.failure else np.concatenate([outcome.goals[place] for place in fits])

    try:
        return standard_errors(residuals, design.point, study.model.box()), sum(calls)
    except KeyboardInterrupt:  # the search has ended, and its design is not to be lost
        return {}, sum(calls)


def _units(study: Study, verified: Sequence[Verified]) -> dict[str, str]:
    units: dict[str, str] = {}
    for details in verified:
        units |= {name: reading.unit for name, reading in details.variables.items()}
        units |= {name: study.model.metric_units.unit_of(name) for name in details.metrics}
    return {name: unit for name, unit in units.items() if unit}


def wanted_figures(study: Study) -> dict[str, str]:
    """What the study asks of each figure, in words."""
    wanted: dict[str, list[str]] = {}
    for demand in study.scorecard.demands:
        wanted.setdefault(demand.name, []).append(demand.wanted())
    return {name: "; ".join(filter(None, texts)) for name, texts in wanted.items() if any(texts)}


def _notes(study: Study, found: searched.SearchResult, designs: Sequence[Design]) -> list[str]:
    notes = list(found.notes)
    if start := start_of(study):
        notes += start.notes
    if found.failures and designs:
        notes.append(f"{found.failures:,} evaluations failed. The first error: {found.first_failure}")
    if found.shared_file:
        notes.append(one_at_a_time_note(found.shared_file))
    if study.model.is_user_solver:
        return [*notes, NO_ESTIMATE]
    estimate = max((design.error_estimate or 0.0 for design in designs), default=0.0)
    if estimate > study.accuracy:
        notes.append(
            f"The solver could not reach an accuracy of {study.accuracy:g}; its estimate is {estimate:.2e}."
        )
    assert isinstance(study.model, BuiltInModel)
    parts = [study.model.part(design.point) for design in designs]
    notes += parts[0].notes() if parts else ()
    # One design's warnings are enough: those of a whole Pareto set would differ only in their figures.
    notes += next(filter(None, (figure_warnings(study.model, design.metrics) for design in designs)), ())
    return notes + list(next(filter(None, (part.structure().warnings() for part in parts)), ()))


def _pareto(study: Study, designs: Sequence[Design]) -> dict[str, Any] | None:
    goals = study.scorecard.goals
    if len(goals) < 2 or not designs or designs[0].missed:
        return None
    signs = np.array([goal.sign for goal in goals])
    front = signs * np.array([[design.metrics[goal.name] for goal in goals] for design in designs])
    reference = reference_point(front)
    volume = float(hypervolume(front, reference))
    return {
        "goals": [goal.name for goal in goals],
        "hypervolume": volume if math.isfinite(volume) else None,
        "reference": (signs * reference).tolist(),
        "knee": int(knee(front)),
    }

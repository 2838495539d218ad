"""How a design fares when it is machined with errors."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forward.arrays import Floats
from forward.errors import InputError
from forward.metrics import Metric
from inverse_design.commands.inspection import Inspection, ScanLike, inspect_scan
from inverse_design.commands.run import search_errors
from inverse_design.folders.files import to_json, write_whole
from inverse_design.folders.run_folder import FolderLike, RunFolder
from inverse_design.progress import LOGGER, ProgressMeter
from inverse_design.reading.documents import checked_copy
from inverse_design.results.labels import conditions_of
from inverse_design.results.run import DesignChoice
from inverse_design.results.tolerance import ToleranceData
from inverse_design.results.tolerance_tables import (
    good_parts,
    limited_metrics,
    sensitivity_table,
    spread_table,
    unwrapped,
)
from inverse_design.study_file.conditions.over import parse_peak
from inverse_design.study_file.conditions.swept import Machining
from inverse_design.study_file.metrics.attainable import check_attainable
from inverse_design.study_file.metrics.limits import limit_on
from inverse_design.study_file.models.model import Part
from inverse_design.study_file.objective_setting import StudySetting
from inverse_design.study_file.problem import PointScorer, final_scorer
from inverse_design.study_file.settings import SearchKeys, checked_count
from inverse_design.study_file.source import under
from inverse_design.study_file.study import Study
from inverse_design.study_file.values.terms import Value
from inverse_design.user_solvers import SolverFault
from inverse_design.user_solvers.writes import one_at_a_time_note
from objectives.conditions import Conditions
from objectives.demands import Limit
from studies.monte_carlo import share_interval, simulate

MOST_SAMPLES = 1_000_000

LimitsLike = str | Sequence[str] | Mapping[str, Sequence[Any]]


class Tolerance(ToleranceData):
    """What ``tolerance`` gives. Figures are in the units that ``units`` names."""

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the spreads and the lengths that matter most, and save them to a path. Returns the figure."""
        from inverse_design.figures.plots import plot_tolerance

        return plot_tolerance(self, None if path is None else Path(path))

    def _repr_html_(self) -> str:
        from inverse_design.pages.notebook import tolerance_html

        return tolerance_html(self)


def tolerance(
    folder: FolderLike,
    error: str | float | None = None,
    *,
    scan: ScanLike | None = None,
    limit: LimitsLike | None = None,
    design: DesignChoice = 0,
    samples: int = 500,
    seed: int = 0,
    workers: int | None = None,
) -> Tolerance | Inspection:
    """Simulate parts in which every machined length of a run's design errs uniformly within ± ``error``.

    Or else judge the one mirror that was made, from its ``scan``: a file, or the keys of a measured profile.

    ``limit`` says what a good part is: ``"METRIC=MIN:MAX"``, a list of such, or ``{metric: (min, max)}``.
    Without it, a mask's own limits say so.
    The result is also kept in the folder, for the report. For a user's own solver, the machined lengths are
    the study's variables, and that solver is called. Bad input raises ``InputError``.
    """
    if (error is None) == (scan is None):
        fix = 'error = "10 um" to simulate parts, or the scan of a mirror that was made'
        raise InputError("error", f"give either this or 'scan', such as {fix}")
    checked_count("samples", samples, MOST_SAMPLES)
    SearchKeys.parse(checked_copy({"seed": seed, "workers": workers}))
    stored = RunFolder(folder)
    design = stored.design_number(design)
    point = stored.design(design).point
    study = stored.runnable_study()
    drawn = study.model.part(point)
    with under("limit"):
        limits = _parse_limits(limit or [], study, drawn)
    if scan is not None:
        inspection = inspect_scan(study, design, drawn, scan, limits)
        write_whole(stored.scan_file(design), to_json(inspection.to_dict()))
        return inspection
    if study.is_mask and not limits:
        limits = {
            each.name: [each.low, each.high] for each in study.scorecard.demands if isinstance(each, Limit)
        }
    with under("error"):
        peak = parse_peak(error)
        drawn.refuse_peak(peak)
    parts = _MachinedParts.of(study, point, peak, list(limits))
    lengths = drawn.machined_lengths()
    shape = (len(lengths), len(parts.nominal))
    written_file = study.model.written_file or (lambda: None)
    with ProgressMeter("parts") as meter, search_errors():
        simulation = simulate(parts.figures, shape, samples, seed, workers, meter, written_file)
    if workers is None and (shared := written_file()):
        LOGGER.info(one_at_a_time_note(shared))
    figures = unwrapped(study.model, parts.nominal, simulation.samples)
    table = pd.DataFrame(figures, columns=list(parts.nominal))
    good = good_parts(study.model, table, limits)
    units = {name: study.model.metric_units.unit_of(name) for name in parts.nominal}
    result = Tolerance(
        design=design,
        error=str(peak),
        table=spread_table(parts.nominal, table),
        sensitivities=sensitivity_table(study.model, parts.nominal, lengths, simulation),
        samples=table,
        limits=limits,
        yield_fraction=good / samples if limits else None,
        yield_interval=list(share_interval(good, samples)) if limits else None,
        units={name: unit for name, unit in units.items() if unit},
        notes=_notes(table, simulation.first_failure) + _condition_notes(study, list(parts.nominal)),
    )
    write_whole(stored.tolerance_file(design), to_json(result.to_dict()))
    return result


def _notes(samples: pd.DataFrame, first_failure: str | None) -> list[str]:
    lost = int(samples.isna().all(axis=1).sum())
    note = f"{lost:,} parts could not be made or solved, and count as bad. The first: {first_failure}"
    return [note] if lost else []


def _condition_notes(study: Study, names: Sequence[str]) -> list[str]:
    """The table mixes worst cases with figures at the working point."""
    by_label: dict[str, list[str]] = {}
    for name, label in conditions_of(study, names).items():
        by_label.setdefault(label, []).append(name)
    return [f"{', '.join(alike)}: {label}." for label, alike in by_label.items()]


@dataclass(frozen=True)
class _MachinedParts:
    """One design, as drawn and as machined."""

    scorer: PointScorer
    point: list[float]
    peak: Value
    metrics: list[Metric]  # those that are read at the working point, beside the study's own figures
    nominal: dict[str, float]

    @classmethod
    def of(cls, study: Study, point: list[float], peak: Value, limited: Sequence[str]) -> "_MachinedParts":
        scorer = final_scorer(study)
        drawn = study.model.part(point)
        try:
            metrics = [*drawn.reported_metrics(), *limited_metrics(study, limited)]
            return cls(scorer, point, peak, metrics, scorer.figures(drawn, metrics)[0])
        except SolverFault as fault:
            raise InputError("structure", f"the solver failed: {fault}") from None

    def figures(self, draws: Floats) -> Floats:
        part = self.scorer.model.part(self.point, Machining(self.peak, draws))
        figures, *_ = self.scorer.figures(part, self.metrics)
        return np.array([figures[name] for name in self.nominal])


def _parse_limits(written: LimitsLike, study: Study, part: Part) -> dict[str, list[float | None]]:
    texts = [written] if isinstance(written, str) else written
    entries = texts.items() if isinstance(texts, Mapping) else map(_entry, texts)
    setting = StudySetting(
        conditions=Conditions(), design=part, parts=lambda: iter([part]), model=study.model
    )
    units = study.model.metric_units
    own = {_squeezed(demand.name): demand.name for demand in study.scorecard.demands}
    limits: dict[str, list[float | None]] = {}
    for text, bounds in entries:
        name = own.get(_squeezed(text)) or str(setting.metric(text, "", throughout=False))
        if len(bounds) != 2 or name in limits:
            raise InputError(name, "needs one least and one greatest value, of which either may be absent")
        with under(name):
            if name not in own.values():
                units.note_limits(units.metric(name), [bound for bound in bounds if bound is not None])
            low, high = (None if bound is None else limit_on(units, name, bound) for bound in bounds)
            for key, bound in zip(("min", "max"), bounds, strict=True):
                if bound is not None:
                    check_attainable(units, name, key, bound)
        if (low is None and high is None) or (low is not None and high is not None and low > high):
            raise InputError(name, "must have a bound, and MIN may not be above MAX")
        limits[name] = [low, high]
    return limits


def _squeezed(name: str) -> str:
    return "".join(name.lower().split()).removeprefix("=")


def _entry(text: str) -> tuple[str, list[str | None]]:
    name, _, span = text.rpartition("=")
    bounds = [bound.strip() or None for bound in span.split(":")]
    if len(bounds) != 2 or not name:
        raise InputError("", f"cannot read '{text[:80]}'; write METRIC=MIN:MAX, as in miss=:0.05")
    return name.strip(), bounds

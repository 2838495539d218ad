"""The page of a run."""

import shlex
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from markupsafe import Markup

from inverse_design.figures.convergence import convergence_graphs
from inverse_design.figures.inspection import inspection_graphs
from inverse_design.figures.mapping import mapping_graphs
from inverse_design.figures.pareto import front_graphs
from inverse_design.figures.run_view import RunView
from inverse_design.figures.tolerance import tolerance_panels
from inverse_design.folders.files import damaged, read_json, to_json
from inverse_design.pages import study_keys
from inverse_design.pages.rendering import LONGEST_MESSAGE, MOST_MESSAGES, render
from inverse_design.pages.sensitivities import STEP, Sensitivity, sensitivities
from inverse_design.pages.svg import SvgRenderer
from inverse_design.results.inspection import InspectionData, restore_inspection
from inverse_design.results.mapping import restore_mapping
from inverse_design.results.run import Design, RunData
from inverse_design.results.tolerance import ToleranceData, restore_tolerance
from inverse_design.study_file.study import Study
from studies.log import Failure, History
from studies.result import UNVERIFIED

# Of a larger set, so many designs are drawn, evenly spread. The others have their numbers.
MOST_DRAWN = 120
MOST_DRAWN_TWICE = 12  # designs: up to so many, a lone figure is drawn for a wide page as well
MOST_FEATURES = 60  # rows of an outline's table that a page lists

Stored = TypeVar("Stored")


@dataclass(frozen=True)
class _DesignSection:
    """What the page shows of one design."""

    number: int
    design: Design
    working_point: list[tuple[str, str]]
    is_drawn: bool
    drawings: list[Markup]
    features: dict[str, Any] | None
    graphs: list[Markup]
    logged_distance: float | None  # of the evaluation that stands in for a user's solver
    sensitivities: list[Sensitivity]
    tolerance: ToleranceData | None
    tolerance_panels: list[Markup]
    inspection: InspectionData | None
    inspection_panels: list[Markup]
    export_command: str
    tolerance_command: str


@dataclass(frozen=True)
class _Fault:
    """One message, and where it first came."""

    message: str
    count: int
    evaluation: int
    variables: dict[str, float]  # empty for an earlier stage of a family, which has other variables


def run_page(run: RunData) -> str:
    view, svg = RunView(run), SvgRenderer()
    study = view.study
    manifest = view.folder.manifest()
    tables = read_json(view.folder.study_file)
    first = first_shown(run)
    drawn = {first, *np.linspace(0, len(run.designs) - 1, MOST_DRAWN).round().astype(int).tolist()}
    return render(
        "run.html",
        run=view.run,
        name=manifest["name"] or run.folder.resolve().name,
        model=study.model,
        goals=[goal.name for goal in study.scorecard.goals],
        headline=_headline(study),
        is_saved=view.folder.result_file.is_file(),
        is_mask=study.is_mask,
        first=first,
        is_unverified=UNVERIFIED in run.notes or not view.folder.result_file.is_file(),
        choices=[
            _design_section(view, svg, tables, number, number in drawn) for number in range(len(run.designs))
        ],
        written_keys=study_keys.working_point(tables, study.model, None),
        ranges=study_keys.ranges(tables),
        front=svg.render(front_graphs(run)),
        convergence=svg.render_across(convergence_graphs(study, run, view.history)),
        mapping=svg.render(mapping_graphs(_restored(view.folder.mapping_file, restore_mapping) or [])),
        unplotted=max(run.evaluations - len(view.history.number), 0),
        failures=len(view.history.failures),
        faults=_commonest_faults(study, view.history),
        step=STEP,
        search=tables.get("search", {}),
        versions=manifest["versions"],
        study_text=to_json(tables).decode(),
        repeat_command=_repeat_command(view),
    )


def first_shown(run: RunData) -> int:
    """The best design, or the knee of a Pareto set."""
    return 0 if run.pareto is None else run.pareto["knee"]


def _headline(study: Study) -> list[str]:
    """The figures that the study names. The structure's other metrics are folded away."""
    demands = [demand.name for demand in study.scorecard.demands]
    named = [*(remark.name for remark in study.remarks), *map(str, study.model.catalogue.named)]
    return list(dict.fromkeys(demands + named))


def _design_section(
    view: RunView, svg: SvgRenderer, tables: dict[str, Any], number: int, is_drawn: bool
) -> _DesignSection:
    neighbours = view.neighbours[number] if view.study.model.is_user_solver else []
    tolerance = _restored(view.folder.tolerance_file(number), restore_tolerance)
    inspection = _restored(view.folder.scan_file(number), restore_inspection)
    draw = svg.render_across if len(view.run.designs) <= MOST_DRAWN_TWICE else svg.render
    return _DesignSection(
        number=number,
        design=view.run.designs[number],
        working_point=study_keys.working_point(tables, view.study.model, view.run.designs[number].point),
        is_drawn=is_drawn,
        drawings=draw(view.drawings(number)) if is_drawn else [],
        features=_features(view, number) if is_drawn else None,
        graphs=draw(view.graphs(number)) if is_drawn else [],
        logged_distance=neighbours[0].distance if neighbours else None,
        sensitivities=sensitivities(view, number) if is_drawn else [],
        tolerance=tolerance,
        tolerance_panels=svg.render(tolerance_panels(tolerance)) if tolerance else [],
        inspection=inspection,
        inspection_panels=svg.render(inspection_graphs(inspection)) if inspection else [],
        export_command=_export_command(view, number),
        tolerance_command=_tolerance_command(view, number),
    )


def _features(view: RunView, number: int) -> dict[str, Any] | None:
    """The outline's table, if it is short: it has the lengths that a drawing has no room for."""
    part = view.part(number)
    if part is None:
        return None
    outline = part.structure().outline(1)
    if not outline.table:
        return None
    factor, unit = part.length(1.0)
    rows = factor * np.column_stack(list(outline.table.values()))
    if not 0 < len(rows) <= MOST_FEATURES:
        return None
    return {
        "meaning": outline.table_meaning,
        "unit": unit,
        "names": list(outline.table),
        "rows": rows.tolist(),
    }


def _restored(file: Path, restore: Callable[[dict[str, Any]], Stored]) -> Stored | None:
    if not file.is_file():
        return None
    stored = read_json(file)
    try:
        return restore(stored)
    except (KeyError, TypeError, ValueError):
        raise damaged(file) from None


def _commonest_faults(study: Study, history: History) -> list[_Fault]:
    first = {failure.message: failure for failure in reversed(history.failures)}
    counts = Counter(failure.message for failure in history.failures)
    return [_fault(study, first[message], count) for message, count in counts.most_common(MOST_MESSAGES)]


def _fault(study: Study, failure: Failure, count: int) -> _Fault:
    names = [variable.name for variable in study.model.box()]
    variables = (
        dict(zip(names, failure.point.tolist(), strict=True)) if len(names) == len(failure.point) else {}
    )
    cut = "…" if len(failure.message) > LONGEST_MESSAGE else ""
    return _Fault(failure.message[:LONGEST_MESSAGE] + cut, count, failure.number, variables)


def _export_command(view: RunView, design: int) -> str:
    """A user's own solver declares no shape, so its trials are all that can be exported."""
    folder = _argument(view.folder.path)
    if view.study.model.is_user_solver:
        return _command("export", folder, "--format", "optuna", "--out", "trials.journal")
    return _command("export", folder, "--design", design, "--format", "csv", "--out", f"design-{design}.csv")


def _tolerance_command(view: RunView, design: int) -> str:
    part = view.part(design)
    error = "10um" if part is not None and part.nominal.scale.unit is not None else "0.005"
    return _command("tolerance", _argument(view.folder.path), "--design", design, "--error", error)


def _repeat_command(view: RunView) -> str:
    """A user's solver is named from the folder of the first study, so the stored one must be put there."""
    name = view.folder.study_file
    study = name.name if view.study.model.is_user_solver else _argument(name)
    return _command("run", study, "--out", "again")


def _argument(path: Path) -> str:
    """A path that cannot be taken for a flag."""
    return f"./{path}" if str(path).startswith("-") else str(path)


def _command(*words: object) -> str:
    """Quoted for a POSIX shell."""
    return shlex.join(["inverse-design", *map(str, words)])

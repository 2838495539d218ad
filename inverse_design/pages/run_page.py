"""The page of a run."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from markupsafe import Markup

from inverse_design.figures.convergence import convergence_graphs
from inverse_design.figures.dossier import Dossier
from inverse_design.figures.front import front_graphs
from inverse_design.figures.tolerance import tolerance_panels
from inverse_design.folders.files import damaged, read_json, to_json
from inverse_design.pages import shell, written
from inverse_design.pages.failures import commonest_faults
from inverse_design.pages.rendering import render
from inverse_design.pages.sensitivities import STEP, Sensitivity, sensitivities
from inverse_design.pages.svg import Press
from inverse_design.results.run import Design, Run
from inverse_design.results.tolerance import Tolerance, restore_tolerance
from inverse_design.study_file.study import Study

# Of a larger set, so many designs are drawn, evenly spread. The others have their numbers.
MOST_DRAWN = 120
MOST_FEATURES = 60  # rows of an outline's table that a page lists


@dataclass(frozen=True)
class _Choice:
    """What the page shows of one design."""

    number: int
    design: Design
    is_drawn: bool
    drawings: list[Markup]
    features: dict[str, Any] | None
    graphs: list[Markup]
    logged_distance: float | None  # of the evaluation that stands in for a user's solver
    sensitivities: list[Sensitivity]
    tolerance: Tolerance | None
    tolerance_panels: list[Markup]
    export_command: str
    tolerance_command: str


def run_page(run: Run) -> str:
    dossier, press = Dossier(run), Press()
    study = dossier.study
    manifest = dossier.folder.manifest()
    tables = read_json(dossier.folder.study_file)
    first = first_shown(run)
    drawn = {first, *np.linspace(0, len(run.designs) - 1, MOST_DRAWN).round().astype(int).tolist()}
    return render(
        "run.html",
        run=run,
        name=manifest["name"] or run.folder.resolve().name,
        model=study.model,
        goals=[goal.name for goal in study.scorecard.goals],
        headline=_headline(study),
        is_saved=dossier.folder.result_file.is_file(),
        first=first,
        choices=[_choice(dossier, press, number, number in drawn) for number in range(len(run.designs))],
        working_point=written.working_point(tables),
        ranges=written.ranges(tables),
        front=press.print(front_graphs(run)),
        convergence=press.print(convergence_graphs(study, run, dossier.history)),
        unplotted=max(run.evaluations - len(dossier.history.number), 0),
        failures=len(dossier.history.failures),
        faults=commonest_faults(study, dossier.history),
        step=STEP,
        search=tables.get("search", {}),
        versions=manifest["versions"],
        study_text=to_json(tables).decode(),
        repeat_command=shell.repeat_command(dossier),
    )


def first_shown(run: Run) -> int:
    """The best design, or the knee of a Pareto set."""
    return 0 if run.pareto is None else run.pareto["knee"]


def _headline(study: Study) -> list[str]:
    """The figures that the objectives name. The structure's other metrics are folded away."""
    demands = [demand.name for demand in study.scorecard.demands]
    return list(dict.fromkeys(demands + [remark.name for remark in study.remarks]))


def _choice(dossier: Dossier, press: Press, number: int, is_drawn: bool) -> _Choice:
    neighbours = dossier.neighbours[number] if dossier.study.model.is_user_solver else []
    tolerance = _tolerance(dossier, number)
    return _Choice(
        number=number,
        design=dossier.run.designs[number],
        is_drawn=is_drawn,
        drawings=press.print(dossier.drawings(number)) if is_drawn else [],
        features=_features(dossier, number) if is_drawn else None,
        graphs=press.print(dossier.graphs(number)) if is_drawn else [],
        logged_distance=neighbours[0].distance if neighbours else None,
        sensitivities=sensitivities(dossier, number) if is_drawn else [],
        tolerance=tolerance,
        tolerance_panels=press.print(tolerance_panels(tolerance)) if tolerance else [],
        export_command=shell.export_command(dossier, number),
        tolerance_command=shell.tolerance_command(dossier, number),
    )


def _features(dossier: Dossier, number: int) -> dict[str, Any] | None:
    """The outline's table, if it is short: it has the lengths that a drawing has no room for."""
    part = dossier.part(number)
    if part is None:
        return None
    outline = part.structure().outline(1)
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


def _tolerance(dossier: Dossier, number: int) -> Tolerance | None:
    file = dossier.folder.tolerance_file(number)
    if not file.is_file():
        return None
    stored = read_json(file)
    try:
        return restore_tolerance(stored)
    except (KeyError, TypeError, ValueError):
        raise damaged(file) from None

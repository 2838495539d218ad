"""Search for the designs that a study asks for."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from forward.errors import InputError
from inverse_design.folders.designs import with_start
from inverse_design.folders.record import StudyRecord
from inverse_design.folders.run_folder import FolderLike, RunFolder
from inverse_design.progress import LOGGER, ProgressMeter
from inverse_design.results.run import DesignChoice, RunData
from inverse_design.results.run_summary import make_run
from inverse_design.study_file.overrides import Overrides, overridden
from inverse_design.study_file.problem import make_problem
from inverse_design.study_file.settings import parse_settings, search_table
from inverse_design.study_file.source import StudyLike, open_source
from inverse_design.study_file.study import Study, open_study
from studies.errors import SearchError
from studies.result import Progress
from studies.search import search
from studies.settings import default_budget

RUNS = Path("runs")


class Run(RunData):
    """What ``run`` found. ``designs`` come best first, or along the first goal of a Pareto set."""

    def plot(self, design: DesignChoice = 0, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw a design, its response and any Pareto set, and save them to a path. Returns the figure."""
        from inverse_design.figures.plots import plot_run

        return plot_run(self, design, None if path is None else Path(path))

    def _repr_html_(self) -> str:
        from inverse_design.pages.notebook import run_html

        return run_html(self)


def run(
    study: StudyLike,
    *,
    out: str | os.PathLike[str] | None = None,
    optimizer: Any = None,
    budget: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    solutions: int | None = None,
    time_limit: float | None = None,
    cluster: str | None = None,
    set: Overrides | None = None,
    start: FolderLike | None = None,
    design: DesignChoice | None = None,
) -> Run:
    """Search a study, which is a path, the name of a bundled example, or a mapping.

    The run is kept in the folder ``out``, by default ``runs/NAME``. Run again on the same folder, it resumes.
    ``optimizer`` is a name or an Optuna sampler, and ``cluster`` the address of a Dask scheduler.
    ``set`` overrides keys or variables, as ``"KEY=VALUE"``, a list of such, or a mapping. ``start`` is an
    earlier run, at whose ``design`` the search begins. The other arguments override the ``[search]`` table.

    Bad input raises ``InputError``. Ctrl-C gives the status ``interrupted`` and the best design so far.
    """
    source = overridden(open_source(study), set)
    out = out or (RUNS / source.name if source.name else None)
    source = with_start(source, start, design, RunFolder(out) if out else None)
    opened = open_study(source)
    overrides = {"optimizer": optimizer, "budget": budget, "seed": seed, "workers": workers}
    settings = parse_settings(source, overrides | {"solutions": solutions, "time_limit": time_limit}, cluster)
    opened.check_solvers()
    problem = make_problem(opened, [settings.optimizer])
    total = settings.budget or default_budget(problem, settings.solutions)
    record = StudyRecord.of(opened, search_table(replace(settings, budget=total)))
    folder = RunFolder(out or RUNS / f"{opened.model.type_name}-{record.digest()}")
    with folder.claimed(record, source) as planned_budget:
        settings = replace(settings, planned_budget=planned_budget)
        verb = "Resuming" if folder.log_file.exists() else "Searching into"
        LOGGER.info(f"{verb} {folder.path}, with a budget of {total:,} evaluations.")
        if problem.coarse is not None:
            LOGGER.info("The coarse model is searched first. Its evaluations are not counted.")
        folder.hold_calls_of(opened)
        with ProgressMeter("evaluations") as meter, search_errors(source.label):
            found = search(problem, settings, folder.log_file, partial(_show_progress, meter, opened))
        if found.refusal is not None:
            raise InputError("", found.refusal, source.label)
        result = Run(**vars(make_run(opened, found, folder.path, folder.stored_designs())))
        result.notes.extend(folder.keep_calls_of(opened, found.designs))
        try:
            folder.save(result, found.matches)
        except InputError as error:
            result.notes.append(
                f"The result was not saved: {error}. The log is whole, so run again to save it."
            )
    return result


@contextmanager
def search_errors(file: str = "") -> Iterator[None]:
    """A search that cannot start or go on is bad input. Only ``[coarse]`` is sure to be in the file."""
    try:
        yield
    except SearchError as error:
        raise InputError(error.key, error.problem, file if error.key == "coarse" else "") from None


def _show_progress(meter: ProgressMeter, study: Study, progress: Progress) -> None:
    goals = study.scorecard.goals
    remark = ""
    if 0 < progress.violation < math.inf:
        remark = "no design meets the demands yet"
    elif len(goals) == 1 and progress.violation == 0:
        remark = f"best {goals[0].name} {goals[0].value_of(progress.goals[0]):.6g}"
    meter(progress.evaluations, progress.budget, remark)

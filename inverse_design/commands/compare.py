"""Rank optimizers on some studies."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from forward.errors import InputError
from inverse_design.commands.run import RUNS, search_errors
from inverse_design.folders.comparison_folder import ComparisonFolder
from inverse_design.folders.record import StudyRecord
from inverse_design.progress import LOGGER, ProgressMeter
from inverse_design.results.comparison import ComparisonData
from inverse_design.results.comparison_tables import make_comparison
from inverse_design.study_file.problem import make_problem
from inverse_design.study_file.settings import checked_count, checked_optimizer, parse_settings
from inverse_design.study_file.source import StudyLike, open_source
from inverse_design.study_file.study import Study, open_study
from inverse_design.user_solvers.writes import one_at_a_time_note
from studies.comparison.runs import Benchmark, BenchmarkCase, BenchmarkRun, run_benchmark
from studies.optimizers.registry import OPTIMIZERS, find_optimizer
from studies.problem import Problem
from studies.space import Space

MOST_SEEDS = 10_000
# The default budget, for each free variable and one more.
EVALUATIONS = 200

NamedStudy = tuple[str, StudyLike]
NAME = re.compile(r"\w([\w.-]{0,78}\w)?", re.ASCII)


class Comparison(ComparisonData):
    """What ``compare`` gives. Where a figure is infinite or absent, its JSON has null."""

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the convergence and the data profiles, and save them if given a path. Returns the figure."""
        from inverse_design.figures.plots import plot_comparison

        return plot_comparison(self, None if path is None else Path(path))

    def _repr_html_(self) -> str:
        from inverse_design.pages.notebook import comparison_html

        return comparison_html(self)


def compare(
    studies: StudyLike | Iterable[StudyLike | NamedStudy],
    *,
    optimizers: str | Sequence[Any] | None = None,
    seeds: int = 10,
    budget: int | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> Comparison:
    """Run each optimizer on each study with the seeds 0 to ``seeds`` - 1, on equal budgets, and rank them.

    A study in a list may be a pair ``(name, study)``. ``optimizers`` lists names or Optuna samplers; by
    default, all that suit the studies. The budget is by default a study's own, or else 200 evaluations for
    each variable and one more. The tables and a plot are kept in the folder ``out``. Run again on the same
    folder, it resumes. Bad input raises ``InputError``.
    """
    checked_count("seeds", seeds, MOST_SEEDS)
    opened = _open_studies([studies] if isinstance(studies, str | os.PathLike | Mapping) else studies)
    chosen = _choose_optimizers(optimizers, [make_problem(study) for study in opened.values()])
    problems = {name: make_problem(study, chosen) for name, study in opened.items()}
    budgets = {
        name: parse_settings(study.source, {"budget": budget, "workers": workers}).budget
        or EVALUATIONS * (Space(problems[name]).dimension + 1)
        for name, study in opened.items()
    }
    cases = [
        BenchmarkCase(name, each, seed, budgets[name])
        for name in opened
        for seed in range(seeds)
        for each in chosen
    ]
    folder = ComparisonFolder(out or RUNS / "-".join(["compare", *opened])[:100])
    with folder.claimed({name: StudyRecord.of(study, {}) for name, study in opened.items()}):
        work = f"{len(cases):,} runs of up to {max(budgets.values()):,} evaluations"
        LOGGER.info(f"Comparing into {folder.path}: {work}.")
        logs = folder.runs_path.absolute() if cluster is None else None
        runs = _run_missing(
            folder, Benchmark(problems, chosen, logs, isolate=workers is None), cases, workers, cluster
        )
        comparison = Comparison(**vars(make_comparison(opened, problems, runs, folder.path)))
        folder.save(comparison)
        comparison.plot(folder.plot_file)
    return comparison


def _open_studies(studies: Iterable[StudyLike | NamedStudy]) -> dict[str, Study]:
    opened: dict[str, Study] = {}
    for place, written in enumerate(studies):
        name = ""
        if isinstance(written, tuple):
            name, written = _checked_pair(written)
        study = open_study(open_source(written))
        study.check_solvers()
        name = name or study.source.name or f"{study.model.type_name}-{StudyRecord.of(study, {}).digest()}"
        opened[f"{name}-{place}" if name in opened else name] = study
    if not opened:
        raise InputError("studies", "is empty; name at least one study")
    return opened


def _checked_pair(pair: NamedStudy) -> NamedStudy:
    """The name becomes that of a folder."""
    if len(pair) != 2 or not (isinstance(pair[0], str) and NAME.fullmatch(pair[0])):
        fix = "a name has up to 80 letters, digits, '-', '_' and inner '.'"
        raise InputError("studies", f"a tuple must be (name, study), where {fix}; got {repr(pair)[:80]}")
    return pair


def _choose_optimizers(written: str | Sequence[Any] | None, problems: Sequence[Problem]) -> dict[str, Any]:
    """Each optimizer under the name that tables show, and in a form that workers know too."""
    if written is None:
        has_front = any(len(problem.goals) > 1 for problem in problems)
        has_coarse_models = all(problem.coarse for problem in problems)
        written = [
            name
            for name, entry in OPTIMIZERS.items()
            if (entry.several_goals if has_front else name != "nsga2")
            and (has_coarse_models or not entry.needs_coarse_model)
        ]
    chosen = {}
    for place, each in enumerate(written.split(",") if isinstance(written, str) else written):
        optimizer = checked_optimizer(each)
        name = optimizer if isinstance(optimizer, str) else type(optimizer).__name__
        chosen[f"{name}-{place}" if name in chosen and optimizer != name else name] = OPTIMIZERS.get(
            optimizer, optimizer
        )
        with search_errors():
            for problem in problems:
                find_optimizer(optimizer, problem)
    if not chosen:
        raise InputError("optimizers", "is empty; name at least one, or leave it out")
    return chosen


def _run_missing(
    folder: ComparisonFolder,
    benchmark: Benchmark,
    cases: Sequence[BenchmarkCase],
    workers: int | None,
    cluster: str | None,
) -> list[BenchmarkRun]:
    done = {case: run for case in cases if (run := folder.stored_run(case)) is not None}
    with ProgressMeter("runs") as meter, search_errors():
        for run in run_benchmark(benchmark, [case for case in cases if case not in done], workers, cluster):
            folder.keep(run)
            done[run.case] = run
            meter(len(done), len(cases))
    for shared in benchmark.written_files()[:1] if workers is None and cluster is None else ():
        LOGGER.info(one_at_a_time_note(shared))
    return [done[case] for case in cases]

"""Show a run or a comparison as one page."""

import math
from pathlib import Path

import numpy as np

from forward.errors import InputError
from inverse_design.commands.run import search_errors
from inverse_design.folders.comparison_folder import ComparisonFolder
from inverse_design.folders.files import write_whole
from inverse_design.folders.run_folder import FolderLike, RunFolder
from inverse_design.pages.comparison_page import comparison_page
from inverse_design.pages.run_page import run_page
from inverse_design.results.comparison import ComparisonData
from inverse_design.results.run import RunData
from inverse_design.results.run_summary import make_run
from inverse_design.study_file.problem import make_problem
from studies.log import decode, read_rows
from studies.problem import Verdict
from studies.result import Candidate, SearchResult
from studies.trial import better, judge

STOPPED = "The run has saved no result: it was killed, or it is still going. This page is made from its log."


def report(folder: FolderLike | ComparisonData) -> Path:
    """Write ``report.html`` in the folder of a run or a comparison, and return its path.

    The page is one file that opens offline. A user's own solver is never called. A run that has saved no
    result is shown from its log. Bad input raises ``InputError``.
    """
    run = RunFolder(folder.folder if isinstance(folder, ComparisonData) else folder)
    comparison = ComparisonFolder(run.path)
    if comparison.result_file.is_file():
        page = comparison_page(comparison.result())
    elif comparison.runs_path.is_dir():
        raise InputError(
            "", "holds a comparison that is not finished; run compare again on it", str(run.path)
        )
    else:
        with search_errors():
            page = run_page(run.result() if run.result_file.is_file() else _run_so_far(run))
    write_whole(run.report_file, page.encode(errors="replace"))
    return run.report_file


def _run_so_far(folder: RunFolder) -> RunData:
    """The result of a run that was killed, or is still going: its best logged evaluation."""
    study = folder.study()
    goals = make_problem(study).goals
    best, evaluations, failures = None, 0, []
    for row, _ in read_rows(folder.log_file) if folder.log_file.exists() else ():
        evaluations += 1
        if "failure" in row and not row.get("impossible"):
            failures.append(row["failure"])
        elif not row.get("problem"):
            best = better(best, judge(np.array(row["point"]), decode(row), goals))
    found = SearchResult(
        status="interrupted",
        stopped=STOPPED,
        evaluations=evaluations,
        budget=study.source.tables["search"]["budget"],
        seconds=math.nan,
        designs=() if best is None else (Candidate(best.point, Verdict(best.outcome), best.outcome, False),),
        failures=len(failures),
        first_failure=failures[0] if failures else None,
        notes=(),
    )
    return make_run(study, found, folder.path)

"""A result for a run that was killed, or is still going, and so has none."""

import math

import numpy as np

from inverse_design.folders.run_folder import RunFolder
from inverse_design.results.findings import make_run
from inverse_design.results.run import Run
from inverse_design.study_file.problem import make_problem
from studies.log import decode, read_rows
from studies.problem import Verdict
from studies.result import Candidate, SearchResult
from studies.trial import better, judge

STOPPED = "The run has saved no result: it was killed, or it is still going. This page is made from its log."


def run_so_far(folder: RunFolder) -> Run:
    """The best logged evaluation, as after Ctrl-C."""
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

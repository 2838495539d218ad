"""The runs of a comparison: each optimizer on each problem with each seed, and how its best value fell."""

import math
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from studies.dominance import non_dominated
from studies.errors import SearchError
from studies.execution.budget import StopReason
from studies.log import History, read_history
from studies.parallel.map import parallel_map
from studies.parallel.pool import WorkerDied
from studies.problem import Problem
from studies.search import search
from studies.settings import Settings
from studies.trial import judge

# A front is recorded so many times over the budget.
FRONT_SNAPSHOTS = 25


class BenchmarkCase(NamedTuple):
    """One optimizer on one problem with one seed."""

    problem: str
    optimizer: str
    seed: int
    budget: int


class Snapshot(NamedTuple):
    """The best that a search had after some evaluations."""

    evaluations: int
    violation: float
    scores: list[list[float]]  # one row, or a front; none while the violation is above 0


@dataclass(frozen=True)
class BenchmarkRun:
    """What came of a case."""

    case: BenchmarkCase
    seconds: float
    steps: list[Snapshot]  # on the search's word
    final: Snapshot  # by the finer solves, with all evaluations that were made
    failure: str | None = None  # why there is no design


@dataclass(frozen=True)
class Benchmark:
    """All that the runs of a comparison share."""

    problems: Mapping[str, Problem]
    optimizers: Mapping[str, Any]  # entries of the registry or Optuna samplers, by their names in tables
    logs: Path | None  # None on a cluster, whose workers share no disk
    isolate: bool  # give a user's solver a process of its own, so that its crash costs one evaluation

    def written_files(self) -> list[str]:
        """Those that the solvers have been seen to write, which runs side by side would share."""
        watches = [problem.written_file for problem in self.problems.values()]
        return [file for watch in watches if watch is not None and (file := watch())]


def run_benchmark(
    benchmark: Benchmark, cases: Sequence[BenchmarkCase], workers: int | None, cluster: str | None
) -> Iterator[BenchmarkRun]:
    """Make whole runs side by side, and yield them in order. A run with a log goes on from it."""
    runs = parallel_map(_run_case, benchmark, cases, workers, cluster, benchmark.written_files)
    for case, run in zip(cases, runs, strict=True):
        died = isinstance(run, WorkerDied)
        yield (
            BenchmarkRun(case, math.nan, [], Snapshot(case.budget, math.inf, []), str(run)) if died else run
        )


def _run_case(benchmark: Benchmark, case: BenchmarkCase) -> BenchmarkRun:
    problem = benchmark.problems[case.problem]
    workers = None if problem.may_crash and benchmark.isolate else 1
    settings = Settings(benchmark.optimizers[case.optimizer], case.budget, case.seed, workers)
    with tempfile.TemporaryDirectory() as scratch:
        log = (benchmark.logs or Path(scratch)) / case.problem / f"{case.optimizer}-{case.seed}.jsonl"
        log.parent.mkdir(parents=True, exist_ok=True)
        found = search(problem, settings, log)
        history = read_history(log)
    if found.stopped == StopReason.OUTAGE.value:
        fix = f"The first error: {found.first_failure}. Run again to resume"
        raise SearchError(case.problem, f"{found.stopped} {fix}")
    if found.status == "interrupted":
        raise KeyboardInterrupt
    trials = [judge(design.point, design.verdict.outcome, problem.goals) for design in found.designs]
    violation = min((trial.violation for trial in trials), default=math.inf)
    final = Snapshot(
        found.evaluations, violation, [list(trial.scores) for trial in trials if trial.violation == 0]
    )
    steps = _fronts(history, case.budget) if len(problem.goals) > 1 else _improvements(history)
    in_budget = [step for step in steps if step.evaluations <= case.budget]
    return BenchmarkRun(case, found.seconds, in_budget, final, None if trials else found.first_failure)


def _improvements(history: History) -> list[Snapshot]:
    steps: list[Snapshot] = []
    best: tuple[float, list[float]] = (math.inf, [])
    rows = zip(history.number.tolist(), history.violation.tolist(), history.scores.tolist(), strict=False)
    for number, violation, scores in rows:
        rank = (violation, scores if violation == 0 else [])
        if rank < best:
            best = rank
            steps.append(Snapshot(number, violation, [scores] if violation == 0 else []))
    return steps


def _fronts(history: History, budget: int) -> list[Snapshot]:
    first_feasible = history.number[history.violation == 0][:1]
    counts = np.union1d(np.linspace(0, budget, FRONT_SNAPSHOTS + 1)[1:].round().astype(int), first_feasible)
    steps = []
    for count in counts.tolist():
        so_far = history.number <= count
        feasible = history.scores[so_far & (history.violation == 0)]
        violation = float(history.violation[so_far].min(initial=math.inf))
        steps.append(Snapshot(count, violation, feasible[non_dominated(feasible)].tolist()))
    return steps

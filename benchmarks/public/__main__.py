"""``python -m benchmarks.public [SUITE ...] [--only SOLVER]`` prints a Markdown table for each suite."""

import argparse
import importlib

import numpy as np
from threadpoolctl import threadpool_limits

SUITES = ("bbob", "constrained", "fronts")


def print_table(suite_name: str, only: str | None) -> None:
    """A row for each problem, a column for each solver, and in a cell the mean over the suite's runs."""
    suite = importlib.import_module(f"benchmarks.public.{suite_name}")
    solvers = {name: solver for name, solver in suite.SOLVERS.items() if only in (None, name)}
    print(f"| {suite_name} | {' | '.join(solvers)} |\n" + "|---" * (len(solvers) + 1) + "|")
    rows = []
    for problem in suite.PROBLEMS:
        runs = [[suite.score(solver, problem, run) for run in suite.RUNS] for solver in solvers.values()]
        rows.append(np.mean(runs, axis=1))
        _print_row(problem, rows[-1])
    _print_row("mean", np.mean(rows, axis=0))
    print()


def _print_row(name: str, scores: np.ndarray) -> None:
    """A score may be several figures, one for each budget."""
    cells = (", ".join(f"{figure:.3f}" for figure in np.atleast_1d(score)) for score in scores)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("suites", nargs="*", default=SUITES, metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--only", metavar="SOLVER", help="such as auto")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        for name in arguments.suites:
            print_table(name, arguments.only)

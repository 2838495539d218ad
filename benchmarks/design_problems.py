"""The design problems of grooves and strips: each figure beside its target.

``python -m benchmarks.design_problems [--seed N] [--workers N] [NAME ...]`` also prints each run's effort.
"""

import argparse
import tempfile

import inverse_design
from benchmarks.timing import Row
from tests.inverse_design.design_problems import PROBLEMS


def attempt(name: str, seed: int = 0, workers: int | None = None) -> tuple[Row, inverse_design.Run]:
    """One problem's figure, and the run that gave it."""
    problem = PROBLEMS[name]
    with tempfile.TemporaryDirectory() as folder:
        run = inverse_design.run(problem.study, out=folder, seed=seed, workers=workers)
    figure = run.designs[0].metrics[problem.metric]
    return Row(f"{name}: {problem.metric}", figure, "", problem.at_most, problem.at_least), run


def measure() -> list[Row]:
    return [attempt(name)[0] for name in PROBLEMS]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(PROBLEMS), help=f"of: {', '.join(PROBLEMS)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    missed = 0
    for name in arguments.names:
        row, run = attempt(name, arguments.seed, arguments.workers)
        bounds = {"≥": row.at_least, "≤": row.at_most}
        target = " and ".join(f"{sign} {bound:.6g}" for sign, bound in bounds.items() if bound is not None)
        is_met = (row.at_least or row.value) <= row.value <= (row.at_most or row.value)
        missed += not is_met
        effort = f"{run.evaluations:>6} evaluations {run.seconds:6.1f} s"
        print(
            f"{row.name:<44}{row.value:<12.6g}{target:<22}{'met' if is_met else 'MISSED':<7}{effort}",
            flush=True,
        )
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())

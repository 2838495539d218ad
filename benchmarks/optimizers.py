"""``python -m benchmarks.optimizers [FOLDER]``: the table of the optimizers, compared. It resumes."""

import math
import sys
import tomllib
from pathlib import Path
from typing import Any

import inverse_design
from inverse_design.folders.comparison_folder import ComparisonFolder
from inverse_design.study_file.problem import make_problem
from inverse_design.study_file.source import EXAMPLES, open_source
from inverse_design.study_file.study import open_study
from studies.comparison.ranking import RankedOptimizer, rank
from studies.comparison.runs import BenchmarkCase
from studies.comparison.success import SuccessCriterion
from studies.optimizers.registry import OPTIMIZERS

SEEDS = 10
# A step of these costs many solves' time, and they are meant for small budgets.
SLOW = ("tpe", "trust-region")
BUDGETS = {
    name: 500 if name in SLOW else 2000 for name in OPTIMIZERS if name not in ("nsga2", "space-mapping")
}
GOOD_ENOUGH = {"mirror_coupler": None, "converter_te1_te5": 0.938, "transformer": 1.01 * 0.012928}


def main(folder: Path) -> None:
    columns = {name: _ranking(name, folder / name) for name in GOOD_ENOUGH}
    print(
        f"| optimizer | {' | '.join(f'`{name}`' for name in columns)} |\n" + "|---" * (len(columns) + 1) + "|"
    )
    for optimizer in BUDGETS:
        print(f"| `{optimizer}` | {' | '.join(_cell(column[optimizer]) for column in columns.values())} |")


def _study(name: str) -> dict[str, Any]:
    study = tomllib.loads(inverse_design.examples(name))
    if GOOD_ENOUGH[name] is not None:
        study["objective"][0]["good_enough"] = GOOD_ENOUGH[name]
    if "function" in study["structure"]:
        study["structure"]["function"] = str(EXAMPLES / study["structure"]["function"])
    return study


def _ranking(name: str, folder: Path) -> dict[str, RankedOptimizer]:
    """``compare`` keeps budgets equal, so it runs once for each, and the runs are then ranked together."""
    study, runs = _study(name), []
    for budget in dict.fromkeys(BUDGETS.values()):
        optimizers = [optimizer for optimizer in BUDGETS if BUDGETS[optimizer] == budget]
        result = inverse_design.compare(study, optimizers=optimizers, seeds=SEEDS, budget=budget, out=folder)
        cases = (
            BenchmarkCase(run.study, run.optimizer, run.seed, budget) for run in result.runs.itertuples()
        )
        runs += map(ComparisonFolder(folder).stored_run, cases)
    criterion = SuccessCriterion(make_problem(open_study(open_source(study))), runs)
    return {ranked.performance.optimizer: ranked for ranked in rank(runs, criterion)}


def _cell(ranked: RankedOptimizer) -> str:
    performance = ranked.performance
    successes = f"{performance.succeeded.sum():.0f}/{SEEDS}"
    if math.isinf(performance.expected_time):
        return successes
    low, high = (f"{end:,.0f}" if math.isfinite(end) else "∞" for end in performance.expected_time_interval())
    time = f"{performance.expected_time:,.0f}"
    return f"{successes}, {f'**{time}**' if ranked.within_noise else time} ({low} to {high})"


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "runs/optimizers"))

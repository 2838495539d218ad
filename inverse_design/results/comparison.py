"""The result of a comparison of optimizers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from inverse_design.results.stored import FORMAT
from studies.comparison.success import FEWEST_SEEDS

TABLES = ("table", "runs", "convergence", "profiles")


@dataclass(frozen=True)
class ComparisonData:
    """The data of ``inverse_design.Comparison``, which adds the plots."""

    # For each study by name: its budget, the figure that is compared, its unit, whether higher is better,
    # what success is, what the ranking rests on, and the level that success or a data profile asks for.
    studies: dict[str, dict[str, Any]]
    # The ranking: study, optimizer, rank, within_noise (of the first), success_rate, ert, ert_low, ert_high,
    # and the medians over the seeds of the final figure (best) and of the wall time (seconds).
    table: pd.DataFrame
    # Each run: study, optimizer, seed, success, evaluations, best, seconds, failure.
    runs: pd.DataFrame
    # Quartiles over the seeds of the best figure so far: study, optimizer, evaluations, low, median, high.
    convergence: pd.DataFrame
    # Data profiles of all runs: optimizer, cost (evaluations over variables + 1), solved (a share).
    profiles: pd.DataFrame
    folder: Path

    def to_dict(self) -> dict[str, Any]:
        """What ``comparison.json`` holds: each table as a list of rows."""
        tables = {name: getattr(self, name).to_dict("records") for name in TABLES}
        return {"format": FORMAT, "studies": self.studies, **tables}


def too_few_seeds(comparison: ComparisonData) -> bool:
    """Whether no result, however clear, could have told two optimizers apart."""
    return comparison.runs["seed"].nunique() < FEWEST_SEEDS


def restore_comparison(stored: dict[str, Any], folder: Path) -> ComparisonData:
    """A comparison from its ``comparison.json``."""
    tables = {name: pd.DataFrame(stored[name]) for name in TABLES}
    for table in tables.values():
        for name in table.columns.intersection(
            ["ert", "ert_low", "ert_high", "best", "low", "median", "high"]
        ):
            table[name] = table[name].astype(float)
            if name.startswith("ert"):
                table[name] = table[name].fillna(float("inf"))
    return ComparisonData(stored["studies"], **tables, folder=folder)

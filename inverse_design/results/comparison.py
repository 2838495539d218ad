"""The result of a comparison of optimizers."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from inverse_design.folders.files import FORMAT

TABLES = ("table", "runs", "convergence", "profiles")


@dataclass(frozen=True)
class Comparison:
    """What ``compare`` gives. Where a figure is infinite or absent, its JSON has null."""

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

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the convergence and the data profiles, and save them if given a path. Returns the figure."""
        from inverse_design.figures.plots import plot_comparison

        return plot_comparison(self, None if path is None else Path(path))

    def _repr_html_(self) -> str:
        from inverse_design.pages.notebook import comparison_html

        return comparison_html(self)


def restore_comparison(stored: dict[str, Any], folder: Path) -> Comparison:
    """A comparison from its ``comparison.json``."""
    tables = {name: pd.DataFrame(stored[name]) for name in TABLES}
    for table in tables.values():
        for name in table.columns.intersection(
            ["ert", "ert_low", "ert_high", "best", "low", "median", "high"]
        ):
            table[name] = table[name].astype(float)
            if name.startswith("ert"):
                table[name] = table[name].fillna(float("inf"))
    return Comparison(stored["studies"], **tables, folder=folder)

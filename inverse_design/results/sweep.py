"""The result of a sweep."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Sweep:
    """What ``sweep`` gives."""

    table: "pd.DataFrame"  # a row for each point: the swept keys, the metrics, and the error estimate
    keys: tuple[str, ...]  # the swept ones
    units: dict[str, str]  # of each column that has one

    def to_dict(self) -> dict[str, Any]:
        """The table by its columns."""
        return {"keys": list(self.keys), "units": self.units, "table": self.table.to_dict("list")}

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw curves over one key or maps over two, and save them if a path is given. Returns the figure."""
        from inverse_design.figures.plots import plot_sweep

        return plot_sweep(self, None if path is None else Path(path))

"""The result of a tolerance analysis."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from inverse_design.results.stored import FORMAT

TABLES = ("table", "sensitivities", "samples")


@dataclass(frozen=True)
class ToleranceData:
    """The data of ``inverse_design.Tolerance``, which adds the plots."""

    design: int
    error: str  # the largest error of a length, as it was written
    # A row for each metric: metric, nominal, mean, std, min, p5, median, p95, max.
    table: pd.DataFrame
    # For each metric and machined length, the largest effect first: metric, length, minus, plus, effect.
    # These are the metric's changes when that length alone errs by the full amount, and the larger size.
    sensitivities: pd.DataFrame
    # A row for each part and a column for each metric; NaN where a part could not be made or solved.
    samples: pd.DataFrame
    limits: dict[str, list[float | None]]  # each limited metric's least and greatest value
    yield_fraction: float | None  # the share of parts within all limits; None without limits
    yield_interval: list[float] | None  # its 95% confidence interval
    units: dict[str, str]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """What the run folder's ``tolerance-K.json`` holds."""
        return {
            "format": FORMAT,
            "design": self.design,
            "error": self.error,
            "limits": self.limits,
            "yield": self.yield_fraction,
            "yield_interval": self.yield_interval,
            "units": self.units,
            "notes": self.notes,
            "table": self.table.to_dict("records"),
            "sensitivities": self.sensitivities.to_dict("records"),
            "samples": self.samples.to_dict("list"),
        }


def restore_tolerance(stored: dict[str, Any]) -> ToleranceData:
    """An analysis from its ``tolerance-K.json``."""
    tables = {name: pd.DataFrame(stored[name]) for name in TABLES}
    plain = {key: stored[key] for key in ("design", "error", "limits", "yield_interval", "units", "notes")}
    return ToleranceData(**plain, **tables, yield_fraction=stored["yield"])

"""The result of judging a part, as it was scanned, against its study."""

from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from inverse_design.results.stored import FORMAT

TABLES = ("table", "profile", "points")


@dataclass(frozen=True)
class InspectionData:
    """Figures are in the units that ``units`` names. Its entry ``length`` serves the scan's own lengths."""

    design: int
    scan: str  # the file's name
    status: str  # "met" if every target, constraint and limit holds, and else "not_met"
    missed: list[str]
    table: pd.DataFrame  # a row for each metric: metric, nominal, scanned, wanted
    depth_error: float | None  # the scan's depth over the design's, less 1; None for a flat design
    rms_difference: float  # of the smoothed scan's height from the design's
    max_difference: float
    period: float | None  # the scan's own, if it has several
    nominal_period: float
    profile: pd.DataFrame  # over one period: x, nominal, scanned
    points: pd.DataFrame  # some of the readings, aligned and folded into that period: x, height
    error_estimate: float
    units: dict[str, str]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """What the run folder's ``scan-K.json`` holds."""
        plain = {field.name: getattr(self, field.name) for field in fields(self)}
        curves = {name: plain[name].to_dict("list") for name in ("profile", "points")}
        return {"format": FORMAT, **plain, "table": self.table.to_dict("records"), **curves}

    def findings(self) -> list[str]:
        """How the surface departs from the design, in sentences."""
        unit = self.units["length"]
        sizes = f"{self.rms_difference:.2g} {unit} rms, and by {self.max_difference:.2g} {unit} at most"
        found = [f"Its height differs from the design's by {sizes}."]
        if self.depth_error is not None:
            found.append(f"Its depth errs by {self.depth_error:+.2%}.")
        if self.period is not None:
            error = self.period / self.nominal_period - 1
            found.append(f"Its period is {self.period:.6g} {unit}, which errs by {error:+.3%}.")
        return found


def restore_inspection(stored: dict[str, Any]) -> InspectionData:
    """A result from its ``scan-K.json``."""
    plain = {field.name: stored[field.name] for field in fields(InspectionData)}
    return InspectionData(**plain | {name: pd.DataFrame(stored[name]) for name in TABLES})

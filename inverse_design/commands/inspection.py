"""Whether a part, as it was scanned, still meets its study."""

import math
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forward.errors import InputError
from inverse_design.reading.documents import checked_copy
from inverse_design.results.inspection import InspectionData
from inverse_design.results.run_summary import wanted_figures
from inverse_design.results.tolerance_tables import Limits, good_parts, limited_metrics, unwrapped
from inverse_design.study_file.models.built_in_part import BuiltInPart
from inverse_design.study_file.models.model import Part
from inverse_design.study_file.models.scanned_part import ScannedPart
from inverse_design.study_file.problem import final_scorer
from inverse_design.study_file.scans import SCAN_KEYS, read_scan
from inverse_design.study_file.source import folded, under
from inverse_design.study_file.study import Study
from objectives.demands import bounds_in_words

ScanLike = str | os.PathLike[str] | Mapping[str, Any]

_EXAMPLE = '{ file = "scan.csv", unit = "mm" }'


class Inspection(InspectionData):
    """What ``tolerance`` gives for a scan. Figures are in the units that ``units`` names."""

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the scan over the design and their difference, and save them to a path. Returns the figure."""
        from inverse_design.figures.plots import plot_inspection

        return plot_inspection(self, None if path is None else Path(path))

    def _repr_html_(self) -> str:
        from inverse_design.pages.notebook import inspection_html

        return inspection_html(self)


def inspect_scan(study: Study, design: int, drawn: Part, scan: ScanLike, limits: Limits) -> Inspection:
    """Judge the scanned part as a reported design is judged, over its whole bands."""
    if not (isinstance(drawn, BuiltInPart) and drawn.structure().can_be_scanned):
        raise InputError("scan", "serves a corrugated_mirror alone; for this structure, give 'error'")
    with under("scan"):
        keys = _scan_keys(scan)
        file = Path(keys.pop("file"))
        rows = read_scan(file, keys)
    made = ScannedPart(drawn, rows, file)
    metrics = [*drawn.reported_metrics(), *limited_metrics(study, limits)]
    scorer = final_scorer(study)
    nominal, _, _ = scorer.figures(drawn, metrics)
    scanned, estimate, _ = scorer.figures(made, metrics)

    wanted = wanted_figures(study) | {name: bounds_in_words(*bounds) for name, bounds in limits.items()}
    values = unwrapped(study.model, nominal, np.array([scanned[name] for name in nominal]))
    table = pd.DataFrame({"metric": list(nominal), "nominal": list(nominal.values()), "scanned": values})
    missed = _missed(study, scanned, limits)
    units = {name: study.model.metric_units.unit_of(name) for name in nominal}
    return Inspection(
        design=design,
        scan=file.name,
        status="not_met" if missed else "met",
        missed=missed,
        table=table.assign(wanted=[wanted.get(name, "") for name in nominal]),
        error_estimate=estimate,
        units={name: unit for name, unit in units.items() if unit} | {"length": drawn.length(1.0).unit},
        notes=list(made.deviation.notes),
        **_surface(drawn, made),
    )


def _scan_keys(scan: ScanLike) -> dict[str, Any]:
    """A file's name, or the keys of a ``measured`` profile: as a mapping, or as TOML writes them."""
    written: Any = scan
    if isinstance(scan, str) and scan.startswith("{") and scan.rstrip().endswith("}"):
        try:
            written = tomllib.loads(f"scan = {scan}")["scan"]
        except tomllib.TOMLDecodeError:
            raise InputError("", f"is no table in TOML; write it like {_EXAMPLE}") from None
    keys = checked_copy(written if isinstance(written, Mapping) else {"file": written})
    keys = folded(keys, ("file", *SCAN_KEYS))
    if not isinstance(keys.get("file"), str):
        raise InputError("", f"must name a file, alone or as in {_EXAMPLE}")
    return keys


def _missed(study: Study, figures: Mapping[str, float], limits: Limits) -> list[str]:
    demands = study.scorecard.demands
    missed = [demand.name for demand in demands if demand.holds(figures[demand.name]) is False]
    row = pd.DataFrame([figures])
    missed += [name for name in limits if not good_parts(study.model, row, {name: limits[name]})]
    return list(dict.fromkeys(missed))


def _surface(drawn: BuiltInPart, made: ScannedPart) -> dict[str, Any]:
    """The scan beside the design, in the user's unit of length. Both are drawn over the design's period."""
    factor, ratio = drawn.length(1.0).value, made.period_ratio
    x, nominal, scanned = (made.deviation.curves * factor * [1, 1, ratio]).T
    depths = [part.structure().geometry("depth") for part in (drawn, made)]
    return {
        "depth_error": ratio * depths[1] / depths[0] - 1 if depths[0] else None,
        "rms_difference": math.sqrt(np.mean((scanned - nominal) ** 2)),
        "max_difference": float(np.abs(scanned - nominal).max()),
        "period": made.deviation.period_ratio and float(ratio * x[-1]),
        "nominal_period": float(x[-1]),
        "profile": pd.DataFrame({"x": x, "nominal": nominal, "scanned": scanned}),
        "points": pd.DataFrame(made.deviation.points * factor * [1, ratio], columns=["x", "height"]),
    }

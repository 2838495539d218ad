"""The panels of a scan: over its design, and their difference."""

import numpy as np

from inverse_design.figures.panels.graph import Graph, Series
from inverse_design.reading.units import heading
from inverse_design.results.inspection import InspectionData


def inspection_graphs(inspection: InspectionData) -> list[Graph]:
    x, nominal, scanned = (inspection.profile[name].to_numpy(float) for name in ("x", "nominal", "scanned"))
    at, height = (inspection.points[name].to_numpy(float) for name in ("x", "height"))
    unit = inspection.units["length"]
    overlay = (
        Series("readings", at, height, "cloud"),
        Series("design", x, nominal),
        Series("scan", x, scanned),
    )
    difference = (
        Series("readings", at, height - np.interp(at, x, nominal), "cloud"),
        Series("scan", x, scanned - nominal, look=2),
    )
    return [
        Graph("The scan over the design", heading("x", unit), heading("height", unit), overlay),
        Graph("The scan less the design", heading("x", unit), heading("difference", unit), difference),
    ]

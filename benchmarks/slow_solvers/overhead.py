"""The search's own CPU time between two calls, for a transformer of 20 lines at 2,001 frequencies."""

import tempfile
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import inverse_design
from benchmarks.slow_solvers.circuits import line, scattering
from benchmarks.timing import Row

LINES = 20
FREQUENCIES = 2001
LOAD = 10
CALLS = 105


def measure() -> Iterator[Row]:
    starts, ends = [], []

    def transformer(logarithms: list[float], f: list[float]) -> dict[str, Any]:
        starts.append(time.process_time())
        s11, _ = scattering([line(LOAD**each, np.pi / 2 * np.array(f)) for each in logarithms], LOAD)
        ends.append(time.process_time())
        return {"s11": s11}

    ranges = [{"min": 0, "max": 1, "start": (place + 0.5) / LINES} for place in range(LINES)]
    band = {"from": 0.15, "to": 1.85, "points": FREQUENCIES}
    study = {
        "structure": {"type": "python", "function": transformer, "logarithms": ranges},
        "solver": {"sweeps": ["f"]},
        "objective": [{"type": "minimize", "metric": "db(s11)", "over": {"f": band}}],
    }
    with tempfile.TemporaryDirectory() as folder:
        inverse_design.run(study, out=folder, budget=CALLS, workers=1)
    between = np.subtract(starts[1:], ends[:-1])[LINES:]
    name = f"between two calls, for {LINES} variables and {FREQUENCIES:,} frequencies"
    yield Row(f"{name}: the median", float(np.median(between)), "s")
    yield Row(f"{name}: the longest", between.max(), "s", at_most=1)

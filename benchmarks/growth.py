"""Time and memory at ten times the usual size, over those at the usual size. Ten is linear."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import inverse_design
from benchmarks.timing import Row, seconds
from inverse_design.reading.tables import read_table

WINDOW = [[0.25, 0.75]]
CASCADE = {"type": "diaphragm_cascade", "diaphragms": [WINDOW] * 2, "gaps": [0.5], "kappa": 0.8}
MIRROR = {"type": "corrugated_mirror", "kappa": 0.866, "theta_deg": 35.264}

Job = Callable[[int, Path], Callable[[], object]]


def measure() -> Iterator[Row]:
    jobs: list[tuple[str, Job, int]] = [
        ("points of a sweep", _sweep, 1000),
        ("conditions of a band", _band, 100),
        ("diaphragms", _diaphragms, 4),
        ("rows of a scan", _scan, 2000),
        ("frequencies of a Touchstone file", _touchstone, 10_000),
        ("parts of a tolerance analysis", _tolerance, 100),
    ]
    for name, job, usual in jobs:
        small, large = (_cost(job, size) for size in (usual, 10 * usual))
        yield Row(f"growth: time from {usual:,} to {10 * usual:,} {name}", large[0] / small[0])
        yield Row("growth: memory, the same", large[1] / small[1])


def _cost(job: Job, size: int) -> tuple[float, int]:
    with tempfile.TemporaryDirectory() as folder:
        work = job(size, Path(folder))
        time = seconds(work, rounds=3)
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return time, peak


def _sweep(size: int, folder: Path) -> Callable[[], object]:
    return lambda: inverse_design.sweep(CASCADE, f"kappa=0.6:0.95:{size}")


def _band(size: int, folder: Path) -> Callable[[], object]:
    goal = {
        "type": "maximize",
        "metric": "transmitted[1]",
        "over": {"kappa": {"from": 0.6, "to": 0.95, "points": size}},
    }
    return lambda: inverse_design.run({"structure": CASCADE, "objective": [goal]}, out=folder)


def _diaphragms(size: int, folder: Path) -> Callable[[], object]:
    cascade = CASCADE | {"diaphragms": [WINDOW] * size, "gaps": [0.5] * (size - 1)}
    return lambda: inverse_design.sweep(cascade, "kappa=0.6:0.95:50")


def _scan(size: int, folder: Path) -> Callable[[], object]:
    rng, file = np.random.default_rng(0), folder / "scan.csv"

    def work() -> object:
        x = rng.uniform(0, 4, size)  # new rows each time, so that no cache answers
        np.savetxt(
            file, np.column_stack([x, 0.2 * np.cos(np.pi * x) + rng.normal(0, 1e-3, size)]), delimiter=","
        )
        return inverse_design.solve(
            MIRROR | {"period": "2 mm", "profile": {"type": "measured", "file": file, "unit": "mm"}}
        )

    return work


def _touchstone(size: int, folder: Path) -> Callable[[], object]:
    values = np.random.default_rng(0).uniform(-0.7, 0.7, (size + 1, 8))
    rows = np.column_stack([np.linspace(8, 12, size + 1), values])
    np.savetxt(folder / "part.s2p", rows, fmt="%.9e", header="GHz S RI R 50")
    return lambda: read_table(folder / "part.s2p")


def _tolerance(size: int, folder: Path) -> Callable[[], object]:
    run = inverse_design.run(
        {"structure": CASCADE, "objective": [{"type": "maximize", "metric": "transmitted[1]"}]}, out=folder
    )
    return lambda: inverse_design.tolerance(run, error=0.001, samples=size, workers=1)

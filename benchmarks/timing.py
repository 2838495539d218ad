"""What the benchmarks share: a clock, the LAPACK yardstick, and a row of the table."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Row:
    """One measured figure, and the bound that we hold it to, if any."""

    name: str
    value: float
    unit: str = "×"
    at_most: float | None = None
    at_least: float | None = None


def seconds(work: Callable[[], object], calls: int = 1, rounds: int = 7) -> float:
    """CPU time of one call: the least mean of several rounds, after a call that warms the compiler."""
    work()
    times = []
    for _ in range(rounds):
        start = time.process_time()
        for _ in range(calls):
            work()
        times.append((time.process_time() - start) / calls)
    return min(times)


def lapack_seconds(size: int, count: int = 100) -> float:
    """The time of one bare complex LAPACK solve, within a batch so that Python costs nothing."""
    parts = np.random.default_rng(0).standard_normal((count, size, size + 1, 2))
    systems = parts[..., 0] + 1j * parts[..., 1]
    matrices, sources = systems[..., :size].copy(), systems[..., size:].copy()
    return seconds(lambda: np.linalg.solve(matrices, sources)) / count

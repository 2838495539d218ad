"""The first run on a machine: a whole command with an empty compiler cache, against one with a full cache."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.timing import Row

FIRST_DESIGNS = ("mirror_milled", "mirror_coupler")
OTHER_SOLVERS = ("converter_te1_te3", "array_milled", "grooves_resonator", "strips_etched")
ROUNDS = 3


def measure() -> Iterator[Row]:
    for study in FIRST_DESIGNS:
        pairs = [_empty_and_full(study) for _ in range(ROUNDS)]
        yield Row(f"first run: compiling for {study}", statistics.median(a - b for a, b in pairs), "s")
        ratio = statistics.median(empty / full for empty, full in pairs)
        yield Row(f"first run: {study} with an empty cache, over a full one", ratio, at_most=4)
    for study in OTHER_SOLVERS:
        empty, full = _empty_and_full(study, "--budget", "50", "--workers", "1")
        yield Row(f"first run: compiling for {study}", empty - full, "s")


def _empty_and_full(study: str, *flags: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        return _run_seconds(cache, study, *flags), _run_seconds(cache, study, *flags)


def _run_seconds(cache: str, *arguments: str) -> float:
    """The CPU time of a run. One that is cut short may miss its target, and then ends with the status 1."""
    before = _children_seconds()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "inverse_design", "run", *arguments, "--out", folder]
        done = subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, capture_output=True)
    if done.returncode > 1:
        raise RuntimeError(done.stderr.decode())
    return _children_seconds() - before


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime

"""Whole searches and whole commands: what the frame adds to the solvers, and what a user waits for."""

import itertools
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest import mock

import numpy as np

import inverse_design
from benchmarks.mirror import FIG_8A, KAPPA, SEARCHED, THETA_DEG, peer_efficiencies
from benchmarks.timing import Row, lapack_seconds, seconds
from forward.corrugated_mirror import CorrugatedMirror
from forward.diaphragm_cascade import DiaphragmCascade
from forward.keys import Keys
from inverse_design.study_file.problem import make_problem
from inverse_design.study_file.source import open_source
from inverse_design.study_file.study import open_study

COMMAND = [sys.executable, "-m", "inverse_design"]
LIBRARIES = "import numba, scipy.optimize, pandas, optuna, joblib"
SEEDS = range(15)
PEER_ACCURACY = 1e-3
PEER_POINTS = (32, 48, 64, 96, 128, 192, 256, 400, 800)
LONG_STUDIES = ("converter_te1_te5_wide", "array_dual_band", "mirror_robust")
MACHINED_STUDIES = ("mirror_smooth", "mirror_broadband", "mirror_diplexer", "polarizer_pair")
# A child's peak memory includes its parent's, so a small process stands between.
METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
MEMORY_STUDIES = (
    "mirror_coupler",
    *("array_autocollimation", "array_beam", "array_dual_band"),
    *("grooves_permittivity", "grooves_resonator", "strips_autocollimation", "strips_polarization"),
)


def measure() -> Iterator[Row]:
    yield from evaluations()
    yield from shares_of_forward()
    yield from against_peer()
    yield from commands()
    yield from machined_studies()
    yield from real_sheet()
    yield from two_workers()


def evaluations() -> Iterator[Row]:
    """From a point to its outcome, with new dimensions each time."""
    coupler = make_problem(open_study(open_source("mirror_coupler")))
    fig_8a = np.array([FIG_8A[name] for name in ("a", "q_d", "q_q", "a_rel")])
    cost = _evaluation_seconds(coupler, fig_8a) / (2 * lapack_seconds(58))
    yield Row("search: an evaluation of Fig. 8a over two LAPACK solves of size 58", cost, at_most=4)
    fills, gaps = [0.45, 0.16, 0.45], [0.3405, 0.3255]
    free = {"min": 0.1, "max": 0.9}
    patterns = [(10, "slot"), (6, "metal"), (10, "metal")]
    diaphragms = [{"edges": edges, "wall": wall, "fill": free} for edges, wall in patterns]
    structure = {"type": "diaphragm_cascade", "diaphragms": diaphragms, "gaps": [free, free]}
    goal = {
        "type": "mode_conversion",
        "output_mode": 5,
        "over": {"kappa": {"from": 2.872, "to": 2.892, "points": 100}},
    }
    converter = make_problem(open_study(open_source({"structure": structure, "objective": [goal]})))
    cost = _evaluation_seconds(converter, np.array(fills + gaps)) / (100 * lapack_seconds(28))
    yield Row("search: the paper's converter at 100 frequencies over 100 solves of size 28", cost, at_most=4)


def shares_of_forward() -> Iterator[Row]:
    for name, study, settings in (
        ("mirror_coupler with 60 solutions", "mirror_coupler", {"solutions": 60, "budget": 10_000}),
        ("mirror_pareto", "mirror_pareto", {"budget": 10_000}),
        ("the wide converter", "converter_te1_te5_wide", {"budget": 10_000}),
    ):
        _timed_run(study, budget=200)
        with _clock_in_forward() as inside:
            total, _ = _timed_run(study, **settings)
        yield Row(
            f"search: share of the time inside the solver, {name}", 100 * inside[0] / total, "%", at_least=70
        )


def against_peer() -> Iterator[Row]:
    """The peer's time per solve, at the least points that give 1e-3, times Nelder-Mead's evaluations."""
    _timed_run("mirror_coupler")
    ours = statistics.median(_timed_run("mirror_coupler", seed=seed)[0] for seed in SEEDS)
    simplex = [
        _timed_run("mirror_coupler", seed=seed, optimizer="nelder-mead", budget=10_000)[1] for seed in SEEDS
    ]
    exact = CorrugatedMirror.parse({"profile": FIG_8A, "kappa": KAPPA, "theta_deg": THETA_DEG}).measure(
        SEARCHED[:2], 1e-7
    )
    peers = ((points, peer_efficiencies(FIG_8A, points)) for points in PEER_POINTS)
    points, peer = next(
        (n, peer) for n, peer in peers if np.abs(exact.values[0] - peer()).max() <= PEER_ACCURACY
    )
    theirs = seconds(peer, rounds=3) * statistics.median(run.evaluations for run in simplex)
    yield Row("coupler: from a running interpreter to a verified design", ours, "s")
    yield Row(
        f"coupler: faster than gratinglab at {points} points under Nelder-Mead", theirs / ours, at_least=25
    )


def commands() -> Iterator[Row]:
    imports = min(_command([sys.executable, "-c", LIBRARIES])[0] for _ in range(5))
    coupler, first = (
        min(_command([*COMMAND, "run", name])[0] for _ in range(5))
        for name in ("mirror_coupler", "mirror_milled")
    )
    helping = min(_command([*COMMAND, "--help"])[0] for _ in range(5))
    yield Row("command: the whole coupler run", coupler, "s")
    yield Row(
        "command: that over importing numba, scipy.optimize, pandas, optuna, joblib",
        coupler / imports,
        at_most=2,
    )
    yield Row("command: the README's mirror_milled over the coupler run", first / coupler, at_most=2)
    yield Row("command: --help over that import", helping / imports, at_most=0.2)
    peak = max(_command([*COMMAND, "run", name, "--workers", "1"])[1] for name in MEMORY_STUDIES)
    yield Row(
        "command: the highest peak memory of the coupler, array, groove and strip studies",
        peak,
        "MB",
        at_most=500,
    )


def machined_studies() -> Iterator[Row]:
    for name in MACHINED_STUDIES:
        wall, memory = _command([*COMMAND, "run", name, "--workers", "1"])
        yield Row(f"command: {name} on one worker", wall, "s")
        yield Row(f"command: {name}, peak memory", memory, "MB", at_most=500)


def real_sheet() -> Iterator[Row]:
    for pair in (("filter_wr90", "mirror_coupler"), ("converter_copper", "converter_te1_te5")):
        rounds = [[_command([*COMMAND, "run", name]) for name in pair] for _ in range(3)]
        real, ideal = np.min(rounds, axis=0)[:, 0]
        yield Row(f"command: {pair[0]} over {pair[1]}", real / ideal, at_most=2)
        yield Row(f"command: {pair[0]}, peak memory", np.max(rounds, axis=0)[0, 1], "MB", at_most=500)


def two_workers() -> Iterator[Row]:
    for study in LONG_STUDIES:
        (alone, first), (together, second) = (_timed_run(study, workers=workers) for workers in (1, 2))
        if first.designs != second.designs:
            raise RuntimeError("two workers gave another result than one")
        yield Row(f"search: two workers over one, {study} ({alone:.0f} s)", alone / together, at_least=1.6)


def _evaluation_seconds(problem: Any, point: np.ndarray) -> float:
    points = (point + 1e-7 * step for step in itertools.count())
    return seconds(lambda: problem.evaluate(next(points)), calls=50)


def _timed_run(study: Any, **settings: Any) -> tuple[float, inverse_design.Run]:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        result = inverse_design.run(study, out=folder, **{"workers": 1} | settings)
        return time.perf_counter() - start, result


@contextmanager
def _clock_in_forward() -> Iterator[list[float]]:
    """The seconds spent in the calls by which a search enters ``forward``, nested ones counted once."""
    inside, depth = [0.0], [0]

    def clocked(function: Any) -> Any:
        def call(*arguments: Any) -> Any:
            depth[0] += 1
            start = time.perf_counter()
            try:
                return function(*arguments)
            finally:
                depth[0] -= 1
                inside[0] += 0.0 if depth[0] else time.perf_counter() - start

        return call

    with ExitStack() as patches:
        patches.enter_context(mock.patch.object(Keys, "parse", classmethod(clocked(Keys.parse.__func__))))
        for kind, name in itertools.product(
            (CorrugatedMirror, DiaphragmCascade), ("measure", "sweep", "resonances")
        ):
            patches.enter_context(mock.patch.object(kind, name, clocked(getattr(kind, name))))
        yield inside


def _command(words: list[str]) -> tuple[float, float]:
    """A process's wall time in seconds, and its peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-c", METER, *words], cwd=folder, capture_output=True, check=True
        )
    wall, kilobytes = map(float, done.stdout.split())
    return wall, kilobytes / 1000

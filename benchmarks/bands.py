"""``python -m benchmarks.bands [SEED ...]``: the reported worst case of random studies, against a dense grid.

A third of the studies have two bands. The structures are drawn to resonate: narrow slots, thin slabs with
little loss, shallow gratings and deep grooves.

``python -m benchmarks bands`` gives the share of the bundled studies' time that the band checks take.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from numpy.random import Generator

import inverse_design
from benchmarks.timing import Row
from forward.refinement import DRAFT
from inverse_design.study_file.source import open_source
from inverse_design.study_file.study import open_study
from objectives.conditions import Conditions, Line
from objectives.worst_case import BandCheck, Checked

STUDIES = 200
ALLOWED = 2e-3  # of the figure, or of 1 if that is larger
GRID_POINTS = {1: (2001,), 2: (41, 151)}  # by the number of bands
# The grid's worst point is looked at again, on finer and finer grids around it.
ZOOMS = 3
ZOOM_POINTS = 9


class Drawn(NamedTuple):
    structure: dict[str, Any]
    metrics: list[str]
    spans: dict[str, tuple[float, float]]  # within which a band may lie


def mirror(rng: Generator) -> Drawn:
    profile = {"type": "sinusoid", "a": 10 ** rng.uniform(-1.3, 0.2), "a_harm": rng.uniform(0, 0.3), "n": 2}
    keys = {"kappa": rng.uniform(0.55, 1.1), "theta_deg": rng.uniform(5, 50), "profile": profile}
    spans = {"theta_deg": (0, 70), "phi_deg": (0, 60), "profile.a": (0.05, 1.8)}
    return Drawn({"type": "corrugated_mirror", **keys}, ["efficiency_h[0]", "efficiency_e[0]"], spans)


def cascade(rng: Generator) -> Drawn:
    centre, half = rng.uniform(0.25, 0.5), 10 ** rng.uniform(-1.7, -0.8)
    count = int(rng.integers(2, 4))
    gaps = [rng.uniform(0.6, 1.6)] * (count - 1)
    keys = {"kappa": rng.uniform(0.7, 1.3), "diaphragms": [[[centre - half, centre + half]]] * count}
    spans = {"gaps.0": (0.4, 2.5), "diaphragms.0.0.1": (centre, centre + 0.3)}
    return Drawn({"type": "diaphragm_cascade", "gaps": gaps, **keys}, ["reflected[1]"], spans)


def array(rng: Generator) -> Drawn:
    d1, d2 = rng.uniform(0.75, 1.1), rng.uniform(0.5, 0.8)
    keys = {"a": rng.uniform(0.52, 0.7), "b": rng.uniform(0.1, 0.4), "d1": d1, "d2": d2}
    keys |= {"h": rng.uniform(0.2, 1.5), "theta_deg": rng.uniform(5, 45), "phi_deg": rng.uniform(0, 30)}
    spans = {"theta_deg": (0, 60), "phi_deg": (0, 60), "h": (0.1, 2)}
    return Drawn({"type": "waveguide_array", "polarization": "s", **keys}, ["power_s[0,0]"], spans)


def grooves(rng: Generator) -> Drawn:
    width, ridge = 10 ** rng.uniform(-1.8, -0.9), 10 ** rng.uniform(-1.5, -0.7)
    groove = {"width": width, "depth": rng.uniform(0.15, 0.7), "eps": rng.uniform(1, 3), "tan_delta": 1e-4}
    pair = [groove | {"center": side * (width + ridge) / 2} for side in (-1, 1)]
    keys = {"grooves": pair, "theta_deg": rng.uniform(0, 40)}
    spans = {"theta_deg": (0, 60), "grooves.0.depth": (0.05, 0.9)}
    return Drawn({"type": "grooved_screen", **keys}, ["absorption_width", "scattering_width"], spans)


def strips(rng: Generator) -> Drawn:
    keys = {"kappa": rng.uniform(0.55, 0.9), "slot_width": rng.uniform(0.1, 0.9), "gap": 0}
    keys |= {"slab_thickness": rng.uniform(0.05, 0.4), "eps": rng.uniform(2, 5)}
    keys |= {"tan_delta": 10 ** rng.uniform(-5, -3), "theta_deg": rng.uniform(0, 40)}
    keys |= {"phi_deg": rng.choice([0.0, 20.0]), "polarization": rng.choice([0.0, 90.0])}
    spans = {"theta_deg": (0, 50), "phi_deg": (0, 60), "slab_thickness": (0.05, 0.5)}
    return Drawn({"type": "strip_grating", **keys}, ["power[0]"], spans)


KINDS: tuple[Callable[[Generator], Drawn], ...] = (mirror, cascade, array, grooves, strips)


def random_study(seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    structure, metrics, spans = KINDS[seed % len(KINDS)](rng)
    spans["frequency_ratio"] = (0.8, 1.2)
    over = {}
    for key in rng.choice(list(spans), 1 if seed % 3 else 2, replace=False).tolist():
        ends = np.interp([max(rng.uniform(-0.2, 0.45), 0), rng.uniform(0.55, 1)], [0, 1], spans[key])
        over[key] = {"from": ends[0].item(), "to": ends[1].item()}
    metric = metrics[rng.integers(len(metrics))]
    kind = "minimize" if metric.endswith("width") else "maximize"  # a resonance is then the worst case
    return {"structure": structure, "objective": [{"type": kind, "metric": metric, "over": over}]}


def dense_worst(keys: dict[str, Any]) -> float:
    """The worst point of a dense grid of drafts, solved again finely."""
    study = open_study(open_source(keys))
    goal, part = study.scorecard.goals[0], study.model.part([])
    signal = goal.signals[0]
    bands = signal.conditions.axes
    grids = [np.linspace(*band.extremes, n) for band, n in zip(bands, GRID_POINTS[len(bands)], strict=True)]
    for _ in range(1 + ZOOMS):
        axes = tuple(replace(band, values=tuple(x.tolist())) for band, x in zip(bands, grids, strict=True))
        lines = replace(signal.conditions, axes=axes).lines()
        values = np.array([part.read(signal.metrics, line, DRAFT).values[:, 0] for line in lines])
        worst = np.unravel_index((goal.sign * values).argmax(), [len(grid) for grid in grids])
        point = tuple((axis.key, axis.values[place]) for axis, place in zip(axes, worst, strict=True))
        around = [grid[max(place - 1, 0) : place + 2] for grid, place in zip(grids, worst, strict=True)]
        grids = [np.linspace(near[0], near[-1], ZOOM_POINTS) for near in around]
    return float(part.read(signal.metrics, Line(point), study.accuracy).values[0, 0])


def _seconds(name: str) -> tuple[float, float]:
    """The CPU time of a bundled study's band checks, and of its whole run."""
    check, spent = BandCheck.check, []

    def timed(self: BandCheck, conditions: Conditions) -> Checked:
        started = time.process_time()
        checked = check(self, conditions)
        spent.append(time.process_time() - started)
        return checked

    with tempfile.TemporaryDirectory() as folder:
        inverse_design.run(name, out=f"{folder}/compiling", budget=1, workers=1)
        started = time.process_time()
        with patch.object(BandCheck, "check", timed):
            inverse_design.run(name, out=f"{folder}/timed", workers=1)
        return sum(spent), time.process_time() - started


def measure() -> list[Row]:
    studies = {name: open_study(open_source(name)) for name in inverse_design.examples()}
    seconds = {
        name: _seconds(name)
        for name, study in studies.items()
        if any(axis.band for axis in study.axes) and not study.model.is_user_solver
    }
    checks, runs = map(sum, zip(*seconds.values(), strict=True))
    rows = [
        Row(f"band checks: share of {name}", 100 * own / run, "%", at_most=10)
        for name, (own, run) in seconds.items()
    ]
    return [*rows, Row("band checks: share of all these", 100 * checks / runs, "%", at_most=10)]


def main(seeds: list[int]) -> None:
    print("| seed | structure | bands | reported | dense grid | too good by | seconds |\n" + "|---" * 7 + "|")
    excesses = []
    for seed in seeds or range(STUDIES):
        study = random_study(seed)
        objective = study["objective"][0]
        started = time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            reported = (
                inverse_design.run(study, out=folder, workers=1).designs[0].metrics[objective["metric"]]
            )
        seconds = time.process_time() - started
        dense = dense_worst(study)
        sign = 1 if objective["type"] == "maximize" else -1
        excesses.append(sign * (reported - dense) / max(1.0, abs(dense)))
        names = f"{seed} | {study['structure']['type']} | {', '.join(objective['over'])}"
        print(f"| {names} | {reported:.6g} | {dense:.6g} | {excesses[-1]:.1e} | {seconds:.2f} |", flush=True)
    failed = sum(excess > ALLOWED for excess in excesses)
    beyond = sum(excess < -ALLOWED for excess in excesses)
    print(f"\nToo good by over {ALLOWED:g}: {failed} of {len(excesses)}. The most: {max(excesses):.1e}.")
    print(f"In {beyond} the check found a worse point than the grid did.")


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]])

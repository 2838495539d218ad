"""The corrugated mirror: the public solve against gratinglab, and a draft against bare LAPACK solves."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import inverse_design
from benchmarks.timing import Row, lapack_seconds, seconds
from forward.corrugated_mirror import CorrugatedMirror
from forward.metrics import Metric
from forward.refinement import DRAFT

KAPPA, THETA_DEG = 0.866, 35.264
SINUSOID = {"type": "sinusoid", "a": 1.6}
FIG_8A = {"type": "piecewise", "a": 1.3, "q_d": 0.5, "q_q": 0.55, "a_rel": 0.7}
SEARCHED = [Metric("efficiency_e", (0,)), Metric("efficiency_h", (0,)), Metric("phase_over_pi")]
_PEER_PERIOD_NM = 1000.0
_PEER_AGREES = 2e-2  # its own error at 400 points is smaller; this only shows that both solve one problem


def measure() -> list[Row]:
    draft = seconds(_draft(_new_profiles(FIG_8A)), calls=200)
    new_waves = (_keys(FIG_8A) | {"kappa": KAPPA + 1e-7 * step} for step in itertools.count())
    return [
        *_against_peer("sinusoid", SINUSOID, at_least=1000),
        *_against_peer("Fig. 8a", FIG_8A, at_least=300),
        Row("mirror, Fig. 8a: a draft", draft * 1e6, "µs"),
        Row("mirror, Fig. 8a: a draft over two LAPACK solves of size 58", draft / (2 * lapack_seconds(58))),
        Row("mirror, Fig. 8a: a draft with a new table", seconds(_draft(new_waves), calls=20) * 1e6, "µs"),
    ]


def peer_efficiencies(profile: dict[str, Any], points: int = 400) -> Callable[[], list[float]]:
    """A call that gives the specular efficiencies of E and H by gratinglab's integral method."""
    from gratinglab.illumination import Illumination
    from gratinglab.problem import Problem
    from gratinglab.profiles import FromProfileData
    from gratinglab.solvers.integral import integral

    table = CorrugatedMirror.parse(_keys(profile)).outline(1).table
    along = np.clip(table["x"] / (2 * math.pi), 0, 1)
    height = (table["height"] - table["height"].min()) / (2 * math.pi)
    problem = Problem(period=_PEER_PERIOD_NM, profile=FromProfileData(t=tuple(along), y=tuple(height)))
    waves = [Illumination.classical(THETA_DEG, polarization) for polarization in ("TE", "TM")]

    def solve() -> list[float]:
        scans = [
            integral.solve(problem, wave, [_PEER_PERIOD_NM / KAPPA], boundary_points=points) for wave in waves
        ]
        return [float(scan.order(0)[0]) for scan in scans]

    return solve


def _against_peer(name: str, profile: dict[str, Any], at_least: float) -> list[Row]:
    peer = peer_efficiencies(profile)
    ours = CorrugatedMirror.parse(_keys(profile)).measure(SEARCHED[:2], 1e-6).values[0]
    if np.abs(ours - peer()).max() > _PEER_AGREES:
        raise RuntimeError(f"gratinglab gives {peer()} on the {name}, and we give {ours}")
    structures = ({"type": "corrugated_mirror"} | keys for keys in _new_profiles(profile))
    solve = seconds(lambda: inverse_design.solve(next(structures), accuracy=1e-4), calls=100)
    speed_up = seconds(peer, rounds=3) / solve
    return [
        Row(f"mirror, {name}: solve at 1e-4", solve * 1e6, "µs"),
        Row(f"mirror, {name}: faster than gratinglab", speed_up, at_least=at_least),
    ]


def _keys(profile: dict[str, Any]) -> dict[str, Any]:
    return {"profile": profile, "kappa": KAPPA, "theta_deg": THETA_DEG}


def _new_profiles(profile: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The keys of a mirror that is a little deeper each time, so that no cache can answer."""
    return (_keys(profile | {"a": profile["a"] + 1e-7 * step}) for step in itertools.count())


def _draft(structures: Iterator[dict[str, Any]]) -> Callable[[], object]:
    return lambda: CorrugatedMirror.parse(next(structures)).measure(SEARCHED, DRAFT)

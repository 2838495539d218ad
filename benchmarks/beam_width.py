"""Draw the manual's plot of returned power against the beam's width: ``python -m benchmarks.beam_width``."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from scipy.optimize import minimize_scalar

from benchmarks.array import ACCURACY, CASE_P, CASE_S
from forward.metrics import Metric
from forward.waveguide_array import WaveguideArray

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "beam_width.svg"
WAISTS = np.geomspace(2, 20, 22)
TICKS = (2, 3, 5, 7, 10, 20)
FIRST_MAXIMUM = (0.3, 0.45)  # a bracket in h
GOOD_ENOUGH = 0.01
CURVES = (
    ("s, φ = 0°", CASE_S, (-1, 0), "#0072b2", "o"),
    ("p, φ = 90°", CASE_P, (0, -1), "#d55e00", "s"),
)


def returned_power(keys: dict[str, Any], order: tuple[int, int]) -> float:
    return WaveguideArray.parse(keys).solve(ACCURACY).read(Metric("power", order))


def best_depth(keys: dict[str, Any], order: tuple[int, int]) -> float:
    """The first depth at which a plane wave returns whole."""
    return minimize_scalar(lambda h: -returned_power(keys | {"h": h}, order), bounds=FIRST_MAXIMUM).x


def draw() -> Figure:
    figure = Figure(figsize=(8.4, 3.5), layout="constrained")
    whole, loss = figure.subplots(1, 2, sharex=True)
    for name, keys, order, colour, marker in CURVES:
        depth = best_depth(keys, order)
        powers = np.array(
            [returned_power(keys | {"h": depth, "beam": {"w1": w, "w2": w}}, order) for w in WAISTS]
        )
        style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 3}
        whole.semilogx(WAISTS, powers, label=f"{name}, h = {depth:.3f}", **style)
        loss.loglog(WAISTS, 1 - powers, **style)
        enough = np.interp(-np.log(GOOD_ENOUGH), -np.log(1 - powers), WAISTS)
        print(f"{name}: h = {depth:.4f}; within {GOOD_ENOUGH:.0%} of a plane wave from w = {enough:.1f}")
    whole.axhline(1, color="0.3", linestyle="--", linewidth=1, label="plane wave")
    whole.legend(frameon=False, loc="lower right")
    whole.set_ylabel("returned power / incident power")
    loss.axhline(GOOD_ENOUGH, color="0.3", linestyle=":", linewidth=1)
    loss.text(WAISTS[-1], 1.15 * GOOD_ENOUGH, f"{GOOD_ENOUGH:.0%}", ha="right", color="0.3")
    loss.set_ylabel("shortfall from the plane wave")
    for axes in (whole, loss):
        axes.set_xlabel("beam radius w (wavelengths)")
        axes.set_xticks(TICKS, map(str, TICKS))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.grid(color="0.92")
        axes.spines[["top", "right"]].set_visible(False)
    return figure


if __name__ == "__main__":
    with rc_context({"svg.hashsalt": "beam_width"}):  # with no date either, a redrawn file is the same
        draw().savefig(PICTURE, metadata={"Date": None, "Creator": None})

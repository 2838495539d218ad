"""The evaluations that space mapping needs until a part is good enough."""

import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

import inverse_design
from benchmarks.slow_solvers.circuits import line, scattering, series, shunt
from benchmarks.timing import Row

Study = dict[str, Any]
BUDGET = 40


def loaded_lines(
    impedances: Sequence[float], load: float, susceptance: float, lengths: list[float], f: list[float]
) -> dict[str, Any]:
    """Lines in quarter waves, with a capacitor at each junction and end. All is relative to source and f0."""
    ratio = np.array(f)
    elements = [shunt(1j * susceptance * ratio)]
    for impedance, length in zip(impedances, lengths, strict=True):
        elements += [line(impedance, np.pi / 2 * length * ratio), elements[0]]
    return {"s11": scattering(elements, load)[0]}


def transformer(
    impedances: Sequence[float], load: float, susceptance: float, band: dict[str, float], wanted: float
) -> Study:
    """After Bandler and others. The coarse model lacks the capacitors."""
    names = [f"length_{place}" for place in range(len(impedances))]
    keys = {"type": "python", "function": loaded_lines, "impedances": list(impedances), "load": load}
    keys["lengths"] = [f"= {name}" for name in names]
    return {
        "variables": {name: {"min": 0.5, "max": 1.5} for name in names},
        "structure": keys | {"susceptance": susceptance},
        "coarse": keys | {"susceptance": 0},
        "solver": {"sweeps": ["f"]},
        "coarse_solver": {"sweeps": ["f"]},
        "objective": [{"type": "minimize", "metric": "s11", "good_enough": wanted, "over": {"f": band}}],
    }


def cascade(widths: Sequence[str], gaps: Sequence[str], centred: bool = True, **keys: Any) -> dict[str, Any]:
    """Irises of these widths, in guide widths, at the middle of the guide or at its wall."""
    slots = [
        [f"= (1 - ({each})) / 2", f"= (1 + ({each})) / 2"] if centred else [0, f"= {each}"] for each in widths
    ]
    irises = {"diaphragms": [[slot] for slot in slots], "gaps": [f"= {gap}" for gap in gaps]}
    return {"type": "diaphragm_cascade", "incident": 1} | irises | keys


def names_of(stem: str, count: int, symmetric: bool) -> list[str]:
    return [f"{stem}_{min(place, count - 1 - place) if symmetric else place}" for place in range(count)]


def band_pass(key: str, band: dict[str, float], stops: list[float], rejection: float, wanted: float) -> Study:
    return {
        "objective": [{"type": "minimize", "metric": "s11", "good_enough": wanted, "over": {key: band}}],
        "constraint": [{"metric": "s21", "max": rejection, "over": {key: stops}}],
    }


def iris_filter(
    widths: Sequence[float],
    gaps: Sequence[float],
    demands: Study,
    fine: dict[str, Any] | None,
    symmetric: bool = True,
    centred: bool = True,
) -> Study:
    """The coarse irises are thin. The fine ones have further keys, or else their lengths are perturbed."""
    irises, cavities = names_of("width", len(widths), symmetric), names_of("gap", len(gaps), symmetric)
    ranges = [(irises, widths, 0.1), (cavities, gaps, 0.06)]
    variables = {
        name: {"min": middle - reach, "max": middle + reach}
        for names, middles, reach in ranges
        for name, middle in zip(names, middles, strict=True)
    }
    structure = perturbed(irises, cavities) if fine is None else cascade(irises, cavities, centred, **fine)
    return {
        "variables": variables,
        "structure": structure,
        "coarse": cascade(irises, cavities, centred),
    } | demands


def perturbed(widths: Sequence[str], gaps: Sequence[str]) -> dict[str, Any]:
    return cascade(
        [f"0.94 * {width} - 0.02 + 0.05 * {width} ** 2" for width in widths],
        [f"{gap} + 0.012 - 0.03 * ({widths[place]} + {widths[place + 1]})" for place, gap in enumerate(gaps)],
    )


def resonators(
    couplings: list[float], shunts: list[float], f: list[float], stray: float, q: float, feed: float
) -> dict[str, Any]:
    """Tanks of inductance 0.1, coupled by series capacitors, between lines of ``feed`` wavelengths.

    Each capacitor has a stray inductance, and each tank a quality factor.
    """
    s = 1j * np.array(f)
    links = [series(1 / (s * each) + s * stray) for each in couplings]
    elements = [line(1, 2 * np.pi * feed * s.imag), links[0]]
    for capacitance, link in zip(shunts, links[1:], strict=True):
        elements += [shunt(s * capacitance * (1 + stray / 10) + 10 / s + 10 / q), link]
    return dict(zip(("s11", "s21"), scattering([*elements, elements[0]]), strict=True))


def lumped_filter() -> Study:
    """Three tanks. The coarse model has no strays, no loss and no feed lines."""
    keys = {"type": "python", "function": resonators, "shunts": ["= outer", "= inner", "= outer"]}
    keys["couplings"] = ["= end", "= middle", "= middle", "= end"]
    ranges = {"end": (0.5, 1.6), "middle": (0.2, 0.8), "outer": (8, 10), "inner": (8, 10)}
    return {
        "variables": {name: {"min": low, "max": high} for name, (low, high) in ranges.items()},
        "structure": keys | {"stray": 0.15, "q": 800, "feed": 1.3},
        "coarse": keys | {"stray": 0, "q": 1e9, "feed": 0},
        "solver": {"sweeps": ["f"]},
        "coarse_solver": {"sweeps": ["f"]},
    } | band_pass("f", {"from": 0.98, "to": 1.02, "points": 15}, [0.92, 1.09], 0.07, 0.1)


def _around(centre: float, width: float, stops: float, rejection: float, wanted: float = 0.1) -> Study:
    """A pass band of κ, and two stop frequencies that lie ``stops`` times as far apart as its ends."""
    band = {"from": centre - width / 2, "to": centre + width / 2, "points": 11}
    return band_pass(
        "kappa", band, [centre - stops * width / 2, centre + stops * width / 2], rejection, wanted
    )


def problems() -> dict[str, tuple[Any, int]]:
    """Each study, with the evaluations that it may take."""
    seven = [each / 50 for each in (54.3806, 58.4632, 63.9774, 70.7107, 78.1526, 85.5239, 91.9445)]
    four_poles = partial(
        iris_filter, (0.39, 0.21, 0.19, 0.21, 0.39), (0.8, 0.86, 0.86, 0.8), _around(0.75, 0.015, 4, 0.01)
    )
    thick = {t: {"thickness": t} for t in (0.025, 0.05, 0.075)}
    return {
        "filter_mapped": ("filter_mapped", 12),
        "transformer of two sections": (
            transformer((2.23615, 4.4723), 10, 0.02 * np.pi, {"from": 0.5, "to": 1.5, "points": 11}, 0.5),
            5,
        ),
        "transformer of seven sections": (
            transformer(seven, 2, 0.010875 * np.pi, {"from": 1 / 4.35, "to": 7.7 / 4.35, "points": 68}, 0.07),
            5,
        ),
        "four poles, perturbed, n = 5": (four_poles(None), 5),
        "four poles, perturbed, n = 9": (four_poles(None, symmetric=False), 5),
        **{f"four poles, irises {t} thick, n = 5": (four_poles(keys), 12) for t, keys in thick.items()},
        "four poles, irises 0.05 thick, n = 9": (four_poles(thick[0.05], symmetric=False), 12),
    }


def further_problems() -> dict[str, tuple[Any, int]]:
    """Filters of other orders, bandwidths and kinds."""
    return {
        "two poles, 0.7% wide, irises 0.08 thick": (
            iris_filter((0.33, 0.17, 0.33), (0.8, 0.8), _around(0.78, 0.0055, 8, 0.15), {"thickness": 0.08}),
            12,
        ),
        "three poles, irises at the wall, 0.04 thick": (
            iris_filter(
                (0.53, 0.37, 0.37, 0.53),
                (0.78, 0.85, 0.78),
                _around(0.75, 0.018, 4, 0.09),
                {"thickness": 0.04},
                centred=False,
            ),
            12,
        ),
        "five poles, 5% wide, irises 0.06 thick": (
            iris_filter(
                (0.5, 0.34, 0.3, 0.3, 0.34, 0.5),
                (0.64, 0.72, 0.74, 0.72, 0.64),
                _around(0.8, 0.04, 3, 0.02),
                {"thickness": 0.06},
            ),
            12,
        ),
        "six poles, irises 0.03 thick": (
            iris_filter(
                (0.42, 0.24, 0.21, 0.2, 0.21, 0.24, 0.42),
                (0.87, 0.96, 0.97, 0.97, 0.96, 0.87),
                _around(0.7, 0.018, 2.5, 0.006),
                {"thickness": 0.03},
            ),
            12,
        ),
        "three lumped tanks with strays, loss and feed lines": (lumped_filter(), 12),
    }


def evaluations(study: Any) -> float:
    """Infinite if the part is not good enough within the budget."""
    with tempfile.TemporaryDirectory() as folder:
        run = inverse_design.run(study, out=folder, budget=BUDGET, workers=1)
    return run.evaluations if "good enough" in run.stopped else np.inf


def measure() -> Iterator[Row]:
    for name, (study, most) in (problems() | further_problems()).items():
        yield Row(f"space mapping: {name}", evaluations(study), "evaluations", at_most=most)

"""``python -m benchmarks.bundled [NAME ...]``: the bundled studies on several seeds, with default settings.

Each design is judged from its plain structure, by solves that the run did not make.
"""

import math
import statistics
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

import inverse_design
from inverse_design import Run
from studies.dominance import hypervolume, non_dominated, reference_point

# Two modes, a band, and the best worst efficiency known for three periodic diaphragms with gaps up to 1.5.
PAIRS = (
    (1, 2, 1.109, 1.131, 0.839),
    (1, 4, 2.282, 2.298, 0.911),
    (1, 7, 4.016, 4.044, 0.915),
    (1, 15, 7.942, 7.958, 0.932),
    (2, 3, 1.624, 1.636, 0.861),
    (3, 4, 2.133, 2.147, 0.871),
    (3, 5, 2.74, 2.76, 0.879),
)


@dataclass(frozen=True)
class Check:
    name: str
    study: Any
    seeds: int
    figure: str
    of: Callable[[Run], float]
    at_least: float = -math.inf
    at_most: float = math.inf
    settings: dict[str, Any] = field(default_factory=dict)


def example(name: str) -> dict[str, Any]:
    return tomllib.loads(inverse_design.examples(name))


def miss(structure: dict[str, Any], power: float) -> float:
    solved = inverse_design.solve(structure, accuracy=1e-7).metrics
    powers = (solved[f"efficiency_{polarisation}[0]"] - power for polarisation in "eh")
    return math.hypot(*powers, math.sin(math.pi * solved["phase_over_pi"]))


def worst(metric: str, over: dict[str, Any]) -> Callable[[Run], float]:
    """The least value of a metric among all designs, on a dense sweep."""
    return lambda run: min(
        inverse_design.sweep(each.structure, over).table[metric].min() for each in run.designs
    )


def dense(low: float | str, high: float | str) -> dict[str, float | str]:
    return {"from": low, "to": high, "points": 201}


def mirror_checks() -> Iterator[Check]:
    by_amplitude = example("mirror_coupler") | {"objective": [{"type": "equal_reflection", "amplitude": 0.8}]}
    simplex = {"optimizer": "nelder-mead", "budget": 10_000}
    for name, study, seeds, power, settings in (
        ("mirror_coupler", "mirror_coupler", 20, 0.8, {}),
        ("mirror_coupler, nelder-mead", "mirror_coupler", 10, 0.8, simplex),
        ("mirror_coupler, amplitude 0.8", by_amplitude, 10, 0.64, {}),
        ("mirror_140ghz", "mirror_140ghz", 10, 0.8, {}),
        ("mirror_half_power", "mirror_half_power", 10, 0.5, {}),
    ):
        of = lambda run, power=power: miss(run.designs[0].structure, power)  # noqa: E731
        yield Check(name, study, seeds, "miss", of, at_most=1e-3, settings=settings)
    yield Check(
        "mirror_pareto",
        "mirror_pareto",
        3,
        "max(depth / 2.45, curvature / 6.1) at the ends",
        _reach,
        at_most=1,
    )
    yield Check(
        "mirror_robust",
        "mirror_robust",
        1,
        "95% miss over the best of ten plain designs",
        _robustness,
        at_most=1.1,
    )


def _reach(run: Run) -> float:
    front = run.table[["depth", "max_curvature"]].to_numpy()
    is_sound = (
        len(front) >= 20
        and non_dominated(front).all()
        and all(miss(each.structure, 0.8) <= 1e-3 for each in run.designs)
    )
    return (front.min(axis=0) / [2.45, 6.1]).max() if is_sound else math.inf


def _robustness(run: Run) -> float:
    def percentile(result: Run, design: int) -> float:
        return (
            inverse_design.tolerance(result, error="10 um", design=design, samples=300, seed=1)
            .samples["miss"]
            .quantile(0.95)
        )

    study = example("mirror_robust")
    with tempfile.TemporaryDirectory() as folder:
        plain = inverse_design.run(study | {"objective": study["objective"][:1]}, solutions=10, out=folder)
        others = [percentile(plain, design) for design in range(10)]
    robust = percentile(run, 0)
    return robust / min(others) if robust < statistics.median(others) else math.inf


def machined_checks() -> Iterator[Check]:
    for name, metric, bound in (
        ("mirror_milled", "miss", {"at_most": 1e-3}),
        ("mirror_smooth", "max_curvature", {"at_most": 4.84}),
        ("mirror_broadband", "miss", {"at_most": 0.068}),
        ("mirror_diplexer", "isolation_db", {"at_least": 18.3}),
        ("polarizer_pair", "worst_waste", {"at_most": 0.0037}),
    ):
        yield Check(name, name, 5, metric, partial(_within_limits_of_shape, example(name), metric), **bound)
    machined = example("mirror_pareto")
    machined["structure"]["profile"] = {"type": "machined"}
    figure = "hypervolume over that of mirror_pareto"
    yield Check("mirror_pareto, machined", machined, 1, figure, _hypervolume_over_fourier, at_least=1)


def _within_limits_of_shape(study: dict[str, Any], metric: str, run: Run) -> float:
    """The figure of the design's plain profiles, put in the family's place. NaN if they break a limit."""
    plain = run.designs[0].structure
    families = {key: table for key, table in study["structure"].items() if isinstance(table, dict)}
    limits = [{"metric": "max_slope_deg", "max": 85}]
    for table in families.values():
        limits.append({"metric": "depth", "max": table["max_depth"]})
        limits += [{"metric": key, "min": table[key]} for key in table if key.endswith("radius")]
    structure = study["structure"] | {key: plain[key] for key in families}
    with tempfile.TemporaryDirectory() as folder:
        fixed = inverse_design.run(study | {"structure": structure, "constraint": limits}, out=folder)
    return fixed.designs[0].metrics[metric] if fixed.status != "not_met" else math.nan


def _hypervolume_over_fourier(run: Run) -> float:
    """Against the reference point of the Fourier set, which favours that set."""
    with tempfile.TemporaryDirectory() as folder:
        ours, fourier = (
            each.table[["depth", "max_curvature"]].to_numpy()
            for each in (run, inverse_design.run("mirror_pareto", out=folder))
        )
    reference = reference_point(fourier)
    return hypervolume(ours, reference) / hypervolume(fourier, reference)


def converter_checks() -> Iterator[Check]:
    for name, mode, low, high, least in (
        ("converter_te1_te5", 5, 2.872, 2.892, 0.938),
        ("converter_te1_te3", 3, 1.772, 1.794, 0.97),
        ("converter_te1_te5_wide", 5, 2.85, 2.91, 0.995),
    ):
        yield Check(
            name,
            name,
            5,
            "worst efficiency",
            worst(f"transmitted[{mode}]", {"kappa": dense(low, high)}),
            least,
        )
    for incident, mode, low, high, known in PAIRS:
        study = example("converter_te1_te5")
        study["structure"]["incident"] = incident
        study["structure"]["converter"] |= {"output_mode": mode, "max_gap": 1.5}
        study["objective"][0]["over"]["kappa"] |= {"from": low, "to": high}
        of = worst(f"transmitted[{mode}]", {"kappa": dense(low, high)})
        yield Check(f"converter, {incident} to {mode}", study, 1, "worst efficiency", of, known - 0.005)


def other_checks() -> Iterator[Check]:
    both, here = {"polarization": ["s", "p"]}, {"frequency_ratio": [1]}
    two_maxima = lambda run: worst("power[-1,0]", here)(run) if len(run.designs) == 2 else 0.0  # noqa: E731
    for name, figure, of, least in (
        ("array_autocollimation", "the lower of two maxima", two_maxima, 0.9999),
        ("array_milled", "returned power", worst("power[-1,0]", here), 0.99),
        ("array_beam", "returned power", worst("power[0,-1]", here), 0.9135),
        (
            "array_dual_band",
            "worst returned power",
            worst("power[-1,0]", both | {"frequency_ratio": dense(0.98, 1.02)}),
            0.985,
        ),
        ("grooves_resonator", "worst Q", worst("loaded_q", {"frequency_ratio": dense(0.97, 1.03)}), 6050),
        (
            "strips_polarization",
            "worst converted power",
            worst("power_p[0]", {"kappa": dense(0.3, 0.45)}),
            0.945,
        ),
        (
            "strips_etched",
            "worst converted power",
            worst("power_p[0]", {"frequency_ratio": dense(0.8, 1.2)}),
            0.943,
        ),
        ("strips_autocollimation", "worst returned power", worst("power[-1]", both), 0.80),
    ):
        yield Check(name, name, 5, figure, of, least)
    yield Check(
        "grooves_permittivity",
        "grooves_permittivity",
        5,
        "misfit, with the false branch second",
        _misfit,
        at_most=1e-4,
    )
    over_chebyshev = lambda run: run.designs[0].metrics["reflection"] / 0.012928  # noqa: E731
    yield Check(
        "transformer",
        "transformer",
        10,
        "reflection over Chebyshev's",
        over_chebyshev,
        at_most=1.01,
        settings={"budget": 600},
    )
    for name, exponent, least in (("ZDT1", 0.5, 0.660), ("ZDT2", 2.0, 0.327)):
        of = lambda run: hypervolume(run.table[["first", "second"]], [1, 1])  # noqa: E731
        yield Check(name, _zdt(exponent), 3, "hypervolume", of, least, settings={"budget": 25_000})


def _misfit(run: Run) -> float:
    misfits = run.table["misfit"].tolist()
    return misfits[0] if len(misfits) == 2 and abs(misfits[1] - 0.012) < 1e-3 else math.inf


def _zdt(exponent: float) -> dict[str, Any]:
    """Zitzler, Deb and Thiele's first two problems, in 30 variables."""

    def goals(x: list[float]) -> dict[str, float]:
        distance = 1 + 9 * sum(x[1:]) / (len(x) - 1)
        return {"first": x[0], "second": distance * (1 - (x[0] / distance) ** exponent)}

    structure = {"type": "python", "function": goals, "x": [{"min": 0, "max": 1}] * 30}
    return {
        "structure": structure,
        "objective": [{"type": "minimize", "metric": name} for name in ("first", "second")],
    }


def print_checks(checks: list[Check], names: list[str]) -> None:
    print(
        "| study | figure | wanted | worst seed | seeds passed | evaluations | seconds |\n" + "|---" * 7 + "|"
    )
    for check in checks:
        if not names or check.name.startswith(tuple(names)):
            print(_row(check), flush=True)


def _row(check: Check) -> str:
    figures, runs = [], []
    for seed in range(check.seeds):
        with tempfile.TemporaryDirectory() as folder:
            runs.append(inverse_design.run(check.study, out=folder, seed=seed, **check.settings))
            figures.append(check.of(runs[-1]))
    passed = sum(check.at_least <= figure <= check.at_most for figure in figures)
    is_floor = math.isfinite(check.at_least)
    wanted = f"≥ {check.at_least:g}" if is_floor else f"≤ {check.at_most:g}"
    evaluations, seconds = np.median([(run.evaluations, run.seconds) for run in runs], axis=0)
    cells = [
        check.name,
        check.figure,
        wanted,
        f"{(min if is_floor else max)(figures):.5g}",
        f"{passed} of {check.seeds}",
    ]
    return f"| {' | '.join(cells)} | {evaluations:,.0f} | {seconds:.2g} |"


if __name__ == "__main__":
    print_checks([*mirror_checks(), *machined_checks(), *converter_checks(), *other_checks()], sys.argv[1:])

"""The bundled mask over ten seeds, and what a study in dB costs beside the same study in power."""

import statistics
import tempfile
import tomllib

import inverse_design
from benchmarks.timing import Row

SEEDS = range(10)


def run(study: dict, seed: int) -> inverse_design.Run:
    with tempfile.TemporaryDirectory() as folder:
        return inverse_design.run(study, out=folder, seed=seed, workers=1)


def best_match(mask: dict, metric: str, good_enough: float, rejection: dict) -> dict:
    """The mask's filter with its pass band as a goal."""
    pass_band, stop_band = mask["constraint"]
    goal = {"type": "minimize", "metric": metric, "good_enough": good_enough, "over": pass_band["over"]}
    return mask | {"objective": goal, "constraint": stop_band | rejection}


def measure() -> list[Row]:
    mask = tomllib.loads(inverse_design.examples("filter_mask"))
    margins = [run(mask, seed).designs[0].metrics["margin"] for seed in SEEDS]
    in_decibels = best_match(mask, "db(s11)", -30, {})
    in_power = best_match(mask, "reflected[1]", 1e-3, {"metric": "transmitted[1]", "max": 0.01})
    costs = [
        statistics.mean(run(study, seed).evaluations for seed in SEEDS) for study in (in_decibels, in_power)
    ]
    return [
        Row("filter_mask: the least margin of ten seeds", min(margins), "dB", at_least=4.8),
        Row("that filter to a match of −30 dB: mean evaluations in dB", costs[0]),
        Row("that filter to a match of −30 dB: mean evaluations in power", costs[1]),
    ]

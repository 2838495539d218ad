"""The bundled mask over ten seeds, a study in dB beside the same in power, and a start from a design."""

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


def evaluations_from_a_start() -> tuple[int, int, int]:
    """Of ``mirror_140ghz`` from its own design; at 141 GHz from that design; and at 141 GHz afresh."""
    retuned = {"frequency": "141 GHz"}
    with tempfile.TemporaryDirectory() as folder:
        earlier = inverse_design.run("mirror_140ghz", out=f"{folder}/earlier")
        again = inverse_design.run("mirror_140ghz", start=earlier, out=f"{folder}/again")
        nearby = inverse_design.run("mirror_140ghz", start=earlier, set=retuned, out=f"{folder}/nearby")
        fresh = inverse_design.run("mirror_140ghz", set=retuned, out=f"{folder}/fresh")
    return again.evaluations, nearby.evaluations, fresh.evaluations


def measure() -> list[Row]:
    mask = tomllib.loads(inverse_design.examples("filter_mask"))
    masks = [run(mask, seed) for seed in SEEDS]
    margins = [each.designs[0].metrics["margin"] for each in masks]
    again, nearby, fresh = evaluations_from_a_start()
    in_decibels = best_match(mask, "db(s11)", -30, {})
    in_power = best_match(mask, "reflected[1]", 1e-3, {"metric": "transmitted[1]", "max": 0.01})
    costs = [
        statistics.mean(run(study, seed).evaluations for seed in SEEDS) for study in (in_decibels, in_power)
    ]
    return [
        Row("filter_mask: the least margin of ten seeds", min(margins), "dB", at_least=4.8),
        Row("filter_mask: median evaluations", statistics.median(each.evaluations for each in masks), ""),
        Row("that filter to a match of −30 dB: mean evaluations in dB", costs[0], ""),
        Row("that filter to a match of −30 dB: mean evaluations in power", costs[1], ""),
        Row("mirror_140ghz from its own design: evaluations", again, "", at_most=20),
        Row("the same at 141 GHz: evaluations", nearby, "", at_most=fresh - 1),
        Row("at 141 GHz with no start: evaluations", fresh, ""),
    ]

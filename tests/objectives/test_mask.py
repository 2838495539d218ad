"""Masks and bandwidths, against closed forms."""

import math

import pytest

import inverse_design
from forward.errors import InputError
from tests.samples import IRISES, band, between, changed, opened, python_study


def mask_of(solver, *limits, **keys):
    return inverse_design.run(
        python_study(solver, [], **keys) | {"constraint": list(limits)}, workers=1, budget=150
    )


def test_each_distance_counts_over_its_limits_size_or_over_one():
    def solver(x):
        return {"x": x, "over": 10 * x, "signed": x - 2}

    # (x - 1) / 1 = (30 - 10 x) / 30 at x = 1.5, where the limit of 0 has the same room.
    limits = [{"metric": "x", "min": 1}, {"metric": "over", "max": 30}, {"metric": "signed", "max": 0}]
    run = mask_of(solver, *limits, x=between(0, 4))
    assert (run.status, run.designs[0].metrics["margin"]) == ("met", pytest.approx(0.5, abs=1e-5))
    assert "margin" not in run.units


def test_limits_in_decibels_alone_make_the_margin_and_the_others_hold():
    def solver(x):
        return {"s11": complex(0, x), "size": x}

    run = mask_of(
        solver, {"metric": "s11", "max": "-20 dB"}, {"metric": "size", "min": 0.01}, x=between(0, 1)
    )
    assert run.designs[0].metrics["margin"] == pytest.approx(20, abs=1e-2)
    assert (run.status, run.units["margin"], run.designs[0].missed) == ("met", "dB", [])
    assert run.designs[0].error_estimate is None


def test_a_mask_that_cannot_be_met_gives_the_least_bad_design():
    def solver(x):
        return {"s11": complex(math.sin(x)), "s21": complex(math.cos(x))}

    run = mask_of(solver, *({"metric": name, "max": "-6 dB"} for name in ("s11", "s21")), x=between(0, 1.5))
    assert run.designs[0].metrics["margin"] == pytest.approx(10 * math.log10(2) - 6, abs=1e-4)
    assert (run.status, run.designs[0].missed) == ("not_met", ["s11", "s21"])


def test_the_bundled_filter_meets_its_mask():
    run = inverse_design.run("filter_mask", budget=600, workers=1)
    metrics = run.designs[0].metrics
    assert run.status == "met"
    assert metrics["margin"] == pytest.approx(-20 - max(metrics["s11"], metrics["s21"]))
    assert metrics["margin"] > 5
    assert run.designs[0].error_estimate <= 1e-6
    analysis = inverse_design.tolerance(run, "20 um", samples=12, workers=1)
    assert analysis.limits == {"s11": [None, -20], "s21": [None, -20]}
    assert 0 < analysis.yield_fraction == (analysis.samples["margin"] >= 0).mean() < 1


def bandwidth_of(solver, over, **keys):
    goal = {"type": "bandwidth", "metric": "y", "max": 1, "over": over}
    return inverse_design.run(python_study(solver, [goal], **keys), workers=1, budget=200).designs[0]


@pytest.mark.parametrize(
    ("curve", "width"),
    [
        (lambda f: ((f - 10.3) / 0.77) ** 2, 0.154),
        (lambda f: 0.0, 0.4),  # the whole band
        (lambda f: (f - 11.5) ** 2, 0),  # it holds somewhere, but not at the centre
        (lambda f: math.e * math.exp(-(((f - 11) / 0.1) ** 2)), 0.29),  # up to a spike, and not beyond
    ],
)
def test_a_bandwidth_is_the_unbroken_stretch_around_the_centre(curve, width):
    design = bandwidth_of(lambda f: {"y": curve(f)}, {"f": {"from": 8, "to": 12}})
    assert design.metrics["bandwidth"] == pytest.approx(width, abs=1e-6)


@pytest.mark.parametrize(
    ("level", "note"), [(0.0, "fills f 8 to 12 GHz"), (2.0, "is 0: the limit is missed")]
)
def test_a_bandwidth_of_all_or_nothing_has_a_note(level, note):
    goal = {"type": "bandwidth", "metric": "y", "max": 1, "over": {"f": band("8 GHz", "12 GHz", 5)}}
    run = inverse_design.run(python_study(lambda f: {"y": level, "z": 1}, [goal]), workers=1)
    assert any(note in each for each in run.notes)
    assert run.conditions["z"] == "at f = 10 GHz"


def test_a_bandwidth_holds_under_all_conditions_at_once():
    over = {"f": {"from": 8, "to": 12}, "shift": [-0.2, 0.3]}
    design = bandwidth_of(lambda f, shift: {"y": (f - 10 - shift) ** 2}, over)
    assert design.metrics["bandwidth"] == pytest.approx(0.15, abs=1e-6)


def test_the_widest_band_has_its_ripple_at_the_limit():
    """|u³ - a u| ≤ 1 holds furthest for Chebyshev's polynomial: out to u = 4^(1/3)."""

    def solver(f, a):
        return {"y": ((f - 10) ** 3 - a * (f - 10)) ** 2}

    design = bandwidth_of(solver, {"f": {"from": 8, "to": 12}}, a=between(0, 3))
    assert design.metrics["bandwidth"] == pytest.approx(2 * 4 ** (1 / 3) / 10, rel=5e-3)


def test_a_bandwidth_is_a_fraction_of_frequency_however_the_band_is_written():
    def width(key, low, high):
        goal = {"type": "bandwidth", "metric": "s21", "min": "-10 dB", "over": {key: band(low, high, 21)}}
        study = {"structure": changed(IRISES, frequency=None), "objective": goal}
        return inverse_design.run(study).designs[0].metrics["bandwidth"]

    in_gigahertz = width("frequency", "9 GHz", "11 GHz")
    assert 0.01 < in_gigahertz < 0.1
    assert width("wavelength", "27.9792458 mm", "31.9792458 mm") == pytest.approx(in_gigahertz, abs=1e-6)


def test_a_bandwidth_needs_a_band_of_frequency():
    goal = {"type": "bandwidth", "metric": "s21", "min": "-3 dB", "over": {"frequency": ["9 GHz", "10 GHz"]}}
    with pytest.raises(InputError, match=r"objective\.0\.over: needs one band to look in"):
        opened({"structure": IRISES, "objective": goal})

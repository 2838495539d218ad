"""Each objective's figures, against values worked out from a plain solve."""

import math

import numpy as np
import pytest

import inverse_design
from forward.errors import InputError
from tests.samples import ARRAY, SINUSOID, STRIPS, band, changed, opened

FLAT = changed(SINUSOID, profile__a=0.0)  # both powers are 1, and the phase is 1
TWO_MODES = {"type": "diaphragm_cascade", "diaphragms": [[[0.1, 0.6]]], "gaps": []}


def figures(structure, *objectives, constraints=()):
    study = opened({"structure": structure, "objective": list(objectives), "constraint": list(constraints)})
    part = study.model.part([])
    remarks = {remark.name: remark.of(part) for remark in study.remarks}
    return study.scorecard.judge(part, study.accuracy).figures | remarks


@pytest.mark.parametrize(
    ("keys", "miss"),
    [
        ({"power": 0.8}, math.hypot(0.2, 0.2)),
        ({"amplitude": 0.8}, math.hypot(0.36, 0.36)),
        ({"power": 1, "phase_over_pi": 3}, 0),
        ({"power": 1, "phase_over_pi": -0.99}, 0.01 * math.pi),
        ({"power": 1, "phase_over_pi": 0}, math.pi),
    ],
)
def test_equal_reflection_of_a_flat_mirror(keys, miss):
    assert figures(FLAT, {"type": "equal_reflection", **keys})["miss"] == pytest.approx(miss, abs=1e-6)


def test_a_free_phase_leaves_the_powers_alone():
    solved = inverse_design.solve(SINUSOID).metrics
    powers = [solved["efficiency_e[0]"] - 0.4, solved["efficiency_h[0]"] - 0.4]
    whole, free = (
        {"type": "equal_reflection", "power": 0.4, **keys} for keys in ({}, {"phase_over_pi": "Free"})
    )
    assert figures(SINUSOID, free)["miss"] == pytest.approx(math.hypot(*powers))
    phase = math.sin(math.pi * solved["phase_over_pi"])
    assert figures(SINUSOID, whole)["miss"] == pytest.approx(math.hypot(*powers, phase))


def test_a_matched_phase_wraps():
    match = {"type": "match", "metric": "phase_over_pi", "value": -0.9}
    assert figures(FLAT, match)["miss"] == pytest.approx(0.1)


def test_miss_is_the_worst_of_several_targets():
    targets = [{"type": "match", "metric": "depth", "value": value} for value in (3.0, 3.7)]
    found = figures(SINUSOID, *targets)
    assert [found[name] for name in ("miss@objective.0", "miss@objective.1", "miss")] == pytest.approx(
        [0.2, 0.5, 0.5]
    )


def test_one_metric_under_two_sets_of_conditions_has_two_names():
    low, high = ({"kappa": [kappa]} for kappa in (0.8, 0.9))
    goal = {"type": "maximize", "metric": "efficiency_e[0]", "over": low}
    found = figures(SINUSOID, goal, constraints=[{"metric": "efficiency_e[0]", "max": 0.5, "over": high}])
    expected = [
        inverse_design.solve(SINUSOID | {"kappa": kappa}).metrics["efficiency_e[0]"] for kappa in (0.8, 0.9)
    ]
    assert [found["efficiency_e[0]"], found["efficiency_e[0]@constraint.0"]] == pytest.approx(expected)


def test_mode_conversion_reports_efficiency_ripple_and_purity():
    over = {"kappa": band(1.1, 1.4, 3)}
    found = figures(TWO_MODES, {"type": "mode_conversion", "output_mode": 2, "over": over})
    table = inverse_design.sweep(TWO_MODES, {"kappa": band(1.1, 1.4, 601)}).table
    efficiency = table["transmitted[2]"]
    assert found["worst_efficiency"] == pytest.approx(efficiency.min(), abs=1e-5)
    assert found["ripple"] == pytest.approx(np.ptp(efficiency), abs=1e-5)
    assert found["purity"] == pytest.approx((efficiency / table["transmitted_total"]).min(), abs=1e-5)


@pytest.mark.parametrize(
    ("structure", "metrics", "exact_deg"),
    [
        (ARRAY, ["power[-1,0]"], math.degrees(math.asin(1 / 2.2))),
        (ARRAY | {"theta_deg": 33.8, "phi_deg": 90}, ["power[0,-1]"], math.degrees(math.asin(1 / 1.8))),
        (SINUSOID, ["efficiency_e[-1]", "efficiency_h[-1]"], math.degrees(math.asin(1 / 1.732))),
        (
            SINUSOID | {"theta_deg": -35.264},
            ["efficiency_e[1]", "efficiency_h[1]"],
            -math.degrees(math.asin(1 / 1.732)),
        ),
        (STRIPS | {"kappa": 1.4, "theta_deg": 45.5}, ["power[-2]"], math.degrees(math.asin(1 / 1.4))),
    ],
)
def test_autocollimation_finds_the_returning_order(structure, metrics, exact_deg):
    found = figures(structure, {"type": "autocollimation"})
    solved = inverse_design.solve(structure).metrics
    assert found["returned_power"] == pytest.approx(min(solved[name] for name in metrics))
    assert found["squint_deg"] == pytest.approx(2 * abs(structure["theta_deg"] - exact_deg), rel=0.01)


def test_autocollimation_says_at_which_angles_an_order_returns():
    with pytest.raises(InputError, match=r"order \[-1, 0\] at theta_deg = 27\.036, phi_deg = 0;"):
        figures(ARRAY | {"theta_deg": 20}, {"type": "autocollimation"})
    with pytest.raises(InputError, match="under half a wavelength"):
        figures(STRIPS | {"kappa": 0.4, "theta_deg": 30}, {"type": "autocollimation"})


def test_autocollimation_takes_a_named_order_whatever_its_squint():
    found = figures(ARRAY | {"theta_deg": 20}, {"type": "autocollimation", "order": [-1, 0]})
    leaving = math.degrees(math.asin(1 / 1.1 - math.sin(math.radians(20))))
    assert found["squint_deg"] == pytest.approx(leaving - 20)

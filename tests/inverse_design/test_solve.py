"""``solve`` and ``sweep``."""

from pathlib import Path

import numpy as np
import pytest

import inverse_design
from forward.registry import STRUCTURES
from inverse_design import InputError
from tests.reference import reference_cases
from tests.samples import ARRAY, SINUSOID, STRIPS, WINDOW, band, between, changed, example


@pytest.mark.parametrize("name", STRUCTURES)
def test_a_reference_case_goes_through_the_door(name):
    case = reference_cases(name)[1]
    numbers = inverse_design.solve({"type": name, **case["input"]}).to_dict()
    assert numbers.keys() >= {*case["expected"], "error_estimate"}
    for key, expected in case["expected"].items():
        assert np.array(numbers[key]) == pytest.approx(np.array(expected), abs=1e-4)


def test_an_accuracy_out_of_reach_warns_and_gives_the_true_estimate():
    with pytest.warns(RuntimeWarning, match="out of reach"):
        solution = inverse_design.solve(SINUSOID, accuracy=1e-17)
    assert 1e-17 < solution.error_estimate < 1e-6


def test_a_range_needs_a_start_or_a_search():
    with pytest.raises(InputError, match=r"structure\.profile\.a: is a range"):
        inverse_design.solve("mirror_coupler")
    started = inverse_design.solve(changed(SINUSOID, profile__a=between(1, 2, start=1.6)))
    assert started.to_dict() == inverse_design.solve(SINUSOID).to_dict()


def test_a_family_needs_a_search():
    with pytest.raises(InputError, match=r"structure\.converter: stands for many"):
        inverse_design.solve("converter_te1_te5")


def test_poles_are_sought_in_the_band_of_the_study_and_shown_in_gigahertz():
    structure = changed(STRIPS, kappa=None, slot_width=0.1, period="10 mm")
    goal = {"type": "maximize", "metric": "power[0]", "over": {"frequency": band("44 GHz", "44.5 GHz", 3)}}
    table = inverse_design.solve({"structure": structure, "objective": [goal]}, output="poles").table
    assert np.abs(table["frequency [GHz]"] - 1.474723 * 29.9792458).min() < 1e-4


def test_an_unknown_output_names_the_known_ones():
    with pytest.raises(InputError, match="use one of: jones"):
        inverse_design.solve(SINUSOID, output="far_field")


@pytest.mark.parametrize(
    ("structure", "key", "metric"),
    [
        (SINUSOID, "profile__a", "efficiency_h[0]"),
        (WINDOW, "kappa", "transmitted[1]"),
        (WINDOW, "diaphragms__0__0__1", "transmitted[1]"),
        (ARRAY, "h", "power[-1,0]"),
        (STRIPS | {"tan_delta": 0.1}, "eps", "absorbed"),
        (STRIPS | {"tan_delta": 0.1}, "slab_thickness", "absorbed"),
        (STRIPS | {"eps": [2, 0.1]}, "eps__1", "absorbed"),
    ],
)
def test_a_sweep_equals_single_solves(structure, key, metric):
    table = inverse_design.sweep(structure, f"{key.replace('__', '.')}=0.9:0.6:3").table
    single = [
        inverse_design.solve(changed(structure, **{key: value})).metrics[metric] for value in (0.9, 0.75, 0.6)
    ]
    assert table[metric].tolist() == pytest.approx(single, abs=1e-4)


def test_a_map_keeps_the_order_of_its_keys_and_shows_orders_that_appear():
    result = inverse_design.sweep(SINUSOID, ["kappa=0.5:0.9:2", "profile.a=1:2:3"])
    rows = result.table.set_index(["kappa", "profile.a"])
    assert rows.index.tolist() == [(kappa, a) for kappa in (0.5, 0.9) for a in (1, 1.5, 2)]
    assert rows.loc[(0.5, 1.5), "efficiency_e[-1]"] == 0
    expected = inverse_design.solve(changed(SINUSOID, kappa=0.9, profile__a=1.5)).metrics["efficiency_e[-1]"]
    assert rows.loc[(0.9, 1.5), "efficiency_e[-1]"] == pytest.approx(expected)


def test_a_sweep_takes_the_place_of_a_range():
    table = inverse_design.sweep(example("array_autocollimation"), {"h": [0.4]}).table
    assert table["power[-1,0]"].item() == pytest.approx(0.8161, abs=2e-4)


@pytest.mark.parametrize(
    "over", ["kappa", "kappa=1:2", "kappa=1:2:x", "kappa=1:2:2000000", "kapa=1:2:3", [], "error=0:1:2"]
)
def test_a_bad_sweep_is_refused(over):
    with pytest.raises(InputError, match=r"^over"):
        inverse_design.sweep(SINUSOID, over)


def test_a_measured_profile_is_read_from_its_file():
    x = np.sort(np.random.default_rng(0).uniform(0, 2, 400))
    rows = "".join(f"{1000 * at:.3f};{200 * np.cos(np.pi * at):.3f}\n".replace(".", ",") for at in x)
    Path("Scan.csv").write_text(rows)
    sized = changed(SINUSOID, period="2 mm")
    scanned = inverse_design.solve(
        sized | {"profile": {"type": "measured", "file": "Scan.csv", "unit": "µm"}}
    )
    drawn = inverse_design.solve(changed(sized, profile__a="0.2 mm"))
    assert scanned.metrics["efficiency_h[0]"] == pytest.approx(drawn.metrics["efficiency_h[0]"], abs=1e-4)
    assert scanned.notes
    with pytest.raises(InputError, match=r"structure\.profile\.unit: is missing"):
        inverse_design.solve(sized | {"profile": {"type": "measured", "file": "Scan.csv"}})

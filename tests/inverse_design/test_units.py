"""Units, named variables and conditions mean the same as the bare numbers that they stand for."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import inverse_design
from tests.samples import ARRAY, SINUSOID, STRIPS, WINDOW, band, between, changed, example, minimize, opened

WAVELENGTH_MM = 299.792458 / 140
PERIOD_MM = 0.866 * WAVELENGTH_MM
UNIT_MM = PERIOD_MM / (2 * math.pi)
HEIGHT = f"{1.6 * UNIT_MM} mm"
SIZED = changed(SINUSOID, kappa=None, frequency="140 GHz", period=f"{PERIOD_MM} mm", profile__a=HEIGHT)


def powers(structure):
    solution = inverse_design.solve(structure)
    return {name: value for name, value in solution.metrics.items() if name not in solution.units}


def judged(structure, objective, **tables):
    return inverse_design.run({"structure": structure, "objective": [objective], **tables})


@pytest.mark.parametrize(
    ("with_units", "bare"),
    [
        (SIZED, SINUSOID),
        (changed(SIZED, frequency=None, wavelength=f"{WAVELENGTH_MM / 25.4} in"), SINUSOID),
        (changed(SIZED, period=None, kappa=0.866, frequency="140ghz"), SINUSOID),
        (changed(SIZED, frequency=None, kappa="0,866"), SINUSOID),
        (changed(SIZED, profile__a=1.6), SINUSOID),
        (
            changed(WINDOW, kappa=None, width="8 mm", wavelength="1 cm", diaphragms=[[["2 mm", "6000 µm"]]]),
            WINDOW,
        ),
        (changed(STRIPS, kappa=None, period="6 mm", wavelength="10 mm", slot_width="3mm"), STRIPS),
        (changed(ARRAY, wavelength="10 mm", a="5,75 mm", h="4 mm"), ARRAY),
        (STRIPS | {"eps": 2.0, "tan_delta": 0.1}, STRIPS | {"eps": [2.0, 0.2]}),
        ({"Type": "Strip_Grating"} | changed(STRIPS, type=None, polarization=None, POLARIZATION="S"), STRIPS),
    ],
)
def test_equivalent_descriptions_give_one_response(with_units, bare):
    assert powers(with_units) == pytest.approx(powers(bare), abs=1e-6)


def test_results_show_lengths_in_the_unit_that_was_written():
    solution = inverse_design.solve(SIZED)
    assert solution.metrics["depth"] == pytest.approx(3.2 * UNIT_MM)
    assert solution.metrics["max_curvature"] == pytest.approx(1.6 / UNIT_MM)
    assert (solution.units["depth"], solution.units["max_curvature"]) == ("mm", "1/mm")


@pytest.mark.parametrize(
    ("metric", "limit", "unit", "height_mm"),
    [
        ("depth", "600 um", "um", 0.3),
        ("depth", 2.0, "mm", UNIT_MM),
        ("max_curvature", "3 /mm", "1/mm", 3 * UNIT_MM**2),
    ],
)
def test_a_limit_holds_in_its_own_unit_with_no_slack(metric, limit, unit, height_mm):
    structure = changed(SIZED, profile__a=between("0.1 mm", "0.4 mm"))
    result = judged(structure, minimize("efficiency_e[0]"), constraint=[{"metric": metric, "max": limit}])
    design = result.designs[0]
    assert (result.units[metric], result.units["profile.a"]) == (unit, "mm")
    assert height_mm * 0.999 < design.variables["profile.a"] <= height_mm
    assert design.structure["profile"]["a"] == pytest.approx(design.variables["profile.a"] / UNIT_MM)
    assert design.structure.keys() == SINUSOID.keys()


def test_the_period_may_be_a_range():
    structure = changed(SIZED, period=between("1.7 mm", "2 mm"))
    wanted = powers(SINUSOID)["efficiency_e[0]"]
    result = judged(
        structure, {"type": "match", "metric": "efficiency_e[0]", "value": wanted, "tolerance": 1e-6}
    )
    assert result.designs[0].variables["period"] == pytest.approx(PERIOD_MM, abs=1e-3)
    assert result.designs[0].metrics["depth"] == pytest.approx(3.2 * UNIT_MM)


@pytest.mark.parametrize(
    "over",
    [
        {"kappa": band(0.866 * 0.98, 0.866 * 1.02, 3)},
        {"frequency": band("137.2 GHz", "142800 MHz", 3)},
        {"wavelength": band(f"{WAVELENGTH_MM / 1.02} mm", f"{WAVELENGTH_MM / 0.98} mm", 3)},
        {"frequency_ratio": [0.98, 1.02]},
    ],
)
def test_every_way_to_name_a_band_gives_one_worst_case(over):
    expected = max(powers(SINUSOID | {"kappa": 0.866 * ratio})["efficiency_h[0]"] for ratio in (0.98, 1.02))
    result = judged(SIZED, minimize("efficiency_h[0]", over=over))
    assert result.designs[0].metrics["efficiency_h[0]"] == pytest.approx(expected, abs=1e-6)


def test_a_swept_key_that_was_left_out_takes_the_middle_or_the_first():
    over = {"frequency": band("10 GHz", "14 GHz", 2), "polarization": ["p", "s"]}
    structure = changed(STRIPS, kappa=None, polarization=None, period="10 mm")
    plain = judged(structure, minimize("absorbed", over=over)).designs[0].structure
    assert (plain["kappa"], plain["polarization"]) == (pytest.approx(10 * 12 / 299.792458), "p")


def test_a_length_under_a_changing_frequency_stays_in_the_users_unit():
    groove = {"center": 0, "width": "1 mm", "depth": "2 mm"}
    screen = {"type": "grooved_screen", "frequency": "30 GHz", "grooves": [groove]}
    over = {"frequency": ["36 GHz"], "grooves.0.depth": ["2 mm", "2.0 mm"], "frequency_ratio": [1.1]}
    reported = judged(screen, minimize("scattering_width", over=over)).designs[0].metrics
    expected = inverse_design.solve(screen | {"frequency": "39.6 GHz"}).metrics
    assert reported["scattering_width"] == pytest.approx(expected["scattering_width"], rel=1e-5)


def test_formulas_tie_numbers_together():
    study = opened(example("grooves_resonator", variables__slot="= half * 2", variables__half="500 um"))
    grooves = study.model.part([2.0, 3.0, 0.5]).plain()["grooves"]
    in_mm = 8.22 * np.array([[groove[key] for key in ("center", "width", "depth")] for groove in grooves])
    assert in_mm == pytest.approx(np.array([[-2, 2, 3], [0, 1, 5], [2, 2, 3]]))


def test_a_named_variable_can_be_swept():
    study = {"variables": {"depth": "1 mm"}, "structure": changed(SIZED, profile__a="= depth / 2")}
    table = inverse_design.sweep(study, "depth=200um:0.4mm:3").table
    assert table["depth"].tolist() == pytest.approx([200, 300, 400])
    expected = inverse_design.solve(changed(SIZED, profile__a="0.2 mm")).metrics["efficiency_e[0]"]
    assert table["efficiency_e[0]"].iloc[-1] == pytest.approx(expected)


def test_the_loss_of_a_flat_copper_mirror_follows_from_its_conductivity():
    flat = changed(SIZED, profile__a=0, theta_deg=0, conductivity=5.8e7)
    result = judged(flat, minimize("ohmic_loss"))
    resistance = math.sqrt(math.pi * 140e9 * 4e-7 * math.pi / 5.8e7)
    assert result.designs[0].metrics["ohmic_loss"] == pytest.approx(4 * resistance / 376.7303, rel=1e-5)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", " \r\n").encode("utf-16"),
        lambda text: f"# 10 µm Maß\n{text}".encode("cp1252"),
        lambda text: text.replace("0.8", '"0,8"').replace("= 45", '= "45"').encode(),
        lambda text: text.upper().replace("GHZ", "ghz").encode(),
        lambda text: (
            text.replace("2.1414 mm", "2,1414mm").replace("0.8", "0,8").replace("45", "4.5e+001").encode()
        ),
    ],
)
def test_a_study_means_the_same_however_it_was_saved(save):
    Path("study.toml").write_bytes(save(inverse_design.examples("mirror_140ghz")))
    Path("study.json").write_text(json.dumps(example("mirror_140ghz")))
    saved, clean = (opened(name) for name in ("study.toml", "study.json"))
    point = [0.1, 0.2, 0.0, -0.1, 0.05]
    assert saved.model.box() == clean.model.box()
    assert saved.scorecard.figures(saved.model.part(point), None) == clean.scorecard.figures(
        clean.model.part(point), None
    )

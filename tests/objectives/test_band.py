"""Nothing may hide between the samples of a band."""

import numpy as np
import pytest

import inverse_design
from forward.structure import Readings
from objectives.band import scan_band
from tests.samples import STRIPS, band, between, minimize, python_study

NO_POLES = np.empty(0, dtype=complex)


def scan(curve, poles=NO_POLES):
    def read(positions):
        return Readings(curve(positions)[:, None], np.zeros(len(positions)))

    return scan_band(np.linspace(0, 1, 11), poles, read, lambda values: values)


def resonance(centre, width):
    return lambda x: 0.3 + 0.1 * np.sin(5 * x) + 0.5 / (1 + ((x - centre) / width) ** 2)


def test_a_smooth_peak_is_found_to_seven_digits_with_few_solves():
    found = scan(lambda x: np.cos(9 * (x - 0.3217)))
    assert found.badness.max() == pytest.approx(1, abs=1e-7)
    assert len(found.positions) < 200


@pytest.mark.parametrize("centre", np.random.default_rng(0).random(8))
def test_a_resonance_a_five_hundredth_of_a_step_wide_shows_by_its_skirt(centre):
    curve = resonance(centre, 2e-4)
    assert scan(curve).badness.max() == pytest.approx(curve(centre), abs=1e-4)


def test_a_resonance_too_narrow_to_show_is_found_by_its_pole():
    curve = resonance(0.4321, 1e-8)
    assert scan(curve).badness.max() < 0.5
    assert scan(curve, np.array([0.4321 - 1e-8j])).badness.max() == pytest.approx(curve(0.4321), abs=1e-6)


def test_a_reported_band_shows_a_resonance_of_the_cascade_that_its_samples_miss():
    # Two narrow slots reflect nearly all, but for one frequency at which their cavity lets all through.
    cavity = {"type": "diaphragm_cascade", "diaphragms": [[[0.48, 0.52]], [[0.48, 0.52]]], "gaps": [0.7]}
    over = {"kappa": band(0.7, 0.95, 11)}
    objective = {"type": "maximize", "metric": "reflected[1]", "over": over}
    reported = inverse_design.run({"structure": cavity, "objective": [objective]}).designs[0].metrics
    assert inverse_design.sweep(cavity, over).table["reflected[1]"].min() > 0.9999
    assert reported["reflected[1]"] < 1e-5


def test_a_reported_band_shows_an_anomaly_of_the_strips_that_its_samples_miss():
    strips = STRIPS | {"slot_width": 0.1}
    over = {"kappa": band(1.44, 1.5, 4)}
    objective = {"type": "maximize", "metric": "power[0]", "over": over}
    reported = inverse_design.run({"structure": strips, "objective": [objective]}).designs[0].metrics
    dense = inverse_design.sweep(strips, {"kappa": band(1.473, 1.476, 3001)}).table["power[0]"].min()
    assert inverse_design.sweep(strips, over).table["power[0]"].min() > dense + 0.3
    assert reported["power[0]"] == pytest.approx(dense, abs=1e-4)


def test_a_search_goes_on_with_the_worst_point_among_its_samples():
    def solver(x, frequency):
        # The samples alone favour x = 1, where a peak that they miss is highest. The true optimum is x = 1/3.
        return {"loss": max(1 - x, 2 * x / (1 + ((frequency - 0.45) / 0.004) ** 2))}

    study = python_study(solver, [minimize("loss", over={"frequency": band(0, 1, 11)})], x=between(0, 1))
    design = inverse_design.run(study, workers=1).designs[0]
    assert design.variables["x"] == pytest.approx(1 / 3, abs=1e-3)
    assert design.metrics["loss"] == pytest.approx(2 / 3, abs=1e-3)

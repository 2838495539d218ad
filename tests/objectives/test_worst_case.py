"""The reported worst case is the true one: over two bands, along angles and lengths, and through names."""

import numpy as np
import pytest

import inverse_design
from forward.pole_tracking import resonances_along
from forward.registry import structure_class
from tests.samples import SINUSOID, band, between, minimize, opened, python_study

STRIPS = {"type": "strip_grating", "gap": 0, "polarization": "p"}
CAVITY = {"type": "diaphragm_cascade", "diaphragms": [[[0.47, 0.53]]] * 2, "gaps": [1.23]}


def worst(structure, metric, over, **tables):
    study = {"structure": structure, "objective": [{"type": "maximize", "metric": metric, "over": over}]}
    return inverse_design.run(study | tables, workers=1).designs[0].metrics[metric]


def test_two_bands_hold_a_guided_wave_that_absorbs_everything_near_normal_incidence():
    sizes = {"period": "10 mm", "slot_width": "6.5 mm", "slab_thickness": "2.8 mm"}
    strips = STRIPS | sizes | {"eps": 3.4, "tan_delta": 1e-4}
    over = {"frequency": band("18 GHz", "21 GHz", 11), "theta_deg": band(0, 40, 11)}
    assert worst(strips, "power[0]", over) < 2e-3


def test_a_shallow_dip_in_a_band_of_angles():
    sizes = {"kappa": 0.758, "slot_width": 0.88, "slab_thickness": 0.05}
    strips = STRIPS | sizes | {"eps": 4, "tan_delta": 5e-5, "phi_deg": 20}
    assert worst(strips, "power[0]", {"theta_deg": band(14, 26, 11)}) == pytest.approx(0.8415, abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "value", "ends"),
    [
        ({"kappa": "= f"}, 0.8, (0.6, 0.95)),
        ({"kappa": "= 1 / f^2"}, 1.1, (1.03, 1.29)),
        ({"width": "20 mm", "frequency": "= 2 * f"}, "6 GHz", ("4.5 GHz", "7 GHz")),
    ],
)
def test_a_frequency_that_comes_through_a_name(keys, value, ends):
    assert worst(CAVITY | keys, "reflected[1]", {"f": band(*ends, 11)}, variables={"f": value}) < 1e-5


def test_a_band_of_a_gap():
    cavity = CAVITY | {"kappa": 0.72, "diaphragms": [[[0.28, 0.32]]] * 2}
    assert worst(cavity, "reflected[1]", {"gaps.0": band(0.5, 1.2, 11)}) < 1e-5


def built(keys):
    return structure_class(keys["type"]).parse({key: keys[key] for key in keys if key != "type"})


def test_a_long_cavity_resonates_at_every_half_guide_wavelength():
    found = resonances_along(lambda gap: built(CAVITY | {"kappa": 0.8, "gaps": [gap]}), 0.5, 12)
    half_wavelength = 1 / (2 * np.sqrt(0.8**2 - 0.25))
    assert np.sort(found.real[found.real < 11.9]) == pytest.approx(
        half_wavelength * np.arange(1, 15), abs=5e-3
    )


def test_both_resonances_of_two_coupled_cavities_are_told_apart():
    def coupled(kappa):
        return built(CAVITY | {"kappa": kappa, "diaphragms": [[[0.49, 0.51]]] * 3, "gaps": [0.8, 0.8]})

    poles = 0.8 * coupled(0.8).resonances((0.9, 1.1))
    assert len(poles) == 2
    assert np.sort(resonances_along(coupled, 0.6, 0.95).real) == pytest.approx(poles.real, abs=1e-7)


def test_the_rayleigh_point_in_a_band_of_angles():
    (found,) = resonances_along(lambda theta: built(SINUSOID | {"kappa": 0.7, "theta_deg": theta}), 0, 60)
    assert found == pytest.approx(np.degrees(np.arcsin(1 / 0.7 - 1)), abs=1e-7)


def bump(u, v):
    """Between the samples of both bands, and lower than the slope's top except near its own centre."""
    return 0.4 * u + 1 / (1 + ((u - 0.237) / 0.01) ** 2 + ((v - 0.428) / 0.01) ** 2)


def ridge(u, v):
    """It crosses the whole of u between two samples of v."""
    return 0.2 * v + (1 - (u - 0.37) ** 2) / (1 + ((v - 0.512 - 0.02 * u) / 3e-4) ** 2)


@pytest.mark.parametrize(("surface", "top"), [(bump, 1.0948), (ridge, 1.1039)])
@pytest.mark.parametrize("points", [(11, 12), (12, 11)], ids=["lines along v", "lines along u"])
def test_a_peak_inside_the_rectangle_of_a_users_solver(surface, top, points):
    over = {"u": band(0, 1, points[0]), "v": band(0, 1, points[1])}
    study = opened(python_study(lambda u, v: {"loss": surface(u, v)}, [minimize("loss", over=over)]))
    figures = study.scorecard.judge(study.model.part([]), study.accuracy).figures
    assert figures["loss"] == pytest.approx(top, abs=2e-4)


def test_a_search_is_steered_by_the_worst_point_of_a_rectangle():
    def solver(x, u, v):
        # The samples alone favour x = 1. The true optimum is x = 1/3.
        return {"loss": max(1 - x, 2 * x * (bump(u, v) - 0.4 * u)) + 0.01 * (bump(u, v) - 0.4 * u)}

    over = {"u": band(0, 1, 3), "v": band(0, 1, 3)}
    study = python_study(solver, [minimize("loss", over=over)], x=between(0, 1))
    assert inverse_design.run(study, workers=1).designs[0].variables["x"] == pytest.approx(1 / 3, abs=2e-3)

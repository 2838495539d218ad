"""Strips with a thickness."""

import math

import numpy as np
import pytest

from forward.errors import InputError
from forward.metrics import Metric
from forward.refinement import DRAFT
from tests.forward.strip_grating.gratings import grating, jones, numbers, random_grating

CONVERTER, RETROREFLECTOR = (77, 1.5, 1.15, 0.87, 0, 50), (35, 6, 3.7, 3.6, 1.4, 0)
OBLIQUE = {"kappa": 0.9, "slab_thickness": 0.2, "theta_deg": 40, "phi_deg": 30, "polarization": 25}


def etched(gigahertz, period, slot, slab, gap, phi_deg, thickness, polarization):
    lengths = {"slot_width": slot, "slab_thickness": slab, "gap": gap, "strip_thickness": thickness}
    keys = {name: length / period for name, length in lengths.items()}
    kappa = period * gigahertz / 299.792458
    return grating(kappa=kappa, theta_deg=45, phi_deg=phi_deg, polarization=polarization, **keys)


# From vector spectral elements, which are good to 1.3e-4.
@pytest.mark.parametrize(
    ("design", "polarization", "metric", "thin", "thick"),
    [
        (CONVERTER, "s", "power_p[0]", 0.9387, 0.8669),
        (RETROREFLECTOR, "s", "power[-1]", 0.6933, 0.6699),
        (RETROREFLECTOR, "p", "power[-1]", 0.8515, 0.8500),
    ],
)
def test_it_meets_spectral_elements(design, polarization, metric, thin, thick):
    found = [etched(*design, t, polarization).solve(1e-3).read(Metric.parse(metric)) for t in (0, 0.035)]
    assert found == pytest.approx([thin, thick], abs=1.3e-4)


@pytest.mark.parametrize("slot_width", [0.05, 0.5, 0.9])
def test_ever_thinner_strips_become_the_thin_ones(slot_width):
    thin, thick = (grating(**OBLIQUE, slot_width=slot_width, strip_thickness=t) for t in (0, 1e-8))
    found = thick.solve(1e-3)
    assert np.abs(numbers(found) - numbers(thin.solve(1e-6))).max() < found.error_estimate < 1e-3


@pytest.mark.parametrize("seed", range(5))
def test_energy_reciprocity_and_the_estimate(seed):
    keys = {"eps": 1.5 + 2 * seed, "mu": 1, "strip_thickness": 10.0 ** (-0.5 * seed)}
    thick = random_grating(seed, **keys)
    found = thick.solve(1e-3)
    assert sum(found.to_dict()["power_s"] + found.to_dict()["power_p"]) == pytest.approx(1, abs=1e-9)
    assert (
        np.abs(numbers(found) - numbers(thick.solve(found.error_estimate / 4))).max() < found.error_estimate
    )
    back = thick.changed("phi_deg", thick.phi_deg + 180)
    assert jones(thick, 1e-3) == pytest.approx(jones(back, 1e-3).T, abs=1e-9)


def test_strips_on_the_screen_are_a_corrugated_surface():
    # Fine grooves have the reactance w tan kt for E across them, and are solid metal for E along them.
    keys = {"kappa": 0.002, "slot_width": 0.6, "slab_thickness": 0, "strip_thickness": 50.0}
    reactance = 0.6 * math.tan(2 * math.pi * 0.002 * 50)
    expected = np.diag([-1, (-1j * reactance - 1) / (-1j * reactance + 1)])
    assert jones(grating(**keys), 1e-3) == pytest.approx(expected, abs=3e-3)


def test_a_sweep_may_close_the_layers():
    thick, slabs = grating(**OBLIQUE, strip_thickness=0.2), np.array([0.0, 1e-7, 0.1])
    swept = thick.sweep([Metric("power", (-1,))], 1e-3, "slab_thickness", slabs).values[:, 0]
    alone = [
        thick.changed("slab_thickness", slab).solve(1e-3).read(Metric("power", (-1,))) for slab in (0.0, 0.1)
    ]
    assert swept == pytest.approx([alone[0], *alone], abs=1e-3)


@pytest.mark.parametrize(
    "singular",
    [
        {"kappa": 0.8, "slot_width": 0.625},  # the slot's first pair of modes is at its cut-off
        {"kappa": 0.8, "strip_thickness": 0.625},  # the slot is half a wave long
        {"kappa": 0.8, "strip_thickness": 1.25},
        {"kappa": 1.0},  # a Rayleigh point
    ],
)
def test_singular_points_are_ordinary_inputs(singular):
    exact = grating(**{"strip_thickness": 0.1, "slab_thickness": 0.3, "polarization": 40} | singular)
    assert jones(exact, 1e-3) == pytest.approx(jones(exact.at_frequency(1 - 1e-12), 1e-3), abs=1e-4)
    assert jones(exact, 1e-3) == pytest.approx(jones(exact.at_frequency(1 - 1e-7), 1e-3), abs=5e-3)


def test_a_cut_off_at_conical_incidence_is_an_ordinary_input():
    keys = {"kappa": 1.0, "slot_width": 0.625, "theta_deg": math.degrees(math.asin(0.6)), "phi_deg": 90}
    exact, near = (grating(**keys | {"slot_width": w}, strip_thickness=0.1) for w in (0.625, 0.62501))
    assert jones(exact, 1e-3) == pytest.approx(jones(near, 1e-3), abs=1e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {"slot_width": 0.3, "strip_thickness": 0.05, "polarization": "s"},
        {
            "slot_width": 0.05,
            "strip_thickness": 1.5,
            "polarization": "p",
            "slab_thickness": 0,
            "theta_deg": 5,
        },
    ],
)
def test_the_poles_are_where_the_phase_turns(keys):
    thick = grating(kappa=0.8, **keys)
    poles = thick.resonances((0.8, 1.14))
    narrowest = max(poles[poles.imag < -1e-7], key=lambda pole: pole.imag)
    across = narrowest.real + np.array([-1, 1]) * narrowest.imag
    before, after = np.linalg.det(thick.network(across, 1e-4).scattering)
    assert abs(np.angle(after / before)) == pytest.approx(math.pi, abs=0.5)


def test_the_field_under_thick_strips_dissipates_the_absorbed_power():
    lossy = grating(**OBLIQUE, eps=[2.5, 0.2], strip_thickness=0.1)
    magnitude = lossy.output("field", 1e-2, None).table["magnitude"]
    dissipated = 2 * math.pi * 0.9 * 0.2 * 0.2 * np.mean(magnitude**2) / math.cos(math.radians(40))
    assert dissipated == pytest.approx(lossy.solve(1e-3).read(Metric("absorbed")), rel=0.01)


def test_drafts_are_smooth_in_the_width_and_the_thickness():
    converter = etched(*CONVERTER, 0.035, "s")
    for key, values in (
        ("slot_width", np.linspace(0.7, 0.8, 40)),
        ("strip_thickness", np.linspace(0.01, 0.03, 40)),
    ):
        powers = converter.sweep([Metric("power_p", (0,))], DRAFT, key, values).values[:, 0]
        assert np.abs(np.diff(powers, 4)).max() < 2e-4


def test_the_thickness_is_drawn_and_kept():
    thick = grating(strip_thickness=0.03)
    section = thick.outline(2).views[0]
    assert section.shapes[-1].closed and section.shapes[-1].points[:, 1].max() == 0.03
    assert thick.machined(0.01, np.ones(4)).strip_thickness == thick.plain()["strip_thickness"] == 0.03
    assert "strip_thickness" not in grating().plain()
    with pytest.raises(InputError, match="strip_thickness"):
        grating(strip_thickness=-0.01)

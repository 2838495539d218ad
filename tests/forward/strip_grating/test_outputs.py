import math

import numpy as np
import pytest

from forward.errors import InputError
from forward.metrics import Metric
from tests.forward.strip_grating.gratings import grating, jones, random_grating


@pytest.mark.parametrize(
    ("slot_width", "centre", "width", "growth"),
    [(0.5, 1.463350, 2.4e-3, 15), (0.1, 1.474723, 6.3e-4, 20), (0.1, 0.780185, 8.5e-5, 121)],
)
def test_known_anomalies_and_their_fields(slot_width, centre, width, growth):
    table = grating(slot_width=slot_width).output("poles", 1e-6, (0.5, 1.1)).table
    nearest = np.abs(table["kappa"] - centre).argmin()
    assert table["kappa"][nearest] == pytest.approx(centre, abs=1e-6)
    assert table["width"][nearest] == pytest.approx(width, rel=0.01)
    field = grating(slot_width=slot_width, kappa=centre).output("field", 1e-6, None)
    assert field.summary[0]["harmonic_magnitude"] == pytest.approx(growth, abs=0.5)


def test_only_excited_anomalies_are_listed_but_a_band_check_gets_all():
    listed = {p: grating(polarization=p).output("poles", 1e-6, (0.8, 1.2)).table["kappa"] for p in "sp"}
    assert listed["s"] == pytest.approx([1.46335, 1.62554], abs=1e-5)
    assert np.abs(listed["p"][:, None] - listed["s"]).min() > 1e-3
    named = 1.5 * grating().resonances((0.8, 1.2)).real
    assert np.abs(np.concatenate(list(listed.values()))[:, None] - named).min(axis=1).max() < 1e-3


@pytest.mark.parametrize(
    "keys",
    [
        {"kappa": 0.7, "slot_width": 0.02},
        {"kappa": 0.938, "slot_width": 0.9, "eps": -1.5, "mu": -0.5, "polarization": "p"},
    ],
    ids=["narrow slots", "surface wave"],
)
def test_the_phase_turns_once_across_a_very_narrow_anomaly(keys):
    structure = grating(**keys)
    row = min(structure.output("poles", 1e-6, None).summary, key=lambda row: row["width"])
    assert row["width"] < 1e-4
    assert row["strength"] == pytest.approx(2, abs=1e-2)
    assert (
        np.abs(structure.kappa * structure.resonances((0.8, 1.2)).real - row["kappa"]).min()
        < row["width"] / 10
    )
    kappas = row["kappa"] + row["width"] / 2 * np.array([-1.0, 0.0, 1.0])
    phase = structure.sweep([Metric(f"phase_{structure.polarization}_over_pi")], 1e-6, "kappa", kappas)
    assert np.diff(phase.values[:, 0]) % 2 == pytest.approx([0.5, 0.5], abs=0.02)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "keys",
    [{"eps": 1, "gap": 0.2}, {"slab_thickness": 0, "gap": 0.6, "slot_width": 0.8}, {"theta_deg": 1e-5}],
    ids=["slots over air", "strips over air", "two Rayleigh points together"],
)
def test_the_search_for_anomalies_crosses_a_degenerate_rayleigh_point(keys):
    named = grating(kappa=1, **keys).resonances((0.9, 1.1))
    assert np.isfinite(named).all()
    assert np.abs(named - 1).min() < 1e-6


def test_rayleigh_points_are_named():
    named = grating(kappa=1, theta_deg=30, slot_width=1).resonances((0.5, 2.1))
    assert np.unique(named.real.round(9)) == pytest.approx([2 / 3, 4 / 3, 2])


@pytest.mark.parametrize("seed", range(4))
def test_the_field_dissipates_the_absorbed_power(seed):
    structure = random_grating(seed, kappa=0.9, eps=[3, 0.3], mu=1, slab_thickness=0.3, gap=0.1)
    table = structure.output("field", 1e-6, None).table
    integral = 0.4 * np.mean(table["magnitude"] ** 2 * (table["z"] > -0.3))
    dissipated = 2 * np.pi * structure.kappa * 0.3 * integral / np.cos(np.radians(structure.theta_deg))
    assert dissipated == pytest.approx(structure.solve(1e-6).to_dict()["absorbed"], rel=0.03)


def test_the_field_in_bare_air_is_a_standing_wave():
    table = (
        grating(slot_width=1, eps=1, gap=0.2, theta_deg=30, polarization="p")
        .output("field", 1e-6, None)
        .table
    )
    phase = 2 * np.pi * 1.5 * np.cos(np.pi / 6) * (table["z"] + 0.6)
    assert np.hypot(table["e_y_re"], table["e_y_im"]) == pytest.approx(np.sqrt(3) * np.abs(np.sin(phase)))
    assert np.hypot(table["e_z_re"], table["e_z_im"]) == pytest.approx(np.abs(np.cos(phase)))


def test_the_field_is_continuous_through_a_guided_wave():
    at, beside = (grating(kappa=kappa, eps=4).output("field", 1e-6, None) for kappa in (0.625, 0.625001))
    assert at.table["magnitude"] == pytest.approx(beside.table["magnitude"], abs=1e-3)


def test_the_field_is_right_close_under_the_strips():
    thin_slab = grating(kappa=0.6, slab_thickness=0.02, eps=2.2, theta_deg=20, polarization="p")
    output = thin_slab.output("field", 1e-6, None)
    cell = np.abs(output.table["y"][:48] - 0.28125).argmin()
    found = [output.table[name][cell] for name in ("e_y_re", "e_y_im", "magnitude")]
    assert found == pytest.approx([0.0013, -0.0009, 14.2721], abs=6e-5)
    assert 0 < output.error_estimate <= 1e-6


def test_no_field_lies_under_strips_on_the_screen():
    with pytest.raises(InputError, match="add a slab"):
        grating(slab_thickness=0).output("field", 1e-6, None)


def test_far_field_gives_each_orders_direction():
    table = grating(kappa=2**-0.5, theta_deg=45).output("far_field", 1e-6, None).table
    assert table["order"].tolist() == [-1, 0]
    assert table["theta_deg"] == pytest.approx([45, 45])
    assert np.abs(table["phi_deg"]) == pytest.approx([180, 0])
    assert table["power"].sum() == pytest.approx(1)


def test_jones_matrix_maps_any_polarization():
    structure = random_grating(1, polarization=30)
    table = structure.output("jones", 1e-8, None).table
    matrix = (table["re"] + 1j * table["im"]).reshape(2, 2)
    found = structure.solve(1e-8).to_dict()
    assert matrix == pytest.approx(jones(structure))
    assert matrix @ [np.sqrt(0.75), 0.5] == pytest.approx([complex(*found[f"specular_{p}"]) for p in "sp"])


def test_the_axial_ratio_is_that_of_the_ellipse_which_the_field_traces():
    polarizer = grating(kappa=0.4, theta_deg=30, phi_deg=35, polarization=10)
    wave = jones(polarizer) @ [math.cos(math.radians(10)), math.sin(math.radians(10))]
    lengths = np.linalg.norm(np.outer(np.exp(1j * np.linspace(0, np.pi, 20001)), wave).real, axis=1)
    found = polarizer.measure([Metric("axial_ratio_db")], 1e-6)
    assert found.values.item() == pytest.approx(20 * math.log10(lengths.max() / lengths.min()), abs=1e-5)
    assert found.error_estimate.item() <= 1e-6


def test_the_estimate_covers_the_axial_ratio_and_a_linear_wave_is_exact():
    thick, azimuths = grating(kappa=0.4, theta_deg=30, strip_thickness=0.02), np.array([0, 0.1, 10, 45])
    coarse, fine = (
        thick.sweep([Metric("axial_ratio_db")], accuracy, "phi_deg", azimuths) for accuracy in (0.1, 1e-4)
    )
    assert coarse.values[0, 0] == 120 and coarse.error_estimate[0] < 1e-3
    assert (
        np.abs(coarse.values - fine.values)[:, 0] <= coarse.error_estimate * fine.values[:, 0].clip(1)
    ).all()

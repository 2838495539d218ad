"""The corrugated mirror through the front door: its loss, its ports, and the ``machined`` family."""

import re

import numpy as np
import pytest
import skrf

import inverse_design
from forward.errors import InputError
from tests.samples import example, minimize, opened

MITRE = {"type": "corrugated_mirror", "frequency": "140 GHz", "theta_deg": 45, "phi_deg": 45}
FLAT_COPPER = MITRE | {"period": "1 mm", "conductivity": 5.8e7, "profile": {"type": "sinusoid", "a": 0}}
POLARISER = MITRE | {"kappa": 0.5, "profile": {"type": "sinusoid", "a": 2}}


def judged(structure, metric):
    return inverse_design.run({"structure": structure, "objective": [minimize(metric)]})


def test_the_worst_loss_of_a_flat_mirror_is_that_of_a_p_wave():
    assert judged(FLAT_COPPER, "ohmic_loss").designs[0].metrics["ohmic_loss"] == pytest.approx(
        0.001466, abs=1e-6
    )


def test_solve_and_sweep_show_the_loss_where_the_metal_is_given():
    solution = inverse_design.solve(FLAT_COPPER)
    assert (
        solution.metrics["ohmic_loss"]
        == solution.to_dict()["ohmic_loss"]
        == pytest.approx(0.001466, abs=1e-6)
    )
    losses = inverse_design.sweep(FLAT_COPPER, {"frequency": ["35 GHz", "140 GHz"]}).table["ohmic_loss"]
    assert losses.tolist() == pytest.approx([0.000733, 0.001466], abs=1e-6)
    assert "ohmic_loss" not in inverse_design.solve(POLARISER).metrics


@pytest.mark.parametrize("size", [{}, {"frequency": None, "wavelength": "2 mm"}])
def test_a_design_keeps_its_metal(size):
    structure = {key: value for key, value in (FLAT_COPPER | size).items() if value is not None}
    design = judged(structure, "ohmic_loss").designs[0]
    assert design.structure["conductivity"] == 5.8e7
    again = inverse_design.solve(design.structure).metrics
    assert again["ohmic_loss"] == pytest.approx(design.metrics["ohmic_loss"], rel=1e-12)


def exported(structure):
    inverse_design.export(judged(structure, "efficiency_h[0]"), format="touchstone", out="mirror.s2p")
    return skrf.Network("mirror.s2p")


def test_the_touchstone_file_is_reciprocal():
    network = exported(POLARISER)
    assert network.is_reciprocal(tol=1e-6)
    at_140 = network.s[np.abs(network.f - 140e9).argmin()]
    assert at_140[:, 1] == pytest.approx([0.8104 - 0.0593j, 0.3236 + 0.4847j], abs=1e-4)


def test_a_flat_mirror_is_a_short_on_both_ports():
    assert exported(FLAT_COPPER).s[0] == pytest.approx(-np.eye(2), abs=1e-6)


@pytest.mark.parametrize(
    ("phi_deg", "expected"), [(45, -20 * np.log10(np.tan(np.radians(27.7487)))), (0, 120)]
)
def test_the_axial_ratio_of_a_reflected_s_wave(phi_deg, expected):
    metrics = judged(POLARISER | {"phi_deg": phi_deg}, "axial_ratio_db").designs[0].metrics
    assert metrics["axial_ratio_db"] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("period", ["2.1414 mm", {"min": "1.9 mm", "max": "2.4 mm"}])
def test_a_machined_coupler_is_spelled_out_as_arcs_within_its_limits(period):
    design = inverse_design.run(example("mirror_milled", structure__period=period), workers=1).designs[0]
    assert design.structure["profile"]["type"] == "arcs"
    assert design.metrics["miss"] <= 1e-3
    assert design.metrics["tool_radius"] >= 0.25
    assert design.metrics["tool_radius"] == pytest.approx(design.variables["profile.hollow_radius"])
    assert design.metrics["crest_radius"] >= 0.1
    assert design.metrics["depth"] <= 1.0
    assert inverse_design.solve(design.structure).metrics["efficiency_h[0]"] == pytest.approx(0.8, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"structure__profile__type": "machine"}, "did you mean 'machined'"),
        ({"structure__profile__depth": "1 mm"}, "profile.depth: unknown key; did you mean 'max_depth'"),
        ({"structure__profile__tool_radius": "-1 mm"}, "profile.tool_radius: should be greater"),
        ({"structure__profile__max_depth": {"min": 1, "max": 2}}, "max_depth: must be one number"),
        ({"structure__theta_deg": None}, "structure.theta_deg: is missing"),
        ({"objective__0__over": {"profile.max_depth": [1, 2]}}, "belongs to a family"),
    ],
)
def test_a_bad_family_is_refused_by_its_key(changes, message):
    with pytest.raises(InputError, match=message):
        opened(example("mirror_broadband", **changes))


def test_a_family_cannot_be_solved():
    with pytest.raises(InputError, match=r"structure\.profile: stands for many structures"):
        inverse_design.solve("mirror_smooth")


def test_an_infinite_figure_is_a_true_answer(tmp_path):
    profile = {"type": "sinusoid", "a": {"min": 0, "max": 1, "start": 0}}
    structure = {"type": "corrugated_mirror", "kappa": 0.9, "theta_deg": 30, "profile": profile}
    study = {"structure": structure, "objective": [{"type": "maximize", "metric": "tool_radius"}]}
    run = inverse_design.run(study, out=tmp_path / "run", workers=1)
    (design,) = run.designs
    assert (run.failures, design.variables["profile.a"]) == (0, 0)
    assert design.metrics["tool_radius"] == design.searched["tool_radius"] == float("inf")
    assert inverse_design.load(run.folder).designs[0].searched == design.searched
    assert "1e+100" not in inverse_design.report(run.folder).read_text()


def test_a_loss_too_large_for_its_formula_comes_with_a_warning():
    # Stainless steel on Wood's resonance. The true loss is 0.87.
    wave = {"frequency": "300 GHz", "kappa": 0.5857861, "phi_deg": 0}
    steel = MITRE | wave | {"conductivity": 1.4e6, "profile": {"type": "sinusoid", "a": 0.1}}
    warning = "ohmic_loss(_h)? reaches 2.7., but its formula holds only under 5%"
    assert any(re.search(warning, note) for note in judged(steel, "ohmic_loss").notes)
    with pytest.warns(RuntimeWarning, match=warning):
        inverse_design.solve(steel)
    with pytest.warns(RuntimeWarning, match=warning):
        inverse_design.sweep(steel, {"theta_deg": [30, 45]})
    assert not any("5%" in note for note in judged(FLAT_COPPER, "ohmic_loss").notes)

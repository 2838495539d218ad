"""The curves of a design are checked against the figures that its run reported."""

import tomllib

import numpy as np
import pytest

import inverse_design
from inverse_design.figures.run_view import RunView
from tests.inverse_design.figures.looking import assert_legible

CASCADE = {
    "type": "diaphragm_cascade",
    "width": "20 mm",
    "incident": 1,
    "diaphragms": [[[0.3, 0.7]], [[0.3, 0.7]]],
    "gaps": ["25 mm"],
}


def graphs_of(study, folder, budget=1):
    run = inverse_design.run(study, out=folder, budget=budget, workers=1)
    return run.designs[0], RunView(run).graphs(0)


def at(series, x):
    order = np.argsort(series.x)
    return np.interp(x, series.x[order], series.y[order])


def test_a_target_and_its_working_point_are_marked_in_gigahertz(tmp_path):
    design, (power, phase) = graphs_of("mirror_140ghz", tmp_path)
    assert power.x == "frequency [GHz]"
    assert [mark.value for mark in (*power.levels, *power.positions)] == pytest.approx([0.8, 140])
    for series in (*power.series, *phase.series):
        assert at(series, 140) == pytest.approx(design.metrics[series.label], abs=2e-3)
    assert phase.levels[0].value == round(design.metrics["phase_over_pi"])


@pytest.mark.parametrize(
    "key, band, name",
    [
        ("frequency", ("7600 MHz", "9000 MHz"), "frequency [MHz]"),
        ("wavelength", ("33 mm", "39.5 mm"), "wavelength [mm]"),
    ],
)
def test_a_band_near_cut_off_is_drawn_in_the_unit_that_was_written(tmp_path, key, band, name):
    over = {key: {"from": band[0], "to": band[1], "points": 5}}
    study = {"structure": CASCADE, "objective": {"type": "maximize", "metric": "reflected[1]", "over": over}}
    design, graphs = graphs_of(study, tmp_path)
    ends = [float(end.split()[0]) for end in band]
    for graph in graphs:
        assert graph.x == name
        assert sorted(graph.bands[0]) == pytest.approx(ends)
        assert graph.series[0].x.min() < ends[0] and graph.series[0].x.max() > ends[1]
    curve = graphs[0].series[0]
    inside = (curve.x > ends[0] * (1 - 1e-9)) & (curve.x < ends[1] * (1 + 1e-9))
    assert np.isnan(curve.y[~inside]).any()
    assert curve.y[inside].min() == pytest.approx(design.metrics["reflected[1]"], abs=5e-3)


def test_each_swept_polarisation_is_drawn(tmp_path):
    design, graphs = graphs_of("strips_autocollimation", tmp_path)
    assert [graph.title.split(", ")[1] for graph in graphs[:2]] == ["polarization = s", "polarization = p"]
    returned = [at(graph.series[0], 0.70710678) for graph in graphs[:2]]
    assert min(returned) == pytest.approx(design.metrics["returned_power"], abs=1e-3)
    assert max(returned) > 1.5 * min(returned)


def test_a_curve_against_a_length_is_in_the_users_unit(tmp_path):
    study = tomllib.loads(inverse_design.examples("array_autocollimation"))
    study["structure"] |= {"wavelength": "10 mm", "h": "4 mm"}
    design, (_, depth) = graphs_of(study, tmp_path)
    assert (depth.x, depth.positions[0].value) == ("h [mm]", pytest.approx(4))
    assert at(depth.series[0], 4) == pytest.approx(design.metrics["returned_power"], abs=2e-3)


def test_a_fit_shows_the_model_through_its_measurements(tmp_path):
    design, (fit, *_) = graphs_of("grooves_permittivity", tmp_path)
    model, measured = fit.series
    misfit = np.sqrt(np.mean(np.log(at(model, measured.x) / measured.y) ** 2))
    assert fit.x == "grooves.0.depth [mm]"
    assert misfit == pytest.approx(design.metrics["misfit"], rel=1e-4)


def test_a_users_solver_is_drawn_from_the_log(tmp_path):
    def solver(x, f, sign):
        return {"gain": sign * x * f}

    over = {"f": {"from": 1, "to": 3, "points": 3}, "sign": [1, 2]}
    structure = {"type": "python", "function": solver, "x": {"min": 0, "max": 5}}
    study = {"structure": structure, "objective": {"type": "maximize", "metric": "gain", "over": over}}
    design, (graph,) = graphs_of(study, tmp_path, budget=20)
    x = design.variables["x"]
    assert [series.label for series in graph.series] == ["gain, sign = 1", "gain, sign = 2"]
    assert graph.series[1].y == pytest.approx([2 * x, 4 * x, 6 * x])


def test_a_run_plots_a_design_and_refuses_one_that_it_has_not(tmp_path):
    run = inverse_design.run("grooves_resonator", out=tmp_path, budget=5, workers=1)
    assert_legible(run.plot(path=tmp_path / "design.svg"))
    assert "frequency [GHz]" in (tmp_path / "design.svg").read_text()
    with pytest.raises(inverse_design.InputError, match="no design 1"):
        run.plot(1)

import pytest

import inverse_design
from inverse_design.figures.run_view import RunView
from inverse_design.pages.sensitivities import sensitivities
from tests.inverse_design.pages.runs import black_box


def test_a_sinusoids_depth_moves_twice_as_far_as_its_amplitude(tmp_path):
    profile = {"type": "fourier", "cos": [0, {"min": "0.1 mm", "max": "0.5 mm"}]}
    size = {"frequency": "140 GHz", "period": "2 mm"}
    study = {
        "structure": {"type": "corrugated_mirror", **size, "theta_deg": 30, "profile": profile},
        "objective": {"type": "minimize", "metric": "depth"},
    }
    (row,) = sensitivities(RunView(inverse_design.run(study, out=tmp_path, budget=20, workers=1)), 0)
    assert (row.variable, row.step, row.unit) == ("profile.cos.1", pytest.approx(0.004), "mm")
    assert row.changes["depth"] == pytest.approx(0.008)


def test_a_familys_parameters_go_by_the_names_in_the_table(tmp_path):
    run = inverse_design.run("converter_te1_te3", out=tmp_path, budget=10, workers=1)
    names = {row.variable.split(" and ")[0] for row in sensitivities(RunView(run), 0)}
    assert names and names <= set(run.designs[0].variables)


def test_the_log_gives_the_sensitivity_of_a_met_target_where_its_slope_is_undefined(tmp_path):
    target = [{"type": "match", "metric": "gain", "value": 1.7, "tolerance": 1e-6}]
    run = black_box(
        tmp_path, lambda x, y: {"gain": 3 * x + x**2 + 0.5 * y}, target, optimizer="least-squares"
    )
    changes = [row.changes["miss"] for row in sensitivities(RunView(run), 0)]
    assert changes == pytest.approx([0.01 * (3 + 2 * run.designs[0].variables["x"]), 0.005], rel=0.02)


def test_a_sparse_log_gives_no_estimate(tmp_path):
    goal = [{"type": "minimize", "metric": "cost"}]
    run = black_box(tmp_path, lambda x, y: {"cost": x + y}, goal, budget=5, optimizer="random")
    assert sensitivities(RunView(run), 0) == []
    assert "too few evaluations" in inverse_design.report(run).read_text(encoding="utf-8")

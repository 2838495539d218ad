"""``tolerance`` and ``export``."""

import json
import math
from pathlib import Path

import ezdxf
import numpy as np
import optuna
import pytest
import skrf
import trimesh

import inverse_design
from inverse_design import InputError
from tests.samples import (
    ARRAY,
    SINUSOID,
    STRIPS,
    WINDOW,
    band,
    between,
    changed,
    example,
    minimize,
    python_study,
)


def judged(structure, objective=None):
    return inverse_design.run({"structure": structure, "objective": [objective or minimize("min_feature")]})


@pytest.fixture(scope="module")
def mirror(tmp_path_factory):
    return inverse_design.run("mirror_140ghz", out=tmp_path_factory.mktemp("mirror"), workers=1)


def test_the_yield_of_a_sum_of_two_uniform_errors_is_three_quarters():
    Path("solver.py").write_text("def solve(x, y):\n    return {'sum': x + y, 'lever': x + 5 * y}")
    study = python_study("solver.py:solve", [minimize("sum")], x=between(1, 1), y=between(2, 2))
    result = inverse_design.tolerance(inverse_design.run(study), error=0.1, limit="sum=2.9:3.1", samples=4000)
    low, high = result.yield_interval
    assert low < 0.75 < high < low + 0.03
    assert result.table.set_index("metric").loc["sum", "std"] == pytest.approx(
        0.1 * math.sqrt(2 / 3), rel=0.03
    )
    lever = result.sensitivities.query("metric == 'lever'")
    assert (lever["length"].tolist(), lever["plus"].tolist()) == (["y", "x"], pytest.approx([0.5, 0.1]))


def test_both_edges_of_a_slot_err_on_their_own():
    run = judged(changed(WINDOW, width="10 mm", diaphragms=[[["4.5 mm", "5.5 mm"]]]))
    result = inverse_design.tolerance(
        run, error="10 um", limit={"min_feature": ("990 um", None)}, samples=1000
    )
    assert result.yield_interval[0] < 7 / 8 < result.yield_interval[1]
    assert result.units["min_feature"] == "mm"


def test_a_phase_scatters_about_its_nominal_value_across_the_wrap(mirror):
    result = inverse_design.tolerance(
        mirror, error="5 um", limit="phase_over_pi=-0.1:0.1", samples=24, workers=1
    )
    nominal = mirror.designs[0].metrics["phase_over_pi"]
    assert np.abs(result.samples["phase_over_pi"] - nominal).max() < 0.1
    assert result.yield_fraction == (1 if abs(nominal - 1) > 0.5 else 0)
    assert json.loads((mirror.folder / "tolerance-0.json").read_text())["yield"] == result.yield_fraction


def test_the_workers_do_not_change_the_result(mirror):
    one, two = (inverse_design.tolerance(mirror, error="10 um", samples=16, workers=n) for n in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.yield_fraction is None


def test_a_part_that_cannot_be_made_counts_as_bad():
    result = inverse_design.tolerance(
        judged(ARRAY | {"b": 0.05}), error=0.1, limit="min_feature=0:", samples=40
    )
    lost = result.samples["min_feature"].isna().sum()
    assert 0 < lost == round(40 * (1 - result.yield_fraction))
    assert "could not be made" in result.notes[0]


def test_an_analysis_is_dropped_when_a_resumed_run_replaces_its_design():
    study = {
        "structure": changed(SINUSOID, profile__a=between(0.5, 2)),
        "objective": [minimize("efficiency_e[0]")],
    }
    stored = inverse_design.run(study, budget=3).folder / "tolerance-0.json"
    inverse_design.tolerance(stored.parent, error=0.01, samples=2)
    inverse_design.run(study, budget=3)
    assert stored.exists()
    inverse_design.run(study, budget=100)
    assert not stored.exists()


def test_a_robust_goal_is_the_worst_of_the_machined_parts():
    study = {"structure": WINDOW, "objective": [minimize("min_feature", over={"error": 0.01})]}
    assert 0.25 < inverse_design.run(study).designs[0].metrics["min_feature"] <= 0.26


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"error": "-1 um"}, "error: "),
        ({"error": "1 GHz"}, "error: "),
        ({"limit": "dept=0:1"}, "did you mean 'depth'"),
        ({"limit": "depth=1"}, "METRIC=MIN:MAX"),
        ({"limit": "miss=2:1"}, "MIN may not be above MAX"),
        ({"design": 1}, "no design 1; choose 0"),
        ({"samples": 0}, "samples: "),
    ],
)
def test_a_bad_analysis_is_refused(mirror, keys, message):
    with pytest.raises(InputError, match=message):
        inverse_design.tolerance(mirror, **{"error": "1 um"} | keys)


def test_the_csv_read_back_as_a_measured_profile_gives_the_efficiencies(mirror):
    inverse_design.export(mirror, format="csv", out="mirror.csv")
    structure = example("mirror_140ghz")["structure"] | {
        "profile": {"type": "measured", "file": "mirror.csv"}
    }
    read_back = inverse_design.solve(structure).metrics
    for name in ("efficiency_e[0]", "efficiency_h[0]"):
        assert read_back[name] == pytest.approx(mirror.designs[0].metrics[name], abs=2e-3)


def test_the_drawing_and_the_solid_are_in_millimetres(mirror):
    solid = trimesh.load(inverse_design.export(mirror, format="stl", out="mirror.stl", periods=3))
    drawing = ezdxf.readfile(inverse_design.export(mirror, format="DXF", out="mirror.dxf", periods=3))
    points = np.array(drawing.modelspace().query("LWPOLYLINE")[0].get_points("xy"))
    assert solid.is_watertight
    assert [solid.extents[0], np.ptp(points[:, 0])] == pytest.approx([3 * 2.1414] * 2, rel=1e-5)


def test_touchstone_covers_the_band_with_conjugated_amplitudes():
    goal = minimize("transmitted[1]", over={"frequency": band("9 GHz", "11 GHz", 3)})
    run = judged(changed(WINDOW, kappa=None, width="22.86 mm"), goal)
    network = skrf.Network(str(inverse_design.export(run, format="touchstone", out="window.s2p")))
    t = complex(*inverse_design.solve(run.designs[0].structure).to_dict()["t"][0])
    assert network.f[[0, 100, -1]] == pytest.approx([9e9, 10e9, 11e9])
    assert network.s[100, 1, 0] == pytest.approx(t.conjugate(), abs=1e-6)
    assert t.imag < 0 < network.s[100, 1, 0].imag  # an inductive window leads in phase under exp(+jωt)


def test_a_design_with_no_size_asks_for_one():
    run = judged(SINUSOID, minimize("depth"))
    with pytest.raises(InputError, match="no physical size; give one"):
        inverse_design.export(run, format="stl", out="mirror.stl")
    solid = trimesh.load(inverse_design.export(run, format="stl", out="mirror.stl", frequency="100 GHz"))
    assert solid.extents[0] == pytest.approx(0.866 * 2.99792458, rel=1e-5)


@pytest.mark.parametrize(
    ("structure", "keys", "message"),
    [
        (STRIPS, {"format": "stl"}, "no thickness"),
        (
            {"type": "grooved_screen", "grooves": [{"center": 0, "width": 0.1, "depth": 0.1}]},
            {"format": "touchstone"},
            "no ports",
        ),
        ({"type": "python", "function": lambda: {"min_feature": 1}}, {"format": "csv"}, "no shape"),
        (STRIPS, {"format": "iges"}, "unknown format"),
        (STRIPS, {"format": "step"}, "no thickness.*add 'strip_thickness'"),
        (STRIPS, {"format": "dxf", "wall": "3 GHz"}, "wall: must be a length"),
        (STRIPS, {"format": "csv", "periods": 10**9}, "periods"),
        (STRIPS | {"period": "1 mm"}, {"format": "dxf", "frequency": "1 GHz"}, "contradicts"),
    ],
)
def test_an_export_with_no_meaning_is_refused(structure, keys, message):
    with pytest.raises(InputError, match=message):
        inverse_design.export(judged(structure), out="export", **keys)
    assert not Path("export").exists()


def test_optuna_opens_the_trials(mirror):
    path = inverse_design.export(mirror, format="optuna", out="trials.log")
    storage = optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(str(path)))
    study = optuna.load_study(study_name=None, storage=storage)
    assert 0 < len(study.trials) <= mirror.evaluations
    assert study.best_params.keys() == mirror.designs[0].variables.keys()

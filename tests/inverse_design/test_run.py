"""``run``: its results, its folder, and resuming."""

import json
import math
import shutil
from pathlib import Path

import pandas as pd
import pytest

import inverse_design
from inverse_design import InputError
from inverse_design.folders.run_folder import RunFolder
from inverse_design.study_file.source import EXAMPLES
from tests.samples import SINUSOID, STRIPS, between, changed, example, minimize, python_study


def but_time(result):
    return result.to_dict() | {"seconds": None}


def miss_of(structure, power):
    solved = inverse_design.solve(structure, accuracy=1e-8).metrics
    powers = (solved[f"efficiency_{polarisation}[0]"] - power for polarisation in "eh")
    return math.hypot(*powers, math.sin(math.pi * solved["phase_over_pi"]))


@pytest.mark.parametrize(
    ("study", "power"),
    [
        ("mirror_coupler", 0.8),
        ("mirror_140ghz", 0.8),
        ("mirror_half_power", 0.5),
        (example("mirror_coupler", objective__0__power=None, objective__0__amplitude=0.8), 0.64),
    ],
)
def test_a_mirror_meets_its_target_when_solved_again(study, power):
    result = inverse_design.run(study, workers=1)
    design = result.designs[0]
    assert (result.status, design.missed) == ("met", [])
    assert miss_of(design.structure, power) == pytest.approx(design.metrics["miss"], abs=1e-5)
    assert design.metrics["miss"] <= 1e-3
    assert design.error_estimate <= 1e-6


def test_a_converter_keeps_its_reported_figure_on_a_dense_band():
    result = inverse_design.run(example("converter_te1_te3", objective__0__good_enough=0.97), workers=1)
    design = result.designs[0]
    dense = inverse_design.sweep(design.structure, "kappa=1.772:1.794:201").table
    assert 0.97 <= design.metrics["worst_efficiency"] <= dense["transmitted[3]"].min() + 1e-6
    assert design.metrics["min_feature"] >= 0.005


def test_a_budget_that_ends_in_an_early_stage_still_gives_a_design_of_the_last():
    result = inverse_design.run("converter_te1_te5_wide", budget=20)
    assert (result.status, len(result.designs[0].structure["diaphragms"])) == ("best_found", 4)


def test_every_maximum_of_one_variable_is_found():
    designs = inverse_design.run("array_autocollimation", workers=1).designs
    assert [design.metrics["returned_power"] > 0.9999 for design in designs] == [True, True]
    assert abs(designs[0].variables["h"] - designs[1].variables["h"]) == pytest.approx(1.0125, abs=0.01)


def test_a_fit_lists_the_true_branch_first_with_its_standard_errors():
    true, false = inverse_design.run("grooves_permittivity", workers=1).designs
    assert list(true.variables.values()) == pytest.approx([8.7, 0.15], abs=1e-3)
    assert true.metrics["misfit"] < 1e-4
    assert false.metrics["misfit"] == pytest.approx(0.012, abs=5e-4)
    assert 0 < true.standard_errors["grooves.1.eps.0"] < 1e-3 < false.standard_errors["grooves.1.eps.0"]


def test_solutions_are_distinct():
    table = inverse_design.run("mirror_140ghz", solutions=3, workers=1).table
    shares = table.filter(like="profile.cos") / [1.36, 0.68, 0.68, 0.34, 0.34]
    assert len(table) == 3
    assert all((shares.loc[i] - shares.loc[j]).abs().max() > 0.02 for i in range(3) for j in range(i))


def test_a_target_out_of_reach_gives_the_nearest_miss():
    study = {
        "structure": changed(SINUSOID, profile__a=between(0.5, 1)),
        "objective": [{"type": "match", "metric": "depth", "value": 3}],
    }
    result = inverse_design.run(study, budget=100)
    assert (result.status, result.designs[0].missed) == ("not_met", ["miss"])
    assert result.designs[0].metrics["miss"] == pytest.approx(1)


def test_the_reported_design_is_on_its_grid():
    study = {
        "structure": changed(SINUSOID, profile__a=between(0.5, 2, step=0.05)),
        "objective": [minimize("efficiency_e[0]")],
        "constraint": [{"metric": "depth", "max": 2.57}],
    }
    design = inverse_design.run(study).designs[0]
    assert design.variables["profile.a"] == pytest.approx(1.25, abs=1e-12)
    assert design.metrics["depth"] == pytest.approx(2.5)


def test_an_impossible_geometry_is_an_infeasible_point():
    study = {
        "structure": STRIPS | {"slot_width": between(-3, 1), "tan_delta": 0.1},
        "objective": [{"type": "maximize", "metric": "absorbed"}],
    }
    result = inverse_design.run(study, budget=150)
    assert (result.status, result.failures) == ("best_found", 0)
    assert 0 <= result.designs[0].variables["slot_width"] <= 1


def test_an_order_that_propagates_in_a_corner_of_the_ranges_may_be_asked_for():
    study = {
        "structure": SINUSOID | {"kappa": between(0.1, 0.64)},
        "objective": [{"type": "maximize", "metric": "efficiency_e[-1]"}],
    }
    assert inverse_design.run(study, budget=200).designs[0].variables["kappa"] == pytest.approx(0.64)


def test_a_pareto_set_is_a_table_and_a_csv_file_with_its_knee():
    def solver(x):
        return {"near": x**2, "far": -((x - 2) ** 2)}

    goals = [minimize("near"), {"type": "maximize", "metric": "far"}]
    result = inverse_design.run(python_study(solver, goals, x=between(-1, 3)), workers=1, budget=600)
    saved = pd.read_csv(result.folder / "pareto.csv")
    assert len(saved) >= 20
    assert saved["x"].between(-1e-3, 2.001).all()
    assert saved["x"][saved["knee"]].item() == pytest.approx(1, abs=0.1)
    # The front is far = -(2 - √near)², and 8/3 of the box up to the reference lies beyond it.
    assert result.pareto["reference"] == pytest.approx([4.4, -4.4], abs=0.01)
    assert result.pareto["hypervolume"] == pytest.approx(4.4**2 - 8 / 3, rel=0.02)


def test_a_seed_gives_the_same_result_on_one_worker_and_on_two():
    one, two = (
        inverse_design.run("mirror_140ghz", out=str(n), workers=n, solutions=4, seed=3) for n in (1, 2)
    )
    assert but_time(one) == but_time(two)


def test_the_folder_holds_the_result_and_a_line_for_each_evaluation():
    result = inverse_design.run("mirror_140ghz")
    folder = Path("runs/mirror_140ghz")
    assert json.loads((folder / "result.json").read_text()) == result.to_dict()
    assert len((folder / "log.jsonl").read_text().splitlines()) == result.evaluations
    assert RunFolder(folder).result().to_dict() == result.to_dict()
    assert but_time(inverse_design.run(folder / "study.json", out="again")) == but_time(result)


def test_a_larger_budget_goes_on_from_the_log():
    calls = []

    def solver(x):
        calls.append(x)
        return {"loss": sum(math.sin(7 * value) + value**2 for value in x)}

    study = python_study(solver, [minimize("loss")], x=[between(-2, 2)] * 3)
    settings = {"workers": 1, "optimizer": "cma-es"}
    unbroken = inverse_design.run(study, out="whole", budget=400, **settings)
    inverse_design.run(study, budget=300, **settings)
    calls.clear()
    resumed = inverse_design.run(study, budget=400, **settings)
    assert but_time(resumed) == but_time(unbroken)
    assert len(calls) < 120


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"objective__0__power": 0.7}, "objective.0.power"),
        ({"structure__profile__cos__2__max": "0.3 mm"}, "structure.profile.cos.2.max"),
        ({"constraint": None}, "constraint.0.metric"),
        ({"search": {"seed": 1}}, "search.seed"),
    ],
)
def test_a_different_study_is_refused_with_the_key_that_differs(changes, key):
    inverse_design.run(example("mirror_140ghz"), out="run", budget=20)
    log = Path("run/log.jsonl").read_bytes()
    with pytest.raises(InputError, match="holds a different study") as caught:
        inverse_design.run(example("mirror_140ghz", **changes), out="run")
    assert caught.value.key == key
    assert Path("run/log.jsonl").read_bytes() == log


def test_another_spelling_is_the_same_study():
    first = inverse_design.run(example("mirror_140ghz"), out="run")
    again = inverse_design.run(example("mirror_140ghz", structure__frequency="140,0ghz"), out="run")
    assert but_time(again) == but_time(first)


def test_ranges_in_another_order_are_refused_since_the_log_lists_values_in_order():
    study = example("mirror_coupler")
    inverse_design.run(study, out="run", budget=10)
    profile = dict(reversed(study["structure"]["profile"].items()))
    with pytest.raises(InputError, match="another order"):
        inverse_design.run(changed(study, structure__profile=profile), out="run")


@pytest.mark.parametrize(
    ("name", "file", "key"),
    [
        ("grooves_permittivity", "grooves_permittivity.csv", "objective.0.data"),
        ("transformer", "transformer.py", "structure.function"),
    ],
)
def test_a_changed_file_is_refused_and_the_folder_opens_without_it(name, file, key):
    for each in (f"{name}.toml", file):
        shutil.copyfile(EXAMPLES / each, each)
    result = inverse_design.run(f"{name}.toml", budget=12, workers=1)
    Path(file).write_text(Path(file).read_text() + "# 7,400\n")
    with pytest.raises(InputError, match="has changed") as caught:
        inverse_design.run(f"{name}.toml")
    assert caught.value.key == key
    Path(file).unlink()
    assert RunFolder(result).study().scorecard.goals


def test_a_users_files_are_never_overwritten():
    Path("result.json").write_text("mine")
    with pytest.raises(InputError, match="would be lost"):
        inverse_design.run("mirror_coupler", out=".")
    assert Path("result.json").read_text() == "mine"


def test_a_folder_from_a_later_format_is_refused():
    folder = inverse_design.run("mirror_140ghz").folder
    (folder / "run.json").write_text('{"format": 99}')
    with pytest.raises(InputError, match="install a later release"):
        inverse_design.run("mirror_140ghz")

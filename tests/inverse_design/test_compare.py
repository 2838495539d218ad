import json
from pathlib import Path

import pandas as pd
import pytest

import inverse_design
from inverse_design import InputError
from inverse_design.cli import display
from inverse_design.folders.comparison_folder import ComparisonFolder
from tests.samples import between, command, minimize, python_study


def bowl(x):
    return {"loss": sum((value - 0.3) ** 2 for value in x), "size": sum(value**2 for value in x)}


def study(*objectives):
    return python_study(bowl, list(objectives), x=[between(-1, 1)] * 3)


def but_time(comparison):
    return comparison.table.drop(columns="seconds")


def test_a_real_difference_is_told_from_a_miss():
    result = inverse_design.compare(
        study(minimize("loss", good_enough=1e-6)), optimizers="random, slsqp", seeds=6, budget=200, workers=1
    )
    first, second = result.table.itertuples()
    runs = result.runs.query("optimizer == 'slsqp'")
    assert (first.optimizer, first.success_rate, first.ert) == ("slsqp", 1, runs["evaluations"].mean())
    assert first.ert_low <= first.ert <= first.ert_high
    assert (second.success_rate, second.ert, second.within_noise) == (0, float("inf"), False)
    assert result.runs["evaluations"].max() <= 200
    pd.testing.assert_frame_equal(ComparisonFolder(result).result().table, result.table)
    assert {"ranking.csv", "convergence.csv", "comparison.png"} <= {
        path.name for path in result.folder.iterdir()
    }


def test_with_no_target_a_data_profile_says_who_got_near_the_best():
    result = inverse_design.compare(
        study(minimize("loss")), optimizers=["random", "cobyqa"], seeds=3, budget=80, workers=1
    )
    solved = result.profiles.groupby("optimizer")["solved"].last()
    assert solved.to_dict() == {"random": 0, "cobyqa": 1}
    assert result.profiles["cost"].max() == 80 / 4
    assert all(
        curve["median"].is_monotonic_decreasing
        for _, curve in result.convergence.dropna().groupby("optimizer")
    )


def test_pareto_studies_are_ranked_by_hypervolume():
    goals = study(minimize("loss"), minimize("size"))
    result = inverse_design.compare(goals, optimizers="random,auto", seeds=2, budget=300, workers=1)
    assert next(iter(result.studies.values()))["figure"] == "hypervolume"
    assert result.table["optimizer"].tolist() == ["auto", "random"]
    assert result.table["best"].is_monotonic_decreasing
    with pytest.raises(InputError, match="takes one goal"):
        inverse_design.compare(goals, optimizers="slsqp")


def test_it_resumes_and_its_workers_change_nothing():
    keys = {"optimizers": "cma-es,auto", "budget": 60}
    inverse_design.compare(study(minimize("loss")), seeds=2, out="resumed", workers=1, **keys)
    kept = next(Path("resumed/heats").glob("*/auto-1.json"))
    written_at = kept.stat().st_mtime_ns
    resumed = inverse_design.compare(study(minimize("loss")), seeds=3, out="resumed", workers=1, **keys)
    whole = inverse_design.compare(study(minimize("loss")), seeds=3, out="whole", workers=2, **keys)
    assert kept.stat().st_mtime_ns == written_at
    pd.testing.assert_frame_equal(but_time(resumed), but_time(whole))


def test_the_command_prints_a_ranking_and_refuses_a_changed_study():
    Path("mine.toml").write_text(inverse_design.examples("mirror_coupler"))
    words = ["compare", "mine.toml", "--optimizers", "random,nelder-mead", "--seeds", "2", "--budget", "20"]
    done = command(*words)
    assert done.returncode == 0
    assert "Ranked by ERT" in done.stdout
    assert json.loads(Path("runs/compare-mine/comparison.json").read_text())["table"][0]["ert"] is None
    Path("mine.toml").write_text(inverse_design.examples("mirror_coupler").replace("0.8\n", "0.7\n"))
    with pytest.raises(InputError, match=r"objective\.0\.power"):
        inverse_design.compare("mine.toml")


@pytest.mark.parametrize(("seeds", "verdict"), [(3, "too few seeds to tell"), (4, "behind the first")])
def test_a_clear_difference_is_never_called_noise(capsys, seeds, verdict):
    result = inverse_design.compare(
        study(minimize("loss", good_enough=1e-6)),
        optimizers="random, slsqp",
        seeds=seeds,
        budget=60,
        workers=1,
    )
    display.print_text(result)
    printed, page = capsys.readouterr().out, inverse_design.report(result.folder).read_text()
    assert verdict in printed
    assert ("too few seeds to tell" in page) == (seeds == 3)
    assert "within the noise of the first" not in printed
    assert "Within the noise of it" not in page


def test_a_pair_names_its_study():
    named = {"bowl-3.d": study(minimize("loss")), "size": study(minimize("size"))}
    result = inverse_design.compare(named.items(), optimizers="random", seeds=1, budget=5, workers=1)
    assert list(result.studies) == result.table["study"].tolist() == list(named)


@pytest.mark.parametrize("pair", [("../up", {}), ("", {}), (1, {}), ("lone",)])
def test_a_name_that_no_folder_can_have_is_refused(pair):
    with pytest.raises(InputError, match=r"must be \(name, study\)"):
        inverse_design.compare([pair])

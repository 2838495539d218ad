"""A user's solver is never silently wrong, and its time is not wasted."""

import json
import math
import os
import sys
import time
from pathlib import Path

import joblib
import numpy as np
import pytest

import inverse_design
from inverse_design import InputError
from studies.execution import worker_policy
from studies.parallel import map as parallel
from tests.samples import band, between, minimize, python_study

SHARED_FILE = """
import json, os, sys, time
from pathlib import Path

FILE = Path(__file__).with_name("work") / "input.txt"

def solve(x, tidy=False, first=0):
    if x < first:
        time.sleep(0.02)
        return {"loss": x}
    FILE.write_text(repr(x))
    time.sleep(0.02)
    read = float(FILE.read_text())
    if tidy:
        FILE.unlink()
    return {"loss": read}

if __name__ == "__main__":
    print(json.dumps(solve(**json.load(sys.stdin))))
"""
with_two_cores = pytest.mark.skipif(joblib.cpu_count() < 2, reason="workers start on two cores or more")


def logged(result):
    return [json.loads(line) for line in (result.folder / "log.jsonl").read_text().splitlines()]


@pytest.fixture
def eager_workers(monkeypatch):
    monkeypatch.setattr(worker_policy, "LONG_SECONDS", 0.03)
    monkeypatch.setattr(parallel, "LONG_SECONDS", 0.03)
    Path("work").mkdir()
    Path("shared.py").write_text(SHARED_FILE)


@with_two_cores
@pytest.mark.parametrize(
    "structure",
    [
        {"type": "python", "function": "shared.py:solve"},
        {"type": "python", "function": "shared.py:solve", "tidy": True},
        {"type": "python", "function": "shared.py:solve", "first": 0.7},
        {"type": "command", "command": [sys.executable, "-S", "shared.py"]},
    ],
    ids=["a function", "a file that is removed", "in part of the box", "a program"],
)
def test_a_solver_that_writes_is_not_run_twice_at_once(eager_workers, structure):
    study = {"structure": structure | {"x": between(0, 1)}, "objective": [minimize("loss")]}
    result = inverse_design.run(study, optimizer="random", budget=40)
    assert [row["scores"] for row in logged(result)] == [row["point"] for row in logged(result)]
    assert any("one at a time" in note and "scratch = true" in note for note in result.notes)


@with_two_cores
def test_tolerance_and_compare_heed_a_shared_file_too(eager_workers):
    structure = {"type": "python", "function": "shared.py:solve", "x": between(0.5, 1)}
    study = {"structure": structure, "objective": [minimize("loss")]}
    result = inverse_design.run(study, optimizer="random", budget=4)
    alone = inverse_design.tolerance(result, 0.1, samples=32, workers=1)
    assert inverse_design.tolerance(result, 0.1, samples=32).samples.equals(alone.samples)
    inverse_design.compare(study, optimizers="random", seeds=4, budget=8, out="compared")
    rows = [json.loads(line) for log in Path("compared").rglob("*.jsonl") for line in log.open()]
    assert len(rows) == 32
    assert all(row["scores"] == row["point"] for row in rows)


@with_two_cores
@pytest.mark.parametrize("solver", [{}, {"scratch": True}], ids=["nothing", "in a folder of its own"])
def test_a_solver_that_shares_no_file_keeps_its_workers(eager_workers, solver):
    def solve(x):
        if solver:
            Path("input.txt").write_text(str(x))
        time.sleep(0.02)
        return {"loss": x, "process": os.getpid()}

    study = python_study(solve, [minimize("loss")], x=between(0, 1)) | {"solver": solver}
    result = inverse_design.run(study, optimizer="random", budget=40)
    processes = {answer["metrics"]["process"] for row in logged(result) for answer in row["answers"].values()}
    assert len(processes - {os.getpid()}) > 1
    assert not any("one at a time" in note for note in result.notes)


@pytest.mark.parametrize("when", ["loading", "solving"])
def test_a_change_of_directory_moves_nothing_of_ours(tmp_path, when):
    Path("simulation").mkdir()
    Path("simulation/best.txt").write_text("0.3")
    move = "os.chdir(Path(__file__).with_name('simulation'))"
    Path("moves.py").write_text(
        f"import os\nfrom pathlib import Path\n{move * (when == 'loading')}\n"
        f"def solve(x):\n    {move * (when == 'solving')}\n"
        "    return {'loss': (x - float(Path('best.txt').read_text())) ** 2}"
    )
    result = inverse_design.run(
        python_study("moves.py:solve", [minimize("loss")], x=between(0, 1)), out="run", workers=1, budget=60
    )
    assert result.designs[0].variables["x"] == pytest.approx(0.3, abs=1e-3)
    assert Path.cwd() == tmp_path
    assert (tmp_path / "run" / "result.json").exists()


@pytest.mark.parametrize("no_data", [False, np.False_, True, np.array(False)])
def test_a_flag_is_no_goal(no_data):
    study = python_study(
        lambda x: {"loss": no_data if x > 0.8 else 2 + (x - 0.3) ** 2}, [minimize("loss")], x=between(0, 1)
    )
    result = inverse_design.run(study, optimizer="random", budget=40)
    assert result.designs[0].variables["x"] < 0.8
    assert f"returned {bool(no_data)} for 'loss'" in " ".join(result.notes)


def test_a_constraint_may_be_on_a_flag():
    study = python_study(lambda x: {"loss": x, "converged": x > 0.5}, [minimize("loss")], x=between(0, 1))
    study["constraint"] = [{"metric": "converged", "min": 1}]
    assert 0.5 < inverse_design.run(study, optimizer="random", budget=40).designs[0].variables["x"] < 0.6


@pytest.mark.parametrize("over", [{}, {"f": band(1, 2, 11)}], ids=["plain", "over a band"])
@pytest.mark.parametrize(
    ("metric", "fix"), [("reflexion", "'reflection'"), ("mas", "'mass'"), ("s21", "'s21[0]'")]
)
def test_a_misnamed_metric_stops_the_run_within_three_calls(metric, fix, over):
    calls = []

    def solve(x, f=None):
        calls.append(x)
        return {"reflection": x, "mass": x, "s21": [x, x]}

    result = inverse_design.run(python_study(solve, [minimize(metric, over=over)], x=between(0, 1)))
    assert len(calls) == result.calls <= 3
    assert "reflection, mass, s21" in result.stopped
    assert fix in result.stopped


def test_a_solver_may_omit_a_metric_in_most_of_the_box():
    def solve(x):
        return {"s11": x} | ({"s21": x} if x > 0.9 else {})

    result = inverse_design.run(python_study(solve, [minimize("s21")], x=between(0, 1)), budget=200)
    assert result.designs[0].variables["x"] > 0.9


def frequencies_seen(objectives, variables=None, **keys):
    seen = set()

    def solve(frequency, width):
        seen.add(frequency)
        return {"loss": width}

    study = python_study(solve, objectives, width=between(1, 3), **keys) | {"variables": variables or {}}
    inverse_design.run(study, budget=2, workers=1)
    return seen


def test_a_key_has_the_first_unit_that_the_study_gives():
    in_megahertz = minimize("loss", over={"frequency": band("9500 MHz", "10500 MHz", 3)})
    seen = frequencies_seen([in_megahertz], frequency="10 GHz")
    assert (min(seen), max(seen)) == (9.5, 10.5)
    listed = minimize("loss", over={"frequency": ["9500 MHz", "10.5e9 Hz"]})
    assert frequencies_seen([listed], {"centre": "10 GHz"}, frequency="= centre") == {9.5, 10, 10.5}
    listed["over"] = {"frequency": ["11 GHz"]}
    assert max(frequencies_seen([in_megahertz, listed])) == 11_000


def test_a_key_that_is_text_everywhere_stays_text():
    listed = minimize("loss", over={"frequency": ["9500 MHz", "10500 MHz"]})
    assert frequencies_seen([listed], frequency="10 GHz") == {"9500 MHz", "10 GHz", "10500 MHz"}


def test_a_key_has_one_kind_of_unit():
    with pytest.raises(InputError, match=r"objective\.0\.over\.frequency: is in mm here and in GHz before"):
        frequencies_seen([minimize("loss", over={"frequency": band("1 mm", "2 mm", 3)})], frequency="10 GHz")


def test_the_data_of_a_fit_arrive_in_the_keys_unit():
    Path("data.csv").write_text("frequency [Hz],loss\n9e9,2\n9.5e9,0.5\n11e9,2\n")
    study = python_study(
        lambda frequency, width: {"loss": width * (frequency - 10) ** 2},
        [{"type": "fit", "metric": "loss", "data": "data.csv"}],
        frequency="= centre",
        width=between(1, 3),
    )
    result = inverse_design.run(study | {"variables": {"centre": "10 GHz"}}, budget=80)
    assert result.designs[0].variables["width"] == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize("extra", [2**64 + 1, -(10**30), math.inf, -math.inf])
def test_a_key_keeps_its_value_in_the_run_folder(extra):
    Path("own.py").write_text(
        f"def cost(x, extra):\n    assert repr(extra) == '{extra}'\n    return {{'cost': x}}"
    )
    study = python_study("own.py:cost", [minimize("cost")], x=between(0, 1), extra=extra)
    inverse_design.run(study, out="run", budget=4, workers=1)
    assert json.loads(Path("run/result.json").read_text())["designs"][0]["structure"]["extra"] == extra
    assert inverse_design.tolerance("run", 0.01, samples=4).notes == []
    assert inverse_design.run(study, out="run", budget=6, workers=1).failures == 0


def test_a_key_that_is_nan_is_refused_by_name():
    with pytest.raises(InputError, match=r"structure\.extra: is NaN"):
        inverse_design.run(python_study(dict, [minimize("x")], x=between(0, 1), extra=math.nan))

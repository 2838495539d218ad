"""The ``python`` and ``command`` structures."""

import math
import os
import sys
import time
from pathlib import Path

import optuna
import pytest

import inverse_design
from inverse_design import InputError
from tests.samples import band, between, minimize, python_study

CHEBYSHEV = 0.012928


def test_the_transformer_comes_within_a_hundredth_of_chebyshev():
    result = inverse_design.run("transformer", budget=600, workers=1)
    design = result.designs[0]
    assert CHEBYSHEV - 1e-6 < design.metrics["reflection"] < 1.01 * CHEBYSHEV
    assert design.error_estimate is None
    assert any("no error estimate" in note for note in result.notes)
    assert inverse_design.solve(design.structure).metrics["reflection"] <= design.metrics["reflection"]


def test_keys_are_passed_through_as_they_were_written():
    seen = []

    def solver(**keys):
        seen.append(keys)
        return {"Loss": keys["Turns"]}

    keys = {
        "Turns": between(3, 9, step=1),
        "f": "140 GHz",
        "Mode": "TE",
        "wall": {"t": between("1 mm", "1 mm")},
    }
    study = python_study(solver, [minimize("Loss", over={"n": [2]})], twice="= 2 * half", **keys)
    inverse_design.run(study | {"variables": {"half": "0.5 in"}}, workers=1)
    assert {"Turns": 3, "f": "140 GHz", "Mode": "TE", "wall": {"t": 1.0}, "twice": 1.0, "n": 2} in seen
    assert all(type(keys["Turns"]) is int and type(keys["n"]) is int for keys in seen)


def test_a_lambda_serves_on_several_workers_under_a_constraint():
    study = python_study(
        lambda x, y: {"cost": x + y, "area": x * y}, [minimize("cost")], x=between(0, 4), y=between(0, 4)
    )
    design = inverse_design.run(study | {"constraint": [{"metric": "area", "min": 1}]}, workers=2).designs[0]
    assert design.metrics["area"] >= 1
    assert design.metrics["cost"] == pytest.approx(2, abs=2e-3)


def test_any_optuna_sampler_serves():
    study = python_study(lambda x: {"loss": (x - 0.3) ** 2}, [minimize("loss")], x=between(0, 1))
    result = inverse_design.run(study, optimizer=optuna.samplers.QMCSampler(), budget=64, workers=1)
    assert result.designs[0].variables["x"] == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("sampler", ["TPESampler", "NSGAIISampler", "RandomSampler"])
def test_the_seed_of_the_run_fixes_a_sampler_that_has_none(sampler):
    study = python_study(lambda x: {"loss": (x - 0.3) ** 2}, [minimize("loss")], x=between(0, 1))

    def found(folder, seed):
        optimizer = getattr(optuna.samplers, sampler)()
        return inverse_design.run(study, optimizer=optimizer, budget=24, seed=seed, out=folder).designs

    assert found("first", 1) == found("again", 1) != found("other", 2)


def test_a_function_runs_in_the_callers_process_while_the_work_is_short():
    processes = set()
    study = python_study(lambda x: processes.add(os.getpid()) or {"y": x}, [minimize("y")], x=between(0, 1))
    inverse_design.run(study, budget=20)
    assert processes == {os.getpid()}


def test_a_command_gets_its_keys_as_json():
    Path("solver.py").write_text("import json, sys\nprint(json.dumps({'y': 2 * json.load(sys.stdin)['x']}))")
    structure = {"type": "command", "command": [sys.executable, "-S", "solver.py"], "x": between(0, 1)}
    result = inverse_design.run(
        {"structure": structure, "objective": [{"type": "match", "metric": "y", "value": 1.3}]}
    )
    assert result.status == "met"
    assert result.designs[0].variables["x"] == pytest.approx(0.65, abs=1e-3)


def raising():
    raise RuntimeError("no convergence")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (raising, "no convergence"),
        (lambda: {"loss": math.nan}, "NaN"),
        (lambda: {"los": 1.0}, "did you mean 'los'"),
        (lambda: time.sleep(60), "0.2 s"),
        (lambda: os._exit(3), "exit"),
    ],
)
def test_a_fault_costs_one_evaluation(fault, message):
    def solver(x):
        return fault() if x > 0.85 else {"loss": (x - 0.3) ** 2}

    study = python_study(solver, [minimize("loss")], x=between(0, 1), timeout=0.2)
    result = inverse_design.run(study, optimizer="random", budget=16)
    assert result.status == "best_found"
    assert result.failures > 0
    assert message in " ".join(result.notes)
    assert message in (result.folder / "log.jsonl").read_text()


def test_a_solver_that_always_fails_stops_early_with_its_first_error():
    result = inverse_design.run(
        python_study(lambda x: raising(), [minimize("loss")], x=between(0, 1)), budget=5000
    )
    assert (result.status, result.designs) == ("not_met", [])
    assert result.evaluations < 100
    assert "no convergence" in result.stopped


def test_solve_and_sweep_take_it_too():
    structure = {"type": "python", "function": lambda x: {"square": x * x, "root": math.sqrt(x)}, "x": 4}
    assert inverse_design.solve(structure).to_dict() == {"square": 16, "root": 2, "error_estimate": None}
    assert inverse_design.sweep(structure, {"x": band(1, 3, 3)}).table["square"].tolist() == [1, 4, 9]
    with pytest.raises(InputError, match="the solver failed: ValueError"):
        inverse_design.solve(structure | {"x": -1})

"""Ranges on a log scale, and lists of choices, from the study file to the report."""

import json
import math

import pytest

import inverse_design
from inverse_design import InputError

LOSS = [{"type": "minimize", "metric": "loss"}]


def own(function, variables=None, **keys):
    structure = {"type": "python", "function": function, **keys}
    return {"variables": variables or {}, "structure": structure, "objective": LOSS}


def mirror(amplitude):
    profile = {"type": "sinusoid", "a": amplitude}
    structure = {"type": "corrugated_mirror", "kappa": 0.9, "theta_deg": 30, "profile": profile}
    return {"structure": structure, "objective": [{"type": "maximize", "metric": "efficiency_h[-1]"}]}


def test_a_log_scale_finds_an_optimum_in_the_lowest_decades(tmp_path):
    span = {"min": 1e-19, "max": 1e-14, "scale": "log"}
    study = own(lambda current: {"loss": current / 3e-18 + 3e-18 / current}, current=span)
    run = inverse_design.run(study, out=tmp_path / "run", workers=1)
    assert run.designs[0].variables["current"] == pytest.approx(3e-18, rel=1e-3, abs=0)


def test_a_log_scale_spreads_points_evenly_over_the_decades_and_keeps_a_start(tmp_path):
    seen = []
    span = {"min": 1e-6, "max": 1, "start": 2e-5, "scale": "Log"}
    study = own(lambda x: seen.append(x) or {"loss": x}, x=span)
    inverse_design.run(study, out=tmp_path / "run", optimizer="random", budget=200, workers=1)
    assert seen[0] == pytest.approx(2e-5, rel=1e-12)
    assert 80 < sum(x < 1e-3 for x in seen) < 125
    assert 1e-6 <= min(seen) < max(seen) <= 1


@pytest.mark.parametrize("optimizer", ["auto", "slsqp", "cma-es"])
def test_a_solver_sees_the_choices_alone_and_the_best_is_found(tmp_path, optimizer):
    seen = set()

    def solve(sheet, turns, x):
        seen.add((sheet, turns))
        return {"loss": math.log(sheet / 0.23) ** 2 + (turns - 11) ** 2 + (x - sheet) ** 2}

    sheets = ["0.5 mm", "100 um", "0.2 mm", "3 mm"]
    named = {"sheet": {"choices": sheets}, "turns": {"choices": [1, 10, 47]}}
    study = own(solve, named, sheet="= sheet", turns="= turns", x={"min": 0, "max": 1})
    run = inverse_design.run(study, out=tmp_path / "run", optimizer=optimizer, budget=400, workers=1)
    assert run.designs[0].variables == pytest.approx({"sheet": 0.2, "turns": 10, "x": 0.2}, abs=1e-2)
    assert {round(sheet, 12) for sheet, _ in seen} <= {0.1, 0.2, 0.5, 3.0}
    assert {turns for _, turns in seen} <= {1, 10, 47}


def test_a_users_solver_gets_a_table_of_choices_as_it_is():
    seen = []
    study = own(lambda table: seen.append(table) or {"loss": 0.0}, table={"choices": ["a", "b"]})
    inverse_design.solve(study)
    assert seen[0] == {"choices": ["a", "b"]}


def test_choices_of_a_structure_are_searched_and_reported(tmp_path):
    choices = [0.1, 0.25, 0.8, 0.9]
    run = inverse_design.run(mirror({"choices": choices}), out=tmp_path / "run", workers=1)
    solved = {a: inverse_design.solve(mirror(a)).metrics["efficiency_h[-1]"] for a in choices}
    assert run.designs[0].variables["profile.a"] == max(solved, key=solved.get)
    rows = (tmp_path / "run" / "log.jsonl").read_text().splitlines()
    assert {json.loads(row)["point"][0] for row in rows} == set(choices)
    assert "one of [0.1, 0.25, 0.8, 0.9]" in inverse_design.report(tmp_path / "run").read_text()


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ({"min": 0, "max": 1, "scale": "log"}, "a.min: must be above 0"),
        ({"min": 0.1, "max": 1, "scale": "ln"}, 'a.scale: must be "linear" or "log"'),
        ({"min": 0.1, "max": 1, "step": 0.1, "scale": "log"}, "a.scale: .* list the values instead"),
        ({"choices": []}, "a.choices: must be a list of numbers"),
        ({"choices": [0.1, True]}, "a.choices.1: must be a number"),
        ({"choices": [0.1, 0.2], "start": 0.15}, "a.start: 0.15 is not among the choices"),
        ({"choices": [0.1], "min": 0, "max": 1}, "a.choices: does not go with min and max"),
    ],
)
def test_a_faulty_range_is_refused_by_its_key(tmp_path, written, message):
    with pytest.raises(InputError, match=message):
        inverse_design.run(mirror(written), out=tmp_path / "run")

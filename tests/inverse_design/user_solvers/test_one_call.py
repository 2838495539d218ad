"""One call for a design: ``sweeps``, answers along a band, and no design that is solved twice."""

from pathlib import Path

import numpy as np
import pytest
import skrf

import inverse_design
from inverse_design import InputError
from tests.samples import band, between, minimize, python_study

SWEEPS = {"solver": {"sweeps": ["frequency"]}}
BAND = {"frequency": band("9 GHz", "11 GHz", 5)}


def reflection(x, frequency):
    """Its worst modulus over the band is least, 0.1, at x = 0.3."""
    return (x - 0.3) + 0.1j * (np.array(frequency) - 10)


@pytest.fixture
def calls():
    return []


@pytest.fixture
def study(calls):
    def solve(x, frequency):
        calls.append((x, tuple(frequency)))
        return {"s11": reflection(x, frequency), "mass": 2 * x}

    return python_study(solve, [minimize("s11", over=BAND)], x=between(0, 1)) | SWEEPS


def test_one_call_serves_every_band_and_the_final_check(study, calls):
    study["constraint"] = [
        {"metric": "s11", "max": 1, "over": {"frequency": ["12000 MHz", "8 GHz", "10 GHz"]}},
        {"metric": "mass", "max": 5},
    ]
    result = inverse_design.run(study, budget=60, workers=1)
    assert {frequencies for _, frequencies in calls} == {(8, 9, 9.5, 10, 10.5, 11, 12)}
    assert len(set(calls)) == len(calls) == result.calls <= result.evaluations
    assert result.designs[0].metrics["s11"] == pytest.approx(0.1, abs=1e-4)
    assert result.designs[0].metrics["mass"] == 2 * result.designs[0].variables["x"]


def test_a_rerun_and_the_report_call_nothing(study, calls):
    first = inverse_design.run(study, budget=20, workers=1)
    calls.clear()
    again = inverse_design.run(study, budget=20, workers=1)
    inverse_design.report(again)
    assert calls == []
    assert (again.designs, again.calls) == (first.designs, first.calls)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_design_that_comes_up_again_is_not_solved_again(workers):
    def solve(n):
        with Path("calls.txt").open("a") as file:
            print(n, file=file)
        return {"loss": (n - 2) ** 2}

    study = python_study(solve, [minimize("loss")], n=between(0, 4, step=1))
    result = inverse_design.run(study, optimizer="random", budget=32, workers=workers)
    assert sorted(Path("calls.txt").read_text().split()) == list("01234")
    assert result.calls == 5


def test_a_noisy_solver_is_called_again_for_the_final_check(study, calls):
    study["solver"] = study["solver"] | {"noisy": True}
    result = inverse_design.run(study, optimizer="random", budget=8, workers=1)
    assert len(calls) == result.calls == len(set(calls)) + 1


def test_calls_are_counted_where_each_condition_takes_one(calls):
    def solve(x, frequency):
        calls.append((x, frequency))
        return {"s11": reflection(x, frequency)}

    result = inverse_design.run(python_study(solve, [minimize("s11", over=BAND)], x=between(0, 1)), budget=8)
    assert len(set(calls)) == len(calls) == result.calls > 5 * result.evaluations


def test_the_standard_errors_of_a_fit_count_as_calls(study, calls):
    Path("data.csv").write_text("frequency [GHz],s11\n11,0.2\n9,0.21\n10,0.17\n")
    study["objective"] = [{"type": "fit", "metric": "s11", "data": "data.csv"}]
    result = inverse_design.run(study, budget=30, workers=1)
    assert result.designs[0].standard_errors["x"] > 0
    assert {frequencies for _, frequencies in calls} == {(9, 10, 11)}
    assert len(set(calls)) == len(calls) == result.calls


def test_two_swept_keys_give_a_list_of_lists():
    def solve(x, angle, frequency):
        return {"gain": [[x * a + f for f in frequency] for a in angle]}

    over = {"frequency": band(1, 2, 3), "angle": [30, 10]}
    study = python_study(solve, [minimize("gain", over=over)], x=between(1, 1))
    result = inverse_design.run(study | {"solver": {"sweeps": ["angle", "frequency"]}})
    assert (result.designs[0].metrics, result.calls) == ({"gain": 32}, 1)


def test_a_swept_key_may_come_through_a_name(study, calls):
    study["structure"]["frequency"] = "= 2 * half"
    study["objective"] = [minimize("s11", over={"half": band("4.5 GHz", "5.5 GHz", 3)})]
    result = inverse_design.run(study | {"variables": {"half": "5 GHz"}}, budget=8)
    assert {frequencies for _, frequencies in calls} == {(9, 10, 11)}
    assert len(calls) == result.calls <= 8


@pytest.mark.parametrize("own_grid", [False, True])
def test_a_network_gives_its_parameters(own_grid):
    def solve(x, frequency):
        gigahertz = np.linspace(8, 12, 13) if own_grid else frequency
        s = np.zeros((len(gigahertz), 2, 2), dtype=complex)
        s[:, 1, 0] = reflection(x, gigahertz)
        return skrf.Network(frequency=skrf.Frequency.from_f(gigahertz, unit="GHz"), s=s)

    study = python_study(solve, [minimize("s21", over=BAND)], x=between(0.3, 0.3)) | SWEEPS
    assert inverse_design.run(study).designs[0].metrics == {"s21": pytest.approx(0.1)}


def test_solve_and_sweep_make_one_call(study, calls):
    study["structure"]["x"] = 0.5
    solution = inverse_design.solve(study)
    assert solution.metrics == {"mass": 1}
    assert solution.table["db(s11)"][2] == pytest.approx(20 * np.log10(0.2))
    table = inverse_design.sweep(study, "frequency=9GHz:11GHz:101").table
    assert table["s11"].tolist() == pytest.approx(np.abs(reflection(0.5, table["frequency"])))
    assert len(calls) == 2


def test_a_designs_structure_is_solved_as_it_was_searched():
    Path("line.py").write_text(
        "def solve(x, frequency):\n    return {'s11': [x + 1j * f for f in frequency]}"
    )
    study = python_study("line.py:solve", [minimize("s11", over=BAND)], x=between(3, 3)) | SWEEPS
    structure = inverse_design.run(study).designs[0].structure
    assert inverse_design.solve(structure).to_dict()["s11"] == [3, 10]


def test_an_answer_of_the_wrong_length_says_what_is_needed():
    study = python_study(lambda x, frequency: {"s11": [x] * 4}, [minimize("s11", over=BAND)], x=between(0, 1))
    result = inverse_design.run(study | SWEEPS)
    assert result.calls <= 3
    assert "is a list with 4 numbers; it needs 5, along frequency" in result.stopped


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        ({"sweep": ["frequency"]}, "solver.sweep: unknown key; did you mean 'sweeps'"),
        ({"sweeps": ["frequncy"]}, "solver.sweeps: 'frequncy' is no key.*did you mean 'frequency'"),
        ({"sweeps": 3}, "solver.sweeps: must be a list of names"),
        ({"noisy": "often"}, "solver.noisy: must be true or false"),
        ({"answer": "out.s2p"}, 'solver.answer: is for type = "command"'),
        ({"files": ["absent.txt"]}, "solver.files: there is no file 'absent.txt'"),
        ({"files": ["."]}, "solver.files: '.' holds the study"),
    ],
)
def test_a_bad_solver_table_is_refused(study, calls, solver, message):
    with pytest.raises(InputError, match=message):
        inverse_design.run(study | {"solver": solver})
    assert calls == []


def test_our_structures_have_no_solver_table():
    with pytest.raises(InputError, match="solver: is for a solver of your own"):
        inverse_design.solve({"structure": {"type": "corrugated_mirror"}} | SWEEPS)


def test_a_fits_standard_errors_are_not_paid_for_twice():
    Path("line.csv").write_text("x,y\n0,0.1\n1,1.9\n2,4.1\n3,5.9\n")
    Path("line.py").write_text(
        "def line(slope, x):\n"
        "    with open('calls.txt', 'a') as calls:\n"
        "        calls.write('.')\n"
        "    return {'y': [slope * each for each in x]}\n"
    )
    study = {
        "structure": {"type": "python", "function": "line.py:line", "slope": {"min": 0, "max": 5}},
        "solver": {"sweeps": ["x"]},
        "objective": {"type": "fit", "metric": "y", "data": "line.csv"},
    }
    first, again = (inverse_design.run(study, out="run", budget=12, workers=1) for _ in range(2))
    assert first.designs[0].standard_errors["slope"] == pytest.approx(0.0297, abs=1e-4)
    assert again.designs[0].standard_errors == first.designs[0].standard_errors
    assert len(Path("calls.txt").read_text()) == first.calls

"""A slow solver through the front door: its budget, and its coarse model."""

import json
from pathlib import Path

import numpy as np
import pytest

import inverse_design
from inverse_design import InputError

SOLVERS = '''
import numpy as np

def lines(lengths, frequency, capacitance=0.0):
    """Two lines before a load of 10, with a capacitor at each junction."""
    f = np.array(frequency)
    seen = 1 / (0.1 + 1j * capacitance * f)
    for impedance, length in zip((4.4723, 2.23615), lengths[::-1]):
        tangent = 1j * np.tan(np.pi / 2 * length * f)
        seen = impedance * (seen + impedance * tangent) / (impedance + seen * tangent)
        seen = 1 / (1 / seen + 1j * capacitance * f)
    return {"s11": (seen - 1) / (seen + 1)}

def with_s21(**keys):
    with open(CALLS, "a") as calls:
        print(len(keys["frequency"]), file=calls)
    answer = lines(**keys)
    return answer | {"s21": np.sqrt(1 - abs(answer["s11"]) ** 2) + 0j}

def unrelated(lengths, frequency):
    return {"s11": (np.hypot(*np.subtract(lengths, 1.1)) + 0.01) * np.exp(40j * np.array(frequency) ** 2)}

def broken(lengths, frequency):
    raise RuntimeError("no licence")
'''
STUDY = """
[variables]
first = { min = 0.5, max = 1.5 }
second = { min = 0.5, max = 1.5 }

[structure]
type = "python"
function = "solvers.py:with_s21"
lengths = ["= first", "= second"]
capacitance = 0.0628

[solver]
sweeps = ["frequency"]

[coarse]
type = "python"
function = "solvers.py:lines"
lengths = ["= first", "= second"]

[coarse_solver]
sweeps = ["frequency"]

[[objective]]
type = "minimize"
metric = "s11"
good_enough = 0.457
over.frequency = { from = 0.5, to = 1.5, points = 11 }
"""


@pytest.fixture
def calls(tmp_path):
    """How many frequencies each call of the fine model was asked for."""
    file = tmp_path / ".calls"
    Path("solvers.py").write_text(f"CALLS = {str(file)!r}\n{SOLVERS}")
    return lambda: list(map(int, file.read_text().split()))


def run(text=STUDY, **options):
    Path("study.toml").write_text(text)
    return inverse_design.run("study.toml", **{"out": "run", "workers": 1} | options)


def test_mapping_needs_five_calls_at_most_resumes_and_reports_both_responses_of_each(calls):
    """The optimum is 0.4553 (Bandler's loaded transformer), and the coarse design gives 0.752."""
    assert run(budget=1).designs[0].metrics["s11"] == pytest.approx(0.752, abs=1e-3)
    result = run(budget=20)
    assert result.stopped == "The goal was good enough."
    assert len(calls()) == result.evaluations <= 5

    stored = json.loads(Path("run/mapping.json").read_text())["calls"]
    assert [call["evaluation"] for call in stored] == list(range(1, result.evaluations + 1))
    (curve,) = stored[0]["curves"]
    assert max(curve["fine"]) == pytest.approx(20 * np.log10(0.752), abs=0.01)
    assert max(curve["coarse"]) == pytest.approx(max(curve["fine"]), abs=0.5)
    page = inverse_design.report(result).read_text(encoding="utf-8")
    assert page.count("s11, coarse") == result.evaluations


def test_a_frequency_is_asked_for_over_a_wider_band_in_the_same_call(calls):
    run(STUDY.replace("from = 0.5, to = 1.5", "from = 0.98, to = 1.02"), budget=1)
    (curve,) = json.loads(Path("run/mapping.json").read_text())["calls"][0]["curves"]
    assert calls() == [len(curve["values"])]
    assert [curve["values"][0], curve["values"][-1]] == pytest.approx([0.92, 1.08])


def test_a_useless_coarse_model_leaves_the_work_to_the_trust_region(calls):
    result = run(STUDY.replace("solvers.py:lines", "solvers.py:unrelated"), budget=40)
    assert result.stopped == "The goal was good enough."
    assert any("trust-region went on" in note for note in result.notes)


def test_a_raised_budget_replays_every_call_and_keeps_the_plan(calls):
    alone = STUDY[: STUDY.index("[coarse]")] + STUDY[STUDY.index("[[objective]]") :].replace("0.457", "0.1")
    run(alone, budget=12)
    result = run(alone, budget=30)
    assert json.loads(Path("run/run.json").read_text())["planned_budget"] == 12
    assert len(calls()) == result.calls <= result.evaluations == 30
    assert not any("replay" in note for note in result.notes)


@pytest.mark.parametrize(
    ("old", "new", "key", "words"),
    [
        ("solvers.py:lines", "solvers.py:broken", "coarse", "no licence"),
        ("solvers.py:lines", "solvers.py:line", "coarse.function", "did you mean 'lines'"),
        (
            '[coarse_solver]\nsweeps = ["frequency"]',
            '[coarse_solver]\nsweeps = ["g"]',
            "coarse_solver.sweeps",
            "[coarse]",
        ),
        ("\n[coarse_solver]", "own = { min = 0, max = 1 }\n[coarse_solver]", "coarse.own", "[variables]"),
        ('lines"\nlengths = ["= first", "= second"]', 'lines"\nlengths = [1, 1]', "coarse", "no dimension"),
        ("good_enough = 0.457", '[[objective]]\ntype = "maximize"\nmetric = "s21"', "coarse", "one goal"),
    ],
)
def test_a_bad_coarse_model_is_refused_by_its_key(calls, old, new, key, words):
    with pytest.raises(InputError) as raised:
        run(STUDY.replace(old, new))
    assert (raised.value.file, raised.value.key) == ("study.toml", key)
    assert words in raised.value.problem


def test_thin_irises_guide_thick_ones_even_if_the_study_asks_for_powers():
    slots = [[[f"= (1 - {width}) / 2", f"= (1 + {width}) / 2"]] for width in ("outer", "inner", "outer")]
    coarse = {"type": "diaphragm_cascade", "incident": 1, "diaphragms": slots, "gaps": ["= gap", "= gap"]}
    ranges = {"outer": (0.23, 0.43), "inner": (0.07, 0.27), "gap": (0.74, 0.86)}
    goal = {"type": "maximize", "metric": "transmitted[1]", "good_enough": 0.99}
    study = {
        "variables": {name: {"min": low, "max": high} for name, (low, high) in ranges.items()},
        "structure": coarse | {"thickness": 0.06},
        "coarse": coarse,
        "objective": [goal | {"over": {"kappa": {"from": 0.777, "to": 0.783}}}],
        "constraint": [{"metric": "transmitted[1]", "max": 0.03, "over": {"kappa": [0.758, 0.802]}}],
    }
    result = inverse_design.run(study, budget=6, workers=1)
    assert result.stopped == "The goal was good enough."
    assert result.designs[0].structure["thickness"] == 0.06


def test_a_built_in_structure_guides_a_users_solver_whose_frequencies_are_listed_as_text():
    def cavity(gap):
        iris = [["7.5 mm", "15.36 mm"]]
        keys = {"width": "WR-90", "incident": 1, "diaphragms": [iris, iris], "gaps": [gap]}
        return {"type": "diaphragm_cascade"} | keys

    def longer_cavity(gap, frequency):
        parts = {f"{part}_{name}": f"{part}({name})" for part in ("real", "imag") for name in ("s11", "s21")}
        rows = [
            inverse_design.solve(
                {"structure": cavity(f"{gap + 0.4} mm") | {"frequency": f"{each} GHz"}, "metrics": parts}
            ).metrics
            for each in frequency
        ]
        return {
            name: [row[f"real_{name}"] + 1j * row[f"imag_{name}"] for row in rows] for name in ("s11", "s21")
        }

    study = {
        "variables": {"gap": {"min": "16 mm", "max": "20 mm"}},
        "structure": {"type": "python", "function": longer_cavity, "gap": "= gap"},
        "solver": {"sweeps": ["frequency"]},
        "coarse": cavity("= gap"),
        "objective": [
            {"type": "minimize", "metric": "s11", "good_enough": 0.01, "over": {"frequency": ["10 GHz"]}}
        ],
        "constraint": [{"metric": "s21", "max": 0.5, "over": {"frequency": ["9300 MHz"]}}],
    }
    result = inverse_design.run(study, out="run", budget=5, workers=1)
    assert (result.stopped, result.calls) == ("The goal was good enough.", 2)
    first = json.loads(Path("run/mapping.json").read_text())["calls"][0]
    assert first["coarse_point"][0] - first["point"][0] == pytest.approx(0.4, abs=1e-3)
    assert [curve["values"][0] for curve in first["curves"]] == pytest.approx([9.3, 9.3])

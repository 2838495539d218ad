"""Programs as they are: input files that are filled in, and an answer that is a file."""

import json
import re
import shutil
from pathlib import Path

import pytest

import inverse_design
from inverse_design import InputError
from tests.samples import band, between, minimize

# It reads x from its input, and writes s11 = (x - 0.3) + 0.1j (f - 10) at f = 8, 8.25, ... 12 GHz.
PROGRAM = r"""
awk '/^x/ { print "# GHz S RI R 50"
    for (f = 8; f <= 12; f += 0.25)
        printf "%g %.12e %.12e\n", f, $2 - 0.3, (f - 10) / 10 }' input.txt >out.s1p
echo "mesh done"
"""


@pytest.fixture
def study():
    Path("program.sh").write_text(PROGRAM)
    Path("input.txt").write_bytes(b"\xb5m {{ wall.kind }} {{{n}}}\r\nx {{x}}\n")
    structure = {"type": "command", "command": ["sh", "program.sh"], "wall": {"kind": "Cu"}, "n": [1, 2]}
    return {
        "structure": structure | {"x": between(0, 1, start=1 / 3)},
        "solver": {"templates": ["input.txt"], "answer": "out.s1p"},
        "objective": [minimize("s11", over={"frequency": band("9000 MHz", "10600 MHz", 2)})],
    }


def then(*lines):
    Path("program.sh").write_text(PROGRAM + "\n".join(lines))


def test_a_band_is_judged_at_the_answers_frequencies_and_the_designs_folder_is_kept(study):
    result = inverse_design.run(study, budget=30, workers=1)
    design = result.designs[0]
    assert design.metrics == {"s11": pytest.approx(0.1, abs=1e-4)}
    assert len(json.loads((result.folder / "log.jsonl").open().readline())["goals"][0]) == 7
    (kept,) = (result.folder / "calls").iterdir()
    assert kept.name in " ".join(result.notes)
    assert (kept / "input.txt").read_bytes() == b"\xb5m Cu {1 2}\r\nx %r\n" % design.variables["x"]
    assert not Path("out.s1p").exists()


def test_workers_and_a_cluster_give_the_same(study, address):
    results = [
        inverse_design.run(study, budget=12, out=f"run-{place}", **how)
        for place, how in enumerate([{"workers": 1}, {"workers": 2}, {"cluster": address}])
    ]
    assert all((each.designs, each.calls) == (results[0].designs, results[0].calls) for each in results)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("rm out.s1p", "out.s1p is missing"),
        ("head -c 300 out.s1p >cut; mv cut out.s1p", "cut short"),
        ("head -n 7 out.s1p >cut; mv cut out.s1p", "do not cover the band"),
        ("head -c -2 out.s1p >cut; mv cut out.s1p", "cut short"),
        ("sed -i '/^9.5 /d' out.s1p", "other samples in a band"),
        ("exit 3", "status 3"),
    ],
)
def test_a_faulty_answer_is_a_failed_evaluation(study, damage, message):
    then(f"if grep -qa '^x 0.[7-9]' input.txt; then {damage}; fi")
    study["structure"]["x"] = between(0, 1, start=0.1)
    result = inverse_design.run(study, optimizer="random", budget=16, workers=1)
    (note,) = [note for note in result.notes if "failed." in note]
    assert result.designs
    assert message in note
    if "other samples" not in message:
        assert "mesh done" in note
        assert (Path(re.search(r"kept as (\S+)", note)[1]) / "input.txt").exists()


def test_an_answer_that_an_earlier_call_left_is_stale(study):
    Path("program.sh").write_text("test -e out.csv || printf 'loss,mass\n1,2\n' >out.csv")
    study |= {"solver": {"answer": "out.csv"}, "objective": [minimize("loss")]}
    result = inverse_design.run(study, optimizer="random", budget=4, workers=2)
    assert (result.failures, result.designs[0].metrics) == (3, {"loss": 1, "mass": 2})
    assert "out.csv is stale" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("table", "metric", "worst"),
    [
        ("Freq [GHz],gain\n8,9\n9,1\n10,3\n11,9", "gain", 3),
        ("frequency;gain\n9000;1\n10000;3\n11000;9", "gain", 3),
        ("Freq(Hz),S21(DB)\n9e9,-40\n10e9,-20\n11e9,0", "s21", 0.1),
        ("Freq(Hz),S21(REAL),S21(IMAG)\n9e9,0.3,0.4\n10e9,0,0\n11e9,1,0", "s21", 0.5),
    ],
)
def test_the_answer_may_be_a_table(study, table, metric, worst):
    Path("table.csv").write_text(table)
    then("cp table.csv out.csv")
    study["solver"] |= {"answer": "out.csv", "files": ["table.csv"]}
    study["objective"][0]["metric"] = metric
    assert inverse_design.run(study, budget=1).designs[0].metrics[metric] == pytest.approx(worst)


@pytest.mark.parametrize(
    ("frequency", "message"),
    [
        (band("9 GHz", "13 GHz", 3), "from 8 GHz to 12 GHz, do not cover the band 9 GHz to 13 GHz"),
        (band("9.05 GHz", "9.2 GHz", 3), "do not cover the band"),
        (["9 GHz", "9.6 GHz"], "has no 9.6 GHz, but 9.5 GHz"),
    ],
)
def test_frequencies_that_the_answer_lacks_are_refused(study, frequency, message):
    study["objective"] = [minimize("s11", over={"frequency": frequency})]
    with pytest.raises(InputError, match=f"over.frequency: .*{message}"):
        inverse_design.run(study, out="run")
    assert len(list(Path("run/calls").iterdir())) == 1


def test_a_placeholder_that_is_no_key_is_refused_before_any_call(study):
    Path("input.txt").write_text("{{wall.knd}}")
    with pytest.raises(
        InputError, match=r"templates: input.txt has \{\{wall.knd\}\}.*did you mean 'wall.kind'"
    ):
        inverse_design.run(study, out="run")
    assert not Path("run").exists()


def test_a_changed_template_is_another_study_and_a_lost_one_still_reports(study):
    inverse_design.run(study, budget=2, out="run")
    Path("input.txt").write_text("x {{x}} \n")
    with pytest.raises(InputError, match="a file that it is given, has changed"):
        inverse_design.run(study, out="run")
    Path("input.txt").unlink()
    assert inverse_design.report("run").exists()


def test_solve_and_tolerance_run_it_too(study):
    result = inverse_design.run(study, budget=1)
    structure = result.designs[0].structure | {"x": 0.6, "frequency": "12 GHz"}
    assert inverse_design.solve(structure).to_dict()["s11"] == pytest.approx([0.3, 0.2])
    assert inverse_design.tolerance(result, 0.01, samples=4).samples["s11"].between(0.1, 0.2).all()


@pytest.mark.skipif(shutil.which("ngspice") is None, reason="ngspice is not installed")
def test_ngspice_gives_the_lowpass_in_forty_calls_on_any_workers_and_after_a_kill():
    alone = inverse_design.run("lowpass", budget=40, workers=1, out="alone")
    assert alone.calls <= 40
    assert -25.39 < alone.designs[0].metrics["db(s11)"] <= -25.1
    assert alone.designs[0].missed == []
    assert inverse_design.run("lowpass", budget=40, workers=2, out="two").designs == alone.designs
    log = Path("alone/log.jsonl")
    log.write_bytes(log.read_bytes()[: log.stat().st_size // 2])
    resumed = inverse_design.run("lowpass", budget=40, out="alone")
    assert (resumed.designs, resumed.calls) == (alone.designs, alone.calls)

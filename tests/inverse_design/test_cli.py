"""The command line, in real processes."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import inverse_design
from tests.samples import COMMAND, SINUSOID, between, changed, command, example, minimize

SOLVER = """
import math, time
def solve(x):
    print("a solver may print")
    time.sleep(0.002)
    return {"loss": sum(math.sin(7 * value) + value**2 for value in x)}
"""


def written(study, name="study.json"):
    Path(name).write_text(json.dumps(study))
    return name


@pytest.fixture
def slow_study():
    Path("solver.py").write_text(SOLVER)
    structure = {"type": "python", "function": "solver.py:solve", "x": [between(-2, 2)] * 4}
    return written({"structure": structure, "objective": [minimize("loss")], "search": {"budget": 700}})


def started(*words):
    return subprocess.Popen([*COMMAND, *words], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def wait_for_lines(process, log, count):
    deadline = time.monotonic() + 120
    while process.poll() is None and not (log.exists() and log.read_bytes().count(b"\n") >= count):
        assert time.monotonic() < deadline
        time.sleep(0.003)


def test_run_prints_the_design_beside_its_target():
    done = command("run", "mirror_140ghz")
    assert done.returncode == 0
    for words in ("Target met", "profile.cos.1 [mm]", "≤ 0.001", "≤ 0.95", "error estimate", "Stopped: "):
        assert words in done.stdout
    assert "budget of" in done.stderr


def test_json_is_what_the_folder_holds_whatever_the_solver_prints(slow_study):
    done = command("run", slow_study, "--json", "--budget", "30", "--out", "out")
    assert json.loads(done.stdout) == json.loads(Path("out/result.json").read_text())


def test_a_missed_target_exits_with_1():
    done = command(
        "run", written({"structure": SINUSOID, "objective": [{"type": "equal_reflection", "power": 1}]})
    )
    assert done.returncode == 1
    assert "(missed)" in done.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "study.json"], "study.json: structure.kapa: unknown key; did you mean 'kappa'?"),
        (["run", "mirror_cupler"], "did you mean 'mirror_coupler'?"),
        (["run", "mirror_coupler", "--workers", "0"], "workers: "),
        (["run", "mirror_pareto", "--optimizer", "slsqp"], "takes one goal"),
        (["solve", "absent.toml"], "absent.toml"),
        (["report", "."], "is no run folder"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(words, message):
    written(example("mirror_coupler", structure__kapa=1))
    done = command(*words)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_solve_and_sweep_write_tables_and_plots():
    file = written({"structure": changed(SINUSOID, period="2 mm")})
    solved = command(
        "solve", file, "--json", "--output", "jones", "--out", "jones.csv", "--plot", "jones.png"
    )
    swept = command(
        "sweep", file, "--over", "frequency=120GHz:140GHz:3", "--out", "sweep.csv", "--plot", "sweep.png"
    )
    assert json.loads(solved.stdout)["orders"] == [-1, 0]
    assert "frequency [GHz]" in swept.stdout
    assert pd.read_csv("sweep.csv")["frequency [GHz]"].tolist() == [120, 130, 140]
    assert len(pd.read_csv("jones.csv")) == 4
    assert all(Path(name).read_bytes().startswith(b"\x89PNG") for name in ("jones.png", "sweep.png"))


def test_examples_are_listed_and_printed():
    assert json.loads(command("examples", "--json").stdout) == inverse_design.examples()
    assert command("examples", "transformer.py").stdout.startswith('"""A stepped-impedance')


def test_help_imports_no_numerics():
    code = "import sys, inverse_design.cli.app; print({'numpy', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_file_that_a_solver_leaves_open_is_written_out():
    Path("noting.py").write_text(
        'notes = open("notes.txt", "w")\ndef solve(x):\n    notes.write("called")\n    return {"y": x}\n'
    )
    Path("noting.toml").write_text('[structure]\ntype = "python"\nfunction = "noting.py:solve"\nx = 1\n')
    assert command("solve", "noting.toml").returncode == 0
    assert Path("notes.txt").read_text() == "called"


def test_a_file_that_hides_one_of_our_packages_is_named():
    Path("objectives.py").write_text("raise SystemExit('it must not be imported')")
    done = command("examples")
    assert done.returncode == 2
    assert "objectives.py hides the package 'objectives'" in done.stderr


def test_ctrl_c_prints_the_best_so_far_and_a_busy_folder_is_refused(slow_study):
    process = started("run", slow_study, "--json", "--budget", "100000", "--optimizer", "random")
    try:
        wait_for_lines(process, Path("runs/study/log.jsonl"), 20)
        with pytest.raises(inverse_design.InputError, match="is busy"):
            inverse_design.run(slow_study, optimizer="random")
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=60)[0])
    finally:
        process.kill()
    assert (process.returncode, result["status"], len(result["designs"])) == (130, "interrupted", 1)
    resumed = inverse_design.run(slow_study, optimizer="random", budget=result["evaluations"] + 16)
    assert resumed.designs[0].metrics["loss"] <= result["designs"][0]["metrics"]["loss"]


def test_a_run_that_is_killed_again_and_again_ends_as_an_unbroken_one(slow_study):
    unbroken = inverse_design.run(slow_study, out="unbroken")
    for lines in sorted(random.Random(0).sample(range(unbroken.evaluations - 50), 4)):
        with started("run", slow_study) as process:
            wait_for_lines(process, Path("runs/study/log.jsonl"), lines)
            process.kill()
    resumed = inverse_design.run(slow_study)
    assert resumed.to_dict() | {"seconds": 0} == unbroken.to_dict() | {"seconds": 0}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_input_past_a_limit_is_refused_in_little_memory():
    code = """
import resource, inverse_design
from tests.inverse_design.past_limits import STUDIES
inverse_design.solve({"type": "diaphragm_cascade", "diaphragms": [[[0, 1]]], "gaps": [], "kappa": 1})
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 300_000_000,) * 2)
for study in STUDIES:
    try:
        inverse_design.run(study)
    except inverse_design.InputError as error:
        print(error.key)
"""
    from tests.inverse_design.past_limits import KEYS

    root = Path(__file__).parents[2]
    environment = os.environ | {"PYTHONPATH": str(root)}
    keys = subprocess.check_output([sys.executable, "-c", code], text=True, env=environment, timeout=300)
    assert keys.splitlines() == KEYS

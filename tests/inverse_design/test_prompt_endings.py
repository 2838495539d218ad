"""Ctrl-C and the time limit end a run of a user's solver promptly, whatever that solver is doing."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import inverse_design
from tests.samples import COMMAND, band, between, minimize, python_study

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and fork")
NEVER = 600  # seconds; a run that waited for such a call would not end within the test's own limit

SOLVER = f"""
import ctypes, time
from pathlib import Path

def solve(x, f=0):
    calls = Path(__file__).with_name("calls")
    with calls.open("a") as file:
        file.write(".")
    if calls.stat().st_size > 3:
        while True:  # compiled code that holds the interpreter
            ctypes.PyDLL(None).sleep({NEVER})
    return {{"loss": (x - 0.3) ** 2 + f * f}}
"""
STUDY = """
[structure]
type = "python"
function = "slow.py:solve"
x = { min = 0, max = 1 }

[[objective]]
type = "minimize"
metric = "loss"

[search]
optimizer = "differential-evolution"
"""


@pytest.fixture
def study():
    Path("slow.py").write_text(SOLVER)
    Path("slow.toml").write_text(STUDY)
    return "slow.toml"


def test_the_time_limit_ends_a_call_that_hangs_on_one_worker(study):
    run = inverse_design.run(study, workers=1, time_limit=1)
    assert (run.status, run.stopped, run.evaluations) == ("best_found", "The time limit was reached.", 3)
    assert len(run.designs) == 1
    assert Path("calls").stat().st_size == 4  # the design was not solved again


def test_the_time_limit_ends_a_function_of_the_callers_and_claims_nothing_unchecked():
    calls = []

    def solve(x, f):
        calls.append(x)
        time.sleep(NEVER if len(calls) > 3 else 0)
        return {"loss": f * f}

    target = {"type": "match", "metric": "loss", "value": 0, "tolerance": 2, "over": {"f": band(-1, 1, 3)}}
    handler = signal.getsignal(signal.SIGINT)
    study = python_study(solve, [target, minimize("loss", over=target["over"])], x=between(0, 1))
    run = inverse_design.run(study, time_limit=1, optimizer="differential-evolution")
    assert (run.status, run.stopped, len(run.designs)) == ("interrupted", "The time limit was reached.", 1)
    assert any("resume the run to verify it" in note for note in run.notes)
    assert signal.getsignal(signal.SIGINT) is handler


def test_ctrl_c_in_the_first_call_of_a_resumed_run_gives_the_logged_design(study):
    inverse_design.run(study, time_limit=1)
    command = [*COMMAND, "run", study, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, preexec_fn=_heed_ctrl_c) as process:
        try:
            while Path("calls").stat().st_size < 5 and process.poll() is None:
                time.sleep(0.02)
            process.send_signal(signal.SIGINT)
            result = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
    assert (process.returncode, result["status"], len(result["designs"])) == (130, "interrupted", 1)
    assert Path("calls").stat().st_size == 5


def _heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)

"""Standard output that cannot be written."""

import json
import os
import subprocess
from pathlib import Path

import pytest

import inverse_design
from tests.samples import COMMAND

STUDY = """
structure = { type = "python", function = "solver.py:solve", x = { min = 0, max = 2 } }
objective = [{ type = "match", metric = "square", value = 2 }]
"""


def run(*flags, solver='def solve(x):\n    print("solving")\n    return {"square": x * x}\n', **streams):
    Path("solver.py").write_text(solver)
    Path("study.toml").write_text(STUDY)
    words = [*COMMAND, "run", "study.toml", "--workers", "1", *flags]
    return subprocess.run(words, text=True, timeout=120, check=False, **streams)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_a_full_disk_is_one_line_and_the_run_is_saved(flags):
    with Path("/dev/full").open("w") as full:
        done = run(*flags, stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    assert done.stderr.splitlines()[-1].startswith("error: standard output cannot be written (No space left")
    assert inverse_design.load("runs/study").status == "met"


def test_a_closed_pipe_changes_neither_the_run_nor_its_status():
    reading, writing = os.pipe()
    os.close(reading)
    done = run(stdout=writing, stderr=writing)
    os.close(writing)
    assert done.returncode == 0
    result = inverse_design.load("runs/study")
    assert (result.status, result.failures) == ("met", 0)


CHATTY = """
import atexit, os, threading, time

def chatter():
    while True:
        print("a thread")
        os.write(1, b"compiled code\\n")
        time.sleep(0.002)

threading.Thread(target=chatter, daemon=True).start()
atexit.register(lambda: print("Solver closed."))

def solve(x):
    return {"square": x * x}
"""


@pytest.mark.parametrize("workers", ["1", "2"])
def test_json_stands_alone_whenever_the_solver_prints(workers):
    done = run("--json", "--workers", workers, solver=CHATTY, capture_output=True)
    assert json.loads(done.stdout)["status"] == "met"
    assert "Solver closed." in done.stderr


def test_a_file_that_a_solver_leaves_open_is_written_out_at_exit():
    solver = (
        'notes = open("notes", "w")\n\ndef solve(x):\n    notes.write(".")\n    return {"square": x * x}\n'
    )
    assert run(solver=solver, capture_output=True).returncode == 0
    assert len(Path("notes").read_text()) == inverse_design.load("runs/study").calls > 0

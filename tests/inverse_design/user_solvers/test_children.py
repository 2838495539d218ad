"""Timeouts, crashes and kills, with real processes."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import psutil
import pytest

from inverse_design.user_solvers import CommandSolver, PythonSolver, SolverFault

PATIENCE_SECONDS = 60

# It holds the interpreter's lock, and has a child and a daemon: an orphan in a session of its own.
STUBBORN = """
import ctypes, os, signal, subprocess, sys

def hang():
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    child = subprocess.Popen(["sleep", "600"])
    daemon = subprocess.check_output("sleep 600 >/dev/null & echo $!", shell=True, start_new_session=True)
    with open(__file__ + ".part", "w") as file:
        print(os.getpid(), os.getppid(), child.pid, int(daemon), file=file)
    os.rename(file.name, __file__ + ".pids")
    ctypes.PyDLL(None).sleep(600)

if __name__ == "__main__":
    hang()
"""
SOLVERS = {
    "python": "PythonSolver.from_file('stubborn.py:hang', Path.cwd(), {timeout})",
    "command": "CommandSolver([sys.executable, 'stubborn.py'], Path.cwd(), {timeout})",
}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands a daemon to its supervisor")


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_alive(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def pids_file(tmp_path):
    (tmp_path / "stubborn.py").write_text(STUBBORN)
    return tmp_path / "stubborn.py.pids"


@on_linux
@pytest.mark.parametrize("kind", SOLVERS)
def test_a_timeout_leaves_no_process(tmp_path, pids_file, kind):
    solver = PythonSolver.from_file("stubborn.py:hang", tmp_path, 2)
    if kind == "command":
        solver = CommandSolver([sys.executable, "stubborn.py"], tmp_path, 2)
    with pytest.raises(SolverFault, match="timeout of 2 s"):
        solver({})
    assert not any(map(is_alive, pids_file.read_text().split()))


@on_linux
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT], ids=lambda number: number.name)
@pytest.mark.parametrize("kind", SOLVERS)
def test_no_process_outlives_ours(tmp_path, pids_file, kind, number):
    script = "import signal, sys\nfrom pathlib import Path\nfrom inverse_design.user_solvers import *\n"
    script += "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    script += SOLVERS[kind].format(timeout=600) + "({})"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, start_new_session=True) as ours:
        try:
            wait_until(pids_file.exists)
            pids = pids_file.read_text().split()
            assert all(map(is_alive, pids))
        finally:
            os.killpg(ours.pid, number)
    assert ours.returncode == -number
    wait_until(lambda: not any(map(is_alive, pids)))


@pytest.fixture
def moody():
    def solve(mood):
        if mood == "hang":
            ctypes.PyDLL(None).sleep(600)
        if mood == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if mood == "exit":
            os._exit(7)
        return {"pid": os.getpid()}

    return solve


@pytest.mark.parametrize(("mood", "message"), [("crash", "killed by SIGKILL"), ("exit", "status 7")])
def test_the_child_is_kept_until_it_fails_and_is_then_replaced(moody, mood, message):
    solver = PythonSolver(moody, 60)
    first = solver({"mood": "calm"})
    assert solver({"mood": "calm"}) == first
    with pytest.raises(SolverFault, match=message):
        solver({"mood": mood})
    assert solver({"mood": "calm"}) != first


def test_a_child_that_died_while_idle_costs_no_call(moody):
    solver = PythonSolver(moody, 60)
    pid = int(solver({"mood": "calm"}).metrics["pid"])
    os.kill(pid, signal.SIGKILL)
    wait_until(lambda: not psutil.pid_exists(pid))
    assert solver({"mood": "calm"}).metrics["pid"] != pid


def test_the_child_ends_with_its_solver(moody):
    solver = PythonSolver(moody, 60)
    pid = solver({"mood": "calm"}).metrics["pid"]
    del solver
    assert not is_alive(pid)


@pytest.mark.parametrize("where", ["threads", "workers"])
def test_a_timeout_stops_only_its_own_call(moody, where):
    solver = PythonSolver(moody, 1)

    def outcome(mood):
        try:
            return list(solver({"mood": mood}).metrics)
        except SolverFault as fault:
            return str(fault)[:20]

    moods = ["hang", "calm", "calm"]
    if where == "threads":
        with ThreadPoolExecutor(2) as pool:
            outcomes = list(pool.map(outcome, moods))
    else:
        outcomes = joblib.Parallel(2)(map(joblib.delayed(outcome), moods))
    assert outcomes == ["the solver timed out", ["pid"], ["pid"]]


def test_a_late_function_runs_its_finally(tmp_path):
    def solve():
        (tmp_path / "seat.lock").touch()
        try:
            time.sleep(600)
        finally:
            time.sleep(0.2)
            (tmp_path / "seat.lock").rename(tmp_path / "given back")

    with pytest.raises(SolverFault, match="timeout"):
        PythonSolver(solve, 1)({})
    assert (tmp_path / "given back").exists()


def test_a_late_program_may_clean_up_and_print(tmp_path):
    (tmp_path / "solver.sh").write_text(
        "trap 'sleep 0.2; echo bye && touch clean; exit' TERM; sleep 600 & wait"
    )
    with pytest.raises(SolverFault, match="timeout"):
        CommandSolver(["sh", "solver.sh"], tmp_path, 1)({})
    assert (tmp_path / "clean").exists()

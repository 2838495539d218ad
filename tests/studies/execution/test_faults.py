"""Faults, with real processes."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from studies.log import read_history
from studies.search import search
from studies.settings import Settings
from tests.studies.execution import victim
from tests.studies.toys import bowl, box, minimise, summary

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")
ROOT = Path(__file__).parents[3]


def settings(workers):
    return Settings("differential-evolution", 48, workers=workers)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def size(path):
    return path.stat().st_size if path.exists() else 0


@contextmanager
def started(log, kind, workers, pause, **more):
    command = [sys.executable, "-m", victim.__name__, str(log), kind, str(workers), str(pause)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, **more) as process:
        try:
            yield process
        finally:
            process.kill()


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def raises():
    raise RuntimeError("no convergence")


@pytest.mark.parametrize("workers", [None, 3])
@pytest.mark.parametrize(
    ("fault", "message", "tries"),
    [
        (raises, "RuntimeError: no convergence", 1),
        (lambda: np.nan, "NaN", 1),
        (lambda: sys.exit(2), "SystemExit: 2", 1),
        (lambda: os._exit(7), "exit status 7", 2),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "Killed", 2),
    ],
    ids=["exception", "nan", "sys.exit", "os._exit", "signal"],
)
def test_a_fault_costs_one_evaluation(tmp_path, workers, fault, message, tries):
    def solver(x):
        if x[0] < 1.6:
            return bowl(x)
        with (tmp_path / "tries").open("a") as file:
            file.write(".")
        return fault()

    result = search(minimise(solver, box(2), users=True), settings(workers), tmp_path / "log")
    history = read_history(tmp_path / "log")
    assert (result.status, result.evaluations) == ("best_found", 48)
    assert result.failures == len(history.failures) == np.sum(history.points[:, 0] >= 1.6) > 0
    assert all(message in failure.message for failure in history.failures)
    # The first crash in a batch of quick evaluations has them all made again, one by one.
    assert 0 <= size(tmp_path / "tries") - tries * result.failures <= (workers is None and tries > 1)


@pytest.mark.parametrize(("users", "workers"), [(True, None), (True, 2), (False, 2)])
def test_a_worker_that_dies_once_changes_nothing(tmp_path, users, workers):
    parent = os.getpid()

    def solver(x):
        if os.getpid() != parent and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return bowl(x)

    problem = minimise(solver, box(2), users=users)
    budget = 48 if users else 4000
    result, alone = (
        search(problem, Settings("differential-evolution", budget, workers=n)) for n in (workers, 1)
    )
    assert (tmp_path / "died").exists()
    assert summary(result) == summary(alone)


def test_a_crash_among_quick_evaluations_fails_only_its_own(monkeypatch, tmp_path):
    monkeypatch.setattr("studies.execution.worker_policy.SLOW_EXPENSIVE_SECONDS", 60)
    search(minimise(bowl, box(2), users=True), settings(1), tmp_path / "whole")
    fatal = read_history(tmp_path / "whole").points[39].tolist()
    problem = minimise(lambda x: os._exit(1) if x.tolist() == fatal else bowl(x), box(2), users=True)
    assert search(problem, settings(None), tmp_path / "log").evaluations == 48
    assert [failure.number for failure in read_history(tmp_path / "log").failures] == [40]


def test_a_long_task_is_logged_on_its_way_and_once_only_though_its_worker_dies(tmp_path):
    log = tmp_path / "log"

    def solver(x):
        if not (tmp_path / "died").exists():
            time.sleep(0.01)
            if size(log) and x[0] == fatal:
                (tmp_path / "died").touch()
                os._exit(1)
        return bowl(x)

    search(minimise(bowl, box(8)), Settings("differential-evolution", 1000, workers=1), tmp_path / "whole")
    fatal = read_history(tmp_path / "whole").points[199, 0]
    search(minimise(solver, box(8)), Settings("differential-evolution", 1000, workers=2), log)
    assert (tmp_path / "died").exists()
    assert log.read_bytes() == (tmp_path / "whole").read_bytes()


def test_a_time_limit_ends_a_solver_that_hangs():
    def solver(x):
        return time.sleep(600) if x[0] > 1 else bowl(x)

    problem = minimise(solver, box(2), users=True, starts=(np.zeros(2),))  # the first call goes alone
    before = set(psutil.Process().children())
    result = search(problem, Settings("differential-evolution", 48, workers=4, time_limit=0.5))
    assert (result.stopped, len(result.designs)) == ("The time limit was reached.", 1)
    assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize(("kind", "workers", "kills"), [("users", 3, 14), ("built-in", 1, 6)])
def test_runs_killed_at_random_moments_end_as_an_unbroken_one(tmp_path, kind, workers, kills):
    unbroken = victim.run(tmp_path / "whole", kind == "users", 1)
    rng = np.random.default_rng(0)
    log = tmp_path / "log"
    for _ in range(kills):
        before = size(log)
        with started(log, kind, workers, pause=0.003):
            wait_until(lambda before=before: size(log) > before)
            time.sleep(rng.uniform(0, 0.05))
        assert size(log) < size(tmp_path / "whole")
    resumed = victim.run(log, kind == "users", 1)
    assert (summary(resumed), resumed.notes) == (summary(unbroken), ())
    assert sorted(log.read_bytes().splitlines()) == sorted((tmp_path / "whole").read_bytes().splitlines())


@pytest.mark.parametrize("kind", ["users", "built-in", "spawned"])
def test_no_worker_outlives_a_killed_parent(tmp_path, kind):
    """A user's solver hangs in its first call, and a built-in one is at work."""
    log = tmp_path / "log"
    with started(log, kind, 2, pause=600 if kind == "users" else 0.01) as process:
        parent = psutil.Process(process.pid)
        wait_until(lambda: parent.children() and (kind == "users" or size(log)))
        time.sleep(0.3)
        children = parent.children(recursive=True)
    wait_until(lambda: all(map(is_gone, children)), seconds=20)


@pytest.mark.parametrize(("users", "budget"), [(True, 100), (False, 1500)])
def test_spawned_workers_give_the_same_result_and_end_with_the_search(tmp_path, monkeypatch, users, budget):
    def solver(x):
        (tmp_path / f"{os.getpid()}.{type(multiprocessing.current_process()).__name__}").touch()
        return bowl(x)

    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none: "spawn")
    spawned = search(minimise(solver, box(2), users=users), Settings("auto", budget, workers=2))
    alone = search(minimise(bowl, box(2), users=users), Settings("auto", budget, workers=1))
    assert summary(spawned) == summary(alone)
    workers = [file for file in tmp_path.iterdir() if int(file.stem) != os.getpid()]
    assert {file.suffix for file in workers} == {".LokyProcess"}
    assert not any(psutil.pid_exists(int(file.stem)) for file in workers)


def test_a_worker_watches_its_parent_where_the_kernel_does_not():
    """The parent is no true one here, as on Windows ``getppid`` does not tell of its end."""
    with subprocess.Popen(["sleep", "600"]) as parent:
        code = f"from studies.parallel import worker; print(flush=True); worker._watch({parent.pid})"
        with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE) as worker:
            worker.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                worker.wait(0.5)
            parent.kill()
            assert worker.wait(20) == 1


def test_a_solvers_own_pool_ends_quietly(capfd):
    def solver(x):
        with multiprocessing.Pool(2) as pool:
            return sum(pool.map(abs, x))

    result = search(minimise(solver, box(2), users=True), Settings("random", 8))
    assert (result.failures, capfd.readouterr().err) == (0, "")


def test_ctrl_c_at_a_terminal_ends_quietly(tmp_path):
    log = tmp_path / "log"
    with started(log, "users", 3, pause=0.01, stderr=subprocess.PIPE, start_new_session=True) as process:
        wait_until(lambda: size(log) > 4000)
        os.killpg(process.pid, signal.SIGINT)
        output, errors = process.communicate(timeout=30)
    assert (output.startswith("('interrupted'"), errors) == (True, "")
    assert read_history(log).failures == ()


def test_a_full_disk_costs_no_earlier_row(tmp_path):
    import resource

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    log = tmp_path / "log"
    with started(log, "users", 1, pause=0, stderr=subprocess.PIPE, preexec_fn=limit_files) as process:
        _, errors = process.communicate(timeout=60)
    assert "the log cannot be written" in errors
    assert len(read_history(log).number) == log.read_bytes().count(b"\n") > 100
    assert summary(victim.run(log, True, 1)) == summary(victim.run(tmp_path / "whole", True, 1))
    assert log.read_bytes() == (tmp_path / "whole").read_bytes()

import os
import threading
import time

import pytest
from threadpoolctl import threadpool_info

from studies.errors import SearchError
from studies.execution import worker_policy
from studies.parallel.pool import Job
from studies.parallel.processes import ProcessPool
from studies.parallel.worker import cancelled, publish
from studies.problem import Verdict
from studies.search import search
from studies.settings import Settings
from tests.studies.toys import bowl, box, minimise, ripples, summary


def slipping(users):
    fine = minimise(lambda x: ripples(x - 0.01), box(3), users=users)
    return minimise(ripples, box(3), users=users, verify=lambda x: Verdict(fine.evaluate(x), fine))


def lines(path):
    return sorted(path.read_bytes().splitlines())


@pytest.mark.parametrize(
    ("optimizer", "users", "budget"),
    [
        ("auto", False, 3000),
        ("cma-es", False, 4000),
        ("auto", True, 400),
        ("cma-es", True, 200),
        ("tpe", True, 40),
    ],
)
def test_workers_change_neither_the_result_nor_the_log(tmp_path, optimizer, users, budget):
    alone, together = (
        search(slipping(users), Settings(optimizer, budget, workers=n, solutions=2), tmp_path / str(n))
        for n in (1, 2)
    )
    assert summary(alone) == summary(together)
    assert lines(tmp_path / "1") == lines(tmp_path / "2")


def test_a_short_study_starts_no_worker(monkeypatch):
    monkeypatch.setattr(worker_policy, "ProcessPool", None)
    assert search(minimise(ripples, box(2)), Settings("differential-evolution", 3000)).evaluations == 3000


def test_long_work_starts_workers_by_itself(monkeypatch, tmp_path):
    monkeypatch.setattr(worker_policy, "LONG_SECONDS", 0.0)
    monkeypatch.setattr(worker_policy, "SLOW_EXPENSIVE_SECONDS", 0.0)
    monkeypatch.setattr("joblib.cpu_count", lambda: 3)
    problem = minimise(lambda x: (tmp_path / str(os.getpid())).touch() or bowl(x), box(2), users=True)
    search(problem, Settings("differential-evolution", 2000))
    assert len(list(tmp_path.iterdir())) > 1


def test_workers_that_join_in_mid_run_change_nothing(monkeypatch, tmp_path):
    parent = os.getpid()
    calls = []

    def solver(x):
        if os.getpid() != parent:
            calls.append(x)
            if len(calls) > 1:  # the first is the warm-up
                (tmp_path / "joined").touch()
        elif not (tmp_path / "joined").exists():
            time.sleep(0.01)
        return ripples(x)

    monkeypatch.setattr(worker_policy, "FORK_SECONDS", 0.1)
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    search(minimise(solver, box(2)), Settings("differential-evolution", 6000), tmp_path / "late")
    search(minimise(ripples, box(2)), Settings("differential-evolution", 6000, workers=1), tmp_path / "alone")
    assert (tmp_path / "joined").exists()
    assert (tmp_path / "late").read_bytes() == (tmp_path / "alone").read_bytes()


def test_a_cancelled_job_returns_and_its_worker_serves_on():
    def wait_for_cancel(shared, waits):
        publish(os.getpid())
        while waits and not cancelled():
            time.sleep(0.01)
        return os.getpid(), cancelled()

    with ProcessPool(None, 1) as pool:
        endless = pool.submit(Job(wait_for_cancel, True, cancellable=True))
        while not endless.partial_results:
            pool.advance()
        pool.cancel([endless])
        (following,) = pool.map(wait_for_cancel, [False])
    assert following.result() == (endless.partial_results[0], False)


def test_a_solver_that_cannot_be_pickled_stays_in_this_process():
    lock = threading.Lock()
    problem = minimise(lambda x: lock.locked() + bowl(x), box(2), users=True)
    assert search(problem, Settings("differential-evolution", 20)).failures == 0
    with pytest.raises(SearchError, match="cannot be sent to a worker"):
        search(problem, Settings("differential-evolution", 20, workers=2))


def test_a_pool_maps_in_order_on_one_blas_thread(monkeypatch):
    def divide(shared, number):
        import numpy as np

        return np.float64(shared / number), {library["num_threads"] for library in threadpool_info()}

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with ProcessPool(12, 2) as pool:
        *jobs, last = pool.map(divide, [1, 2, 3, 0])
    assert [job.result() for job in jobs] == [(12, {1}), (6, {1}), (4, {1})]
    with pytest.raises(ZeroDivisionError):
        last.result()

"""A real Dask scheduler and two workers, on 127.0.0.1."""

import os
import signal
import socket
import sys
import time

import pytest

from studies.errors import SearchError
from studies.parallel import cluster
from studies.parallel.pool import Job
from studies.search import search
from studies.settings import Settings
from tests.studies.toys import box, minimise, ripples, summary


@pytest.mark.parametrize(("users", "budget"), [(True, 96), (False, 5000)])
def test_a_worker_that_is_killed_in_mid_run_changes_nothing(address, tmp_path, users, budget):
    parent = os.getpid()

    def solver(x):
        if os.getpid() != parent and abs(x[0]) < 0.1 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return ripples(x)

    problem = minimise(solver, box(2), users=users)
    remote = search(problem, Settings("differential-evolution", budget, cluster=address))
    assert (tmp_path / "killed").exists()
    assert summary(remote) == summary(search(problem, Settings("differential-evolution", budget, workers=1)))


def test_an_address_with_no_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(SearchError, match="no Dask scheduler answers"):
            search(minimise(ripples, box(2)), Settings("cma-es", cluster=address))


def test_a_worker_of_another_release_is_refused_by_both_versions(address, tmp_path):
    from distributed import Client

    record = tmp_path / "inverse_design-0.0.9.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: inverse-design\nVersion: 0.0.9\n")
    with Client(address, set_as_default=False) as client:
        client.run(lambda: sys.path.insert(0, str(tmp_path)))
        try:
            with pytest.raises(
                SearchError, match=r"a worker has inverse-design 0\.0\.9 .* this machine has (?!0\.0\.9)"
            ):
                search(minimise(ripples, box(2), users=True), Settings("cma-es", 16, cluster=address))
        finally:
            client.run(lambda: sys.path.remove(str(tmp_path)))


def test_a_worker_with_changed_source_is_refused(address, monkeypatch):
    monkeypatch.setattr(cluster, "source_digest", lambda: "changed")
    with pytest.raises(SearchError, match=r"this machine has .*source changed"):
        search(minimise(ripples, box(2), users=True), Settings("cma-es", 16, cluster=address))


def test_the_wait_ends_when_the_last_worker_dies_with_an_answer(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "FETCH_SECONDS", 0.2)
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.5)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as local,
        cluster.ClusterPool(None, local.scheduler_address) as pool,
    ):
        pool.submit(Job(lambda shared, argument: argument, 1))
        while pool._finished.empty():
            time.sleep(0.05)
        local.workers[0].status = distributed.Status.closing_gracefully  # so that it is not started again
        os.kill(local.workers[0].pid, signal.SIGKILL)
        while pool._client.nthreads():
            time.sleep(0.05)
        with pytest.raises(SearchError, match="the scheduler has no workers"):
            for _ in range(50):
                pool.advance()

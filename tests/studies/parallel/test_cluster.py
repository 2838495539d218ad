"""A real Dask scheduler and two workers, on 127.0.0.1."""

import os
import signal
import socket

import pytest

from studies.errors import SearchError
from studies.parallel import cluster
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

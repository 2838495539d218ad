"""``--cluster``, on a real Dask scheduler with two workers on 127.0.0.1."""

import pandas as pd

import inverse_design


def test_a_run_of_a_users_file_equals_a_local_one(address):
    remote = inverse_design.run("transformer", budget=40, out="remote", cluster=address)
    assert remote.designs == inverse_design.run("transformer", budget=40, out="local", workers=1).designs


def test_a_comparison_equals_a_local_one(address):
    keys = {"optimizers": "auto,cma-es", "seeds": 2, "budget": 40}
    remote = inverse_design.compare(["mirror_140ghz", "transformer"], out="remote", cluster=address, **keys)
    local = inverse_design.compare(["mirror_140ghz", "transformer"], out="local", workers=1, **keys)
    pd.testing.assert_frame_equal(remote.runs.drop(columns="seconds"), local.runs.drop(columns="seconds"))

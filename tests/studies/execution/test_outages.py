"""A solver that stops answering, as when no licence is free."""

import numpy as np
import pytest

from studies.log import read_history
from studies.search import search
from studies.settings import Settings
from tests.studies.toys import Recorded, bowl, box, minimise, summary


def licensed(calls):
    """A problem whose solver answers so many calls."""

    def solver(x):
        if len(function.calls) > calls:
            raise RuntimeError("no licence is free")
        return bowl(x)

    function = Recorded(solver)
    return minimise(function, box(2), users=True), function


@pytest.mark.parametrize("optimizer", ["auto", "differential-evolution"])
@pytest.mark.parametrize(("good_calls", "budget"), [(0, 200), (0, 10), (5, 200), (5, 12), (70, 200)])
def test_a_rerun_after_an_outage_ends_as_an_unbroken_run(tmp_path, optimizer, good_calls, budget):
    log, settings = tmp_path / "log", Settings(optimizer, budget, workers=1)
    for attempt in range(2):  # the outage is still on at the first rerun
        search(licensed(0 if attempt else good_calls)[0], settings, log)
    before = log.read_bytes()
    problem, function = licensed(np.inf)
    resumed = search(problem, settings, log)
    assert len(function.calls) == resumed.evaluations - good_calls
    assert log.read_bytes().startswith(before)
    assert (summary(resumed), resumed.notes) == (summary(search(problem, settings)), ())
    history = read_history(log)
    assert (history.number.tolist(), history.failures) == (list(range(1, resumed.evaluations + 1)), ())
    function.calls.clear()
    assert (summary(search(problem, settings, log)), function.calls) == (summary(resumed), [])


@pytest.mark.parametrize("workers", [1, None])
def test_an_outage_stops_the_search_and_says_so(workers):
    result = search(licensed(5)[0], Settings("auto", 750, workers=workers))
    assert (result.status, len(result.designs)) == ("interrupted", 1)
    assert "in a row failed" in result.stopped
    assert result.evaluations < 40


def test_a_box_that_mostly_fails_is_no_outage():
    problem = minimise(
        lambda x: bowl(x) if x[0] > 1.85 else 1 / 0, box(2), users=True, starts=(np.full(2, 2.0),)
    )
    result = search(problem, Settings("random", 200, workers=1))
    assert (result.status, result.evaluations) == ("best_found", 200)
    assert result.failures > 180

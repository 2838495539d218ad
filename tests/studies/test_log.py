import math

import numpy as np
import optuna
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st
from optuna.storages.journal import JournalFileBackend

from studies.errors import SearchError
from studies.log import _TYPES, decode, encode, numbered, read_history
from studies.optuna_export import write_journal
from studies.problem import GoalSpec, Outcome, Problem
from studies.search import search
from studies.settings import Settings
from studies.trial import judge
from tests.studies.toys import bowl, box, summary

SETTINGS = Settings("differential-evolution", 24, workers=1)


def evaluate(x):
    if x[0] > 1.5:
        raise RuntimeError("no\nconvergence \udc80")
    return Outcome(targets=(x[None] / 3,), goals=(np.array([bowl(x), 0.0]),), constraints=x[:1] - 1)


PROBLEM = Problem(box(2), evaluate, (GoalSpec("loss"),), has_targets=True)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "log.jsonl"
    return path, search(PROBLEM, SETTINGS, path)


@given(st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=5))
def test_numbers_read_back_bit_for_bit(numbers):
    values = np.array(numbers)
    trial = judge(values, Outcome((values[None],), (values,), values), [GoalSpec("g")])
    row = orjson.loads(numbered(1, encode("", False, values, trial)))
    outcome = decode(row)
    for array in (np.array(row["point"]), *outcome.targets, *outcome.goals, outcome.constraints):
        assert array.tobytes() == values.tobytes()


@pytest.mark.parametrize("number", [math.nan, math.inf])
def test_a_number_that_is_not_finite_fails_wherever_it_stands(number):
    bad, good = np.array([0.0, number]), np.zeros(2)
    for target, goal, limit in ((bad, good, good), (good, bad, good), (good, good, bad)):
        assert judge(good, Outcome((target[:, None],), (goal,), limit), [GoalSpec("g")]).failed


def test_the_ranking_sums_what_is_in_excess():
    outcome = Outcome((np.array([[3.0, 4], [0, 1]]),), (np.array([1.0, 7]),), np.array([0.5, -math.inf]))
    assert judge(np.zeros(1), outcome, [GoalSpec("g")]).rank == (4.5, 7)
    assert judge(np.zeros(1), outcome, [GoalSpec("g", rms=True)]).rank == pytest.approx((4.5, 5))


def test_the_history_has_every_evaluation_and_failure(written):
    path, result = written
    history = read_history(path)
    failed = history.points[:, 0] > 1.5
    assert history.number.tolist() == list(range(1, 25))
    assert history.scores[~failed, 0].tolist() == [bowl(x) for x in history.points[~failed]]
    assert np.isinf(history.violation[failed]).all()
    assert [failure.number for failure in history.failures] == history.number[failed].tolist()
    assert len(history.failures) == result.failures > 0
    assert history.failures[0].message.startswith("RuntimeError: no\nconvergence")


def test_a_torn_last_line_costs_no_earlier_row(written, tmp_path):
    path, result = written
    whole = path.read_bytes()
    first_success = whole.index(b"\n", whole.index(b"scores")) + 1  # failures alone would be tried again
    for end in [0, 20, *range(first_success, len(whole), 97), len(whole) - 1]:
        (tmp_path / "log").write_bytes(whole[:end])
        assert len(read_history(tmp_path / "log").number) == whole[:end].count(b"\n")
        assert summary(search(PROBLEM, SETTINGS, tmp_path / "log")) == summary(result)
        assert (tmp_path / "log").read_bytes() == whole


def test_damage_is_named_by_its_line(written, tmp_path):
    lines = written[0].read_bytes().splitlines(keepends=True)
    lines[4] = lines[4][:20] + b"\n"
    (tmp_path / "log").write_bytes(b"".join(lines))
    with pytest.raises(SearchError, match="line 5 of the log is damaged"):
        read_history(tmp_path / "log")


def test_a_missing_log_is_our_error(tmp_path):
    with pytest.raises(SearchError, match="cannot be read"):
        read_history(tmp_path / "none")


JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-5, 2**63) | st.floats() | st.text("ab"), st.lists
)
KEYS = st.sampled_from([*_TYPES, "unknown"])


def read_and_resume(path, content):
    path.write_bytes(content)
    for use in (read_history, lambda log: search(PROBLEM, SETTINGS, log)):
        try:
            use(path)
        except SearchError as error:
            assert "log" in error.problem


@given(start=st.integers(0, 4000), length=st.integers(0, 40), noise=st.binary(max_size=4))
def test_damaged_bytes_raise_only_our_error(written, start, length, noise):
    whole = written[0].read_bytes()
    read_and_resume(written[0].with_name("bytes"), whole[:start] + noise + whole[start + length :])


@given(line=st.integers(0, 23), key=KEYS, value=JSON)
def test_a_damaged_value_raises_only_our_error(written, line, key, value):
    rows = [orjson.loads(text) for text in written[0].read_bytes().splitlines()]
    rows[line][key] = value
    read_and_resume(written[0].with_name("values"), b"".join(orjson.dumps(row) + b"\n" for row in rows))


@pytest.mark.parametrize("goals", [PROBLEM.goals, ()], ids=["a goal", "targets alone"])
def test_optuna_opens_the_journal(written, tmp_path, goals):
    history = read_history(written[0])
    write_journal(history, PROBLEM.variables, goals, tmp_path / "trials.log")
    storage = optuna.storages.JournalStorage(JournalFileBackend(str(tmp_path / "trials.log")))
    study = optuna.load_study(study_name=None, storage=storage)
    assert [list(trial.params.values()) for trial in study.trials] == history.points.tolist()
    assert sum(trial.state.name == "FAIL" for trial in study.trials) == len(history.failures)
    assert study.best_value == (history.scores[history.violation == 0].min() if goals else 0)

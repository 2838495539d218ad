import math

import numpy as np
import orjson
import pytest

from inverse_design.user_solvers import Answer
from inverse_design.user_solvers.answers import as_answer


def test_a_stored_answer_reads_back_bit_for_bit():
    returned = {
        "third": 1 / 3,
        "flag": False,
        "wave": complex(0.1, -math.inf),
        "band": [[1j, math.nan], [-0.0, 1e-320]],
        "open": [math.inf, 1.0],
    }
    answer = Answer(as_answer(returned).metrics, np.array([1e9, 2.5e9]))
    again = Answer.from_json(orjson.loads(orjson.dumps(answer.to_json())))
    assert again.metrics["flag"] is False
    assert again.frequencies.tolist() == [1e9, 2.5e9]
    for name, value in answer.metrics.items():
        assert np.asarray(again.metrics[name]).tobytes() == np.asarray(value).tobytes()


@pytest.mark.parametrize(
    "written", [[{"re": 1, "im": 2}, {"re": 3, "im": 4}], {"re": [1, 3], "im": [2, 4]}, (1 + 2j, 3 + 4j)]
)
def test_complex_numbers_in_each_form(written):
    assert as_answer({"s11": written}).metrics["s11"].tolist() == [1 + 2j, 3 + 4j]


def test_a_list_with_gaps_gives_its_numbers_one_by_one():
    answer = as_answer({"a": [1, None, False, [2, 3]], "b": np.array([True, False])})
    assert answer.along() == {"a[0]": 1, "a[2]": False, "a[3,0]": 2, "a[3,1]": 3, "b[0]": True, "b[1]": False}
    assert answer.along()["a[2]"] is False


def test_only_arrays_of_the_sweeps_shape_run_along_it():
    metrics = as_answer({"s": np.arange(6).reshape(3, 2), "poles": [1, 2], "mass": 4}).along((3,))
    assert {name: np.asarray(value).tolist() for name, value in metrics.items()} == {
        "s[0]": [0, 2, 4],
        "s[1]": [1, 3, 5],
        "poles[0]": 1,
        "poles[1]": 2,
        "mass": 4,
    }

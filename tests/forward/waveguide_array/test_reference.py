"""Reference values, and the recomputed figures of Gribovsky and Yeliseyev's array."""

import numpy as np
import pytest

from forward.metrics import Metric
from forward.refinement import DRAFT
from forward.waveguide_array import WaveguideArray
from tests.forward.waveguide_array.arrays import CASE_P, CASE_S, array
from tests.reference import reference_cases

CASES = reference_cases("waveguide_array")


def true_error(response, expected):
    found = response.to_dict()
    assert found.keys() == expected.keys()
    assert found["orders"] == expected["orders"]
    return max(np.abs(np.subtract(found[key], expected[key])).max() for key in ("power_s", "power_p"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_case(case):
    structure = WaveguideArray.parse(case["input"])
    response = structure.solve(1e-4)
    error = true_error(response, case["expected"])
    assert response.error_estimate <= 1e-4
    assert error <= 1e-4
    assert error <= 10 * response.error_estimate + case["tolerance"]
    assert true_error(structure.solve(DRAFT), case["expected"]) <= 3e-4


@pytest.mark.parametrize("name", ["paper_four_orders", "guide_below_cutoff", "multimode_guides"])
def test_a_finer_accuracy_is_reached(name):
    case = next(case for case in CASES if case["name"] == name)
    response = WaveguideArray.parse(case["input"]).solve(1e-6)
    assert response.error_estimate <= 1e-6
    assert true_error(response, case["expected"]) <= 1e-6 + case["tolerance"]


RETURNED = {
    "s": (CASE_S, (-1, 0), [0.40, 1.04, 1.24]),
    "p": (CASE_P, (0, -1), [0.46, 0.98, 1.38]),
}


@pytest.mark.parametrize(
    ("case", "w", "expected", "last_digit"),
    [
        ("s", None, [0.8161, 0.0004, 0.2550], 1e-4),
        ("s", 4.6, [0.798, 0.0004, 0.261], [1e-3, 1e-4, 1e-3]),
        ("s", 2.3, [0.732, 0.0004, 0.291], [1e-3, 1e-4, 1e-3]),
        ("p", None, [0.9060, 0.0008, 0.9390], 1e-4),
        ("p", 4.6, [0.786, 0.0009, 0.894], [1e-3, 1e-4, 1e-3]),
        ("p", 2.3, [0.597, 0.0008, 0.668], [1e-3, 1e-4, 1e-3]),
    ],
)
def test_returned_power_at_the_papers_depths(case, w, expected, last_digit):
    keys, order, depths = RETURNED[case]
    found = array(keys, w).sweep([Metric("power", order)], 1e-4, "h", np.array(depths)).values[:, 0]
    assert np.all(np.abs(found - expected) <= np.divide(last_digit, 2) + 1e-4)


@pytest.mark.parametrize(("case", "expected"), [("s", [0.002, 0.0001, 0.002]), ("p", [0.197, 0.005, 0.183])])
def test_a_narrow_beam_loses_power_to_side_orders(case, expected):
    keys, order, depths = RETURNED[case]
    main_orders = [Metric("power", order), Metric("power", (0, 0))]
    main = array(keys, 2.3).sweep(main_orders, 1e-4, "h", np.array(depths)).values.sum(axis=1)
    assert 1 - main == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize(("case", "w", "peak"), [("s", None, 1.0), ("s", 2.3, 0.9617), ("p", 4.6, 0.9141)])
def test_height_of_the_first_maximum(case, w, peak):
    keys, order, _ = RETURNED[case]
    readings = array(keys, w).sweep([Metric("power", order)], DRAFT, "h", np.linspace(0.3, 0.45, 301))
    assert readings.values.max() == pytest.approx(peak, abs=2e-4)

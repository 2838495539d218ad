"""What every structure must do."""

import json
import math
import pickle

import numpy as np
import pytest

from forward.errors import InputError
from forward.keys import Kind, key_table
from forward.paths import leaves, steps_of, with_value
from forward.refinement import DRAFT
from forward.registry import STRUCTURES, structure_class
from forward.structure import FREQUENCY_RATIO
from tests.reference import reference_cases


@pytest.fixture(params=list(STRUCTURES))
def case(request):
    return structure_class(request.param), reference_cases(request.param)[6]


@pytest.fixture
def structure(case):
    kind, reference = case
    return kind.parse(reference["input"])


def test_a_response_has_the_keys_of_its_reference(case, structure):
    numbers = structure.solve(structure.default_accuracy).to_dict()
    assert numbers.keys() >= case[1]["expected"].keys()
    assert json.loads(json.dumps(numbers, allow_nan=False)) == numbers


def test_plain_keys_give_the_same_structure(case, structure):
    plain = json.loads(json.dumps(structure.plain()))
    assert plain.keys() >= case[1]["input"].keys()
    assert structure.parse(plain).solve(DRAFT).to_dict() == structure.solve(DRAFT).to_dict()


def test_a_draft_is_close_and_claims_no_estimate(structure):
    metrics = structure.usual_metrics()
    draft, fine = (structure.measure(metrics, accuracy) for accuracy in (DRAFT, structure.default_accuracy))
    assert math.isnan(draft.error_estimate[0])
    assert 0 < fine.error_estimate[0] <= structure.default_accuracy
    assert draft.values == pytest.approx(fine.values, abs=3e-3, rel=3e-3)


def test_a_sweep_equals_single_solves(structure):
    metrics = [
        metric for metric in structure.usual_metrics() if not structure.quantity(metric.name).length_power
    ]
    ratios = np.array([0.98, 1.0, 1.03])
    accuracy = structure.default_accuracy
    swept = structure.sweep(metrics, accuracy, FREQUENCY_RATIO, ratios).values
    single = [structure.at_frequency(ratio).measure(metrics, accuracy).values[0] for ratio in ratios]
    assert swept == pytest.approx(np.array(single), abs=10 * accuracy, rel=10 * accuracy)


def test_the_geometry_does_not_change_with_frequency(structure):
    metrics = [metric for metric in structure.usual_metrics() if structure.quantity(metric.name).geometric]
    swept = structure.sweep(metrics, DRAFT, FREQUENCY_RATIO, np.array([0.9, 1.1])).values
    assert swept == pytest.approx(np.tile(structure.measure(metrics, DRAFT).values, (2, 1)), rel=1e-6)


def test_a_result_does_not_depend_on_earlier_solves(structure):
    metrics = structure.usual_metrics()
    before = structure.measure(metrics, DRAFT).values
    structure.at_frequency(1.2).solve(structure.default_accuracy)
    assert np.array_equal(pickle.loads(pickle.dumps(structure)).measure(metrics, DRAFT).values, before)


def test_machining_changes_the_response_in_proportion(structure):
    metrics = [
        metric for metric in structure.usual_metrics() if not structure.quantity(metric.name).geometric
    ]
    draws = np.random.default_rng(0).uniform(-1, 1, len(structure.machined_lengths()))
    drawn, near, far = (
        structure.machined(peak, draws).measure(metrics, DRAFT).values for peak in (0, 1e-5, 2e-5)
    )
    assert np.abs(far - drawn).max() == pytest.approx(2 * np.abs(near - drawn).max(), rel=0.2)
    assert np.abs(far - drawn).max() > 0


def test_every_number_refuses_nan_by_its_key(case):
    kind, reference = case
    for path, value in leaves(reference["input"]):
        if isinstance(value, int | float):
            with pytest.raises(InputError) as caught:
                kind.parse(with_value(reference["input"], steps_of(path), math.nan))
            assert path.startswith(caught.value.key) and caught.value.key


def test_it_declares_its_keys_shape_and_curves(structure):
    table = key_table(type(structure))
    assert all(key.meaning for path, key in table.items() if not path.endswith(("*", "type")))
    assert any(key.kind is Kind.LENGTH for key in table.values())
    assert all(view.shapes for view in structure.outline(2).views)
    assert any(view.dimensions for view in structure.outline(2).views)
    for curve in structure.curves():
        values = structure.sweep(curve.metrics, DRAFT, curve.key, np.array(curve.span)).values
        assert np.isfinite(values).all()


def test_every_output_can_be_drawn(structure):
    for name in structure.outputs:
        output = structure.output(name, 1e-3, None)
        assert len({len(column) for column in output.table.values()}) == 1
        assert all({chart.x, chart.y} <= output.table.keys() for chart in output.charts)

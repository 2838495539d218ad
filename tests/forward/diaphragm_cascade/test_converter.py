import pickle

import numpy as np
import pytest

from forward.diaphragm_cascade import DiaphragmCascade
from forward.diaphragm_cascade.converter import Converter
from forward.errors import InputError
from forward.metrics import Metric
from forward.paths import leaves
from forward.refinement import DRAFT

BANDS = {
    (1, 2): (1.109, 1.131),
    (1, 3): (1.772, 1.794),
    (1, 4): (2.282, 2.298),
    (1, 5): (2.872, 2.892),
    (1, 7): (4.016, 4.044),
    (1, 15): (7.942, 7.958),
    (2, 3): (1.624, 1.636),
    (3, 4): (2.133, 2.147),
    (3, 5): (2.74, 2.76),
    (2, 4): (2.25, 2.27),
}


class Task:
    def __init__(self, incident, output_mode, others=(), **keys):
        low, high = BANDS[min(incident, output_mode), max(incident, output_mode)]
        self.others = {"kappa": low, "incident": incident} | dict(others)
        self.kappas = np.linspace(low, high, 9)
        self.family = Converter.parse({"output_mode": output_mode} | keys)
        self.stages = self.family.stages(self.others, (1, high / low))

    def structure(self, stage, point):
        return DiaphragmCascade.parse(self.others | stage.build(point))

    def worst(self, stage, point):
        metrics = [Metric("transmitted", (self.family.output_mode,))]
        return self.structure(stage, point).sweep(metrics, DRAFT, "kappa", self.kappas).values.min()


def box_of(stage):
    return np.array([(parameter.low, parameter.high) for parameter in stage.parameters]).T


@pytest.mark.parametrize("pair", BANDS, ids=str)
def test_the_first_guess_already_converts_over_the_band(pair):
    task = Task(*pair, max_gap=1.5)
    (stage,) = task.stages
    assert task.worst(stage, stage.guesses()[0]) > 0.75


@pytest.mark.parametrize("edges", ["periodic", "free"])
@pytest.mark.parametrize("pair", [(1, 5), (2, 3)], ids=str)
def test_a_downward_converter_is_the_upward_one_reversed(pair, edges):
    up, down = Task(*pair, edges=edges, diaphragms=4), Task(*pair[::-1], edges=edges, diaphragms=4)
    guess = down.stages[-1].guesses()[0]
    assert down.worst(down.stages[-1], guess) == pytest.approx(up.worst(up.stages[-1], guess), abs=1e-9)


@pytest.mark.parametrize("edges", ["periodic", "free"])
@pytest.mark.parametrize("min_feature", [0.005, 0.03])
@pytest.mark.parametrize("pair", [(1, 2), (1, 5), (4, 2), (3, 4)], ids=str)
def test_every_point_of_a_box_can_be_made(pair, min_feature, edges):
    task = Task(*pair, edges=edges, diaphragms=4, min_feature=min_feature, min_gap=0.15, max_gap=0.7)
    rng = np.random.default_rng(0)
    for stage in task.stages:
        low, high = box_of(stage)
        shares = np.clip(rng.uniform(-1, 2, (60, len(low))), 0, 1)  # two thirds lie on a bound
        for point in [*np.clip(low + shares * (high - low), low, high), *stage.guesses()]:
            assert np.all((low <= point) & (point <= high))
            structure = task.structure(stage, point)
            assert structure.geometry("min_feature") >= min_feature
            assert all(0.15 <= gap <= 0.7 for gap in structure.gaps)
            assert structure.cascade.is_symmetric() or sum(pair) % 2


@pytest.mark.parametrize("edges", ["periodic", "free"])
def test_the_box_reaches_min_feature(edges):
    task = Task(1, 5, edges=edges, min_feature=0.02)
    stage = task.stages[-1]
    for corner in box_of(stage):
        assert task.structure(stage, corner).geometry("min_feature") == pytest.approx(0.02)


@pytest.mark.parametrize("pair", [(1, 2), (1, 3), (5, 1), (2, 4)], ids=str)
def test_freeing_the_edges_changes_nothing_at_first(pair):
    task = Task(*pair, edges="free")
    periodic, free = task.stages
    for guess in periodic.guesses():
        (lifted,) = free.lift(guess)
        before, after = (dict(leaves(keys)) for keys in (periodic.build(guess), free.build(lifted)))
        assert after == pytest.approx(before, abs=1e-11)


def test_an_added_filter_keeps_the_conversion():
    task = Task(1, 5, diaphragms=5)
    point = task.stages[0].guesses()[0]
    for stage in task.stages[1:]:
        point = stage.lift(point)[0]
        assert task.worst(stage, point) > 0.6
    assert len(task.structure(stage, point).diaphragms) == 5


def test_free_edges_fit_where_periodic_ones_do_not():
    with pytest.raises(InputError, match="no room"):
        Task(1, 5, min_feature=0.085)
    task = Task(1, 5, min_feature=0.085, edges="free")
    for guess in task.stages[-1].guesses():
        assert task.structure(task.stages[-1], guess).geometry("min_feature") >= 0.085


def test_dimensions_describe_the_structure_that_is_built():
    task = Task(5, 1, edges="free")
    periodic, free = pickle.loads(pickle.dumps(task.stages))
    guess = free.guesses()[0]
    built = dict(leaves(free.build(guess)))
    assert len(free.dimensions(guess)) == 15
    assert all(built[name] == value for name, (value, _) in free.dimensions(guess).items())
    guess = periodic.guesses()[0]
    for k, slots in enumerate(periodic.build(guess)["diaphragms"]):
        assert periodic.dimensions(guess)[f"diaphragms.{k}.fill"] == (
            pytest.approx(np.diff(slots).sum()),
            False,
        )


@pytest.mark.parametrize(
    ("keys", "others", "key", "cause"),
    [
        ({"output_mode": 6}, {}, "converter.output_mode", "cut-off"),
        ({}, {"kappa": 2.52}, "converter.output_mode", "cut-off"),
        ({"output_mode": 1}, {"incident": 5, "kappa": 2.52}, "incident", "cut-off"),
        ({"output_mode": 1}, {}, "converter.output_mode", "is the incident mode"),
        ({"min_feature": 0.1, "edges": "free"}, {}, "converter.min_feature", "no room"),
        ({"min_gap": 0.5, "max_gap": 0.4}, {}, "min_gap", "above max_gap"),
        ({"min_gap": 0}, {}, "min_gap", "between"),
        ({"diaphragms": 2}, {}, "diaphragms", "3"),
        ({"diaphragms": 1000}, {}, "diaphragms", "16"),
        ({}, {"gaps": [0.3, 0.3]}, "gaps", "remove"),
        ({}, {"thickness": [0.01, 0.01]}, "thickness", "so 3; got 2"),
        ({}, {"output_guide": {"width": 0.5, "distance": 0.3}}, "converter.output_mode", "in output_guide"),
        ({}, {"kappa": 2.0, "output_guide": {"width": 2, "distance": 0.3}}, "converter", "main guide"),
    ],
)
def test_bad_input_names_its_key_and_cause(keys, others, key, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Converter.parse({"output_mode": 5} | keys).stages({"kappa": 2.88} | others, (0.99, 1.01))
    assert caught.value.key == key


REAL = {"thickness": 0.0035, "conductivity": 1.9e9, "height": 0.12}


def test_a_converter_of_real_sheet_follows_a_thin_lead_in():
    task = Task(1, 5, REAL, diaphragms=4, edges="free")
    assert [task.structure(stage, stage.guesses()[0]).cascade.is_thin() for stage in task.stages] == [
        True,
        True,
        False,
        False,
    ]
    assert len({stage.name for stage in task.stages}) == 4


@pytest.mark.parametrize("pair", [(1, 5), (3, 1)], ids=str)
@pytest.mark.parametrize("thickness", [0.017, [0.02, 0.002, 0.01]], ids=["one", "each"])
def test_first_guesses_and_lifts_know_the_thickness(pair, thickness):
    task = Task(*pair, REAL | {"thickness": thickness})
    thin, real = task.stages
    guess = thin.guesses()[0]
    retuned, unchanged = real.lift(guess)
    assert task.worst(real, unchanged) < 0.4
    assert task.worst(real, retuned) > 0.7
    assert task.worst(real, real.guesses()[0]) > 0.7

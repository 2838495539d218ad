import pickle

import numpy as np
import pytest

import inverse_design
from forward.diaphragm_cascade import DiaphragmCascade
from forward.diaphragm_cascade.filter import Filter
from forward.errors import InputError
from forward.metrics import Metric
from forward.refinement import DRAFT
from tests.samples import between, example, opened

BAND = (0.75, 0.765)


def stage_of(poles, thickness=0.05, band=BAND, others=(), **keys):
    others = {"kappa": band[0], "thickness": thickness} | dict(others)
    (stage,) = Filter.parse({"poles": poles} | keys).stages(others, (1, band[1] / band[0]))
    return stage, lambda point: DiaphragmCascade.parse(others | stage.build(point))


def return_loss_db(structure, band=BAND):
    s11 = structure.sweep([Metric("s11")], DRAFT, "kappa", np.linspace(*band, 101)).values
    return -20 * np.log10(np.abs(s11).max())


@pytest.mark.parametrize("thickness", [0, 0.05])
@pytest.mark.parametrize("poles", [1, 2, 3, 6, 15])
def test_the_first_guess_of_a_narrow_filter_has_its_return_loss(poles, thickness):
    band = (0.75, 0.751)
    stage, build = stage_of(poles, thickness, band)
    assert return_loss_db(build(stage.guesses()[0]), band) == pytest.approx(22, abs=2.5 if poles < 15 else 6)


@pytest.mark.parametrize("poles", [1, 4, 5])
@pytest.mark.parametrize("min_feature", [0.005, 0.25, 0.33])
def test_every_point_of_the_box_is_a_symmetric_filter_that_can_be_made(poles, min_feature):
    stage, build = stage_of(poles, min_feature=min_feature)
    low, high = np.array([parameter[1:3] for parameter in stage.parameters]).T
    shares = np.clip(np.random.default_rng(0).uniform(-1, 2, (30, len(low))), 0, 1)
    for point in [*(low + shares * (high - low)), *stage.guesses()]:
        structure = build(point)
        assert np.all((low <= point) & (point <= high))
        assert len(structure.diaphragms) == poles + 1
        assert (structure.diaphragms, structure.gaps) == (structure.diaphragms[::-1], structure.gaps[::-1])
        assert structure.cascade.is_symmetric()
        assert structure.geometry("min_feature") >= min_feature


def test_a_thickness_each_is_heeded_and_dimensions_are_those_built():
    stage, build = stage_of(3, [0.02, 0.1, 0.1, 0.02])
    guess = pickle.loads(pickle.dumps(stage)).guesses()[0]
    structure, dimensions = build(guess), stage.dimensions(guess)
    assert return_loss_db(structure) > 18
    assert dimensions["windows.1"][0] == pytest.approx(np.diff(structure.diaphragms[1]).item())
    assert dimensions["gaps.2"] == (structure.gaps[2], True)


@pytest.mark.parametrize(
    ("keys", "key", "cause"),
    [
        ({"poles": 16}, "poles", "15"),
        ({"band": (0.9, 1.05)}, "filter", "single-mode range"),
        ({"band": (0.45, 0.6)}, "filter", "single-mode range"),
        ({"band": (0.8, 0.8)}, "filter", "needs a pass band"),
        ({"min_feature": 0.34}, "filter.min_feature", "no room"),
        ({"thickness": [0.1, 0.2, 0.2]}, "thickness", "symmetric"),
        ({"others": {"gaps": [0.3]}}, "gaps", "remove"),
        ({"others": {"incident": 2}}, "incident", "mode 1"),
    ],
)
def test_bad_input_names_its_key_and_cause(keys, key, cause):
    with pytest.raises(InputError, match=cause) as caught:
        stage_of(**{"poles": 2} | keys)
    assert caught.value.key == key


def test_the_pass_band_is_that_of_the_first_table_on_s11():
    study = example("filter_wr90")
    (match,), (rejection,) = study.pop("objective"), study["constraint"]
    mask = study | {"constraint": [rejection, {"metric": "s11", "max": "-20 dB", "over": match["over"]}]}
    guess = opened(mask).model.guesses()[0]
    assert guess == pytest.approx(opened(example("filter_wr90")).model.guesses()[0])
    with pytest.raises(InputError, match="needs a pass band"):
        opened(study)


@pytest.mark.parametrize(("poles", "given", "points"), [(5, {}, 61), (15, {}, 181), (5, {"points": 9}, 9)])
def test_the_search_sees_every_ripple_unless_the_band_says_otherwise(poles, given, points):
    study = example("filter_wr90")
    study["structure"]["filter"]["poles"] = poles
    study["objective"][0]["over"]["frequency"] |= given
    assert len(opened(study).axes[0].values) == points


@pytest.mark.parametrize("table", [{"poles": "five"}, {"poles": 10**9}, {}, 5], ids=str)
def test_a_bad_table_is_refused_under_its_own_key(table):
    study = example("filter_wr90")
    study["structure"]["filter"] = table
    with pytest.raises(InputError, match=r"structure\.filter"):
        opened(study)


@pytest.mark.parametrize(
    ("keys", "is_trusted"),
    [({}, True), ({"input_guide": {"width": 1.2}}, False), ({"thickness": between(0.05, 0.1)}, False)],
    ids=["plain", "feed", "range"],
)
def test_the_synthesis_is_trusted_only_for_what_it_knows(keys, is_trusted):
    study = example("filter_wr90")
    study["structure"] |= keys
    assert opened(study).model.well_started == is_trusted


def test_the_bundled_filter_is_designed(tmp_path):
    (design,) = inverse_design.run("filter_wr90", budget=200, workers=1, out=tmp_path).designs
    assert design.metrics["db(s11)"] < -23.2

"""What every objective must do."""

import pickle

import cloudpickle
import numpy as np
import pytest

from forward.errors import InputError
from forward.refinement import DRAFT
from inverse_design.study_file.source import EXAMPLES
from objectives.registry import OBJECTIVES
from tests.samples import ARRAY, SINUSOID, WINDOW, band, changed, example, opened

OVER = {"frequency_ratio": band(0.99, 1.01, 3)}
FIT = example(
    "grooves_permittivity",
    structure__grooves__1__eps=[8, 0.1],
    objective__0__data=str(EXAMPLES / "grooves_permittivity.csv"),
)
STUDIES = {
    "equal_reflection": (SINUSOID, {"power": 0.8, "over": OVER}),
    "match": (SINUSOID, {"metric": "phase_over_pi", "value": 0.1, "over": OVER}),
    "mode_conversion": (WINDOW, {"output_mode": 1, "max_ripple": 0.1, "min_purity": 0.5, "over": OVER}),
    "autocollimation": (ARRAY, {"over": {"polarization": ["s", "p"]}}),
    "diplexer": (SINUSOID, {"max_insertion_loss_db": 4, "over": OVER}),
    "maximize": (SINUSOID, {"metric": "efficiency_h[-1]", "over": OVER}),
    "minimize": (SINUSOID, {"metric": "efficiency_h[-1]", "over": OVER}),
    "bandwidth": (WINDOW, {"metric": "s21", "min": "-30 dB", "over": OVER}),
    "fit": (FIT["structure"], FIT["objective"][0]),
}


@pytest.fixture(params=list(OBJECTIVES))
def tables(request):
    structure, keys = STUDIES[request.param]
    return {"structure": structure, "objective": [{"type": request.param, **keys}]}


def test_it_is_a_target_or_a_goal_as_it_declares(tables):
    scorecard = opened(tables).scorecard
    is_target = OBJECTIVES[tables["objective"][0]["type"]].is_target
    assert (len(scorecard.targets), len(scorecard.goals)) == ((1, 0) if is_target else (0, 1))


def test_the_checked_figure_is_no_better_than_the_samples(tables):
    study = opened(tables)
    part = study.model.part([])
    sampled = study.scorecard.figures(part, study.accuracy)
    checked = study.scorecard.judge(part, study.accuracy).figures
    for demand in (*study.scorecard.targets, *study.scorecard.goals):
        assert getattr(demand, "sign", 1) * (checked[demand.name] - sampled[demand.name]) >= -1e-6
    assert checked == pytest.approx(sampled, abs=0.01)


def test_its_score_is_finite_and_survives_a_trip_to_a_worker(tables):
    study = opened(tables)
    copy = pickle.loads(cloudpickle.dumps(study))
    here, there = (each.scorecard.score(each.model.part([]), DRAFT) for each in (study, copy))
    for ours, theirs in zip([*here.targets, *here.goals], [*there.targets, *there.goals], strict=True):
        assert np.isfinite(ours).all()
        assert np.array_equal(ours, theirs)


def test_an_unknown_key_is_refused(tables):
    with pytest.raises(InputError, match=r"objective\.0\.ovre: unknown key; did you mean 'over'"):
        opened(changed(tables, objective__0__ovre={}))


def test_its_keys_are_described(tables):
    kind = OBJECTIVES[tables["objective"][0]["type"]]
    assert kind.__doc__.startswith("Target: " if kind.is_target else "Goal: ")
    assert all(field.description for field in kind.model_fields.values())

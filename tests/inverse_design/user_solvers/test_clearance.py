"""How near a search goes to a limit on a user's solver."""

import numpy as np
import pytest

import inverse_design
from inverse_design.study_file.problem import make_problem
from tests.samples import opened

BAND = {"over": {"angle": {"from": 0, "to": 1, "points": 3}}}


def study(digits=17, limit=(), **solver):
    def disc(x, y, angle):
        return {"sum": x + y, "radius": np.round(np.hypot(x, y) + 0 * np.array(angle), digits).tolist()}

    side = {"min": 0, "max": 2}
    return {
        "structure": {"type": "python", "function": disc, "x": side, "y": side, "angle": 0},
        "solver": solver,
        "objective": [{"type": "maximize", "metric": "sum"}],
        "constraint": [{"metric": "radius", "max": 1, **dict(limit)}],
    }


@pytest.mark.parametrize(("digits", "gap"), [(17, 1e-6), (6, 1e-3)])
def test_a_design_lies_as_near_to_its_limit_as_the_solver_can_tell(tmp_path, digits, gap):
    run = inverse_design.run(study(digits), out=tmp_path, optimizer="slsqp", budget=150, workers=1)
    assert 0 <= 1 - run.designs[0].metrics["radius"] < gap
    assert run.designs[0].metrics["sum"] == pytest.approx(2**0.5, abs=2 * gap)


@pytest.mark.parametrize(
    ("keys", "is_exact"),
    [
        ({}, True),
        ({"noisy": True}, False),
        ({"limit": BAND}, False),
        ({"limit": BAND, "sweeps": ["angle"]}, True),
    ],
)
def test_room_is_kept_only_where_the_final_check_may_differ(keys, is_exact):
    assert make_problem(opened(study(**keys))).exact == is_exact

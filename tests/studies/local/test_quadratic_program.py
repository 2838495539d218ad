import numpy as np
import pytest

from studies.local.quadratic_program import FLATNESS, minimax_step

WIDE = np.full(2, 10.0)


@pytest.mark.parametrize("seed", range(20))
def test_a_step_meets_the_conditions_of_an_optimum(seed):
    rng = np.random.default_rng(seed)
    scale, size, samples = 10.0 ** rng.integers(-9, 9), 5, 7
    figures = np.concatenate([scale * rng.random(samples), -rng.random(3)])
    slopes = rng.standard_normal((10, size)) * np.where(np.arange(10) < samples, scale, 1.0)[:, None]
    root = rng.standard_normal((size, size)) / np.sqrt(scale)
    move, multipliers = minimax_step(figures, slopes, samples, root, np.full(size, -1e3), np.full(size, 1e3))

    ends = figures + slopes @ move
    slack = np.concatenate([(ends[:samples].max() - ends[:samples]) / scale, -ends[samples:]])
    assert slack.min() > -1e-8
    assert slack[multipliers > 0] == pytest.approx(0, abs=1e-8)
    newton = -root @ root.T @ (multipliers @ slopes)
    share = move @ newton / (newton @ newton)
    assert 1 - 1 / FLATNESS <= share <= 1
    assert move == pytest.approx(share * newton, abs=1e-7)


def test_a_step_stops_at_the_box():
    step = minimax_step(np.zeros(1), np.array([[1.0, -1.0]]), 1, np.eye(2), np.array([-0.1, -9]), WIDE)
    assert step.move == pytest.approx([-0.1, 1], abs=0.06)
    assert step.move[0] == pytest.approx(-0.1)


def test_limits_that_contradict_each_other_give_no_step():
    slopes = np.array([[1.0, 1.0], [1.0, 0.0], [-1.0, 0.0]])
    assert minimax_step(np.array([0.0, 1.0, 1.0]), slopes, 1, np.eye(2), -WIDE, WIDE) is None

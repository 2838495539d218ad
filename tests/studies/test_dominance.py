import numpy as np
import pytest

from studies.dominance import hypervolume, knee, non_dominated, reference_point


def test_beaten_repeated_and_unfinished_points_are_dropped():
    points = [[0, 3], [1, 1], [1, 1], [1, 2], [3, 0], [np.nan, -1], [-1, np.inf]]
    assert non_dominated(points).tolist() == [True, True, False, False, True, False, False]


def test_an_empty_set_has_no_members_and_no_volume():
    assert non_dominated([]).tolist() == []
    assert hypervolume([], [1, 1]) == 0


def test_hypervolume_is_the_area_of_the_staircase():
    assert hypervolume([[0, 0.5], [0.5, 0], [0.6, 0.6], [-1, 2]], [1, 1]) == pytest.approx(0.75)


def test_the_reference_lies_a_tenth_of_the_span_beyond_the_worst():
    assert reference_point([[0, 30], [2, 10]]) == pytest.approx([2.2, 32])
    assert reference_point([[-5, 0]]) == pytest.approx([-4.5, 0.1])


def test_the_knee_is_the_corner_whatever_the_units():
    front = np.array([[0, 1], [0.05, 0.6], [0.1, 0.1], [0.5, 0.05], [1, 0]])
    assert knee(front * [1e-18, 1e6] + [0, 7]) == 2


def test_a_concave_front_has_its_knee_in_the_middle():
    first = np.linspace(0, 1, 9)
    assert knee(np.column_stack([first, 1 - first**2])) in (5, 6)
    assert knee(np.column_stack([first, 1 - first])) == 4

"""Borders of lines and arcs."""

import numpy as np
import pytest

from forward.outline import ArcPath


@pytest.mark.parametrize("sense", [1, -1])
def test_the_polygon_of_a_half_disc_lies_on_its_circle_within_the_chord_error(sense):
    half_disc = ArcPath(np.array([[2.0, 0.0], [-2.0, 0.0]]), np.array([sense, 0.0]))
    points = half_disc.polygon(1e-4) @ [1, 1j]
    assert np.abs(points) == pytest.approx(2)
    assert (sense * points.imag >= 0).all()
    assert 5e-5 < 2 - np.abs(points[1:] + points[:-1]).min() / 2 <= 1e-4

import numpy as np
import pytest
import trimesh

from forward.errors import InputError
from forward.outline import Block
from inverse_design.exports.stl import FACET, write_stl


def box(left, bottom, width, height):
    return np.array([[0, 0], [width, 0], [width, height], [0, height]]) + np.array([left, bottom], float)


def area(polygon):
    x, y = polygon.T
    return abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def assert_solid(block, path, scale=2.1414):
    write_stl([block], path, scale)
    mesh = trimesh.load(path)
    volume = area(block.face) * block.thickness - sum(map(area, block.pockets)) * block.pocket_depth
    assert mesh.is_watertight and mesh.is_winding_consistent
    assert mesh.euler_number == 2
    assert mesh.volume == pytest.approx(volume * scale**3, rel=1e-5)
    np.testing.assert_allclose(
        mesh.extents, scale * np.r_[np.ptp(block.face, axis=0), block.thickness], rtol=1e-5
    )
    stored = np.frombuffer(path.read_bytes(), FACET, offset=84)["normal"]
    np.testing.assert_allclose(stored, mesh.triangles_cross / (2 * mesh.area_faces[:, None]), atol=1e-6)
    # A triangle folded over another would leave the volume right, but not the area.
    assert mesh.area_faces[stored[:, 2] > 0.5].sum() == pytest.approx(area(block.face) * scale**2, rel=1e-5)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    "profile", [np.sin, np.zeros_like, lambda x: abs(x % 2 - 1), lambda x: np.sin(x).clip(0)]
)
def test_a_profile_with_points_in_line_and_repeated(tmp_path, profile, direction):
    x = np.r_[0, np.linspace(0, 20, 401)]
    face = np.r_[np.c_[x, profile(x)], [[20, -2], [10, -2], [0, -2]]]
    assert_solid(Block(face[::direction], 3.0), tmp_path / "a.stl")


@pytest.mark.parametrize("count", [1, 2, 3, 6])
@pytest.mark.parametrize("skew", [0, 0.5, 1 / 3, 0.137, -1])
@pytest.mark.parametrize("size", [(0.5, 0.5), (0.9, 0.3)])
def test_pockets_in_line(tmp_path, count, skew, size):
    pockets = tuple(box(i + skew * j, j, *size) for i in range(count) for j in range(count))
    face = box(-count - 1, -1, 3 * count + 2, count + 1.5)
    assert_solid(Block(face, 2.0, pockets, 1.25), tmp_path / "a.stl")


def test_pockets_of_no_depth_leave_a_plain_block(tmp_path):
    assert_solid(Block(box(0, 0, 3, 3), 1.0, (box(1, 1, 1, 1),), 0.0), tmp_path / "a.stl")


def test_a_wall_that_the_format_cannot_hold_is_refused(tmp_path):
    pockets = (box(1, 1, 1 - 1e-12, 1), box(2, 1, 1, 1))
    with pytest.raises(InputError, match="too thin"):
        write_stl([Block(box(0, 0, 4, 3), 1.0, pockets, 0.5)], tmp_path / "a.stl", 1.0)

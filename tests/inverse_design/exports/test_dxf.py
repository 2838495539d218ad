import ezdxf
import numpy as np

from forward.outline import Outline, Shape, View
from inverse_design.exports.dxf import write_dxf

BOX = np.array([[1.0, -1.0], [4.0, -1.0], [4.0, 2.0], [1.0, 2.0]])


def test_views_are_drawn_in_millimetres_on_their_layers_and_apart(tmp_path):
    section = View("Section: A/A", ("x", "y"), (Shape("dielectric", BOX), Shape("metal", BOX[:2], False)), ())
    plan = View("Plan", ("x", "z"), (Shape("metal", BOX),), ())
    write_dxf(Outline((section, plan), {}, "", None), tmp_path / "a.dxf", 2.5, 1.0)
    drawing = ezdxf.readfile(tmp_path / "a.dxf")
    lines = list(drawing.modelspace())
    slab, _, metal = (np.array(line.get_points("xy")) for line in lines)
    assert drawing.units == ezdxf.units.MM
    assert not drawing.audit().has_errors
    assert [line.dxf.layer for line in lines] == [
        "1_SECTION_A_A_DIELECTRIC",
        "1_SECTION_A_A_METAL",
        "2_PLAN_METAL",
    ]
    assert [line.closed for line in lines] == [True, False, True]
    np.testing.assert_array_equal(slab, 2.5 * BOX)
    np.testing.assert_allclose(metal - metal[0], slab - slab[0])
    assert metal[:, 1].max() < slab[:, 1].min()

"""Each part as the workshop gets it, read back: closed contours in DXF, and solids in STEP and STL.

Every area and volume is worked out here from the study's own numbers.
"""

import math
import sys
from typing import NamedTuple

import ezdxf
import numpy as np
import pytest
import trimesh
from scipy.integrate import quad

import inverse_design
from inverse_design import InputError
from tests.samples import ARRAY, SINUSOID, STRIPS, minimize

PERIODS = 3
WAVELENGTH = 2.99792458  # mm, at 100 GHz
RADIAN = SINUSOID["kappa"] * WAVELENGTH / (2 * math.pi)  # the mirror's unit, in mm


class Made(NamedTuple):
    structure: dict
    areas: list  # mm², of the contours to cut, in order
    volumes: list  # mm³
    surfaces: set


def mirror(profile, above_lowest, surfaces):
    """``above_lowest`` is the mean height of the surface over its lowest point, in radians."""
    width = 2 * math.pi * PERIODS * RADIAN
    area = width * (above_lowest + math.pi / 2) * RADIAN
    return Made(SINUSOID | {"profile": profile, "frequency": "100 GHz"}, [area], [area * width], surfaces)


def arcs_above_lowest(angles_deg):
    """By quadrature along equal arcs that fall from x = 0 to π."""
    angles = np.radians([0, *angles_deg, 0])
    joints = np.arange(len(angles))

    def along(function, end):
        return quad(lambda s: function(np.interp(s, joints, angles)), 0, end, points=joints[joints < end])[0]

    run, fall = along(np.cos, joints[-1]), along(np.sin, joints[-1])
    moment = quad(
        lambda s: (along(np.sin, s) - fall) * np.cos(np.interp(s, joints, angles)),
        0,
        joints[-1],
        points=joints,
    )[0]
    return math.pi * moment / run**2


def pair():
    """Two sinusoids, on a period of half a wavelength."""
    radian = WAVELENGTH / (4 * math.pi)
    width = 2 * math.pi * PERIODS * radian
    areas = [width * (a + math.pi / 2) * radian for a in (0.9, 0.4)]
    profiles = {"first": {"type": "sinusoid", "a": 0.9}, "second": {"type": "sinusoid", "a": 0.4}}
    structure = {"type": "polarizer_pair", "frequency": "100 GHz", "kappa": 0.5, "theta_deg": 45, **profiles}
    return Made(structure, areas, [area * width for area in areas], CURVED)


def array():
    opening = 4.9 * 2.1 - (4 - math.pi) * 0.5**2
    plate = PERIODS**2 * 9.4 * 7.7
    keys = {"frequency": "35 GHz", "a": "4.9 mm", "b": "2.1 mm", "d1": "9.4 mm", "d2": "7.7 mm", "h": "4 mm"}
    volume = plate * (4 + 7.7 / 4) - PERIODS**2 * opening * 4
    structure = ARRAY | keys | {"corner_radius": "0.5 mm"}
    return Made(structure, [plate, *[opening] * PERIODS**2], [volume], {"Plane", "Cylinder"})


def grooves():
    groove = {"center": 0, "width": "0.3 mm", "depth": "1 mm"}
    area = 0.9 * 1.3 - 0.3
    structure = {"type": "grooved_screen", "frequency": "100 GHz", "grooves": [groove]}
    return Made(structure, [area], [area * 0.9], {"Plane"})


def strips():
    keys = {"period": "2 mm", "slot_width": "0.5 mm", "strip_thickness": "35 um"}
    return Made(STRIPS | keys, [1.5 * 6] * PERIODS, [1.5 * 6 * 0.035] * PERIODS, {"Plane"})


CASCADE = {
    "type": "diaphragm_cascade",
    "width": "WR-90",
    "frequency": "10 GHz",
    "thickness": ["1 mm", "2 mm"],
    "diaphragms": [[["6 mm", "16 mm"]], [[0, "4 mm"], ["10 mm", "15 mm"]]],
    "gaps": ["17 mm"],
}


def cascade(wall=3, feed=0):
    """``feed`` is the width of a wider input guide, whose step is 5 mm away."""
    frame = (max(22.86, feed) + 2 * wall) * (10.16 + 2 * wall)
    length, air = 20, 10 * 1 + 22.86 * 17 + 9 * 2
    structure = CASCADE
    if feed:
        length, air = length + 5 + wall, air + 22.86 * 5 + feed * wall
        structure = CASCADE | {"input_guide": {"width": f"{feed} mm", "distance": "5 mm"}}
    return Made(structure, [frame, 101.6, frame, 40.64, 50.8], [frame * length - air * 10.16], {"Plane"})


CURVED = {"Plane", "SurfaceOfExtrusion"}
PARTS = {
    "sinusoid": mirror({"type": "sinusoid", "a": 0.9}, 0.9, CURVED),
    "piecewise": mirror({"type": "piecewise", "a": 0.5, "q_d": 0.3, "q_q": 0.5}, 0.5, CURVED),
    "polygon": mirror({"type": "polygon", "points": [[0, 0], [2, 1]]}, 0.5, {"Plane"}),
    "arcs": mirror(
        {"type": "arcs", "angles_deg": [-60, -75, -40]},
        arcs_above_lowest([-60, -75, -40]),
        {"Plane", "Cylinder"},
    ),
    "pair": pair(),
    "array": array(),
    "grooves": grooves(),
    "strips": strips(),
    "cascade": cascade(),
    "fed cascade": cascade(feed=28),
}


def judged(structure, out="run"):
    metric = "depth" if structure["type"] in ("corrugated_mirror", "polarizer_pair") else "min_feature"
    return inverse_design.run({"structure": structure, "objective": [minimize(metric)]}, out=out)


@pytest.fixture(scope="module", params=PARTS)
def made(request, tmp_path_factory):
    part = PARTS[request.param]
    return part, judged(part.structure, tmp_path_factory.mktemp("run"))


def enclosed(polyline):
    """The polygon of its vertices, and the circular segment on each side that bulges."""
    x, y, bulges = np.array(polyline.get_points("xyb")).T
    chords = np.hypot(np.roll(x, -1) - x, np.roll(y, -1) - y)[bulges != 0]
    turns = 4 * np.arctan(bulges[bulges != 0])
    segments = (chords / (2 * np.sin(turns / 2))) ** 2 * (turns - np.sin(turns)) / 2
    return abs((x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2 + segments.sum())


def contours(path):
    lines = [line for line in ezdxf.readfile(path).modelspace() if line.dxf.layer.startswith("CUT_")]
    assert all(line.closed for line in lines)
    return lines


def read_step(path):
    """The volume of each solid, and the kinds of all surfaces."""
    from OCP import BRepAdaptor, BRepCheck, BRepGProp, GProp, STEPControl, TopAbs, TopExp, TopoDS

    def within(shape, kind):
        explorer = TopExp.TopExp_Explorer(shape, kind)
        while explorer.More():
            yield explorer.Current()
            explorer.Next()

    reader = STEPControl.STEPControl_Reader()
    reader.ReadFile(str(path))
    reader.TransferRoots()
    volumes = []
    for solid in within(reader.OneShape(), TopAbs.TopAbs_SOLID):
        assert BRepCheck.BRepCheck_Analyzer(solid).IsValid()
        properties = GProp.GProp_GProps()
        BRepGProp.BRepGProp.VolumeProperties_s(solid, properties)
        volumes.append(properties.Mass())
    faces = map(TopoDS.TopoDS.Face, within(reader.OneShape(), TopAbs.TopAbs_FACE))
    kinds = {BRepAdaptor.BRepAdaptor_Surface(face).GetType().name.removeprefix("GeomAbs_") for face in faces}
    return volumes, kinds


def test_the_dxf_has_closed_contours_of_the_designs_areas(made):
    part, run = made
    lines = contours(inverse_design.export(run, "dxf", "part.dxf", periods=PERIODS))
    assert list(map(enclosed, lines)) == pytest.approx(part.areas, rel=1e-6)
    assert any(line.has_arc for line in lines) == ("Cylinder" in part.surfaces)


def test_the_step_has_one_valid_solid_for_each_part_of_the_designs_volume(made, capfd):
    pytest.importorskip("OCP", reason="the extra 'cad' is not installed")
    part, run = made
    path = inverse_design.export(run, "step", "part.step", periods=PERIODS)
    assert capfd.readouterr().out == ""
    volumes, surfaces = read_step(path)
    assert volumes == pytest.approx(part.volumes, rel=1e-6)
    assert surfaces == part.surfaces


def test_the_stl_is_watertight_and_of_the_designs_volume(made):
    part, run = made
    mesh = trimesh.load(inverse_design.export(run, "stl", "part.stl", periods=PERIODS))
    assert mesh.is_watertight and mesh.is_winding_consistent
    assert mesh.volume == pytest.approx(sum(part.volumes), rel=1e-4)


@pytest.mark.parametrize("wall", ["0.5 cm", 5])
def test_the_wall_is_the_plates_frame_and_the_guides_wall(wall):
    run, part = judged(CASCADE), cascade(wall=5)
    lines = contours(inverse_design.export(run, "dxf", "part.dxf", wall=wall))
    assert list(map(enclosed, lines)) == pytest.approx(part.areas)
    assert [line.dxf.layer for line in lines[:2]] == ["CUT_DIAPHRAGM_1_METAL", "CUT_DIAPHRAGM_1_AIR"]
    assert trimesh.load(inverse_design.export(run, "stl", "a.stl", wall=wall)).volume == pytest.approx(
        *part.volumes
    )


def test_a_cascade_needs_a_height_for_plates_and_a_thickness_too_for_a_solid():
    thin = judged({key: value for key, value in CASCADE.items() if key != "thickness"}, "thin")
    assert len(contours(inverse_design.export(thin, "dxf", "thin.dxf"))) == 5
    with pytest.raises(InputError, match=r"structure\.thickness: the diaphragms have no thickness"):
        inverse_design.export(thin, "step", "thin.step")
    flat = judged(CASCADE | {"width": "22.86 mm"}, "flat")
    assert contours(inverse_design.export(flat, "dxf", "flat.dxf")) == []
    with pytest.raises(InputError, match=r"structure\.height: is missing"):
        inverse_design.export(flat, "stl", "flat.stl")


def test_without_the_kernel_it_says_how_to_install_it(monkeypatch):
    for name in [name for name in sys.modules if name.startswith(("OCP", "inverse_design.exports.step"))]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "OCP", None)
    with pytest.raises(InputError, match=r'pip install "\.\[cad\]"'):
        inverse_design.export(judged(CASCADE), "step", "part.step")

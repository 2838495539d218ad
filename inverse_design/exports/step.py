"""Metal parts as STEP solids in millimetres, built by Open CASCADE from planes, cylinders and splines."""

import io
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from OCP.BRep import BRep_Builder
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace, BRepBuilderAPI_MakeWire
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakePrism
from OCP.collections import Array1_double, Array1_gp_Pnt, Array1_int, List_TopoDS_Shape
from OCP.GC import GC_MakeArcOfCircle
from OCP.Geom import Geom_BSplineCurve
from OCP.gp import gp_Pln, gp_Pnt, gp_Vec
from OCP.IFSelect import IFSelect_RetDone
from OCP.Message import Message, Message_Gravity
from OCP.ShapeUpgrade import ShapeUpgrade_UnifySameDomain
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
from OCP.TopAbs import TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS_Compound
from scipy.interpolate import make_interp_spline

from forward.arrays import Floats
from forward.errors import InputError
from forward.outline import ArcPath, Block, Housing, Solid
from inverse_design.exports.destination import writing

MOST_POCKETS = 2500  # the kernel's time grows as their square
SPLINE_DEGREE = 5
RESOLUTION = 1e-6  # mm, ten times the kernel's own: a shorter edge is left out, and a flatter curve is a line

Shape = Any  # of the kernel


def write_step(solids: Sequence[Solid], path: Path, millimetres_per_unit: float) -> None:
    """Write one solid for each part. Each is checked by the kernel first."""
    for printer in Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(Message_Gravity.Message_Fail)  # else it reports on standard output
    parts, builder = TopoDS_Compound(), BRep_Builder()
    builder.MakeCompound(parts)
    for solid in solids:
        builder.Add(parts, _one_valid_solid(_shape(solid, millimetres_per_unit)))
    writer, content = STEPControl_Writer(), io.BytesIO()
    if {writer.Transfer(parts, STEPControl_AsIs), writer.WriteStream(content)} != {IFSelect_RetDone}:
        raise _no_solid()
    with writing(path):
        path.write_bytes(content.getvalue())


def _shape(solid: Solid, scale: float) -> Shape:
    return _block(solid, scale) if isinstance(solid, Block) else _housing(solid, scale)


def _block(block: Block, scale: float) -> Shape:
    if len(block.pockets) > MOST_POCKETS:
        raise InputError("periods", f"makes over {MOST_POCKETS:,} pockets, the limit for STEP; use fewer")
    if block.face_curves:
        border = _wire([_smooth_edge(points * scale) for points in block.face_curves])
    else:
        border = _wire(list(_path_edges(block.face_border, scale)))
    metal = _prism(border, block.thickness * scale)
    if not (block.pockets and block.pocket_depth):
        return metal
    pockets = (_wire(list(_path_edges(path, scale))) for path in block.pocket_borders)
    return _less(metal, [_prism(wire, block.pocket_depth * scale) for wire in pockets])


def _housing(housing: Housing, scale: float) -> Shape:
    def box(low: Floats, high: Floats) -> Shape:
        return BRepPrimAPI_MakeBox(_point(low * scale), _point(high * scale)).Shape()

    air = [box(low, high) for low, high in housing.openings if ((high - low) * scale > RESOLUTION).all()]
    return _less(box(*housing.outside), air)


def _less(metal: Shape, air: Sequence[Shape]) -> Shape:
    """The metal with the air cut out, and with faces that lie in one surface joined."""
    if not air:
        return metal
    arguments, tools = List_TopoDS_Shape(), List_TopoDS_Shape()
    arguments.Append(metal)
    for each in air:
        tools.Append(each)
    cut = BRepAlgoAPI_Cut()
    cut.SetArguments(arguments)
    cut.SetTools(tools)
    cut.Build()
    if not cut.IsDone():
        raise _no_solid()
    joined = ShapeUpgrade_UnifySameDomain(cut.Shape())
    joined.Build()
    return joined.Shape()


def _prism(border: Shape, depth: float) -> Shape:
    """From the plane z = 0 down."""
    face = BRepBuilderAPI_MakeFace(gp_Pln(), border).Face()
    return BRepPrimAPI_MakePrism(face, gp_Vec(0, 0, -depth)).Shape()


def _wire(edges: Sequence[Shape]) -> Shape:
    wire = BRepBuilderAPI_MakeWire()
    for edge in edges:
        wire.Add(edge)
    if not wire.IsDone():
        raise _no_solid()
    return wire.Wire()


def _path_edges(path: ArcPath, scale: float) -> Iterator[Shape]:
    starts = path.vertices * scale
    is_long = np.linalg.norm(np.roll(starts, -1, axis=0) - starts, axis=1) > RESOLUTION
    corners = starts[is_long]
    for (start, end), bulge in zip(pairwise([*corners, corners[0]]), path.bulges[is_long], strict=True):
        chord = end - start
        sagitta = bulge / 2 * np.array([chord[1], -chord[0]])
        if np.linalg.norm(sagitta) < RESOLUTION:
            yield BRepBuilderAPI_MakeEdge(_point(start), _point(end)).Edge()
        else:
            arc = GC_MakeArcOfCircle(_point(start), _point((start + end) / 2 + sagitta), _point(end))
            yield BRepBuilderAPI_MakeEdge(arc.Value()).Edge()


def _smooth_edge(points: Floats) -> Shape:
    """The spline through points at equal steps of a parameter, or a line if they lie on one."""
    chord, offsets = points[-1] - points[0], points - points[0]
    if np.abs(offsets @ [chord[1], -chord[0]]).max() < RESOLUTION * np.linalg.norm(chord):
        return BRepBuilderAPI_MakeEdge(_point(points[0]), _point(points[-1])).Edge()
    spline = make_interp_spline(np.arange(len(points)), points, k=min(SPLINE_DEGREE, len(points) - 1))
    knots, multiplicities = np.unique(spline.t, return_counts=True)
    curve = Geom_BSplineCurve(
        _array(Array1_gp_Pnt, list(map(_point, spline.c))),
        _array(Array1_double, knots.tolist()),
        _array(Array1_int, multiplicities.tolist()),
        spline.k,
    )
    return BRepBuilderAPI_MakeEdge(curve).Edge()


def _array(kind: type, items: Sequence[Any]) -> Any:
    array = kind(1, len(items))
    for place, item in enumerate(items, start=1):
        array.SetValue(place, item)
    return array


def _point(coordinates: Floats) -> Any:
    """A point of space, or of the plane z = 0."""
    return gp_Pnt(*np.pad(coordinates, (0, 3 - len(coordinates))).tolist())


def _one_valid_solid(shape: Shape) -> Shape:
    explorer = TopExp_Explorer(shape, TopAbs_SOLID)
    solids = []
    while explorer.More():
        solids.append(explorer.Current())
        explorer.Next()
    if len(solids) != 1 or not BRepCheck_Analyzer(solids[0]).IsValid():
        raise _no_solid()
    return solids[0]


def _no_solid() -> InputError:
    return InputError("", "the part has a wall or a gap too thin to be a solid; export it as DXF")

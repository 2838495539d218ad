"""The far field as an output: a plane wave's orders, or each reflected beam's cuts and pattern."""

import itertools
import math
from typing import Any

import numpy as np

from forward.arrays import Floats, Integers
from forward.outputs import Chart, Output
from forward.waveguide_array.cuts import Cut, arcs_through, cut_beam
from forward.waveguide_array.incidence import Axis, GaussianBeam, normal_cosines
from forward.waveguide_array.lattice import Lattice, angles_deg
from forward.waveguide_array.pattern import Pattern
from forward.waveguide_array.quadrature import quadrature
from forward.waveguide_array.response import ArrayResponse
from forward.waveguide_array.sizes import Cell, models

Columns = dict[str, np.ndarray]

LEAST_POWER = 1e-4  # of a beam whose pattern is drawn
MOST_MAPS = 6  # charts of the 3D pattern; the table holds every beam's
GRID_POINTS = 61  # odd, so that the axis is a point of the grid
GRID_SPREADS = 4.0
PROBE_ORDERS = (4, 5)  # of the quadrature on whose waves the truncation is chosen


def plane_wave_far_field(lattice: Lattice, axis: Axis, response: ArrayResponse) -> Output:
    """One row for each order."""
    theta_deg, phi_deg = angles_deg(
        lattice.outgoing(response.orders, np.array([axis.cosines]))[0], axis.phi_deg
    )
    table: Columns = {
        "order": np.array([_name(order) for order in response.orders]),
        "theta_deg": theta_deg,
        "phi_deg": phi_deg,
        "power": response.powers.sum(axis=1),
        "power_s": response.powers[:, 0],
        "power_p": response.powers[:, 1],
    }
    charts = (
        Chart("Powers of the orders", "points", "theta_deg", "power", group="order"),
        Chart("Directions of the orders", "points", "phi_deg", "theta_deg", group="order"),
    )
    summary = tuple(
        {name: column[row].item() for name, column in table.items()} for row in range(len(phi_deg))
    )
    return Output(table, charts, summary)


def beam_far_field(
    cell: Cell, depth: float, beam: GaussianBeam, field: Floats, response: ArrayResponse, accuracy: float
) -> Output:
    """Two cuts and a 3D pattern of each beam, the strongest first, and a finding for each cut."""
    powers = response.powers.sum(axis=1)
    strongest = np.argsort(-powers, kind="stable")[: np.count_nonzero(powers >= LEAST_POWER)]
    orders = response.orders[strongest]
    pattern = _settled_pattern(cell, depth, beam, field, orders, accuracy)
    grid = _incident_grid(beam)
    on_grid = pattern.reflected(grid, orders)
    parts, summary = [], []
    for position, (order, power) in enumerate(zip(orders, powers[strongest].tolist(), strict=True)):
        outgoing = grid + order @ cell.lattice.reciprocal()
        theta_deg, phi_deg = _direction(outgoing, on_grid[:, position].sum(axis=1), beam.axis)
        about = {"order": _name(order), "power": power, "theta_deg": theta_deg, "phi_deg": phi_deg}
        arcs = arcs_through(theta_deg, phi_deg)
        for name, arc in arcs.items():
            cut = cut_beam(pattern, order, arc)
            parts.append(_columns(order, name, cut.angles, arc.cosines(cut.angles), cut.intensity, beam.axis))
            summary.append(about | {"cut": name} | _findings(cut, beam.axis))
        directions = np.column_stack([outgoing, normal_cosines(outgoing)])
        offsets = np.arccos(np.clip(directions @ arcs["theta"].centre, -1, 1))
        parts.append(_columns(order, "3d", offsets, outgoing, on_grid[:, position], beam.axis))
    table = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Output(table, _charts(orders), tuple(summary))


def _settled_pattern(
    cell: Cell, depth: float, beam: GaussianBeam, field: Floats, orders: Integers, accuracy: float
) -> Pattern:
    """The pattern at the first truncation that the next one confirms, on average over the beam."""
    probe = quadrature(cell.lattice, beam, PROBE_ORDERS)
    patterns = [Pattern(model, depth, beam, field) for model in models(cell, GRID_POINTS**2)]
    weights = probe.solid_angles / (patterns[0].incident(probe.cosines) @ probe.solid_angles)
    intensities = (pattern.reflected(probe.cosines, orders) for pattern in patterns)
    for pattern, (coarse, fine) in zip(patterns, itertools.pairwise(intensities), strict=False):
        if np.abs(fine - coarse).max(axis=(1, 2)) @ weights <= accuracy:
            return pattern
    return patterns[-1]


def _incident_grid(beam: GaussianBeam) -> Floats:
    """(waves, 2): a grid around the axis, even in the cosines along and across the plane of incidence.

    An order adds a constant to the cosines, so one set of solves gives every beam such a grid.
    """
    theta = math.radians(beam.axis.theta_deg)
    half_u, half_v = (min(1.0, GRID_SPREADS * spread) for spread in beam.spreads)
    half_along = math.sin(theta) - math.sin(theta - math.asin(half_v))
    steps = np.linspace(-1, 1, GRID_POINTS)
    along, across = np.meshgrid(math.sin(theta) + half_along * steps, half_u * steps, indexing="ij")
    return np.column_stack([along.ravel(), across.ravel()]) @ beam.axis.surface_frame()


def _direction(outgoing: Floats, intensity: Floats, axis: Axis) -> tuple[float, float]:
    """θ and φ of the ray that the axis feeds or, if that is evanescent, of the brightest direction."""
    ray = outgoing[len(outgoing) // 2]
    theta_deg, phi_deg = angles_deg(ray if ray @ ray < 1 else outgoing[intensity.argmax()], axis.phi_deg)
    return float(theta_deg), float(phi_deg)


def _findings(cut: Cut, axis: Axis) -> dict[str, Any]:
    """The peak, its shift from the beam's direction, the width, and the lobes from left to right."""
    offsets_deg, peak = np.degrees(cut.angles).tolist(), int(cut.total.argmax())
    theta_deg, phi_deg = (angles.tolist() for angles in angles_deg(cut.arc.cosines(cut.angles), axis.phi_deg))
    first, last = cut.half_power_edges()
    lobes = [
        {
            "offset_deg": offsets_deg[lobe],
            "theta_deg": theta_deg[lobe],
            "phi_deg": phi_deg[lobe],
            "intensity": float(cut.total[lobe]),
        }
        for lobe in cut.lobes()
    ]
    return {
        "peak_intensity": float(cut.total[peak]),
        "shift_deg": offsets_deg[peak],
        "half_power_width_deg": offsets_deg[last] - offsets_deg[first],
        "lobes": lobes,
    }


def _columns(
    order: Integers, cut: str, offsets: Floats, cosines: Floats, intensity: Floats, axis: Axis
) -> Columns:
    theta_deg, phi_deg = angles_deg(cosines, axis.phi_deg)
    along, across = (axis.surface_frame() @ cosines.T).round(12) + 0.0  # so that a grid's lines are exact
    return {
        "order": np.full(len(cosines), _name(order)),
        "cut": np.full(len(cosines), cut),
        "offset_deg": np.degrees(offsets),
        "theta_deg": theta_deg,
        "phi_deg": phi_deg,
        "cosine_along": along,
        "cosine_across": across,
        "intensity": intensity.sum(axis=1),
        "intensity_s": intensity[:, 0],
        "intensity_p": intensity[:, 1],
    }


def _charts(orders: Integers) -> tuple[Chart, ...]:
    titles = {"theta": "Cuts in θ, at each beam's azimuth", "cross": "Cuts across each beam"}
    cuts = [
        Chart(title, "lines", "offset_deg", "intensity", group="order", rows={"cut": cut})
        for cut, title in titles.items()
    ]
    maps = [
        Chart(
            f"Beam {name}",
            "map",
            "cosine_along",
            "cosine_across",
            "intensity",
            rows={"cut": "3d", "order": name},
        )
        for name in map(_name, orders[:MOST_MAPS])
    ]
    return (*cuts, *maps)


def _name(order: Integers) -> str:
    return f"({order[0]}, {order[1]})"

"""The integral over a beam's plane waves, split where the powers are not smooth.

With v = sqrt(1 - u²) sin ψ the solid angle is du dψ, and a wave's cosines along and across the plane of
incidence are (sqrt(1 - u²) sin(θ + ψ), u). In these, each order has a *centre*, the incident wave that
sends it along the normal, where its split into s and p jumps. On the unit circle around the centre, its
Rayleigh circle, the order grazes and all powers have a square-root branch.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats, Integers
from forward.cache import cached
from forward.waveguide_array.incidence import GaussianBeam
from forward.waveguide_array.lattice import Lattice
from forward.waveguide_array.panels import panel_rules

# The most nodes on a panel in u, and on one in ψ. Surface waves make thin layers along the Rayleigh circles,
# which the inner integral must resolve and the outer one sees smoothed.
Orders = tuple[int, int]
ORDERS = ((8, 10), (11, 20), (14, 36), (18, 60), (24, 96), (34, 150))
RIM_POINTS = 128
ON_MIRROR_PLANE = 1e-9  # spreads
LAST_SINE = 1 - 1e-9
COVERED_SPREADS = 5.5  # leaves out 1e-7 of the power
# A point of the circles disturbs the integral in u from a little outside the covered patch too.
FELT_SPREADS = 6.0
SHALLOW_SLOPE = 0.5  # of a circle: spreads in u for each spread in v


class Quadrature(NamedTuple):
    """Plane waves that stand for a beam."""

    cosines: Floats  # (waves, 2)
    solid_angles: Floats  # (waves,)
    # If the plane of incidence is a mirror plane: the signs that mirror a label. Then only u ≥ 0 is covered.
    mirror: tuple[int, int] | None


@cached(megabytes=8)
def quadrature(lattice: Lattice, beam: GaussianBeam, orders: Orders) -> Quadrature:
    """The rule with up to these numbers of nodes on each panel."""
    centres = _centres(lattice, beam)
    u, du = _rule_in_u(beam, centres, orders[0])
    mirror = _mirror(lattice, beam.axis.phi_deg)
    if mirror is not None:
        on_plane = np.abs(u) < ON_MIRROR_PLANE * beam.spreads[0]
        kept = on_plane | (u > 0)
        u, du = u[kept], np.where(on_plane, du / 2, du)[kept]
    line, psi, dpsi = _rules_in_psi(beam, centres, u, orders[1])
    return Quadrature(_cosines(beam, u[line], psi), du[line] * dpsi, mirror)


@cached(megabytes=1)
def fed_orders(lattice: Lattice, beam: GaussianBeam) -> Integers:
    """(orders, 2): those that any covered part of a beam feeds.

    Such an order propagates on the patch's rim, or else its circle bounds a panel that holds power.
    """
    turn = np.linspace(0, 2 * math.pi, RIM_POINTS, endpoint=False)
    u = np.clip(COVERED_SPREADS * beam.spreads[0] * np.cos(turn), -LAST_SINE, LAST_SINE)
    psi = np.arcsin(np.clip(COVERED_SPREADS * beam.spreads[1] * np.sin(turn) / np.sqrt(1 - u**2), -1, 1))
    rim = _cosines(beam, u, np.minimum(psi, math.radians(90 - beam.axis.theta_deg)))
    rule = quadrature(lattice, beam, ORDERS[0])
    return lattice.propagating(np.concatenate([rim, rule.cosines, rule.cosines * (rule.mirror or 1)]))


def _mirror(lattice: Lattice, phi_deg: float) -> tuple[int, int] | None:
    if lattice.cot_chi != 0 or phi_deg % 90 != 0:
        return None
    return (1, -1) if phi_deg % 180 == 0 else (-1, 1)


def _cosines(beam: GaussianBeam, u: Floats, psi: Floats) -> Floats:
    along = np.sqrt(1 - u**2) * np.sin(math.radians(beam.axis.theta_deg) + psi)
    return np.column_stack([along, u]) @ beam.axis.surface_frame()


def _centres(lattice: Lattice, beam: GaussianBeam) -> Floats:
    """(orders, 2): the centres, along and across, of the orders whose circle or centre is near the beam."""
    axis = np.array([beam.axis.cosines])
    patch = min(2.0, math.sqrt(2) * FELT_SPREADS * max(beam.spreads))
    labels = lattice.orders_within(1 + patch, axis)
    sines = np.hypot(*lattice.outgoing(labels, axis)[0].T)
    near = (sines > 1 - patch) | (sines < patch)
    return -labels[near] @ lattice.reciprocal() @ beam.axis.surface_frame().T


def _rule_in_u(beam: GaussianBeam, centres: Floats, order: int) -> tuple[Floats, Floats]:
    """Split at the centres, and where circles cross, or touch or follow a line of constant u."""
    spread = beam.spreads[0]
    across = np.array([0.0, 1.0])
    corners = [centres, centres + across, centres - across, _crossings(centres)]
    points = np.concatenate([*corners, _shallow_passes(beam, centres)])
    last = min(1.0, COVERED_SPREADS * spread)
    ends = _panels(points[_is_felt(beam, points), 1], -last, last)
    rules = panel_rules(
        ends, lambda u: -((u / spread) ** 2) / 2, math.sqrt(2 * math.pi) * spread, order, sines=1
    )
    nodes, weights = zip(*rules, strict=True)
    return np.concatenate(nodes), np.concatenate(weights)


def _rules_in_psi(
    beam: GaussianBeam, centres: Floats, u: Floats, order: int
) -> tuple[Integers, Floats, Floats]:
    """For each node: its line of constant u, its ψ and its weight."""
    spread_u, spread_v = beam.spreads
    felt_centres = centres[_is_felt(beam, centres)]
    panels = [_panels_in_psi(beam, centres, felt_centres, across) for across in u.tolist()]
    lines = np.repeat(np.arange(len(u)), [len(ends) for ends in panels])
    across = u[lines, None]

    def log_power(psi: Floats) -> Floats:
        return -((across / spread_u) ** 2 + (1 - across**2) * (np.sin(psi) / spread_v) ** 2) / 2

    rules = panel_rules(np.concatenate(panels), log_power, math.sqrt(2 * math.pi) * spread_v, order, sines=2)
    nodes, weights = zip(*rules, strict=True)
    return np.repeat(lines, [len(psi) for psi in nodes]), np.concatenate(nodes), np.concatenate(weights)


def _panels_in_psi(beam: GaussianBeam, centres: Floats, felt_centres: Floats, u: float) -> Floats:
    """Split one line where it meets a circle or passes a centre. It ends at the horizon, if not before."""
    theta, radius = math.radians(beam.axis.theta_deg), math.sqrt(1 - u**2)
    met = centres[np.abs(u - centres[:, 1]) < 1]
    half_chords = np.sqrt(1 - (u - met[:, 1]) ** 2)
    along = np.concatenate([met[:, 0] - half_chords, met[:, 0] + half_chords, felt_centres[:, 0]])
    cuts = np.arcsin(along[np.abs(along) < radius] / radius) - theta
    last = math.asin(min(1.0, COVERED_SPREADS * beam.spreads[1] / radius))
    return _panels(cuts, -last, min(last, math.pi / 2 - theta))


def _crossings(centres: Floats) -> Floats:
    """(points, 2): where the unit circles around the centres cross each other."""
    points = []
    for first, second in itertools.combinations((centres @ (1, 1j)).tolist(), 2):
        distance = abs(second - first)
        if distance < 2:
            half_chord = 1j * (second - first) / distance * math.sqrt(1 - distance**2 / 4)
            points += [(first + second) / 2 + half_chord, (first + second) / 2 - half_chord]
    return np.array(points, dtype=np.complex128).view(np.float64).reshape(-1, 2)


def _shallow_passes(beam: GaussianBeam, centres: Floats) -> Floats:
    """(points, 2): where circles pass the beam's middle, if they run nearly along the lines of constant u.

    The integral in ψ hardly smooths such a circle's branch, so the integral in u meets it almost whole.
    """
    sine, cosine = math.sin(math.radians(beam.axis.theta_deg)), math.cos(math.radians(beam.axis.theta_deg))
    offsets = sine - centres[:, 0]
    half_chords = np.sqrt(np.maximum(1 - offsets**2, 0.0))
    is_shallow = np.abs(offsets) * cosine * beam.spreads[1] < SHALLOW_SLOPE * half_chords * beam.spreads[0]
    across = centres[is_shallow, 1] + np.array([[-1], [1]]) * half_chords[is_shallow]
    return np.column_stack([np.full(across.size, sine), across.ravel()])


def _is_felt(beam: GaussianBeam, points: Floats) -> np.ndarray:
    """Whether points (along, across) are directions that the beam has power in, its horizon included."""
    theta = math.radians(beam.axis.theta_deg)
    normal_squared = 1 - (points**2).sum(axis=1)
    v = points[:, 0] * math.cos(theta) - np.sqrt(np.abs(normal_squared)) * math.sin(theta)
    spreads_out = np.hypot(points[:, 1] / beam.spreads[0], v / beam.spreads[1])
    return (normal_squared > -1e-12) & (spreads_out < FELT_SPREADS)


def _panels(cuts: Floats, first: float, last: float) -> Floats:
    """(panels, 2): the ends of the panels into which the cuts divide an interval."""
    edges = np.sort([first, *cuts[(first < cuts) & (cuts < last)], last])
    return np.column_stack([edges[:-1], edges[1:]])

"""Cuts through one reflected beam, sampled finely enough to find its lobes and its half-power width."""

import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats, Integers
from forward.waveguide_array.pattern import Pattern

CUT_POINTS = 101
SURVEY_POINTS = 2001  # of geometry alone, which costs no solve
SURVEY_SPREADS = 6.0
FAINTEST = 1e-4  # a cut ends where the incident intensity falls below this share of its largest on the cut
# Beside a Rayleigh circle the peaks are cusps, so samples crowd there, at these shares of a step.
BESIDE_CIRCLE = np.array([0.0, 0.02, 0.06, 0.15, 0.4])
HALVINGS = 8  # of the step, around each peak and half-power point
LEAST_LOBE = 0.01  # of the highest
LOBE_SPACING = 0.02  # of the cut: closer peaks are one lobe, notched by a Rayleigh circle


class Arc(NamedTuple):
    """A great circle of directions. Angles count from its centre."""

    centre: Floats  # (3,)
    toward: Floats  # (3,): normal to the centre

    def cosines(self, angles: Floats) -> Floats:
        return np.outer(np.cos(angles), self.centre[:2]) + np.outer(np.sin(angles), self.toward[:2])

    def angles_near(self, radius: float) -> tuple[float, float]:
        """A range that holds the visible angles whose cosines lie within ``radius`` of the centre's."""
        theta = math.atan2(-self.toward[2], self.centre[2])  # 0 for a cut across the meridian
        low, high = np.arcsin(np.clip(math.sin(theta) + np.array([-radius, radius]), -1, 1)) - theta
        return low, high


class Cut(NamedTuple):
    """A beam's power per solid angle along an arc."""

    arc: Arc
    angles: Floats  # radians, ascending
    intensity: Floats  # (angles, 2): s and p

    @property
    def total(self) -> Floats:
        return self.intensity.sum(axis=1)

    def lobes(self) -> Integers:
        """The samples that are the highest in their neighbourhood, but for the faintest."""
        total, reach = self.total, LOBE_SPACING * np.ptp(self.angles)
        is_near = np.abs(self.angles[:, None] - self.angles) <= reach
        is_peak = np.where(is_near, total, -1.0).argmax(axis=1) == np.arange(len(total))
        return np.flatnonzero(is_peak & (total >= LEAST_LOBE * total.max()))

    def half_power_edges(self) -> Integers:
        """The first and the last sample with half the peak's intensity or more."""
        return np.flatnonzero(self.total >= self.total.max() / 2)[[0, -1]]


def arcs_through(theta_deg: float, phi_deg: float) -> dict[str, Arc]:
    """The arcs from a direction toward growing θ, and toward growing φ."""
    theta, phi = math.radians(theta_deg), math.radians(phi_deg)
    heading, normal = np.array([math.cos(phi), math.sin(phi), 0.0]), np.array([0.0, 0.0, 1.0])
    centre = math.sin(theta) * heading + math.cos(theta) * normal
    return {
        "theta": Arc(centre, math.cos(theta) * heading - math.sin(theta) * normal),
        "cross": Arc(centre, np.cross(normal, heading)),
    }


def cut_beam(pattern: Pattern, order: Integers, arc: Arc) -> Cut:
    """The cut through one order's beam."""
    step = order @ pattern.model.lattice.reciprocal()

    def intensity(angles: Floats) -> Floats:
        return pattern.reflected(arc.cosines(angles) - step, order[None])[:, 0]

    angles = _first_angles(pattern, step, arc)
    cut = Cut(arc, angles, intensity(angles))
    for _ in range(HALVINGS):
        added = _midpoints_beside(cut.angles, np.concatenate([cut.lobes(), cut.half_power_edges()]))
        angles, ascending = np.unique(np.concatenate([cut.angles, added]), return_index=True)
        cut = Cut(arc, angles, np.concatenate([cut.intensity, intensity(added)])[ascending])
    return cut


def _first_angles(pattern: Pattern, step: Floats, arc: Arc) -> Floats:
    """Even samples over the lit part of the arc, and more where it crosses a Rayleigh circle."""
    low, high = arc.angles_near(2 * SURVEY_SPREADS * max(pattern.beam.spreads))
    for _ in range(2):  # the second survey resolves the narrow way through an elliptical beam
        survey = np.union1d(np.linspace(low, high, SURVEY_POINTS), 0.0)
        incident = pattern.incident(arc.cosines(survey) - step)
        first, last = np.flatnonzero(incident >= FAINTEST * incident.max())[[0, -1]]
        low, high = survey[max(first - 1, 0)], survey[min(last + 1, len(survey) - 1)]
    beside = np.concatenate([-BESIDE_CIRCLE, BESIDE_CIRCLE]) * (high - low) / CUT_POINTS
    crowded = np.add.outer(_rayleigh_angles(pattern, survey, arc.cosines(survey) - step), beside).ravel()
    return np.union1d(np.linspace(low, high, CUT_POINTS), crowded[(low < crowded) & (crowded < high)])


def _rayleigh_angles(pattern: Pattern, angles: Floats, incident: Floats) -> Floats:
    """The angles at which some order grazes, interpolated between those of a survey."""
    lattice = pattern.model.lattice
    excess = (lattice.outgoing(lattice.propagating(incident), incident) ** 2).sum(axis=-1) - 1
    sample, order = np.nonzero(excess[:-1] * excess[1:] < 0)
    share = excess[sample, order] / (excess[sample, order] - excess[sample + 1, order])
    # Orders that are mirror images cross together, and must not give twin samples.
    return np.unique((angles[sample] + share * np.diff(angles)[sample]).round(12))


def _midpoints_beside(angles: Floats, samples: Integers) -> Floats:
    neighbours = np.clip([samples - 1, samples + 1], 0, len(angles) - 1)
    return np.unique(angles[samples] + angles[neighbours]) / 2

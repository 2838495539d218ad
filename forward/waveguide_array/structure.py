"""The waveguide array's keys and declarations."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Complexes, Floats
from forward.errors import InputError
from forward.keys import Keys, Length, Real
from forward.materials import Conductivity, surface_resistance
from forward.metrics import Label, Metric, Quantity
from forward.outline import Outline
from forward.outputs import Curve, Network, Output
from forward.polarization import SPECULAR_PORTS, Polarization, incident_amplitudes
from forward.refinement import DRAFT, Accuracy
from forward.structure import FREQUENCY_RATIO, Grating, OwnUnit, Readings
from forward.waveguide_array import limits, solver
from forward.waveguide_array.corners import equivalent_sides
from forward.waveguide_array.far_field import beam_far_field, plane_wave_far_field
from forward.waveguide_array.guide import cut_offs
from forward.waveguide_array.heat import heat
from forward.waveguide_array.incidence import Axis, GaussianBeam
from forward.waveguide_array.lattice import K, Lattice
from forward.waveguide_array.outline import array_outline
from forward.waveguide_array.quadrature import fed_orders
from forward.waveguide_array.response import ArrayResponse, read_power
from forward.waveguide_array.sizes import Cell

LEAST_BEAM_POWER = 1e-6  # of an order that a response lists
DEPTHS_TOGETHER = 512
FREQUENCIES_TOGETHER = 32  # they share the truncation that the highest needs
MOST_CURVES = 6
CURVE_BANDWIDTH = 0.1
NEAR_BAND = 0.02  # how far outside a band a resonance is still named

CORNER_NOTE = (
    "The round corners are solved as the sharp guide of the same cut-offs. That model's own error in a power "
    "is up to about 0.02 at the radii that were checked, and is not in the error estimate."
)
CORNER_WARNING = (
    "corner_radius is over a quarter of the narrow side, in a guide with several modes. That is past the "
    "radii at which its model was checked, and a power may be off by 0.06 or more."
)
HEAT_NOTE = (
    "ohmic_loss is an estimate from the fields in perfect metal, good to about 10% of itself while it is "
    "under 5%. The powers are those of perfect metal."
)


class Beam(Keys):
    """A Gaussian beam's waist, which lies on the array's face."""

    w1: Length = Field(description="radius across the plane of incidence at which the field falls to 1/e")
    w2: Length = Field(description="the same radius in the plane of incidence, normal to the beam's axis")


class WaveguideArray(Grating):
    """Metal below z = 0, with a lattice of empty rectangular guides that are shorted at z = -h."""

    a: Length = Field(description="full width of a guide, along x")
    b: Length = Field(description="full height of a guide, along y")
    d1: Length = Field(description="period within a row, along x")
    d2: Length = Field(description="spacing of the rows, along y")
    h: Length = Field(description="depth of the guides, from the face to the short")
    corner_radius: Length | None = Field(
        None, ge=0, description="of the guides' four corners, which is the cutter's; without it, sharp"
    )
    conductivity: Conductivity | None = Field(
        None, description="of the metal, in S/m; it serves ohmic_loss only"
    )
    chi_deg: Real = Field(
        90.0, description="angle between the lattice's axes; 90, the default, is rectangular"
    )
    theta_deg: Real = Field(description="angle of incidence, from the normal")
    phi_deg: Real = Field(0.0, description="azimuth of the incident wave's travel, from x; default 0")
    polarization: Polarization = Field(description='"s", "p", or the angle of E in degrees from s toward p')
    beam: Beam | None = Field(None, description="a Gaussian beam; without it, a plane wave")

    own_unit: ClassVar[OwnUnit] = OwnUnit("wavelength")
    default_accuracy: ClassVar[float] = 1e-4
    idealisations: ClassVar[Mapping[str, str]] = {
        "corner_radius": "sharp corners",
        "conductivity": "perfect metal",
    }
    quantities: ClassVar[tuple[Quantity, ...]] = (
        Quantity("power", "fraction of the incident power in an order", index="q,s", kind="power"),
        Quantity(
            "power_s",
            "its part with E normal to the plane through z and the order",
            index="q,s",
            kind="power",
        ),
        Quantity("power_p", "its part with E in that plane", index="q,s", kind="power"),
        Quantity(
            "ohmic_loss",
            "fraction that heats the metal; the powers do not hold it",
            kind="power",
            first_order=True,
        ),
        Quantity("min_feature", "the narrowest guide side or wall", length_power=1, geometric=True),
    )
    outputs: ClassVar[Mapping[str, str]] = {
        "far_field": "each reflected beam's cuts and 3D pattern, with its direction, shift, half-power width "
        "and lobes; for a plane wave, the orders' directions and powers"
    }

    @model_validator(mode="after")
    def _check(self) -> Self:
        limits.check_angles(self.chi_deg, self.theta_deg)
        limits.check_sizes(self._drawn_cell(), self.h)
        limits.check_radius(self.a, self.b, self.corner_radius or 0.0)
        if beam := self._beam():
            limits.check_beam(self._cell(), beam)
        return self

    def solve(self, accuracy: Accuracy) -> ArrayResponse:
        orders, powers, error = self._powers(np.array([self.h]), accuracy)
        loss = functools.cache(functools.partial(self._ohmic_loss, accuracy)) if self.conductivity else None
        return ArrayResponse(orders, powers[0], float(error[0]), LEAST_BEAM_POWER if self.beam else 0.0, loss)

    def sweep(self, metrics: Sequence[Metric], accuracy: Accuracy, key: str, values: Floats) -> Readings:
        names = {metric.name for metric in metrics if not self.quantity(metric.name).geometric}
        can_batch = key == "h" or (key == FREQUENCY_RATIO and self.beam is None)
        if not (can_batch and names):
            return super().sweep(metrics, accuracy, key, values)
        table, errors = np.empty((len(values), len(metrics))), np.empty(len(values))
        step = DEPTHS_TOGETHER if key == "h" else FREQUENCIES_TOGETHER
        for start in range(0, len(values), step):
            some = slice(start, start + step)
            powers = (self._over_depths if key == "h" else self._over_frequencies)(values[some], accuracy)
            errors[some] = powers.error_estimate
            for column, metric in zip(table.T, metrics, strict=True):
                if metric.name == "ohmic_loss":
                    column[some] = [
                        self.changed(key, at)._ohmic_loss(accuracy) for at in values[some].tolist()
                    ]
                elif metric.name in names:
                    column[some] = read_power(powers.orders, powers.values, metric)
                else:
                    column[some] = self.geometry(metric.name)
        return Readings(table, errors)

    def _over_depths(self, depths: Floats, accuracy: Accuracy) -> solver.Powers:
        for extreme in (depths.min(), depths.max()):
            limits.check_sizes(self._drawn_cell(), float(extreme))
        return self._powers(depths, accuracy)

    def _over_frequencies(self, ratios: Floats, accuracy: Accuracy) -> solver.Powers:
        lowest, highest = float(ratios.min()), float(ratios.max())
        for extreme in (lowest, highest):
            limits.check_sizes(self._drawn_cell().at_frequency(extreme), self.h * extreme)
        cell, field = self._cell().at_frequency(highest), incident_amplitudes(self.polarization)
        return solver.band_powers(cell, self._axis(), field, self.h * highest, ratios / highest, accuracy)

    def geometry(self, name: str) -> float:
        return {"min_feature": min(self.a, self.b, self.d1 - self.a, self.d2 - self.b)}[name]

    def labels(self, quantity: Quantity) -> Sequence[Label]:
        if quantity.name == "ohmic_loss" and self.conductivity is None:
            raise InputError("conductivity", 'is missing, and ohmic_loss needs it; add it, such as "copper"')
        if not quantity.index:
            return [()]
        lattice, beam = self._cell().lattice, self._beam()
        orders = fed_orders(lattice, beam) if beam else lattice.propagating(np.array([self._axis().cosines]))
        return [tuple(label) for label in orders.tolist()]

    def notes(self) -> tuple[str, ...]:
        return (CORNER_NOTE,) * bool(self.corner_radius) + (HEAT_NOTE,) * bool(self.conductivity)

    def warnings(self) -> tuple[str, ...]:
        return () if limits.is_checked_radius(self.a, self.b, self._radius()) else (CORNER_WARNING,)

    def incidence_deg(self) -> tuple[float, float]:
        return self.theta_deg, self.phi_deg

    def reciprocal_lattice(self) -> Floats:
        return self._cell().lattice.reciprocal()

    def outline(self, periods: int) -> Outline:
        return array_outline(self._drawn_cell(), self.h, self._radius(), periods)

    def curves(self) -> tuple[Curve, ...]:
        draft = self.solve(DRAFT)
        strongest = np.sort(np.argsort(-draft.powers.sum(axis=1), kind="stable")[:MOST_CURVES])
        metrics = tuple(Metric("power", tuple(label)) for label in draft.orders[strongest].tolist())
        lowest = max(1 - CURVE_BANDWIDTH, 1.001 * limits.SHORTEST_PERIOD / min(self.d1, self.d2))
        highest = min(1 + CURVE_BANDWIDTH, limits.LONGEST_PERIOD / max(self.d1, self.d2))
        depths = (max(min(0.1, self.h), self.h - 1.0), min(max(1.5, self.h + 0.5), limits.DEEPEST))
        return (
            Curve("Power against frequency", "power", metrics, FREQUENCY_RATIO, (lowest, highest)),
            Curve("Power against the guides' depth", "power", metrics, "h", depths),
        )

    def machined_lengths(self) -> tuple[str, ...]:
        return ("a", "b", "h")

    def machined(self, peak: float, draws: Floats) -> Self:
        keys = self.plain()
        for name, draw in zip(self.machined_lengths(), draws.tolist(), strict=True):
            keys[name] += peak * draw
        if self.corner_radius:  # a slot as wide as its cutter stays round when it comes out narrower
            keys["corner_radius"] = max(0.0, min(self.corner_radius, keys["a"] / 2, keys["b"] / 2))
        return self.parse(keys)

    def output(self, name: str, accuracy: float, band: tuple[float, float] | None) -> Output:
        response, field = self.solve(accuracy), incident_amplitudes(self.polarization)
        if beam := self._beam():
            return beam_far_field(self._cell(), self.h, beam, field, response, accuracy)
        return plane_wave_far_field(self._cell().lattice, self._axis(), response)

    def resonances(self, band: tuple[float, float]) -> Complexes:
        lowest, highest = band[0] * (1 - NEAR_BAND), band[1] * (1 + NEAR_BAND)
        lattice, a, b = self._cell()
        rayleigh = lattice.rayleigh_ratios(np.array(self._axis().cosines), highest)
        ratios = np.unique(np.concatenate([rayleigh, cut_offs(a, b, K * highest)[2] / K]).round(14))
        return ratios[ratios >= lowest].astype(np.complex128)

    def network(self, ratios: Floats, accuracy: float) -> Network | None:
        if self.beam:
            return None
        arrays = (self.at_frequency(ratio) for ratio in ratios.tolist())
        matrices = [solver.jones_matrix(array._cell(), array._axis(), array.h, accuracy) for array in arrays]
        return Network(SPECULAR_PORTS, np.array(matrices))

    def _powers(self, depths: Floats, accuracy: Accuracy) -> solver.Powers:
        field = incident_amplitudes(self.polarization)
        if beam := self._beam():
            return solver.beam_powers(self._cell(), beam, field, depths, accuracy)
        return solver.plane_wave_powers(self._cell(), self._axis(), field, depths, accuracy)

    def _ohmic_loss(self, accuracy: Accuracy) -> float:
        light, field = self._beam() or self._axis(), incident_amplitudes(self.polarization)
        return surface_resistance(K, self.conductivity) * heat(self._cell(), self.h, light, field, accuracy)

    def _cell(self) -> Cell:
        """The cell that is solved, whose sharp guide stands for the rounded one."""
        return Cell(self._drawn_cell().lattice, *equivalent_sides(self.a, self.b, self._radius()))

    def _radius(self) -> float:
        return min(self.corner_radius or 0.0, self.a / 2, self.b / 2)  # rounding may have passed the limit

    def _drawn_cell(self) -> Cell:
        cot_chi = math.tan(math.radians(90 - self.chi_deg))  # exactly 0 for a rectangular lattice
        return Cell(Lattice(self.d1, self.d2, cot_chi), self.a, self.b)

    def _axis(self) -> Axis:
        return Axis(self.theta_deg, self.phi_deg)

    def _beam(self) -> GaussianBeam | None:
        return GaussianBeam(self._axis(), self.beam.w1, self.beam.w2) if self.beam else None

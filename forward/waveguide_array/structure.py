"""The waveguide array's keys and declarations."""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Complexes, Floats
from forward.keys import Keys, Length, Real
from forward.metrics import Label, Metric, Quantity
from forward.outline import Outline
from forward.outputs import Curve, Network, Output
from forward.polarization import SPECULAR_PORTS, Polarization, incident_amplitudes
from forward.refinement import DRAFT, Accuracy
from forward.structure import FREQUENCY_RATIO, Grating, OwnUnit, Readings
from forward.waveguide_array import limits, solver
from forward.waveguide_array.far_field import beam_far_field, plane_wave_far_field
from forward.waveguide_array.guide import cut_offs
from forward.waveguide_array.incidence import Axis, GaussianBeam
from forward.waveguide_array.lattice import K, Lattice
from forward.waveguide_array.outline import array_outline
from forward.waveguide_array.quadrature import fed_orders
from forward.waveguide_array.response import ArrayResponse, read_power
from forward.waveguide_array.sizes import Cell

LEAST_BEAM_POWER = 1e-6  # of an order that a response lists
DEPTHS_TOGETHER = 512
MOST_CURVES = 6
CURVE_BANDWIDTH = 0.1
NEAR_BAND = 0.02  # how far outside a band a resonance is still named


class Beam(Keys):
    """A Gaussian beam's waist, which lies on the array's face."""

    w1: Length = Field(description="radius across the plane of incidence at which the field falls to 1/e")
    w2: Length = Field(description="the same radius in the plane of incidence, normal to the beam's axis")


class WaveguideArray(Grating):
    """Perfect metal below z = 0, with a lattice of empty rectangular guides that are shorted at z = -h."""

    a: Length = Field(description="full width of a guide, along x")
    b: Length = Field(description="full height of a guide, along y")
    d1: Length = Field(description="period within a row, along x")
    d2: Length = Field(description="spacing of the rows, along y")
    h: Length = Field(description="depth of the guides, from the face to the short")
    chi_deg: Real = Field(
        90.0, description="angle between the lattice's axes; 90, the default, is rectangular"
    )
    theta_deg: Real = Field(description="angle of incidence, from the normal")
    phi_deg: Real = Field(0.0, description="azimuth of the incident wave's travel, from x; default 0")
    polarization: Polarization = Field(description='"s", "p", or the angle of E in degrees from s toward p')
    beam: Beam | None = Field(None, description="a Gaussian beam; without it, a plane wave")

    own_unit: ClassVar[OwnUnit] = OwnUnit("wavelength")
    default_accuracy: ClassVar[float] = 1e-4
    quantities: ClassVar[tuple[Quantity, ...]] = (
        Quantity("power", "fraction of the incident power in an order", index="q,s"),
        Quantity("power_s", "its part with E normal to the plane through z and the order", index="q,s"),
        Quantity("power_p", "its part with E in that plane", index="q,s"),
        Quantity("min_feature", "the narrowest guide side or wall", length_power=1, geometric=True),
    )
    outputs: ClassVar[Mapping[str, str]] = {
        "far_field": "each reflected beam's cuts and 3D pattern, with its direction, shift, half-power width "
        "and lobes; for a plane wave, the orders' directions and powers"
    }

    @model_validator(mode="after")
    def _check(self) -> Self:
        limits.check_angles(self.chi_deg, self.theta_deg)
        limits.check_sizes(self._cell(), self.h)
        if beam := self._beam():
            limits.check_beam(self._cell(), beam)
        return self

    def solve(self, accuracy: Accuracy) -> ArrayResponse:
        orders, powers, error = self._powers(np.array([self.h]), accuracy)
        return ArrayResponse(orders, powers[0], float(error[0]), LEAST_BEAM_POWER if self.beam else 0.0)

    def sweep(self, metrics: Sequence[Metric], accuracy: Accuracy, key: str, values: Floats) -> Readings:
        if key != "h" or all(self.quantity(metric.name).geometric for metric in metrics):
            return super().sweep(metrics, accuracy, key, values)
        for extreme in (values.min(), values.max()):
            self.changed(key, float(extreme))  # raises for a depth that is not valid
        table, errors = np.empty((len(values), len(metrics))), np.empty(len(values))
        for start in range(0, len(values), DEPTHS_TOGETHER):
            some = slice(start, start + DEPTHS_TOGETHER)
            orders, powers, errors[some] = self._powers(values[some], accuracy)
            for column, metric in enumerate(metrics):
                is_geometric = self.quantity(metric.name).geometric
                table[some, column] = (
                    self.geometry(metric.name) if is_geometric else read_power(orders, powers, metric)
                )
        return Readings(table, errors)

    def at_frequency(self, ratio: float) -> Self:
        # The general way, through the table of keys, would take a tenth of a band study's time.
        keys = dict(self) | {name: getattr(self, name) * ratio for name in ("a", "b", "d1", "d2", "h")}
        if self.beam:
            keys["beam"] = {"w1": self.beam.w1 * ratio, "w2": self.beam.w2 * ratio}
        return self.parse(keys)

    def geometry(self, name: str) -> float:
        return {"min_feature": min(self.a, self.b, self.d1 - self.a, self.d2 - self.b)}[name]

    def labels(self, quantity: Quantity) -> Sequence[Label]:
        if not quantity.index:
            return [()]
        lattice, beam = self._cell().lattice, self._beam()
        orders = fed_orders(lattice, beam) if beam else lattice.propagating(np.array([self._axis().cosines]))
        return [tuple(label) for label in orders.tolist()]

    def incidence_deg(self) -> tuple[float, float]:
        return self.theta_deg, self.phi_deg

    def reciprocal_lattice(self) -> Floats:
        return self._cell().lattice.reciprocal()

    def outline(self, periods: int) -> Outline:
        return array_outline(self._cell(), self.h, periods)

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
        return self.parse(keys)

    def output(self, name: str, accuracy: float, band: tuple[float, float] | None) -> Output:
        response, field = self.solve(accuracy), incident_amplitudes(self.polarization)
        if beam := self._beam():
            return beam_far_field(self._cell(), self.h, beam, field, response, accuracy)
        return plane_wave_far_field(self._cell().lattice, self._axis(), response)

    def resonances(self, band: tuple[float, float]) -> Complexes:
        lowest, highest = band[0] * (1 - NEAR_BAND), band[1] * (1 + NEAR_BAND)
        rayleigh = self._cell().lattice.rayleigh_ratios(np.array(self._axis().cosines), highest)
        ratios = np.unique(np.concatenate([rayleigh, cut_offs(self.a, self.b, K * highest)[2] / K]).round(14))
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

    def _cell(self) -> Cell:
        cot_chi = math.tan(math.radians(90 - self.chi_deg))  # exactly 0 for a rectangular lattice
        return Cell(Lattice(self.d1, self.d2, cot_chi), self.a, self.b)

    def _axis(self) -> Axis:
        return Axis(self.theta_deg, self.phi_deg)

    def _beam(self) -> GaussianBeam | None:
        return GaussianBeam(self._axis(), self.beam.w1, self.beam.w2) if self.beam else None

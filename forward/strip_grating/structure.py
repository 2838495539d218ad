"""The strip grating's keys and declarations."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Complexes, Floats
from forward.errors import InputError
from forward.keys import Complex, Length, Real
from forward.materials import Dielectric, refuse_gain
from forward.metrics import Label, Metric, Quantity
from forward.outline import Outline
from forward.outputs import Curve, Network, Output
from forward.polarization import Polarization, incident_amplitudes, jones_output
from forward.refinement import Accuracy
from forward.strip_grating import anomalies, field, orders, outline, solver
from forward.strip_grating.points import POINT, Form, Points, at_kappas, propagating_orders
from forward.strip_grating.response import AXIAL_RATIO, GratingResponse, Orders
from forward.structure import FREQUENCY_RATIO, Grating, OwnUnit, Readings

LEAST_KAPPA = 1e-6
LARGEST_PERIOD = 100.0  # in wavelengths of the slab, or of air if those are shorter
THINNEST_LAYER = 1e-30  # periods; a thinner one changes no digit, and counts as absent
THICKEST_LAYER = 1e4  # periods
THINNEST_STRIPS = 1e-9  # periods; thinner ones count as having no thickness
THICKEST_STRIPS = 100.0  # periods
THICK_ACCURACY = 1e-3  # the default for thick strips, whose corners converge slowly
STEEPEST_DEG = 89.999
USUAL_AXIAL_RATIO_GAIN = 15.0  # its error over a power's, from a circular wave up to about 40 dB
MOST_CURVES = 7  # orders in one plot
_MACHINED = ("left_edge", "right_edge", "slab_thickness", "gap")


class StripGrating(Dielectric, Grating):
    """Strips along x on the plane z = 0, with a slot centred on y = 0. Below lie a slab, air and a screen."""

    kappa: Real = Field(ge=LEAST_KAPPA, description="the period over the wavelength")
    slot_width: Length = Field(ge=0, le=1, description="between two strips; 0 is solid metal, a period none")
    slab_thickness: Length = Field(ge=0, le=THICKEST_LAYER, description="of the slab under the strips")
    gap: Length = Field(0.0, ge=0, le=THICKEST_LAYER, description="the air between the slab and the screen")
    strip_thickness: Length | None = Field(
        None, ge=0, le=THICKEST_STRIPS, description="of the metal, which stands on the slab; without it, none"
    )
    mu: Complex = Field(1 + 0j, description="relative permeability, real or [re, im]; loss is im > 0")
    theta_deg: Real = Field(description="the angle of incidence, from the normal")
    phi_deg: Real = Field(0.0, description="the azimuth of incidence, from the plane across the strips")
    polarization: Polarization = Field(description='"s", "p", or the angle in degrees from s towards p')

    names_poles: ClassVar[bool] = True
    own_unit: ClassVar[OwnUnit] = OwnUnit("period", 1, "periods")
    idealisations: ClassVar[Mapping[str, str]] = {"strip_thickness": "strips of no thickness"}
    quantities: ClassVar[tuple[Quantity, ...]] = (
        Quantity("power", "the share of the incident power in order n", index="n", kind="power"),
        Quantity("power_s", "its s part", index="n", kind="power"),
        Quantity("power_p", "its p part", index="n", kind="power"),
        Quantity("absorbed", "the share that the slab absorbs", kind="power"),
        Quantity("phase_s_over_pi", "the phase of the specular s wave, over π", period=2.0, on_request=True),
        Quantity("phase_p_over_pi", "the phase of the specular p wave, over π", period=2.0, on_request=True),
        Quantity(AXIAL_RATIO, "of the specular wave; 0 is circular", on_request=True, kind="db"),
        Quantity("min_feature", "the narrower of slot and strip", length_power=1, geometric=True),
    )
    outputs: ClassVar[Mapping[str, str]] = {
        "jones": "the specular order's 2 × 2 matrix in s and p",
        "far_field": "each order's direction and power",
        "poles": "the anomalies near the band, with their centres and widths",
        "field": "the electric field in the slab and the gap, over one period",
    }

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 <= self.theta_deg <= STEEPEST_DEG:
            fix = (
                "add 180 to phi_deg for the other side" if self.theta_deg < 0 else "that is grazing or beyond"
            )
            raise InputError("theta_deg", f"must lie from 0 to {STEEPEST_DEG}; got {self.theta_deg:g}; {fix}")
        self.check_passive()
        refuse_gain("mu", self.mu)
        for key, value in (("eps", self.permittivity), ("mu", self.mu)):
            if value in (0, -1):
                problem = f"{value.real:g} is a singular value, at which the field is not defined"
                raise InputError(key, f"{problem}; move it, or add the material's loss")
        self._check_period(self.kappa)
        return self

    def _check_period(self, kappa: float) -> None:
        period = kappa * math.sqrt(max(1.0, abs(self.permittivity * self.mu)))
        if period > LARGEST_PERIOD:
            problem = (
                f"the period spans {period:.4g} wavelengths in the slab, and the limit is {LARGEST_PERIOD:g}"
            )
            raise InputError("kappa", f"{problem}; lower the frequency, the period, eps or mu")

    @classmethod
    def accuracy_for(cls, keys: Collection[str]) -> float:
        return THICK_ACCURACY if "strip_thickness" in keys else cls.default_accuracy

    def plain(self) -> dict[str, Any]:
        keys = self.plain_keys()
        return {name: keys[name] for name in ("kappa", "slot_width", "slab_thickness", "gap")} | keys

    def labels(self, quantity: Quantity) -> Sequence[Label]:
        return [(order,) for order in propagating_orders(self.point())] if quantity.index else [()]

    def incidence_deg(self) -> tuple[float, float]:
        return self.theta_deg, self.phi_deg

    def reciprocal_lattice(self) -> Floats:
        return np.array([[1 / self.kappa, 0.0]])

    def geometry(self, name: str) -> float:
        return min(self.slot_width, 1 - self.slot_width)

    def solve(self, accuracy: Accuracy) -> GratingResponse:
        point = self.point()
        reflection = solver.solve(self.form(), point, accuracy)
        reflected = self._orders(point, reflection)
        return GratingResponse(reflected, propagating_orders(point), float(reflection.error_estimates[0]))

    def measure(self, metrics: Sequence[Metric], accuracy: Accuracy) -> Readings:
        if Metric(AXIAL_RATIO) in metrics:
            return self._readings(metrics, accuracy, self.point())
        return super().measure(metrics, accuracy)

    def sweep(self, metrics: Sequence[Metric], accuracy: Accuracy, key: str, values: Floats) -> Readings:
        geometric = [self.quantity(metric.name).geometric for metric in metrics]
        if key in ("slot_width", "strip_thickness", "polarization") or all(geometric):
            return super().sweep(metrics, accuracy, key, values)
        if key in ("kappa", FREQUENCY_RATIO):
            points = self._at_kappas(values if key == "kappa" else self.kappa * values)
        else:
            points = np.array([self.changed(key, value)._record() for value in values.tolist()], POINT)
        return self._readings(metrics, accuracy, points)

    def _readings(self, metrics: Sequence[Metric], accuracy: Accuracy, points: Points) -> Readings:
        """The estimate covers the axial ratio where that is asked for."""
        has_axial_ratio = Metric(AXIAL_RATIO) in metrics
        if accuracy is not None and has_axial_ratio:
            accuracy /= USUAL_AXIAL_RATIO_GAIN
        readings = Readings(np.empty((len(points), len(metrics))), np.empty(len(points)))
        for block, reflection in solver.blocks(self.form(), points, accuracy):
            reflected = self._orders(points[block], reflection)
            readings.error_estimate[block] = reflection.error_estimates
            if has_axial_ratio:
                gain = reflected.axial_ratio_gain() / solver.AMPLITUDE_TO_POWER
                readings.error_estimate[block] *= np.maximum(gain, 1.0)
            for column, metric in zip(readings.values.T, metrics, strict=True):
                is_geometric = self.quantity(metric.name).geometric
                column[block] = self.geometry(metric.name) if is_geometric else reflected.column(metric)
        return readings

    def output(self, name: str, accuracy: float, band: tuple[float, float] | None) -> Output:
        point = self.point()
        if name == "poles":
            return anomalies.output(
                self.form(), point, self._band(band or anomalies.USUAL_BAND), self._incident(), accuracy
            )
        if name == "field":
            return field.output(self.form(), point, self._incident(), accuracy)
        amplitudes = solver.solve(self.form(), point, accuracy).amplitudes[0]
        if name == "jones":
            return jones_output(amplitudes[len(amplitudes) // 2])
        return orders.far_field(point, amplitudes @ self._incident())

    def resonances(self, band: tuple[float, float]) -> Complexes:
        return anomalies.singularities(self.form(), self.point(), self._band(band)) / self.kappa

    def network(self, ratios: Floats, accuracy: float) -> Network:
        return orders.network(self.form(), self._at_kappas(self.kappa * ratios), accuracy)

    def curves(self) -> tuple[Curve, ...]:
        span = (0.8 * self.kappa, 1.2 * self.kappa)
        lowest = sorted(propagating_orders(at_kappas(self.point(), np.array(span[1:]))), key=abs)[
            :MOST_CURVES
        ]
        powers = [Metric("power", (order,)) for order in sorted(lowest)]
        if self.permittivity.imag or self.mu.imag:
            powers.append(Metric("absorbed"))
        specular = (Metric("power_s", (0,)), Metric("power_p", (0,)))
        return (
            Curve("Reflected orders", "power", tuple(powers), "kappa", span),
            Curve("Polarisation of the specular order", "power", specular, "kappa", span),
        )

    def outline(self, periods: int) -> Outline:
        return outline.outline(self.slot_width, self.slab_thickness, self.gap, self.form().thickness, periods)

    def machined_lengths(self) -> tuple[str, ...]:
        return _MACHINED

    def machined(self, peak: float, draws: Floats) -> Self:
        left, right, slab, gap = (peak * draws).tolist()
        keys = self.plain()
        if 0 < self.slot_width < 1:
            keys["slot_width"] = min(max(self.slot_width + right - left, 0.0), 1.0)
        for name, error in (("slab_thickness", slab), ("gap", gap)):
            keys[name] = max(keys[name] + error, 0.0) if keys[name] else 0.0
        return self.parse(keys)

    def form(self) -> Form:
        """The strips, as the solver takes them."""
        thickness = self.strip_thickness or 0.0
        return Form.of(self.slot_width, thickness if thickness > THINNEST_STRIPS else 0.0)

    def point(self) -> Points:
        """The working point, as the solver takes it."""
        return np.array([self._record()], POINT)

    def _record(self) -> tuple[complex, ...]:
        theta, phi = math.radians(self.theta_deg), math.radians(self.phi_deg)
        slab, gap = (layer if layer > THINNEST_LAYER else 0.0 for layer in (self.slab_thickness, self.gap))
        materials = (self.permittivity, self.mu) if slab else (1, 1)
        angles = (math.sin(theta), math.cos(theta), math.sin(phi), math.cos(phi))
        return (self.kappa, slab, gap, *materials, *angles)

    def _at_kappas(self, kappas: Floats) -> Points:
        if not kappas.min() >= LEAST_KAPPA:
            raise InputError(
                "kappa", f"must be at least {LEAST_KAPPA:g} all through a sweep; got {kappas.min():g}"
            )
        self._check_period(kappas.max())
        return at_kappas(self.point(), kappas)

    def _band(self, ratios: tuple[float, float]) -> tuple[float, float]:
        low, high = self._at_kappas(self.kappa * np.array(ratios))["kappa"].tolist()
        return low, high

    def _incident(self) -> Floats:
        """The incident amplitudes (s, p)."""
        return incident_amplitudes(self.polarization)

    def _orders(self, points: Points, reflection: solver.Reflection) -> Orders:
        is_lossy = points["eps"].imag + points["mu"].imag > 0
        return Orders(reflection.amplitudes @ self._incident(), is_lossy)

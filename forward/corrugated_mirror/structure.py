"""The mirror's keys, and what it declares."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Self, cast

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Complexes, Floats
from forward.corrugated_mirror import solver
from forward.corrugated_mirror.contour import Contour
from forward.corrugated_mirror.geometry import GEOMETRY
from forward.corrugated_mirror.incidence import Wave, incident_wave, rayleigh_ratios
from forward.corrugated_mirror.jones import jones_matrix
from forward.corrugated_mirror.machining import STATION_NAMES, height_error, with_error
from forward.corrugated_mirror.measured import Measured
from forward.corrugated_mirror.mesh import Mesh, mesh_of
from forward.corrugated_mirror.outline import outline_of
from forward.corrugated_mirror.polygon import Polygon
from forward.corrugated_mirror.profiles import Fourier, Piecewise, Sinusoid, Supergaussian
from forward.corrugated_mirror.response import Reflection
from forward.errors import InputError
from forward.keys import Complex, Kind, Real
from forward.metrics import Label, Metric, Quantity
from forward.outline import Outline
from forward.outputs import Curve, Network, Output
from forward.polarization import SPECULAR_PORTS, jones_output
from forward.refinement import Accuracy
from forward.structure import FREQUENCY_RATIO, Grating, OwnUnit, Readings

LARGEST_KAPPA = 100.0
SMALLEST_KAPPA = 1e-6
LARGEST_THETA_DEG = 89.999
MOST_PERIODS_DEEP = 10.0
MOST_WAVELENGTHS_DEEP = 50.0
_MOST_ORDERS_PLOTTED = 4
_PLOTTED_BAND = (0.9, 1.1)

_QUANTITIES = (
    Quantity("efficiency_e", "the share of the power in order m, with E along the grooves", index="m"),
    Quantity("efficiency_h", "the share of the power in order m, with H along the grooves", index="m"),
    Quantity("phase_over_pi", "the phase of order 0 in E less that in H, over π", period=2.0),
    Quantity("depth", "from the highest point to the lowest", length_power=1, geometric=True),
    Quantity("max_curvature", "1 over the radius of the sharpest bend", length_power=-1, geometric=True),
    Quantity("tool_radius", "the largest ball cutter that reaches all of it", length_power=1, geometric=True),
    Quantity("max_slope_deg", "the steepest slope, in degrees", geometric=True),
    Quantity("peak_field", "the largest surface E over the incident E, at any polarisation", on_request=True),
    Quantity("ohmic_loss_e", "the share of the power that heats the metal, in E", on_request=True),
    Quantity("ohmic_loss_h", "the share of the power that heats the metal, in H", on_request=True),
    Quantity("ohmic_loss", "the larger of the two", on_request=True),
)
_OF_SURFACE = frozenset(quantity.name for quantity in _QUANTITIES if quantity.on_request)


class CorrugatedMirror(Grating):
    """Metal fills y < h(x), with the period 2π in x and grooves along z."""

    own_unit: ClassVar[OwnUnit] = OwnUnit("period", 2 * math.pi, "period / 2π")
    quantities: ClassVar[tuple[Quantity, ...]] = _QUANTITIES
    outputs: ClassVar[Mapping[str, str]] = {"jones": "the Jones matrix of order 0, in the s and p basis"}

    profile: Sinusoid | Piecewise | Supergaussian | Fourier | Polygon | Measured = Field(
        discriminator="type", description="the shape of one period"
    )
    kappa: Real = Field(description="the period over the wavelength")
    theta_deg: Real = Field(description="the angle of incidence, from the normal")
    phi_deg: Real | None = Field(None, description="the azimuth from the plane across the grooves; default 0")
    conductivity: Annotated[Real, Field(gt=0), Kind.CONDUCTIVITY] | None = Field(
        None, description="of the metal, in S/m; it serves the loss estimate only"
    )

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if not SMALLEST_KAPPA <= self.kappa <= LARGEST_KAPPA:
            limits = f"{SMALLEST_KAPPA:g} and {LARGEST_KAPPA:g}"
            raise InputError(
                "kappa", f"the period over the wavelength must lie between {limits}; got {self.kappa:g}"
            )
        if abs(self.theta_deg) > LARGEST_THETA_DEG:
            raise InputError(
                "theta_deg",
                f"is measured from the normal, and a grazing wave brings no power; keep it within "
                f"±{LARGEST_THETA_DEG:g}; got {self.theta_deg:g}",
            )
        periods = self._mesh.depth / (2 * math.pi)
        if not (periods <= MOST_PERIODS_DEEP and periods * self.kappa <= MOST_WAVELENGTHS_DEEP):
            raise InputError(
                "profile",
                f"is {periods:.3g} periods and {periods * self.kappa:.3g} wavelengths deep; the limits are "
                f"{MOST_PERIODS_DEEP:g} and {MOST_WAVELENGTHS_DEEP:g}, so check the unit of its heights",
            )
        return self

    @property
    def _wave(self) -> Wave:
        return incident_wave(self.kappa, self.theta_deg, self.phi_deg or 0.0)

    @functools.cached_property
    def _mesh(self) -> Mesh:
        return mesh_of(self._contour(), self._wave.kappa)

    def _contour(self) -> Contour:
        return self.profile.contour()

    def solve(self, accuracy: Accuracy) -> Reflection:
        return self._reflection(*solver.solve(self._mesh, self._wave, accuracy))

    def _reflection(self, solution: solver.Solution, error: float) -> Reflection:
        resistance = math.sqrt(self.kappa / (2 * self.conductivity)) if self.conductivity else math.nan
        return Reflection(self._mesh, self._wave, solution, resistance, error)

    def _solve_surface(self, names: Sequence[str], accuracy: Accuracy) -> Reflection:
        """A solve whose estimate also covers these metrics of the surface fields, where they are finite."""

        def fields(solution: solver.Solution) -> Floats:
            found = self._reflection(solution, math.nan).surface_metrics
            return np.array([found[name] if found[name] != math.inf else 0.0 for name in names])

        for name in names:
            self.labels(self.quantity(name))
        return self._reflection(*solver.solve_for_fields(self._mesh, self._wave, accuracy, fields))

    def measure(self, metrics: Sequence[Metric], accuracy: Accuracy) -> Readings:
        solved = [metric.name for metric in metrics if metric.name not in GEOMETRY]
        if not solved:
            return super().measure(metrics, accuracy)
        of_surface = [name for name in solved if name in _OF_SURFACE]
        response = self._solve_surface(of_surface, accuracy) if of_surface else self.solve(accuracy)
        row = [self.geometry(m.name) if m.name in GEOMETRY else response.read(m) for m in metrics]
        return Readings(np.array([row]), np.array([response.error_estimate]))

    def geometry(self, name: str) -> float:
        return GEOMETRY[name](self._mesh)

    def labels(self, quantity: Quantity) -> Sequence[Label]:
        if quantity.name.startswith("ohmic_loss") and self.conductivity is None:
            raise InputError(
                "conductivity", f"is missing, and {quantity.name} needs it; copper has 5.8e7 S/m"
            )
        return [(order,) for order in self._wave.orders] if quantity.index else [()]

    def plain(self) -> dict[str, Any]:
        profile = self.profile.file.profile if isinstance(self.profile, Measured) else self.profile
        others = self.model_dump(mode="json", exclude_none=True, exclude={"profile", "conductivity"})
        return {"profile": profile.model_dump(mode="json", exclude_none=True)} | others

    def notes(self) -> tuple[str, ...]:
        return (self.profile.file.account,) if isinstance(self.profile, Measured) else ()

    def at_frequency(self, ratio: float) -> Self:
        return self.changed("kappa", self.kappa * ratio)

    def changed(self, key: str, value: float) -> Self:
        if key in type(self).model_fields:
            # The profile is passed on as it is, so that it is not checked again.
            return self.parse(self._keys() | {key: value})
        return super().changed(key, value)

    def _keys(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).model_fields}

    def incidence_deg(self) -> tuple[float, float]:
        return self.theta_deg, self.phi_deg or 0.0

    def reciprocal_lattice(self) -> Floats:
        return np.array([[1 / self.kappa, 0.0]])

    def order_power(self, label: Label) -> tuple[Metric, ...]:
        return Metric("efficiency_e", label), Metric("efficiency_h", label)

    def resonances(self, band: tuple[float, float]) -> Complexes:
        return rayleigh_ratios(self._wave, *band).astype(np.complex128)

    def output(self, name: str, accuracy: float, band: tuple[float, float] | None) -> Output:
        return jones_output(self._jones(accuracy))

    def network(self, ratios: Floats, accuracy: float) -> Network:
        matrices = [self.at_frequency(ratio)._jones(accuracy) for ratio in ratios.tolist()]
        return Network(SPECULAR_PORTS, np.array(matrices))

    def _jones(self, accuracy: float) -> Complexes:
        return jones_matrix(*self.solve(accuracy).specular(), *self.incidence_deg())

    def curves(self) -> tuple[Curve, ...]:
        orders = sorted(sorted(self._wave.orders, key=abs)[:_MOST_ORDERS_PLOTTED])
        powers = tuple(metric for order in orders for metric in self.order_power((order,)))
        phase = (Metric("phase_over_pi"),)
        return (
            Curve("Power in each order", "power", powers, FREQUENCY_RATIO, _PLOTTED_BAND),
            Curve("Phase between the polarisations", "phase / π", phase, FREQUENCY_RATIO, _PLOTTED_BAND),
        )

    def outline(self, periods: int) -> Outline:
        return outline_of(self._mesh.contour, periods)

    def machined_lengths(self) -> tuple[str, ...]:
        return STATION_NAMES

    def machined(self, peak: float, draws: Floats) -> Self:
        error = height_error(peak, tuple(draws.tolist()))
        return cast(Self, MachinedMirror.parse(self._keys() | {"height_error": error}))


class MachinedMirror(CorrugatedMirror):
    """A mirror as it is made. No study file can name it."""

    height_error: tuple[Complex, ...] = Field(description="a series that is added to the profile's height")

    def _contour(self) -> Contour:
        return with_error(self.profile.contour(), self.height_error)

"""The mirror's keys, and what it declares."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self, cast

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Complexes, Floats
from forward.corrugated_mirror import solver
from forward.corrugated_mirror.arcs import Arcs
from forward.corrugated_mirror.contour import Contour
from forward.corrugated_mirror.geometry import GEOMETRY, SHAPE_QUANTITIES
from forward.corrugated_mirror.incidence import Wave, incident_wave, rayleigh_ratios
from forward.corrugated_mirror.machined import Machined
from forward.corrugated_mirror.machining import STATION_NAMES, height_error, with_error
from forward.corrugated_mirror.measured import Measured
from forward.corrugated_mirror.mesh import Mesh, mesh_of
from forward.corrugated_mirror.outline import outline_of
from forward.corrugated_mirror.polygon import Polygon
from forward.corrugated_mirror.profiles import Fourier, Piecewise, Sinusoid, Supergaussian
from forward.corrugated_mirror.response import LOSSES, Reflection
from forward.corrugated_mirror.smoothing import draft_of
from forward.deviation import Deviation
from forward.errors import InputError
from forward.family import Family
from forward.keys import Complex, Real
from forward.materials import Conductivity, surface_resistance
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

Profile = Sinusoid | Piecewise | Supergaussian | Fourier | Arcs | Polygon | Measured | Machined

_loss = functools.partial(Quantity, kind="power", first_order=True)
_QUANTITIES = (
    Quantity(
        "efficiency_e", "the share of the power in order m, with E along the grooves", "m", kind="power"
    ),
    Quantity(
        "efficiency_h", "the share of the power in order m, with H along the grooves", "m", kind="power"
    ),
    Quantity("phase_over_pi", "the phase of order 0 in E less that in H, over π", period=2.0),
    Quantity("axial_ratio_db", "of order 0, for an incident s wave", on_request=True, kind="db"),
    *SHAPE_QUANTITIES,
    Quantity("peak_field", "the largest surface E over the incident E, at any polarisation", on_request=True),
    _loss("ohmic_loss_e", "with `conductivity`: the share of the power that heats the metal, in E"),
    _loss("ohmic_loss_h", "the same in H"),
    _loss("ohmic_loss", "the same in the polarisation that loses most"),
)
# These need more nodes than the amplitudes, so the estimate covers them only where they are asked for.
_OF_SURFACE = frozenset({"peak_field", *LOSSES})
_SENSITIVE = _OF_SURFACE | {"axial_ratio_db"}
_SURFACE_DRAFT_RUNG = 2


class CorrugatedMirror(Grating):
    """Metal fills y < h(x), with the period 2π in x and grooves along z."""

    own_unit: ClassVar[OwnUnit] = OwnUnit("period", 2 * math.pi, "period / 2π")
    quantities: ClassVar[tuple[Quantity, ...]] = _QUANTITIES
    outputs: ClassVar[Mapping[str, str]] = {"jones": "the Jones matrix of order 0, in the s and p basis"}
    families: ClassVar[Mapping[str, type[Family]]] = {"profile": Machined}
    idealisations: ClassVar[Mapping[str, str]] = {"conductivity": "perfect metal"}
    can_be_scanned: ClassVar[bool] = True

    profile: Profile = Field(discriminator="type", description="the shape of one period")
    kappa: Real = Field(description="the period over the wavelength")
    theta_deg: Real = Field(description="the angle of incidence, from the normal")
    phi_deg: Real | None = Field(None, description="the azimuth from the plane across the grooves; default 0")
    conductivity: Conductivity | None = Field(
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
        return self._solve(LOSSES if self.conductivity else (), accuracy)

    def _solve(self, names: Sequence[str], accuracy: Accuracy) -> Reflection:
        """A solve that serves these metrics too. The estimate covers them where they are finite."""
        if accuracy is None:
            return self._draft(names)
        mesh, wave = self._mesh, self._wave
        sensitive = [Metric(name) for name in names if name in _SENSITIVE]
        if not sensitive:
            return self._reflection(mesh, *solver.solve(mesh, wave, accuracy))

        def numbers(solution: solver.Solution) -> Floats:
            found = np.array(list(map(self._reflection(mesh, solution).read, sensitive)))
            return np.where(found == math.inf, 0.0, found)

        return self._reflection(mesh, *solver.solve_for_fields(mesh, wave, accuracy, numbers))

    def _draft(self, names: Sequence[str]) -> Reflection:
        """The ripples of smoothed arcs would show in the peak field, but average out of a loss."""
        mesh = self._mesh if "peak_field" in names else draft_of(self._mesh, self._wave.kappa)
        needs_more = mesh is self._mesh and not _OF_SURFACE.isdisjoint(names)
        rung = min(_SURFACE_DRAFT_RUNG, mesh.highest_rung()) if needs_more else 0
        return self._reflection(mesh, solver.solve_rung(mesh, self._wave, rung))

    def _reflection(self, mesh: Mesh, solution: solver.Solution, error: float = math.nan) -> Reflection:
        resistance = surface_resistance(self.kappa, self.conductivity) if self.conductivity else None
        return Reflection(mesh, self._wave, solution, resistance, error)

    def measure(self, metrics: Sequence[Metric], accuracy: Accuracy) -> Readings:
        solved = [metric.name for metric in metrics if metric.name not in GEOMETRY]
        if not solved:
            return super().measure(metrics, accuracy)
        for name in _OF_SURFACE.intersection(solved):
            self.labels(self.quantity(name))
        response = self._solve(solved, accuracy)
        row = [self.geometry(m.name) if m.name in GEOMETRY else response.read(m) for m in metrics]
        return Readings(np.array([row]), np.array([response.error_estimate]))

    def geometry(self, name: str) -> float:
        return GEOMETRY[name](self._mesh)

    def labels(self, quantity: Quantity) -> Sequence[Label]:
        if quantity.name in LOSSES and self.conductivity is None:
            raise InputError(
                "conductivity", f"is missing, and {quantity.name} needs it; copper has 5.8e7 S/m"
            )
        return [(order,) for order in self._wave.orders] if quantity.index else [()]

    def plain(self) -> dict[str, Any]:
        profile = self.profile.file.profile if isinstance(self.profile, Measured) else self.profile
        others = self.model_dump(mode="json", exclude_none=True, exclude={"profile"})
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
        return jones_output(self._solve((), accuracy).jones())

    def network(self, ratios: Floats, accuracy: float) -> Network:
        matrices = [self.at_frequency(ratio)._solve((), accuracy).jones() for ratio in ratios.tolist()]
        # The reflected p wave points against the incident one along the mirror, and a port has one direction.
        return Network(SPECULAR_PORTS, np.array(matrices) * [[1], [-1]])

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

    def deviation(self, rows: Floats) -> Deviation:
        from forward.corrugated_mirror.alignment import deviation_of  # scipy.optimize is slow to import

        table = self.outline(1).table
        return deviation_of(rows, np.column_stack([table["x"], table["height"]]))

    def deviated(self, deviation: Deviation) -> Self:
        kappa = self.kappa * (deviation.period_ratio or 1.0)
        changed = {"kappa": kappa, "height_error": tuple(deviation.series.tolist())}
        return cast(Self, MachinedMirror.parse(self._keys() | changed))


class MachinedMirror(CorrugatedMirror):
    """A mirror as it is made. No study file can name it."""

    height_error: tuple[Complex, ...] = Field(description="a series that is added to the profile's height")

    def _contour(self) -> Contour:
        return with_error(self.profile.contour(), self.height_error)

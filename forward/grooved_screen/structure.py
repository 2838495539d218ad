"""The grooved screen's keys and declarations."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Complexes, Floats
from forward.errors import InputError
from forward.grooved_screen import far_field, machining, one_mode, outline, poles, solver
from forward.grooved_screen.groove import (
    LONGEST,
    MOST_GROOVES,
    Groove,
    check_ridges,
    check_widths,
    neighbours,
)
from forward.grooved_screen.response import Scattering, ScreenResponse
from forward.grooved_screen.row import WAVENUMBER, Row
from forward.keys import Keys, Length, Real
from forward.materials import Conductivity, surface_resistance
from forward.metrics import Label, Metric, Quantity
from forward.outline import Outline
from forward.outputs import Curve, Output
from forward.refinement import Accuracy
from forward.structure import FREQUENCY_RATIO, OwnUnit, Readings, Structure

SHALLOWEST = 1e-30  # wavelengths; a shallower groove changes no digit, and counts as absent
MOST_RESISTANCE = 0.01  # Rs/Z₀ up to which a metal's loss is of first order
WIDEST_WITH_EXACT_LOSS = 0.2  # wavelengths in the filling; in wider grooves the walls couple the modes
SKIN_DEPTHS = 5  # that a groove or ridge must span, for its walls to have a surface impedance
_BEAM = ("tau", "absorbed", "further_loss", "tau_one_mode", "beam_loss", "loaded_q")
_PLANE_WAVE = ("scattering_width", "absorption_width", "further_loss_width", "scattering_width_one_mode")
_DEPTH = re.compile(r"grooves\.(\d+)\.depth")


class Resonator(Keys):
    """An open resonator whose flat mirror is the screen."""

    length: Length = Field(gt=0, description="the spacing of the mirrors")
    delta: Real = Field(gt=0, description="the share of power lost per round trip with a smooth screen")


class GroovedScreen(Structure):
    """Grooves along x in the metal plane z = 0, lit from above with H along them."""

    grooves: tuple[Groove, ...] = Field(
        min_length=1, max_length=MOST_GROOVES, description="the grooves, in any order"
    )
    waist: Length | None = Field(
        None, gt=0, le=LONGEST, description="the beam's 1/e field radius on the screen; none for a plane wave"
    )
    theta_deg: Real = Field(0.0, gt=-90, lt=90, description="the angle of incidence, from the normal")
    resonator: Resonator | None = Field(None, description="the open resonator that holds the screen")
    conductivity: Conductivity | None = Field(None, description="of the metal, in S/m; without it, perfect")

    names_poles: ClassVar[bool] = True
    own_unit: ClassVar[OwnUnit] = OwnUnit("wavelength")
    idealisations: ClassVar[Mapping[str, str]] = {"conductivity": "perfect metal"}
    quantities: ClassVar[tuple[Quantity, ...]] = (
        Quantity("tau", "scattered power over the beam's power; it can exceed 1"),
        Quantity("absorbed", "power absorbed in the fillings over the beam's power", kind="power"),
        Quantity(
            "further_loss", "extinction less tau: absorbed, plus the loss that the grooves add to the metal's"
        ),
        Quantity("tau_one_mode", "tau by the closed form for narrow grooves in perfect metal"),
        Quantity("beam_loss", "the share of its power that the beam truly loses in one bounce", kind="power"),
        Quantity("loaded_q", "the resonator's Q: 2 k length / (delta + tau + further_loss)"),
        Quantity("scattering_width", "scattered power over a plane wave's power density", length_power=1),
        Quantity("absorption_width", "absorbed power over a plane wave's power density", length_power=1),
        Quantity("further_loss_width", "the further loss over a plane wave's power density", length_power=1),
        Quantity("scattering_width_one_mode", "scattering_width by the narrow-groove form", length_power=1),
        Quantity("min_feature", "the narrowest groove or ridge", length_power=1, geometric=True),
    )
    outputs: ClassVar[Mapping[str, str]] = {"far_field": "the scattered power per degree, against direction"}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.resonator is not None and self.waist is None:
            raise InputError("resonator", "needs a beam; add waist, the beam's radius on the screen")
        check_widths(self.grooves, self.waist)
        check_ridges(self.grooves)
        return self

    def plain(self) -> dict[str, Any]:
        grooves = [groove.plain_keys() for groove in self.grooves]
        return super().plain() | {"grooves": grooves, "waist": self.waist}

    def labels(self, quantity: Quantity) -> Sequence[Label]:
        name = quantity.name
        if name in _BEAM and self.waist is None:
            raise InputError(
                "waist", f"{name} needs a beam; add waist, or use a plane wave's scattering_width"
            )
        if name in _PLANE_WAVE and self.waist is not None:
            raise InputError("waist", f"{name} needs a plane wave; remove waist, or use the beam's tau")
        if name == "loaded_q" and self.resonator is None:
            raise InputError("resonator", "loaded_q needs a resonator; add it, with its length and delta")
        if name.endswith("one_mode") and not self._is_narrow():
            widest = one_mode.WIDEST / math.pi
            raise InputError(
                "grooves", f"{name} needs widths up to {widest:.3f} wavelengths; use the exact metric"
            )
        return [()]

    def usual_metrics(self) -> list[Metric]:
        metrics = super().usual_metrics()
        if self.conductivity is None:  # the further loss is then the absorbed power
            return [metric for metric in metrics if not metric.name.startswith("further_loss")]
        return metrics

    def notes(self) -> tuple[str, ...]:
        widest = max(groove.optical_width * (groove.depth > 0) for groove in self.grooves)
        if self.conductivity is None or widest <= WIDEST_WITH_EXACT_LOSS:
            return ()
        return (
            f"In grooves over {WIDEST_WITH_EXACT_LOSS:g} wavelengths wide, the metal's loss is good to about "
            "15%, or 50% if they are shallow. The error estimate does not hold this.",
        )

    def warnings(self) -> tuple[str, ...]:
        if self.conductivity is None:
            return ()
        resistance = surface_resistance(WAVENUMBER, self.conductivity)
        skin_depth = 2 * resistance / WAVENUMBER
        if resistance > MOST_RESISTANCE or SKIN_DEPTHS * skin_depth > self.geometry("min_feature"):
            return (
                f"The metal's skin depth, {skin_depth:.2g} wavelengths, is not small against the wavelength "
                "and every groove and ridge, as the model of its loss needs. Check conductivity, in S/m.",
            )
        if self.resonator is not None and self.resonator.delta < 4 * resistance:
            return (
                f"A smooth screen of this metal alone loses {4 * resistance:.2g}, which is more than "
                "resonator.delta, so loaded_q is too high. Include that loss in delta.",
            )
        return ()

    def geometry(self, name: str) -> float:
        present = [groove for groove in self.grooves if groove.depth] or self.grooves
        return min([groove.width for groove in present] + [ridge for _, _, ridge in neighbours(self.grooves)])

    def solve(self, accuracy: Accuracy) -> ScreenResponse:
        scattered, absorbed, further, by_one_mode = (_PLANE_WAVE if self.waist is None else _BEAM)[:4]
        reported = [scattered, absorbed]
        if self.conductivity is not None:
            reported.append(further)
        if self._is_narrow():
            reported.append(by_one_mode)
        if self.resonator is not None:
            reported.append("loaded_q")
        return ScreenResponse(_scattering(self.row(), accuracy, *self._resonator()), tuple(reported))

    def sweep(self, metrics: Sequence[Metric], accuracy: Accuracy, key: str, values: Floats) -> Readings:
        quantities = [self.quantity(metric.name) for metric in metrics]
        needs_geometry = any(quantity.geometric for quantity in quantities)
        if all(quantity.geometric for quantity in quantities):
            return super().sweep(metrics, accuracy, key, values)
        spacing, delta = self._resonator()
        screens: Sequence[GroovedScreen] = [self]
        unit: Floats | float = 1.0  # the point's wavelength, in the nominal one
        if key == FREQUENCY_RATIO:
            scattering = _scattering(self._at_frequencies(values), accuracy, spacing * values, delta)
            unit = 1 / values
        elif (depth := _DEPTH.fullmatch(key)) and not needs_geometry:
            scattering = _scattering(self._at_depths(int(depth[1]), values), accuracy, spacing, delta)
        else:
            screens = [self.changed(key, value) for value in values.tolist()]
            resonators = np.array([screen._resonator() for screen in screens])
            scattering = _scattering(
                Row.joined([screen.row() for screen in screens]), accuracy, *resonators.T
            )

        table = np.empty((len(values), len(metrics)))
        for column, quantity in zip(table.T, quantities, strict=True):
            if quantity.geometric:
                column[:] = [screen.geometry(quantity.name) for screen in screens]
            else:
                column[:] = scattering.column(quantity.name) * unit**quantity.length_power
        return Readings(table, np.broadcast_to(scattering.error_estimates, len(values)).copy())

    def output(self, name: str, accuracy: float, band: tuple[float, float] | None) -> Output:
        return far_field.output(self.row(), accuracy)

    def resonances(self, band: tuple[float, float]) -> Complexes:
        check_widths(self.grooves, self.waist, band[1])
        return poles.resonances(self.row(), band)

    def curves(self) -> tuple[Curve, ...]:
        span = (0.9, 1.1)
        if self.waist is None:
            loss = "further_loss_width" if self.conductivity else "absorption_width"
            widths = (Metric("scattering_width"), Metric(loss))
            return (Curve("Scattering and absorption", "width", widths, FREQUENCY_RATIO, span),)
        loss = "further_loss" if self.conductivity else "absorbed"
        shares = (Metric("tau"), Metric(loss), Metric("beam_loss"))
        losses = Curve("Losses of the beam", "power", shares, FREQUENCY_RATIO, span)
        if self.resonator is None:
            return (losses,)
        return (Curve("Loaded Q", "Q", (Metric("loaded_q"),), FREQUENCY_RATIO, span), losses)

    def outline(self, periods: int) -> Outline:
        return outline.outline(self.grooves, self.waist)

    def machined_lengths(self) -> tuple[str, ...]:
        return machining.lengths(self.grooves)

    def machined(self, peak: float, draws: Floats) -> Self:
        return self.parse(self.plain() | {"grooves": machining.made(self.grooves, peak * draws)})

    def row(self) -> Row:
        """The working point, as the solver takes it."""
        sizes = np.array([[(groove.center, groove.width / 2, groove.depth) for groove in self.grooves]])
        eps = np.array([[groove.permittivity for groove in self.grooves]])
        waist = np.array([[self.waist or math.inf]])
        sine = np.array([[math.sin(math.radians(self.theta_deg))]])
        conductivity = np.array([[self.conductivity or math.inf]])
        return Row(sizes[..., 0], sizes[..., 1], _cut(sizes[..., 2]), eps, waist, sine, conductivity)

    def _at_frequencies(self, ratios: Floats) -> Row:
        if not ratios.min() > 0:
            raise InputError(FREQUENCY_RATIO, f"must be positive; got {ratios.min():g}")
        check_widths(self.grooves, self.waist, ratios.max())
        return self.row().at_frequencies(ratios)

    def _at_depths(self, place: int, depths: Floats) -> Row:
        groove = self.grooves[place]
        if not (groove.depth and depths.min() >= 0 and depths.max() <= LONGEST):
            for extreme in (depths.min(), depths.max()):  # raises if the groove cannot be there
                self.changed(f"grooves.{place}.depth", float(extreme))
        row = self.row()
        table = row.depth.repeat(len(depths), axis=0)
        table[:, place] = _cut(depths)
        return row._replace(depth=table)

    def _resonator(self) -> tuple[float, float]:
        return (self.resonator.length, self.resonator.delta) if self.resonator else (math.nan, math.nan)

    def _is_narrow(self) -> bool:
        return all(math.pi * groove.width <= one_mode.WIDEST for groove in self.grooves if groove.depth)


def _cut(depths: Floats) -> Floats:
    return depths * (depths > SHALLOWEST)


def _scattering(row: Row, accuracy: Accuracy, spacing: Floats | float, delta: Floats | float) -> Scattering:
    powers, errors = solver.solve(row, accuracy)
    scattered, absorbed, further, echo_real, echo_imaginary = powers.T
    return Scattering(row, scattered, absorbed, further, echo_real, echo_imaginary, errors, spacing, delta)

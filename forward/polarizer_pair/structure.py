"""The pair's keys, and what it declares."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self, cast

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Floats
from forward.corrugated_mirror import CorrugatedMirror
from forward.corrugated_mirror.geometry import SHAPE_QUANTITIES
from forward.corrugated_mirror.machined import Machined
from forward.corrugated_mirror.machining import STATION_NAMES
from forward.corrugated_mirror.structure import LARGEST_THETA_DEG, Profile
from forward.errors import InputError, SizeError
from forward.family import Family
from forward.keys import Real
from forward.materials import Conductivity, first_order_warnings
from forward.metrics import Label, Metric, Quantity
from forward.outline import Outline
from forward.outputs import Curve, Output
from forward.polarization import Polarization, incident_amplitudes
from forward.polarizer_pair.outline import outline_of
from forward.polarizer_pair.polarizer import Polarizer, largest_kappa, polarizer_of
from forward.polarizer_pair.response import Coverage, coverage_of
from forward.polarizer_pair.retarder import Retarder
from forward.refinement import DRAFT, Accuracy
from forward.structure import FREQUENCY_RATIO, OwnUnit, Structure

PLACES = ("first", "second")
_PLOTTED_BAND = (0.9, 1.1)
_NEAREST_TO_CUTOFF = 0.995  # of its frequency: as far as a plot goes
_SAME_FREQUENCY = 1e-9
_LARGER_IS_BETTER = ("tool_radius", "crest_radius")


class PolarizerPair(Structure):
    """Two mirrors of one period and one metal. The beam meets ``first``, and then ``second``."""

    own_unit: ClassVar[OwnUnit] = CorrugatedMirror.own_unit
    quantities: ClassVar[tuple[Quantity, ...]] = (
        Quantity("worst_waste", "the share of the power that misses the worst-served state", kind="power"),
        *SHAPE_QUANTITIES,
    )
    outputs: ClassVar[Mapping[str, str]] = {"settings": "the two rotations that deliver each state best"}
    reported_outputs: ClassVar[tuple[str, ...]] = ("settings",)
    families: ClassVar[Mapping[str, type[Family]]] = dict.fromkeys(PLACES, Machined)
    idealisations: ClassVar[Mapping[str, str]] = CorrugatedMirror.idealisations
    default_accuracy: ClassVar[float] = 1e-4

    first: Profile | Retarder = Field(
        discriminator="type", description="the first mirror's profile, or a `retarder`"
    )
    second: Profile | Retarder = Field(discriminator="type", description="the second's, with the same keys")
    kappa: Real | None = Field(None, description="the period over the wavelength; two retarders need none")
    theta_deg: Real = Field(
        ge=-LARGEST_THETA_DEG, le=LARGEST_THETA_DEG, description="the angle of incidence; 45 in a mitre bend"
    )
    twist_deg: Real = Field(
        0.0, description="the turn of the second bend about the beam, from s to p; default 0"
    )
    polarization: Polarization = Field(
        "s", description='of the input: "s" (default), "p", or an angle from s'
    )
    conductivity: Conductivity | None = Field(None, description="of the metal, in S/m")

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if self._mirrors and cast(float, self.kappa) >= largest_kappa(self.theta_deg):
            raise SizeError.above(largest_kappa(self.theta_deg), "opens order −1 at some rotations")
        return self

    @functools.cached_property
    def _mirrors(self) -> dict[str, CorrugatedMirror]:
        """Those that have a profile, by their place."""
        return {place: self._mirror(place) for place in PLACES if place not in self._retarders}

    @property
    def _retarders(self) -> dict[str, Retarder]:
        tables = {place: getattr(self, place) for place in PLACES}
        return {place: table for place, table in tables.items() if isinstance(table, Retarder)}

    def _mirror(self, place: str) -> CorrugatedMirror:
        if self.kappa is None:
            raise InputError(
                "kappa", f"is missing, and '{place}' needs it; add it, or 'period' and 'frequency'"
            )
        keys = {"kappa": self.kappa, "theta_deg": self.theta_deg, "conductivity": self.conductivity}
        try:
            return CorrugatedMirror.parse({"profile": getattr(self, place), **keys})
        except InputError as error:
            raise InputError(error.key.replace("profile", place), error.problem) from None

    def _polarizer(self, place: str, accuracy: Accuracy) -> Polarizer:
        if place in self._retarders:
            return self._retarders[place].polarizer(self.theta_deg)
        return polarizer_of(self._mirrors[place], accuracy)

    def solve(self, accuracy: Accuracy) -> Coverage:
        first, second = (self._polarizer(place, accuracy) for place in PLACES)
        return coverage_of(first, second, incident_amplitudes(self.polarization), self.twist_deg, accuracy)

    def output(self, name: str, accuracy: float, band: tuple[float, float] | None) -> Output:
        return self.solve(accuracy).settings()

    def geometry(self, name: str) -> float:
        """The worse of the two mirrors'."""
        self.labels(self.quantity(name))
        worse = min if name in _LARGER_IS_BETTER else max
        return worse(mirror.geometry(name) for mirror in self._mirrors.values())

    def labels(self, quantity: Quantity) -> Sequence[Label]:
        if quantity.geometric and not self._mirrors:
            raise InputError("first", f"is a retarder like 'second', and {quantity.name} needs a profile")
        return [()]

    def plain(self) -> dict[str, Any]:
        profiles = {place: mirror.plain()["profile"] for place, mirror in self._mirrors.items()}
        return profiles | self.model_dump(mode="json", exclude_none=True, exclude=set(profiles))

    def notes(self) -> tuple[str, ...]:
        scans = [f"{place}: {note}" for place, mirror in self._mirrors.items() for note in mirror.notes()]
        return (*scans, *(f"{place}: {retarder.account()}" for place, retarder in self._retarders.items()))

    def warnings(self) -> tuple[str, ...]:
        if self.conductivity is None:
            return ()
        loss = max(self._polarizer(place, DRAFT).largest_loss() for place in PLACES)
        return first_order_warnings("A mirror's ohmic loss", loss)

    def idealisation_notes(self) -> tuple[str, ...]:
        return super().idealisation_notes() if self._mirrors else ()

    def at_frequency(self, ratio: float) -> Self:
        if abs(ratio - 1) < _SAME_FREQUENCY:
            return self
        for place in self._retarders:
            raise InputError(
                place, "is a retarder, whose table holds at one frequency; solve each on its own"
            )
        return self.parse(self._keys() | {"kappa": cast(float, self.kappa) * ratio})

    def _keys(self) -> dict[str, Any]:
        """The profiles are passed on as they are, so that they are not checked again."""
        return {name: getattr(self, name) for name in type(self).model_fields}

    def curves(self) -> tuple[Curve, ...]:
        if self._retarders:
            return ()
        highest = min(
            _PLOTTED_BAND[1], _NEAREST_TO_CUTOFF * largest_kappa(self.theta_deg) / cast(float, self.kappa)
        )
        span = (_PLOTTED_BAND[0], max(highest, 1.0))
        return (
            Curve(
                "Waste of the worst-served state", "power", (Metric("worst_waste"),), FREQUENCY_RATIO, span
            ),
        )

    def outline(self, periods: int) -> Outline:
        return outline_of({place: mirror.outline(periods) for place, mirror in self._mirrors.items()})

    def machined_lengths(self) -> tuple[str, ...]:
        return tuple(f"{place}: {station}" for place in self._mirrors for station in STATION_NAMES)

    def machined(self, peak: float, draws: Floats) -> Self:
        return cast(Self, PairAsMade.parse(self._keys() | {"peak": peak, "draws": draws.tolist()}))


class PairAsMade(PolarizerPair):
    """A pair whose mirrors have errors of their own. No study file can name it."""

    peak: Real = Field(description="of the error in height")
    draws: tuple[Real, ...] = Field(description="one for each machined length")

    def _mirror(self, place: str) -> CorrugatedMirror:
        made = [each for each in PLACES if each not in self._retarders]
        draws = np.reshape(self.draws, (len(made), -1))[made.index(place)]
        return super()._mirror(place).machined(self.peak, draws)

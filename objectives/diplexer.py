"""A ring diplexer of two equal gratings, judged by the isolation of its ports.

The ring is a grating, a focusing mirror, the same grating at the same azimuth, and another mirror. Order 0
stays in it, and order −1 couples it to the ports. The polarisations E and H then do not mix. Let R be the
power that a grating reflects into order 0, a² the power that one trip keeps without the gratings, and x the
phase of one trip. The powers at the ports are those of a Fabry–Pérot resonator (Airy's formulas):

    through = R |1 − a exp(ix)|² / |1 − aR exp(ix)|²,      drop = a (1 − R)² / |1 − aR exp(ix)|².

A trip meets two gratings, so x = ψ + δ in E and ψ − δ in H, with δ = π ``phase_over_pi`` modulo π. The ring's
length sets ψ. It is tuned for the least power through, in the worse polarisation; ψ + π is the other state.
"""

import cmath
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from forward.arrays import Floats
from forward.errors import InputError
from forward.keys import Real
from forward.outputs import Chart, Output
from forward.structure import Grating, Structure
from objectives.conditions import Line
from objectives.demands import Demand, Goal, Limit, ReadablePart, Shown, Signal
from objectives.equal_reflection import METRICS
from objectives.objective import Objective, Positive, Setting
from objectives.scales import Decibels

_PLOTTED_TUNINGS = 401
_DESIGNS_CHECKED = 16  # for their orders: the middle of the ranges, their corners, and some between
_LEAST_POWER = 1e-20  # keeps a null finite in dB
_MOST_REFLECTED = 1 - 1e-12  # a lossless ring of perfect mirrors would resonate without bound


class Resonator(NamedTuple):
    """The ring in one polarisation."""

    reflected: float  # R
    kept: float  # a
    offset: float  # x − ψ

    def through(self, tuning: float) -> float:
        trip = cmath.rect(self.kept, tuning + self.offset)
        return self.reflected * abs((1 - trip) / (1 - self.reflected * trip)) ** 2

    def drop(self, tuning: float) -> float:
        trip = cmath.rect(self.kept, tuning + self.offset)
        return self.kept * abs((1 - self.reflected) / (1 - self.reflected * trip)) ** 2

    def sinusoid(self) -> tuple[float, complex]:
        """A and B, such that 1/(1 − through) = A − Re(B exp(iψ))."""
        feedback = self.kept * self.reflected
        scale = (1 - self.reflected) * (1 - self.kept * feedback)
        return (1 + feedback**2) / scale, cmath.rect(2 * feedback / scale, self.offset)


class Ring(NamedTuple):
    """Both polarisations, and the tuning ψ at which the ring resonates."""

    e: Resonator
    h: Resonator
    tuning: float


@lru_cache(maxsize=256)
def tuned_ring(round_trip_loss: float, power_e: float, power_h: float, phase_over_pi: float) -> Ring:
    """The best tuning is one polarisation's resonance, or lies where both pass the same power."""
    kept, delta = math.sqrt(1 - round_trip_loss), math.pi * phase_over_pi
    e = Resonator(min(power_e, _MOST_REFLECTED), kept, delta)
    h = Resonator(min(power_h, _MOST_REFLECTED), kept, -delta)
    tunings = [-delta, delta]
    (mean_e, swing_e), (mean_h, swing_h) = e.sinusoid(), h.sinusoid()
    size, angle = cmath.polar(swing_e - swing_h)
    if abs(mean_e - mean_h) < size:
        crossing = math.acos((mean_e - mean_h) / size)
        tunings += [crossing - angle, -crossing - angle]
    return Ring(e, h, min(tunings, key=lambda tuning: max(e.through(tuning), h.through(tuning))))


def _through(ring: Ring) -> float:
    """What leaks to the through port while the ring resonates, in the worse polarisation."""
    return max(ring.e.through(ring.tuning), ring.h.through(ring.tuning))


def _drop(polarisation: int, detuning: float, ring: Ring) -> float:
    return (ring.e, ring.h)[polarisation].drop(ring.tuning + detuning)


def _decibels_down(power: Callable[[Ring], float], round_trip_loss: float, values: Floats) -> Floats:
    powers = [power(tuned_ring(round_trip_loss, *row)) for row in values.tolist()]
    return -10 * np.log10(np.maximum(powers, _LEAST_POWER))


@dataclass(frozen=True, kw_only=True)
class Isolation(Goal):
    """The least isolation of either port, in dB."""

    name: str = "isolation_db"
    maximise: bool = True
    round_trip_loss: float

    def error_gain(self, figure: float) -> float:
        return float(Decibels(per_decade=-20).error_gain(figure))

    def explanation(self, design: ReadablePart, accuracy: float) -> Output:
        """Both ports against the ring's tuning, at the centre of the conditions."""
        signal = self.signals[0]
        readings = design.read(signal.metrics, Line(signal.conditions.centre()), accuracy)
        e, h, resonance = tuned_ring(self.round_trip_loss, *readings.values[0].tolist())
        # The points crowd towards the resonance, which is narrow.
        detunings = math.pi * np.linspace(-1, 1, _PLOTTED_TUNINGS) ** 3
        tunings = (resonance + detunings).tolist()
        through = np.array([(e.through(tuning), h.through(tuning)) for tuning in tunings])
        drop = np.array([(e.drop(tuning), h.drop(tuning)) for tuning in tunings])
        # A port's worst polarisation passes most while it should be dark, and least while it should be lit.
        resonates = drop.sum(axis=1) > through.sum(axis=1)
        worst_through = np.where(resonates, through.max(axis=1), through.min(axis=1))
        worst_drop = np.where(resonates, drop.min(axis=1), drop.max(axis=1))
        x, y = "round-trip phase from resonance [deg]", "power [dB]"
        table = {
            "port": np.repeat(["through", "drop"], len(tunings)),
            x: np.tile(np.degrees(detunings), 2),
            y: 10 * np.log10(np.maximum([*worst_through, *worst_drop], _LEAST_POWER)),
        }
        title = "Ports against the ring's tuning, worst polarisation"
        return Output(table, (Chart(title, "lines", x, y, group="port"),))


class Diplexer(Objective):
    """Goal: the greatest `isolation_db` of a ring diplexer with two such gratings."""

    power_keys: ClassVar[Mapping[str, tuple[str, ...]]] = {"round_trip_loss": ()}

    round_trip_loss: Annotated[Real, Field(ge=0, lt=1)] = Field(
        0.02, description="the share of the power that one trip loses, apart from the gratings"
    )
    max_insertion_loss_db: Positive | None = Field(None, description="the greatest loss to the drop port")

    def demands(self, setting: Setting) -> list[Demand]:
        metrics = tuple(setting.metric(name, "type") for name in METRICS)
        _check_mounting(setting)

        def signal(label: str, power: Callable[[Ring], float]) -> Signal:
            return Signal(
                metrics, setting.conditions, partial(_decibels_down, power, self.round_trip_loss), label
            )

        def drop_port(detuning: float) -> tuple[Signal, ...]:
            return tuple(
                signal(f"drop port, {name}", partial(_drop, k, detuning)) for k, name in enumerate("EH")
            )

        leaks = (signal("through port", _through), *drop_port(math.pi))
        isolation = Isolation(signals=leaks, round_trip_loss=self.round_trip_loss)
        if self.max_insertion_loss_db is None:
            return [isolation, Shown(name="insertion_loss_db", signals=drop_port(0.0), aim=0.0)]
        limit = self.max_insertion_loss_db
        return [isolation, Limit(name="insertion_loss_db", signals=drop_port(0.0), high=limit)]


def _check_mounting(setting: Setting) -> None:
    """Refuse a study in which any design has other orders than −1 and 0, under any condition."""

    def factors(design: ReadablePart) -> tuple[float, float]:
        lows, highs = zip(
            *(_two_order_factors(design.structure(each)) for each in setting.conditions.extremes()),
            strict=True,
        )
        return max(lows), min(highs)

    designs = itertools.islice(setting.designs(), _DESIGNS_CHECKED)
    if all(low < 1 <= high for low, high in map(factors, designs)):
        return
    low, high = factors(setting.design)
    fix = f"keep within {setting.sizes(low, high)}"
    if not low < high:
        fix = (
            "no period gives that here; narrow the band, or raise theta_deg, with phi_deg between -90 and 90"
        )
    raise InputError("type", f"a diplexer needs the orders -1 and 0 alone, under all its conditions; {fix}")


def _two_order_factors(grating: Structure | None) -> tuple[float, float]:
    """The factors on the period between which order −1 propagates, and +1 and −2 do not."""
    if not isinstance(grating, Grating):
        raise InputError("type", "needs a corrugated_mirror, whose orders can be checked")
    theta, phi = np.radians(grating.incidence_deg())
    across = math.sin(theta) * math.cos(phi)
    horizon = math.hypot(across, math.cos(theta))  # the direction cosine of a grazing order
    step = grating.reciprocal_lattice()[0, 0]
    return step / (horizon + across), min(step / (horizon - across), 2 * step / (horizon + across))

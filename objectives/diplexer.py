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
import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from forward.arrays import Floats
from forward.keys import Real
from objectives.demands import Demand, Goal, Limit, Shown, Signal
from objectives.equal_reflection import METRICS
from objectives.objective import Objective, Positive, Setting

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


class Diplexer(Objective):
    """Goal: the greatest `isolation_db` of a ring diplexer with two such gratings."""

    round_trip_loss: Annotated[Real, Field(ge=0, lt=1)] = Field(
        0.02, description="the share of the power that one trip loses, apart from the gratings"
    )
    max_insertion_loss_db: Positive | None = Field(None, description="the greatest loss to the drop port")

    def demands(self, setting: Setting) -> list[Demand]:
        metrics = tuple(setting.metric(name, "type") for name in METRICS)

        def signal(power: Callable[[Ring], float]) -> Signal:
            return Signal(metrics, setting.conditions, partial(_decibels_down, power, self.round_trip_loss))

        def drop_port(detuning: float) -> tuple[Signal, ...]:
            return tuple(signal(partial(_drop, polarisation, detuning)) for polarisation in range(2))

        isolation = Goal(name="isolation_db", signals=(signal(_through), *drop_port(math.pi)), maximise=True)
        if self.max_insertion_loss_db is None:
            return [isolation, Shown(name="insertion_loss_db", signals=drop_port(0.0), aim=0.0)]
        limit = self.max_insertion_loss_db
        return [isolation, Limit(name="insertion_loss_db", signals=drop_port(0.0), high=limit)]

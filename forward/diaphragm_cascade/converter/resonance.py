"""First guesses: three diaphragms as two coupled resonators.

The lower mode resonates between the input filter and the mixer, and the higher one between the mixer and the
output filter. Mode n resonates in a gap d when β_n d + φ + φ' = mπ, where r_nn = -|r_nn| exp(2iφ) for each of
the two diaphragms alone. With the delay τ = (mπ / β) dβ/dκ of such a gap,

    a filter gives its resonance the half-width  Γ = -ln |r_nn| / (2τ),
    the mixer splits the two resonances by twice  g = |t_qp| / (2 √(τ_p τ_q)).

As in any two-pole filter, the top is flat when the two Γ and g are about half the band.
"""

import functools
import math

import numpy as np

from forward.arrays import Complexes, Floats
from forward.diaphragm_cascade.converter.specification import Design, Pattern, Specification
from forward.diaphragm_cascade.response import REFLECTED, TRANSMITTED
from forward.diaphragm_cascade.single import first_crossing, waves_of

# Γ and g over half the band. They vary little among the best converters of nine pairs of modes.
INPUT_WIDTH, OUTPUT_WIDTH, COUPLING = 1.9, 1.35, 1.3
LEAST_HALF_BAND = 5e-4  # over κ; a single frequency is taken as a band this narrow
LOWER_ORDERS = 4  # how many numbers of half-waves are tried in the first gap
HIGHER_ORDERS = 2  # and in each later one
# An added filter makes a broad resonator, tuned a little short, and lets the filter before it close a little.
ADDED_FILL, ADDED_DETUNING, CLOSING = 0.67, 0.08, 0.87
TABULATED_FILLS = 12
TINY = 1e-12  # a leak or a conversion that is lost in rounding


class Resonator:
    """One mode at the centre of the band, and what the diaphragms do to it."""

    def __init__(self, spec: Specification, mode: int) -> None:
        self.spec = spec
        self.mode = mode
        self.kappa = sum(spec.kappas) / 2
        self.half_wave = 1 / math.sqrt(4 * self.kappa**2 - mode**2)
        self._tables: dict[Pattern, tuple[Floats, Complexes]] = {}

    def orders(self, most: int) -> range:
        """The lowest numbers of half-waves that about fit the limits of a gap; at least one."""
        shortest, longest = (gap / self.half_wave for gap in self.spec.gap_range)
        first = math.ceil(shortest)
        return range(first, max(first, min(first + most - 1, math.floor(longest + 0.25))) + 1)

    def delay(self, order: int) -> float:
        """τ."""
        return 4 * math.pi * self.kappa * order * self.half_wave**2

    def gap(self, order: float, *ends: tuple[Pattern, float]) -> float:
        """The gap of this order between two diaphragms, each a pattern and its fill."""
        phase = sum(np.angle(-self._waves(*end)[REFLECTED, self.mode - 1]) / 2 for end in ends)
        return (order - phase / math.pi) * self.half_wave

    def leak(self, pattern: Pattern, fill: float) -> float:
        """-ln |r|."""
        return max(-math.log(abs(self._waves(pattern, fill)[REFLECTED, self.mode - 1])), TINY)

    def conversion(self, pattern: Pattern, fill: float, mode: int) -> float:
        """|t| into another mode."""
        return max(abs(self._waves(pattern, fill)[TRANSMITTED, mode - 1]), TINY)

    def fill_for_leak(self, pattern: Pattern, leak: float) -> float:
        """The fill at which -ln |r| is ``leak``."""
        fills, waves = self._table(pattern)
        return first_crossing(fills, -np.log(np.abs(waves[:, REFLECTED, self.mode - 1])), leak)

    def fill_for_conversion(self, pattern: Pattern, mode: int, amplitude: float) -> float:
        """The fill at which |t| into another mode is ``amplitude``."""
        fills, waves = self._table(pattern)
        return first_crossing(fills, np.abs(waves[:, TRANSMITTED, mode - 1]), amplitude)

    def _table(self, pattern: Pattern) -> tuple[Floats, Complexes]:
        if pattern not in self._tables:
            fills = np.linspace(*pattern.fill_range(self.spec.min_feature), TABULATED_FILLS)
            self._tables[pattern] = fills, np.array([self._waves(pattern, fill) for fill in fills.tolist()])
        return self._tables[pattern]

    def _waves(self, pattern: Pattern, fill: float) -> Complexes:
        return waves_of(pattern.slots(fill), self.spec.thickness_of(pattern), self.mode, self.kappa)


@functools.lru_cache(maxsize=4)  # every stage asks for them
def double_resonances(spec: Specification) -> list[Design]:
    """Three diaphragms for each mixer and several pairs of orders, short gaps first."""
    lower, higher = Resonator(spec, spec.lower), Resonator(spec, spec.higher)
    firsts, seconds = lower.orders(LOWER_ORDERS), higher.orders(HIGHER_ORDERS)
    orders = [(first, seconds[0]) for first in firsts] + [(firsts[0], second) for second in seconds[1:]]
    return [_tuned(mixer, lower, higher, pair) for mixer in spec.mixers for pair in orders]


def with_added_filter(spec: Specification, design: Design) -> list[Design]:
    """A design with one more output filter, at gaps in which the higher mode about resonates."""
    higher = Resonator(spec, spec.higher)
    *_, neighbour, old = zip(design.patterns, design.fills, strict=True)
    closed = (spec.output_filter, CLOSING * design.fills[-1])
    added = (spec.output_filter, max(ADDED_FILL, design.fills[-1]))
    shifted = design.gaps[-1] + higher.gap(1, neighbour, closed) - higher.gap(1, neighbour, old)
    return [
        Design(
            [*design.patterns, spec.output_filter],
            [*design.fills[:-1], closed[1], added[1]],
            [*design.gaps[:-1], shifted, higher.gap(order - ADDED_DETUNING, closed, added)],
        )
        for order in higher.orders(HIGHER_ORDERS)
    ]


def retuned(design: Design, thin: Specification, real: Specification) -> Design:
    """A design for thin diaphragms, with the fills and gaps that give thick ones the same resonances."""
    lower, higher = Resonator(real, real.lower), Resonator(real, real.higher)
    thin_lower, thin_higher = Resonator(thin, thin.lower), Resonator(thin, thin.higher)
    first, mixer, *filters = old = list(zip(design.patterns, design.fills, strict=True))
    fills = [
        lower.fill_for_leak(first[0], thin_lower.leak(*first)),
        lower.fill_for_conversion(mixer[0], real.higher, thin_lower.conversion(*mixer, real.higher)),
        *(higher.fill_for_leak(pattern, thin_higher.leak(pattern, fill)) for pattern, fill in filters),
    ]
    new = list(zip(design.patterns, fills, strict=True))
    gaps = []
    for k, gap in enumerate(design.gaps):
        before, after = (thin_higher, higher) if k else (thin_lower, lower)
        gaps.append(gap + after.gap(1, *new[k : k + 2]) - before.gap(1, *old[k : k + 2]))
    return Design(design.patterns, fills, gaps)


def _tuned(mixer: Pattern, lower: Resonator, higher: Resonator, orders: tuple[int, int]) -> Design:
    spec = lower.spec
    half_band = max((spec.kappas[1] - spec.kappas[0]) / 2, LEAST_HALF_BAND * lower.kappa)
    first_delay, second_delay = lower.delay(orders[0]), higher.delay(orders[1])
    conversion = 2 * COUPLING * half_band * math.sqrt(first_delay * second_delay)
    patterns = [spec.input_filter, mixer, spec.output_filter]
    fills = [
        lower.fill_for_leak(spec.input_filter, 2 * INPUT_WIDTH * half_band * first_delay),
        lower.fill_for_conversion(mixer, higher.mode, conversion),
        higher.fill_for_leak(spec.output_filter, 2 * OUTPUT_WIDTH * half_band * second_delay),
    ]
    first, middle, last = zip(patterns, fills, strict=True)
    return Design(patterns, fills, [lower.gap(orders[0], first, middle), higher.gap(orders[1], middle, last)])

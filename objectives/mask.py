"""A mask: limits alone, of which the least margin should be as great as it can be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from forward.arrays import Floats
from objectives.demands import Goal, Limit, Signal
from objectives.scales import LINEAR, Decibels

MARGIN = "margin"


@dataclass(frozen=True, kw_only=True)
class Margin(Goal):
    """The least distance inside some limits. It is negative where one is missed."""

    name: str = MARGIN
    maximise: bool = True
    limits: tuple[Limit, ...]
    in_decibels: bool

    def levels(self) -> tuple[float, ...]:
        return (0.0,)

    def error_gain(self, figure: float) -> float:
        """Any limit may be the nearest, and its metric is then the margin away from its bound."""
        if not self.in_decibels:
            return max(max(1.0, 1 / abs(bound or 1.0)) for each in self.limits for _, bound in each.sides)
        values = [(each, bound - sign * figure) for each in self.limits for sign, bound in each.sides]
        errors = [limit.error_gain(value) * max(1.0, abs(value)) for limit, value in values]
        return max(errors) / max(1.0, abs(figure))


def mask(limits: Sequence[Limit], is_in_decibels: Callable[[Limit], bool]) -> tuple[Margin, list[Limit]]:
    """The margin, and the limits. Those that make the margin steer the search through it alone.

    If some limits are in dB, the margin is the least distance in dB from these, and the others just hold.
    Else each distance is taken over the size of its bound, or over 1 for a bound of 0.
    """
    in_decibels = [limit for limit in limits if is_in_decibels(limit)]
    counted = in_decibels or limits
    signals = tuple(
        replace(
            signal,
            compute=partial(_inside, signal, bound, sign * (1.0 if in_decibels else abs(bound) or 1.0)),
        )
        for limit in counted
        for sign, bound in limit.sides
        for signal in limit.signals
    )
    scale = Decibels(per_decade=-10) if in_decibels else LINEAR
    margin = Margin(signals=signals, scale=scale, limits=tuple(counted), in_decibels=bool(in_decibels))
    return margin, [replace(limit, steers=False) if limit in counted else limit for limit in limits]


def _inside(signal: Signal, bound: float, signed_size: float, values: Floats) -> Floats:
    return (bound - signal.compute(values)) / signed_size

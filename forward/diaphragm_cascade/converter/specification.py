"""What a converter must do, and the patterns of diaphragms that can do it."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from forward.diaphragm_cascade.geometry import FEATURE_MARGIN, Slots, Wall, periodic_slots

Item = TypeVar("Item")

LEAST_FILL = 0.02  # and the least fraction of metal; beyond it a diaphragm is a wall, or nothing


class Pattern(NamedTuple):
    """A periodic diaphragm, but for its fill."""

    edges: int
    wall: Wall

    def slots(self, fill: float) -> Slots:
        return periodic_slots(self.edges, fill, self.wall)

    def fill_range(self, min_feature: float) -> tuple[float, float]:
        """The fills that keep every slot and strip wide enough. Those at a wall have half the width."""
        half_period = (min_feature + FEATURE_MARGIN) * self.edges / 2
        has_both = self.edges % 2 == 1
        open_part = half_period * (2 if has_both or self.wall == "slot" else 1)
        metal_part = half_period * (2 if has_both or self.wall == "metal" else 1)
        return max(open_part, LEAST_FILL), 1 - max(metal_part, LEAST_FILL)

    def widest_feature(self, is_free: bool) -> float:
        """The largest ``min_feature`` that leaves room for the pattern."""
        halves = self.edges + 1 if is_free else (2 if self.edges % 2 else 1.5) * self.edges
        return 1 / halves - 2 * FEATURE_MARGIN


class Design(NamedTuple):
    """A periodic converter, from the lower mode to the higher."""

    patterns: list[Pattern]
    fills: list[float]
    gaps: list[float]


@dataclasses.dataclass(frozen=True)
class Specification:
    """The task, from the lower mode to the higher."""

    lower: int
    higher: int
    is_downward: bool
    kappas: tuple[float, float]
    min_feature: float
    gap_range: tuple[float, float]
    mixers: tuple[Pattern, ...]
    thicknesses: tuple[float, ...]  # of the input filter, the mixer and the first output filter
    ignored: tuple[str, ...] = ()  # the structure's keys that a lead-in leaves out

    def idealised(self, keys: Sequence[str]) -> "Specification":
        """The task for diaphragms of no thickness, without these keys of the structure."""
        return dataclasses.replace(self, thicknesses=(0.0,) * len(self.thicknesses), ignored=tuple(keys))

    def thickness_of(self, pattern: Pattern) -> float:
        return self.thicknesses[{self.input_filter: 0, self.output_filter: 2}.get(pattern, 1)]

    @property
    def input_filter(self) -> Pattern:
        """Its slots lie on the nodes of the higher mode, which it therefore blocks."""
        return Pattern(2 * self.higher, "slot")

    @property
    def output_filter(self) -> Pattern:
        """Its strips lie on those nodes, so it passes the higher mode and blocks the lower."""
        return Pattern(2 * self.higher, "metal")

    def patterns(self, mixer: int, count: int) -> list[Pattern]:
        """Those of ``count`` diaphragms. A second input filter gains next to nothing, so there is one."""
        return [self.input_filter, self.mixers[mixer], *[self.output_filter] * (count - 2)]

    def as_met(self, items: Sequence[Item]) -> Sequence[Item]:
        """Diaphragms or gaps in the order that the incident wave meets them."""
        return items[::-1] if self.is_downward else items

    def keys(self, diaphragms: Sequence[Any], gaps: Sequence[float]) -> dict[str, Any]:
        """The structure's keys."""
        output_mode = self.lower if self.is_downward else self.higher
        keys = {"diaphragms": self.as_met(diaphragms), "gaps": self.as_met(gaps), "output_mode": output_mode}
        return keys | dict.fromkeys(self.ignored)


def mixers_for(lower: int, higher: int) -> list[Pattern]:
    """The patterns whose first harmonic couples the two modes.

    With an odd number of edges the two walls give mirror images. With p + q edges they convert alike, and
    metal leaves no narrow half-slots. With q - p edges they differ.
    """
    mixers = [Pattern(higher + lower, "metal"), Pattern(higher - lower, "metal")]
    return mixers if (higher - lower) % 2 else [*mixers, Pattern(higher - lower, "slot")]

"""The last stage of a converter with free edges: every slot and strip has a width of its own.

The features of a diaphragm share the width that is spare once each has ``min_feature``. The middle edge
splits that spare width in two, the middle edge of each part splits its share, and so on. So each edge has one
parameter in [0, 1], every point keeps ``min_feature``, and an edge moves only those that depend on it.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from forward.arrays import Floats
from forward.diaphragm_cascade.converter.periodic import PeriodicStage
from forward.diaphragm_cascade.converter.specification import Pattern, Specification
from forward.diaphragm_cascade.geometry import FEATURE_MARGIN, Slots, edges_of, paired
from forward.family import Parameter

MOST_CACHED_DIAPHRAGMS = 64


@dataclass(frozen=True)
class FreeStage:
    """A point holds the mixer, the splits of each diaphragm, and the gaps.

    Each diaphragm has as many splits as a filter; a mixer leaves the last ones unused. Between modes of one
    parity the converter stays mirror-symmetric, and the splits place the edges of one half.
    """

    spec: Specification
    periodic: PeriodicStage
    well_started = False

    @property
    def name(self) -> str:
        return f"{self.periodic.count} diaphragms with free edges"

    @property
    def parameters(self) -> list[Parameter]:
        choice, *others = self.periodic.parameters
        count = self.periodic.count
        splits = [Parameter(f"split.{k}.{i}", 0.0, 1.0) for k in range(count) for i in range(self._splits)]
        return [choice, *splits, *others[count:]]

    @property
    def _is_symmetric(self) -> bool:
        return (self.spec.higher - self.spec.lower) % 2 == 0

    @property
    def _splits(self) -> int:
        return self.spec.higher if self._is_symmetric else 2 * self.spec.higher

    def build(self, point: Floats) -> dict[str, Any]:
        choice, *numbers = point.tolist()
        patterns = self.spec.patterns(round(choice), self.periodic.count)
        size, is_symmetric = self._splits, self._is_symmetric
        diaphragms = [
            _slots(pattern, tuple(numbers[k * size : (k + 1) * size]), is_symmetric, self.spec.min_feature)
            for k, pattern in enumerate(patterns)
        ]
        return self.spec.keys(diaphragms, numbers[len(patterns) * size :])

    def dimensions(self, point: Floats) -> dict[str, tuple[float, bool]]:
        keys = self.build(point)
        edges = {
            f"diaphragms.{k}.{index // 2}.{index % 2}": (edge, True)
            for k, slots in enumerate(keys["diaphragms"])
            for index, edge in enumerate(edges_of(slots))
            if 0 < edge < (0.5 if self._is_symmetric else 1)
        }
        return edges | {f"gaps.{k}": (gap, True) for k, gap in enumerate(keys["gaps"])}

    def guesses(self) -> list[Floats]:
        return [start for guess in self.periodic.guesses() for start in self.lift(guess)]

    def lift(self, earlier: Floats) -> list[Floats]:
        patterns, fills, gaps = self.periodic.design_at(earlier)
        splits = np.full((len(fills), self._splits), 0.5)
        for row, pattern, fill in zip(splits, patterns, fills, strict=True):
            own = _splits_of(pattern.slots(fill), self._is_symmetric, self.spec.min_feature)
            row[: len(own)] = own
        return [np.array([earlier[0], *splits.ravel(), *gaps])]


@functools.lru_cache(MOST_CACHED_DIAPHRAGMS)
def _slots(pattern: Pattern, splits: tuple[float, ...], is_symmetric: bool, min_feature: float) -> Slots:
    """The diaphragm with the pattern's features in their order, at the widths that the splits give."""
    count, least, spare = _room(pattern.edges, is_symmetric, min_feature)
    spent = [0.0] * (count + 1) + [spare]  # the spare width that lies before each edge
    for (left, edge, right), split in zip(_bisection(0, count + 1), splits, strict=False):
        spent[edge] = spent[left] + split * (spent[right] - spent[left])
    edges = [edge * least + spent[edge] for edge in range(1, count + 1)]
    if is_symmetric:
        edges += [1 - edge for edge in reversed(edges)]
    if pattern.wall == "slot":
        edges.insert(0, 0.0)
    return paired([*edges, 1.0] if len(edges) % 2 else edges)


def _splits_of(slots: Slots, is_symmetric: bool, min_feature: float) -> list[float]:
    """The splits that give a diaphragm, or one near it if its features are too narrow."""
    edges = [edge for edge in edges_of(slots) if 0 < edge < 1]
    count, least, spare = _room(len(edges), is_symmetric, min_feature)
    spent = [0.0, *(edges[edge - 1] - edge * least for edge in range(1, count + 1)), spare]
    shares = [
        (spent[edge] - spent[left]) / max(spent[right] - spent[left], FEATURE_MARGIN)
        for left, edge, right in _bisection(0, count + 1)
    ]
    return [min(max(share, 0.0), 1.0) for share in shares]


def _room(edges: int, is_symmetric: bool, min_feature: float) -> tuple[int, float, float]:
    """The number of edges to place, the least width of a feature, and the width that they have to spare."""
    least = min_feature + FEATURE_MARGIN
    parts = 2 if is_symmetric else 1
    return edges // parts, least, (1 - (edges + 1) * least) / parts


@functools.cache
def _bisection(left: int, right: int) -> tuple[tuple[int, int, int], ...]:
    """Each edge between two others, with the two that it divides, in an order in which those come first."""
    if right - left < 2:
        return ()
    middle = (left + right) // 2
    return ((left, middle, right), *_bisection(left, middle), *_bisection(middle, right))

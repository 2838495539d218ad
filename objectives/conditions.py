"""The conditions under which a demand must hold: frequencies, polarisations, machining errors."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

# Keys with their values. What a key means is up to the design that is read.
Condition = tuple[tuple[Any, Any], ...]


class Line(NamedTuple):
    """Conditions that differ in one key, and so can be solved as a batch. With no key, one condition."""

    fixed: Condition = ()
    key: Any = None
    values: Any = None  # an array of numbers

    def conditions(self) -> list[Condition]:
        if self.key is None:
            return [self.fixed]
        return [(*self.fixed, (self.key, value)) for value in self.values.tolist()]


@dataclass(frozen=True)
class Axis:
    """The values of one key. Those of a band are ascending samples, and everything between them counts."""

    key: Any
    values: tuple[Any, ...]
    band: bool = False

    @property
    def numeric(self) -> bool:
        return all(type(value) in (int, float) for value in self.values)

    @property
    def centre(self) -> Any:
        if self.band:
            return (self.values[0] + self.values[-1]) / 2
        return sorted(self.values)[len(self.values) // 2] if self.numeric else self.values[0]

    @property
    def extremes(self) -> tuple[Any, ...]:
        return (min(self.values), max(self.values)) if self.numeric else self.values

    def with_samples(self, values: Iterable[float]) -> "Axis":
        return replace(self, values=tuple(sorted({*self.values, *values})))


@dataclass(frozen=True)
class Conditions:
    """Every combination of the axes' values or, if ``paired``, the rows that they form side by side.

    The last axis is the one that is batched.
    """

    axes: tuple[Axis, ...] = ()
    paired: bool = False

    def __len__(self) -> int:
        counts = [len(axis.values) for axis in self.axes]
        return counts[0] if self.paired else math.prod(counts)

    def lines(self) -> list[Line]:
        """All conditions, in order."""
        if not self.axes or not self.axes[-1].numeric:
            return [Line(condition) for condition in self._combine(self.axes)]
        if not self.paired:
            return self.lines_along(self.axes[-1])
        *others, last = self.axes
        rows = zip(self._combine(others), last.values, strict=False)
        runs = itertools.groupby(rows, key=lambda row: row[0])
        return [Line(fixed, last.key, np.array([value for _, value in run])) for fixed, run in runs]

    def lines_along(self, axis: Axis) -> list[Line]:
        others = [other for other in self.axes if other.key != axis.key]
        return [Line(fixed, axis.key, np.array(axis.values)) for fixed in self._combine(others)]

    def centre(self) -> Condition:
        return tuple((axis.key, axis.centre) for axis in self.axes)

    def extremes(self) -> Iterator[Condition]:
        """The corners: enough to tell whether every condition is a valid one."""
        if self.paired and len(self.axes) > 1:
            return self._combine(self.axes)
        return itertools.product(*([(axis.key, value) for value in axis.extremes] for axis in self.axes))

    def times(self, other: "Conditions") -> "Conditions":
        """The product with other conditions, of which only the keys that are new here count."""
        keys = {axis.key for axis in self.axes}
        return Conditions(self.axes + tuple(axis for axis in other.axes if axis.key not in keys))

    def with_axis(self, changed: Axis) -> "Conditions":
        return replace(self, axes=tuple(changed if axis.key == changed.key else axis for axis in self.axes))

    def _combine(self, axes: Sequence[Axis]) -> Iterator[Condition]:
        columns = [[(axis.key, value) for value in axis.values] for axis in axes]
        if not self.paired:
            return itertools.product(*columns)
        return zip(*columns, strict=True) if columns else itertools.repeat(())

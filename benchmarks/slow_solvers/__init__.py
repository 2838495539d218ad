"""Designs from slow solvers: how many calls the search needs, and how long it takes between two."""

from collections.abc import Iterator

from benchmarks.slow_solvers import mapping, overhead, shares
from benchmarks.timing import Row


def measure() -> Iterator[Row]:
    for module in (shares, mapping, overhead):
        yield from module.measure()

"""A cascade as it is made: every edge and every gap errs on its own."""

from collections.abc import Iterator

from forward.arrays import Floats
from forward.diaphragm_cascade.geometry import (
    LONGEST_GAP,
    NARROWEST_FEATURE,
    SHORTEST_GAP,
    Cascade,
    Slots,
    edges_of,
    paired,
)


def machined_lengths(cascade: Cascade) -> tuple[str, ...]:
    """The paths of the edges that are not on a wall, then those of the gaps."""
    edges = [
        f"diaphragms.{k}.{index // 2}.{index % 2}"
        for k, slots in enumerate(cascade.diaphragms)
        for index, edge in enumerate(edges_of(slots))
        if 0 < edge < 1
    ]
    return (*edges, *(f"gaps.{k}" for k in range(len(cascade.gaps))))


def machined(cascade: Cascade, errors: Floats) -> Cascade:
    """The cascade with these errors added, in the order of ``machined_lengths``."""
    remaining = iter(errors.tolist())
    diaphragms = tuple([_moved(slots, remaining) for slots in cascade.diaphragms])
    gaps = [gap + error for gap, error in zip(cascade.gaps, remaining, strict=True)]
    return Cascade(diaphragms, tuple(min(max(gap, SHORTEST_GAP), LONGEST_GAP) for gap in gaps))


def _moved(slots: Slots, errors: Iterator[float]) -> Slots:
    """A slot whose edges cross is never cut, and two slots that meet become one."""
    edges = [min(max(edge + next(errors), 0.0), 1.0) if 0 < edge < 1 else edge for edge in edges_of(slots)]
    cut: list[tuple[float, float]] = []
    for start, end in sorted(paired(edges)):
        if end - start < NARROWEST_FEATURE:
            continue
        if cut and start - cut[-1][1] < NARROWEST_FEATURE:
            cut[-1] = (cut[-1][0], max(cut[-1][1], end))
        else:
            cut.append((start, end))
    return tuple(cut)

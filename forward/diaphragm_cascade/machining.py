"""A cascade as it is made: every edge, gap, thickness and distance to a step errs on its own."""

from collections.abc import Iterator

from forward.arrays import Floats
from forward.diaphragm_cascade.common_keys import FEED_KEYS, LEAST_SKIN_DEPTHS
from forward.diaphragm_cascade.geometry import (
    LONGEST_GAP,
    NARROWEST_FEATURE,
    SHORTEST_GAP,
    Cascade,
    Feed,
    Slots,
    edges_of,
    lie_within,
    paired,
)

THINNEST_LOSSY = 2 * LEAST_SKIN_DEPTHS  # skin depths; it is no knife edge down to a quarter of the frequency


def machined_lengths(cascade: Cascade) -> tuple[str, ...]:
    """The paths of the edges that are not on a wall, the gaps, and the thicknesses and distances above 0."""
    edges = [
        f"diaphragms.{k}.{index // 2}.{index % 2}"
        for k, slots in enumerate(cascade.diaphragms)
        for index, edge in enumerate(edges_of(slots))
        if 0 < edge < 1
    ]
    return (
        *edges,
        *(f"gaps.{k}" for k in range(len(cascade.gaps))),
        *(f"thickness.{k}" for k, thickness in enumerate(cascade.thicknesses) if thickness),
        *(
            f"{key}.distance"
            for key, feed in zip(FEED_KEYS, cascade.feeds, strict=True)
            if feed and feed.distance
        ),
    )


def machined(cascade: Cascade, errors: Floats, kappa: float) -> Cascade:
    """The cascade with these errors added, in the order of ``machined_lengths``."""
    remaining = iter(errors.tolist())
    diaphragms = [_moved(slots, remaining) for slots in cascade.diaphragms]
    gaps = [_erring(gap, SHORTEST_GAP, remaining) for gap in cascade.gaps]
    thinnest = THINNEST_LOSSY * cascade.loss.skin_depth(kappa) if cascade.loss else 0.0
    thicknesses = [each and _erring(each, min(thinnest, each), remaining) for each in cascade.thicknesses]
    entrance, exit_ = (_moved_step(feed, remaining) for feed in cascade.feeds)
    for end, feed in ((0, entrance), (-1, exit_)):
        if feed and not feed.distance:
            diaphragms[end] = _nested(diaphragms[end], feed.opening, cascade.diaphragms[end])
    return Cascade(tuple(diaphragms), tuple(gaps), tuple(thicknesses), (entrance, exit_), cascade.loss)


def _erring(length: float, least: float, errors: Iterator[float]) -> float:
    return min(max(length + next(errors), least), LONGEST_GAP)


def _moved_step(feed: Feed | None, errors: Iterator[float]) -> Feed | None:
    if feed is None or not feed.distance:
        return feed
    return feed._replace(distance=_erring(feed.distance, SHORTEST_GAP, errors))


def _moved(slots: Slots, errors: Iterator[float]) -> Slots:
    edges = [min(max(edge + next(errors), 0.0), 1.0) if 0 < edge < 1 else edge for edge in edges_of(slots)]
    return _cut(paired(edges))


def _nested(slots: Slots, flange: Slots, drawn: Slots) -> Slots:
    """An edge at a flange stops at the feed's wall, so that the openings nest as they were drawn."""
    ((low, high),) = flange
    if lie_within(drawn, flange):
        return _cut(tuple((max(start, low), min(end, high)) for start, end in slots))
    return _cut((*slots, (max(low, 0.0), min(high, 1.0))))


def _cut(slots: Slots) -> Slots:
    """A slot whose edges cross is never cut, and two slots that meet become one."""
    cut: list[tuple[float, float]] = []
    for start, end in sorted(slots):
        if end - start < NARROWEST_FEATURE:
            continue
        if cut and start - cut[-1][1] < NARROWEST_FEATURE:
            cut[-1] = (cut[-1][0], max(cut[-1][1], end))
        else:
            cut.append((start, end))
    return tuple(cut)

"""How finely each junction and section of a thick cascade is solved, rung by rung."""

import functools
import math
from typing import NamedTuple

from forward.diaphragm_cascade.geometry import Cascade, Slots
from forward.diaphragm_cascade.modes import Band, Parity
from forward.diaphragm_cascade.thick.faces import Opening
from forward.diaphragm_cascade.thick.junctions import Guide, Junction, port_count
from forward.diaphragm_cascade.thick.layout import layout_of

GROWTH = 1.3  # of the functions and the accessible modes, from rung to rung
TAIL_GROWTH = 1.6  # of the summed modes
CUTOFF_CLEARANCE = 1.5  # the modes with a cut-off below this many times the top frequency are accessible
LEAST_ADDED_FUNCTIONS = 4  # by a rung; two sizes that are closer can agree by chance
# γd of the first mode that is not accessible. A short section needs less, since its high modes are weak.
DRAFT_DECAY, LEAST_DECAY, SHORT_SECTION = 9.0, 2.0, 0.2
SHORTEST_RESOLVED = 0.004  # of a guide's width; a shorter section is left to the higher rungs
DRAFT_INTERPOLATION, INTERPOLATION_PER_RUNG = 1e-5, 1e-2
TAIL_FLOOR = 0.5  # times (κw)² / N³, about what the modes past N contribute
BAND_STEPS_PER_OCTAVE = 16
MOST_CACHED_SIZES = 256  # a step of a search changes few parts

# A size past one of these is out of reach. They keep one frequency within seconds and about 400 MB.
MOST_SUMMED_MODES = 15_000
MOST_PROJECTIONS = 2.5e6  # the summed modes times the functions of one face
MOST_FUNCTIONS = 800  # on one face
MOST_PORTS = 1000  # in one section


class Section(NamedTuple):
    """Parallel guides between two junctions, or from the outermost one to its port."""

    guides: tuple[Guide, ...]
    ports: int  # accessible modes in all of them
    length: float
    stretch: int  # under loss, the length grows by this many ℓ


class Size(NamedTuple):
    """A cascade as it is solved. Junction k lies between sections k and k + 1."""

    sections: tuple[Section, ...]
    junctions: tuple[Junction, ...]
    band: Band
    nodes: int  # at which the junctions are solved, unless few frequencies are wanted

    def reversed(self) -> "Size":
        junctions = tuple(junction.reversed() for junction in reversed(self.junctions))
        return Size(self.sections[::-1], junctions, self.band, self.nodes)


def size_at(cascade: Cascade, parity: Parity, band: Band, rung: int) -> Size:
    """The size on a rung of the ladder. Rungs below 0 serve cascades too hard for that one."""
    band = _rounded(band) if rung > 0 and band[0] < band[1] else band
    kappa = band[1]
    parts, joints = layout_of(cascade, 1 / (2 * math.pi * kappa))
    lengths = [part.length for part in parts]
    # An endless guide gets the modes of the next section, so that the junction between them has equal sides.
    spans = [max(lengths[1], SHORT_SECTION), *lengths[1:-1], max(lengths[-2], SHORT_SECTION)]
    openings = max([len(joint.openings) for joint in joints])
    guides = [
        _guides(part.guides, span, parity, kappa, openings, rung)
        for part, span in zip(parts, spans, strict=True)
    ]
    shifts = [0, *(shift for joint in joints for shift in (joint.front_shift, joint.back_shift)), 0]
    stretches = [end - start for start, end in zip(shifts[::2], shifts[1::2], strict=True)]
    sections = tuple(map(Section, guides, map(port_count, guides), [0.0, *lengths[1:-1], 0.0], stretches))
    junctions = [
        Junction(
            _openings(joint.openings, min(lengths[k : k + 2]), parity, kappa, rung),
            joint.thickness,
            *guides[k : k + 2],
        )
        for k, joint in enumerate(joints)
    ]
    return Size(sections, tuple(junctions), band, _nodes(band, rung))


def is_within_reach(size: Size) -> bool:
    summed = max([guide.summed for section in size.sections for guide in section.guides])
    functions = max([junction.functions for junction in size.junctions])
    return (
        summed <= MOST_SUMMED_MODES
        and functions <= MOST_FUNCTIONS
        and summed * functions <= MOST_PROJECTIONS
        and max([section.ports for section in size.sections]) <= MOST_PORTS
    )


def tail_error(size: Size, kappa: float) -> float:
    """What the modes past N may contribute. That oscillates with N, so two sizes can agree by chance."""
    guides = [guide for section in size.sections for guide in section.guides]
    return TAIL_FLOOR * max([(kappa * guide.width) ** 2 / guide.summed**3 for guide in guides])


@functools.lru_cache(MOST_CACHED_SIZES)
def _guides(
    slots: Slots, span: float, parity: Parity, kappa: float, openings: int, rung: int
) -> tuple[Guide, ...]:
    guides = []
    for start, end, own_parity in _kept(slots, parity):
        width = end - start
        half_waves = 2 * kappa * width
        length = max(span / width, SHORTEST_RESOLVED)
        decay = max(DRAFT_DECAY + 2 * math.log(min(length / SHORT_SECTION, 1.0)), LEAST_DECAY)
        for_length = math.hypot(half_waves, decay / (math.pi * length) * GROWTH**rung)
        kept = own_parity.modes(0)
        lowest = kept.start + max(rung, 0) * kept.step
        accessible = max(int(max(CUTOFF_CLEARANCE * half_waves, for_length)), lowest)
        for_tail = max(18 * half_waves, 40, 12 * openings) * TAIL_GROWTH**rung
        summed = 4 * math.ceil(max(for_tail, 2 * accessible + 4) / 4)
        guides.append(Guide(start, end, own_parity.modes(accessible)[-1], summed, own_parity))
    return tuple(guides)


@functools.lru_cache(MOST_CACHED_SIZES)
def _openings(slots: Slots, gap: float, parity: Parity, kappa: float, rung: int) -> tuple[Opening, ...]:
    """Functions enough for the waves on each opening, its edges, and the edges of the nearest junction."""
    openings = []
    for start, end, own_parity in _kept(slots, parity):
        width = end - start
        for_gap = 1.3 * width / max(gap, SHORTEST_RESOLVED * width)
        needed = math.hypot(5 + 6 * kappa * width, for_gap)
        shortfall = max(rung, 0) * max(LEAST_ADDED_FUNCTIONS - (GROWTH - 1) * needed, 0)
        openings.append(Opening(start, end, max(2, math.ceil(needed * GROWTH**rung + shortfall)), own_parity))
    return tuple(openings)


def _rounded(band: Band) -> Band:
    """A slightly wider band. The many sweeps that check one design then share their junctions."""
    low, high = (BAND_STEPS_PER_OCTAVE * math.log2(kappa) for kappa in band)
    return 2 ** (math.floor(low) / BAND_STEPS_PER_OCTAVE), 2 ** (math.ceil(high) / BAND_STEPS_PER_OCTAVE)


def _kept(slots: Slots, parity: Parity) -> list[tuple[float, float, Parity]]:
    """The slots that a parity leaves, each with its own: only a central one keeps it."""
    if not parity:
        return [(start, end, parity) for start, end in slots]
    return [(start, end, parity if end > 0.5 else Parity.ALL_MODES) for start, end in slots if start < 0.5]


def _nodes(band: Band, rung: int) -> int:
    """A junction is analytic from κ = 0 to the lowest cut-off of the modes that are not accessible."""
    centre, half = (band[0] + band[1]) / 2, (band[1] - band[0]) / 2
    if half == 0:
        return 1
    clearance = min(centre, CUTOFF_CLEARANCE * band[1] - centre) / half
    error = DRAFT_INTERPOLATION * INTERPOLATION_PER_RUNG ** max(rung, 0)
    return max(2 + rung, 2, math.ceil(-math.log(error) / math.acosh(clearance)))

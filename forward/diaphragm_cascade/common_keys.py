"""The keys that a cascade and a family of cascades both have: the wave, the metal and the feed guides."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from forward.diaphragm_cascade.geometry import (
    LONGEST_GAP,
    MAIN_GUIDE,
    MOST_DIAPHRAGMS,
    NARROWEST_FEATURE,
    SHORTEST_GAP,
    Cascade,
    Feed,
    Loss,
    Slots,
    innermost,
    strips_of,
)
from forward.errors import InputError
from forward.keys import Keys, Length, Real, Whole
from forward.materials import Conductivity

LARGEST_KAPPA = 50.0  # of any guide
LEAST_SKIN_DEPTHS = 10  # in a diaphragm's thickness, for the model of wall loss to hold
FEED_KEYS = ("input_guide", "output_guide")

_Thickness = Annotated[Length, Field(ge=0, le=LONGEST_GAP)]
Thicknesses = Annotated[
    Annotated[_Thickness, Tag("one")]
    | Annotated[tuple[_Thickness, ...], Field(max_length=MOST_DIAPHRAGMS), Tag("list")],
    Discriminator(lambda written: "list" if isinstance(written, list | tuple) else "one"),
]


class FeedGuide(Keys):
    """A guide of another width, which meets the main one in a step."""

    width: Length = Field(ge=NARROWEST_FEATURE, description="its width")
    offset: Length = Field(default=0.0, description="of its centre from the main guide's, towards larger x")
    distance: Length = Field(
        default=0.0, ge=0, le=LONGEST_GAP, description="from its step to the nearest face; 0 is a flange"
    )


class CommonKeys(Keys):
    """All but the slots and the gaps."""

    kappa: Real = Field(gt=0, description="guide width over wavelength")
    incident: Whole = Field(default=1, ge=1, description="number n of the incident TE_n0 mode")
    thickness: Thicknesses | None = Field(
        default=None, description="of all diaphragms, or a list of one each"
    )
    conductivity: Conductivity | None = Field(default=None, description="of all metal, in S/m or by its name")
    height: Annotated[Length, Field(gt=0)] | None = Field(
        default=None, description="of all guides, which `conductivity` needs"
    )
    input_guide: FeedGuide | None = Field(default=None, description="a feed before the first diaphragm")
    output_guide: FeedGuide | None = Field(default=None, description="a feed behind the last diaphragm")

    @property
    def feeds(self) -> tuple[Feed | None, Feed | None]:
        return _feed(self.input_guide), _feed(self.output_guide)

    @property
    def loss(self) -> Loss | None:
        if self.conductivity is None:
            return None
        if self.height is None:
            raise InputError(
                "height", 'is missing, and wall loss needs it; add it, or name a guide as in width = "WR-90"'
            )
        return Loss(self.conductivity, self.height)

    def thicknesses(self, count: int) -> tuple[float, ...]:
        """One for each of so many diaphragms."""
        if not isinstance(self.thickness, tuple):
            return (self.thickness or 0.0,) * count
        if len(self.thickness) != count:
            problem = f"give one length, or one for each diaphragm, so {count}; got {len(self.thickness)}"
            raise InputError("thickness", problem)
        return self.thickness

    def cascade_of(self, diaphragms: Sequence[Slots], gaps: Sequence[float]) -> Cascade:
        return Cascade(
            tuple(diaphragms), tuple(gaps), self.thicknesses(len(diaphragms)), self.feeds, self.loss
        )

    def check_band(self, lowest: float, highest: float) -> None:
        """Refuse a range of κ that is past the limit, or in which the incident mode is cut off."""
        for key, width in (("kappa", 1.0), *((f"{key}.width", self._width(key)) for key in FEED_KEYS)):
            if not highest * width <= LARGEST_KAPPA:
                limit = f"a guide may be up to {LARGEST_KAPPA:g} wavelengths wide"
                raise InputError(key, f"{limit}; got {highest * width:g}")
        self.check_propagates("incident", self.incident, "input_guide", lowest)

    def check_propagates(self, key: str, mode: int, port: str, kappa: float) -> None:
        """Refuse the mode that ``key`` names, if it is cut off at one of the ``FEED_KEYS``."""
        wavelengths = kappa * self._width(port)
        if mode < 2 * wavelengths:
            return
        where = f"at kappa = {kappa:.6g}"
        if getattr(self, port):
            where = f"in {port}, which is {wavelengths:.6g} wavelengths wide"
        raise InputError(
            key,
            f"mode {mode} is below cut-off {where}: it needs a guide over {mode / 2:g} "
            "wavelengths wide; raise the frequency, widen the guide or choose a lower mode",
        )

    def _width(self, port: str) -> float:
        feed = getattr(self, port)
        return feed.width if feed else 1.0


def _feed(keys: FeedGuide | None) -> Feed | None:
    return Feed(keys.width, keys.offset, keys.distance) if keys else None


def check_feeds(cascade: Cascade) -> None:
    """Refuse a step at which the openings of the parts that touch do not nest."""
    for key, feed, end in zip(FEED_KEYS, cascade.feeds, (0, -1), strict=True):
        if feed is None:
            continue
        if 0 < feed.distance < SHORTEST_GAP:
            problem = (
                f"must be 0, for a flange, or at least {SHORTEST_GAP:g} guide widths; got {feed.distance:g}"
            )
            raise InputError(f"{key}.distance", problem)
        if innermost([feed.opening, *_touching(cascade, end)]) is None:
            raise InputError(key, _not_nested(feed, "first" if end == 0 else "last"))


def _touching(cascade: Cascade, end: int) -> list[Slots]:
    """The openings of the parts that the feed at one end touches."""
    feed, other = cascade.feeds[end], cascade.feeds[-1 - end]
    if feed and feed.distance:
        return [MAIN_GUIDE]
    if other and not other.distance and len(cascade.diaphragms) == 1 and not cascade.thicknesses[0]:
        return [cascade.diaphragms[end], other.opening]
    return [cascade.diaphragms[end]]


def _not_nested(feed: Feed, which: str) -> str:
    ((start, end),) = feed.opening
    spans = f"spans [{start:.6g}, {end:.6g}] guide widths"
    if feed.distance:
        return f"{spans}, so neither it nor the main guide lies within the other; change its width or offset"
    return (
        f"{spans} and is flanged to the {which} diaphragm, but the openings do not nest: it must hold every "
        "slot, or lie within one; change its width or offset, or give it a distance"
    )


def check_loss(cascade: Cascade, kappa: float) -> None:
    """Refuse wall loss on a knife edge, whose loss has no finite value in the model."""
    if cascade.loss is None:
        return
    least = LEAST_SKIN_DEPTHS * cascade.loss.skin_depth(kappa)
    is_one_plane = cascade.length() < least and all(cascade.feeds)
    for index, (slots, thickness) in enumerate(zip(cascade.diaphragms, cascade.thicknesses, strict=True)):
        if thickness < least and (strips_of(slots) or (is_one_plane and min(cascade.port_widths) > 1)):
            raise InputError(
                "thickness",
                f"diaphragm {index} is {thickness:g} guide widths thick, and a knife edge has no finite "
                f"loss; give it at least {LEAST_SKIN_DEPTHS} skin depths, which are {least:.3g} guide "
                "widths, or remove conductivity",
            )


def refuse_chosen_keys(others: Mapping[str, Any], family: str, keys: Sequence[str]) -> None:
    """Refuse keys of the structure that a family's table stands for."""
    for key in keys:
        if key in others:
            raise InputError(key, f"the {family} table gives it already; remove one of the two")

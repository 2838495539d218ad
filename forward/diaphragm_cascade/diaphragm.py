"""The two ways to write a diaphragm: a list of slots, or a periodic table."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from forward.diaphragm_cascade.geometry import (
    MOST_SLOTS,
    NARROWEST_FEATURE,
    ROUNDING,
    Slots,
    Wall,
    periodic_slots,
)
from forward.errors import InputError
from forward.keys import Keys, Length, Real, Whole


class PeriodicDiaphragm(Keys):
    """Equal slots, with the period 2 W / edges. It couples mode p only to the modes |j · edges ± p|."""

    edges: Whole = Field(ge=1, lt=2 * MOST_SLOTS, description="number of metal edges across the guide")
    fill: Real = Field(ge=0, le=1, description="open fraction of the diaphragm")
    wall: Wall = Field(description='what lies at the wall x = 0: "slot" or "metal"')


def _form(diaphragm: Any) -> str:
    return "table" if isinstance(diaphragm, Mapping | PeriodicDiaphragm) else "list"


Diaphragm = Annotated[
    Annotated[tuple[tuple[Length, Length], ...], Field(max_length=MOST_SLOTS), Tag("list")]
    | Annotated[PeriodicDiaphragm, Tag("table")],
    Discriminator(_form),
]


def slots_of(diaphragm: Slots | PeriodicDiaphragm) -> Slots:
    """The slots of a diaphragm in either form."""
    if isinstance(diaphragm, tuple):
        return diaphragm
    return periodic_slots(diaphragm.edges, diaphragm.fill, diaphragm.wall)


def check_diaphragm(diaphragm: Slots | PeriodicDiaphragm) -> None:
    """Refuse slots that cannot be cut. The error's key is relative to the diaphragm."""
    if not isinstance(diaphragm, tuple):
        if 0 < min(diaphragm.fill, 1 - diaphragm.fill) < 2 * NARROWEST_FEATURE * diaphragm.edges:
            raise InputError("fill", f"leaves slots or strips too narrow to solve; got {diaphragm.fill:g}")
        return
    narrowest = NARROWEST_FEATURE - ROUNDING
    last_end = -1.0
    for index, (start, end) in enumerate(diaphragm):
        if start < 0 or end > 1 + ROUNDING or end - start < narrowest or start - last_end < narrowest:
            raise InputError(str(index), _fault(start, end, last_end))
        last_end = end


def _fault(start: float, end: float, last_end: float) -> str:
    slot = f"the slot [{start:.9g}, {end:.9g}]"
    if start < 0 or end > 1 + ROUNDING:
        return f"{slot} leaves the guide; keep its edges between 0 and 1 guide width"
    if end <= start:
        return f"{slot} has no width; write [start, end], with start below end"
    if end - start < NARROWEST_FEATURE:
        return f"{slot} is narrower than the limit of {NARROWEST_FEATURE:g} guide widths; widen or remove it"
    if start < last_end:
        return (
            f"{slot} overlaps or precedes the slot before it, which ends at {last_end:.9g}; "
            "list slots in increasing order, with metal between them"
        )
    return (
        f"{slot} touches the slot before it; join them, or leave {NARROWEST_FEATURE:g} guide widths of metal"
    )

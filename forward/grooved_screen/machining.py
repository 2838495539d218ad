"""Machining errors: each groove's two walls and its floor err on their own."""

from collections.abc import Sequence
from typing import Any

from forward.arrays import Floats
from forward.grooved_screen.groove import Groove

SURFACES = ("left_edge", "right_edge", "depth")


def lengths(grooves: Sequence[Groove]) -> tuple[str, ...]:
    """The names of the errors. A groove of depth 0 is not cut, but keeps its names: their count is fixed."""
    return tuple(f"grooves.{place}.{surface}" for place in range(len(grooves)) for surface in SURFACES)


def made(grooves: Sequence[Groove], errors: Floats) -> list[dict[str, Any]]:
    """The grooves' keys with these errors, in the order of ``lengths``."""
    tables = [groove.plain_keys() for groove in grooves]
    for table, (left, right, depth) in zip(tables, errors.reshape(-1, len(SURFACES)).tolist(), strict=True):
        if table["depth"]:
            table["center"] += (left + right) / 2
            table["width"] += right - left
            table["depth"] = max(0.0, table["depth"] + depth)
    return tables

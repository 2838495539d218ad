"""The sections of both mirrors, for drawings and exports."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forward.outline import Outline

_SPACING = 1.25  # from one block's start to the next one's, in widths


def outline_of(mirrors: Mapping[str, Outline]) -> Outline:
    """A view and two columns for each mirror. Their blocks stand side by side."""
    views = [replace(own.views[0], title=f"Section of the {place} mirror") for place, own in mirrors.items()]
    columns = {f"{place}_{name}": own.table[name] for place, own in mirrors.items() for name in own.table}
    rows = max(map(len, columns.values()), default=0)
    table = {name: np.pad(column, (0, rows - len(column)), mode="edge") for name, column in columns.items()}
    blocks = [block for own in mirrors.values() for block in own.blocks]
    blocks = [
        block.moved(np.array([k * _SPACING * np.ptp(block.face[:, 0]), 0])) for k, block in enumerate(blocks)
    ]
    meaning = "a point of each surface; the shorter list repeats its last point"
    return Outline(tuple(views), table, meaning, blocks[0] if blocks else None, tuple(blocks[1:]))

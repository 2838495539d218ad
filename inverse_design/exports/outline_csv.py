"""The contour of a part, or the corners of its features, as a CSV file."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from forward.outline import Outline
from inverse_design.exports.spreadsheet import write_csv


def write_outline(
    outline: Outline, path: Path, scale: float, unit_symbol: str, comments: Iterable[str] = ()
) -> None:
    """Write an outline's table. ``scale`` is the structure's own unit in the unit that the header names."""
    unit = f" [{unit_symbol}]" if unit_symbol else ""
    frame = pd.DataFrame({name + unit: lengths * scale for name, lengths in outline.table.items()})
    write_csv(frame, path, [*comments, f"Each row: {outline.table_meaning}"])

"""Tables in a terminal. Their cells are text, never markup, and no number is cut or wrapped."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

MOST_ROWS = 60
UNLIMITED_WIDTH = 10_000


def figure(value: Any) -> str:
    """A cell: six digits of a number."""
    if isinstance(value, Mapping):
        return "(" + ", ".join(f"{name} {figure(inner)}" for name, inner in value.items()) + ")"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(figure, value)) + "]"
    if value is None or value != value:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def estimate(error_estimate: float | None) -> str:
    return "none" if error_estimate is None else f"{error_estimate:.1e}"


def names_in(tables: Iterable[Mapping[str, Any]]) -> list[str]:
    """Every key of some tables, in the order of their first appearance."""
    return list(dict.fromkeys(name for table in tables for name in table))


def print_columns(titles: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    table = Table(
        *(Column(Text(title)) for title in titles), box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False
    )
    for row in rows:
        table.add_row(*(Text(figure(cell)) for cell in row))
    Console(width=UNLIMITED_WIDTH, highlight=False).print(table)


def print_frame(frame: Any) -> None:
    """A DataFrame; of a long one, evenly spaced rows."""
    stride = -(-len(frame) // MOST_ROWS) or 1
    print_columns([str(name) for name in frame.columns], frame.iloc[::stride].itertuples(index=False))
    if stride > 1:
        print(f"One row in {stride} of {len(frame):,}; --out saves them all.")

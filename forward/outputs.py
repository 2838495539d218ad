"""What a structure offers beside its metrics, as data to print, plot and export."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from forward.arrays import Complexes
from forward.metrics import Metric


@dataclass(frozen=True)
class Chart:
    """One plot of an output's table. ``x``, ``y``, ``colour`` and ``group`` name its columns.

    ``lines`` and ``points`` draw y against x, once for each value of ``group``.
    ``map`` draws ``colour`` over rows that fill a rectangular grid of x and y.
    """

    title: str
    style: Literal["lines", "points", "map"]
    x: str
    y: str
    colour: str = ""
    group: str = ""
    rows: Mapping[str, str] = field(default_factory=dict)  # draw only the rows with these values
    cyclic: bool = False  # the colour is an angle that wraps round


@dataclass(frozen=True)
class Output:
    """An answer to ``--output``."""

    table: Mapping[str, np.ndarray]  # equally long columns of real numbers or text
    charts: tuple[Chart, ...]
    summary: tuple[Mapping[str, Any], ...] = ()  # a few rows of findings, in JSON's types
    lengths: tuple[str, ...] = ()  # the columns in the structure's own unit
    error_estimate: float = 0.0  # of the table, where that of the solve does not cover it


def rows_of(table: Mapping[str, np.ndarray]) -> tuple[dict[str, Any], ...]:
    """A short table as its own summary."""
    columns = [column.tolist() for column in table.values()]
    return tuple(dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True))


@dataclass(frozen=True)
class Curve:
    """A response worth plotting: metrics of one kind against a key, or against the frequency ratio."""

    title: str
    axis: str  # what the metrics are: "power", "phase / π"
    metrics: tuple[Metric, ...]
    key: str
    span: tuple[float, float]  # a report widens it to show a study's band whole


@dataclass(frozen=True)
class Network:
    """A power-normalised scattering matrix, with the time factor exp(-iωt)."""

    ports: tuple[str, ...]  # what each port is, in words
    scattering: Complexes  # (frequencies, port out, port in); 0 where a port does not propagate

"""The calls of space mapping: each fine response, beside that of the coarse design which is most like it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from inverse_design.results.stored import FORMAT
from inverse_design.study_file.response import split_row_name
from objectives.scales import decibels
from studies.problem import Numbers
from studies.result import CoarseMatch


@dataclass(frozen=True)
class CurvePair:
    """One metric of both models. A complex one is given by its level in dB."""

    metric: str
    unit: str
    key: str  # what it runs along, with its unit; empty for a single value
    values: list[float]  # of the key
    fine: list[float]
    coarse: list[float]


@dataclass(frozen=True)
class MappedCall:
    evaluation: int
    point: list[float]
    coarse_point: list[float]
    mismatch: float
    curves: list[CurvePair]


def stored_mapping(matches: Sequence[CoarseMatch]) -> dict[str, Any]:
    return {"format": FORMAT, "calls": [asdict(_call(match)) for match in matches]}


def restore_mapping(stored: dict[str, Any]) -> list[MappedCall]:
    return [
        MappedCall(**call | {"curves": [CurvePair(**pair) for pair in call["curves"]]})
        for call in stored["calls"]
    ]


def _call(match: CoarseMatch) -> MappedCall:
    curves = [_pair(match, name) for name in match.fine]
    return MappedCall(
        match.number, match.values.tolist(), match.coarse_values.tolist(), match.mismatch, curves
    )


def _pair(match: CoarseMatch, row: str) -> CurvePair:
    axis = match.abscissae.get(row)
    return CurvePair(
        metric=split_row_name(row)[0],
        unit="dB" if np.iscomplexobj(match.fine[row]) else "",
        key=axis.name if axis else "",
        values=axis.values.tolist() if axis else [],
        fine=_level(match.fine[row]),
        coarse=_level(match.coarse[row]),
    )


def _level(row: Numbers) -> list[float]:
    shown = decibels(np.abs(row), 20) if np.iscomplexobj(row) else row
    return list(map(float, shown))

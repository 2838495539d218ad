"""Metrics: the named numbers of a response or a geometry."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

from forward.errors import InputError

Label = tuple[int, ...]

# What a metric is, which decides the units that it takes and what ``db`` makes of it:
# - power: a share of the incident power, never negative;
# - wave: a complex amplitude, with the time factor exp(+jωt) of a network analyser;
# - db: a level that is in decibels already;
# - delay: a time, given as the length that light travels in it, so with ``length_power=1``.
MetricKind = Literal["number", "power", "wave", "db", "delay"]

_METRIC = re.compile(r"\s*([^\[\]]*[^\[\]\s])\s*(?:\[\s*([+-]?\d{1,9}(?:\s*,\s*[+-]?\d{1,9})*)\s*\]\s*)?")
LONGEST_NAME = 200


class Metric(NamedTuple):
    """A quantity, with the physical label of its order or mode if it has one: ``power[-1,0]``."""

    name: str
    label: Label = ()

    @classmethod
    def parse(cls, text: str) -> "Metric":
        found = _METRIC.fullmatch(text.replace("−", "-")) if len(text) <= LONGEST_NAME else None
        if found is None:
            raise InputError("", f"{text[:80]!r} is no metric; write a name such as depth or power[-1]")
        name, label = found.groups()
        return cls(name, tuple(map(int, label.split(","))) if label else ())

    def __str__(self) -> str:
        return f"{self.name}[{','.join(map(str, self.label))}]" if self.label else self.name


@dataclass(frozen=True)
class Quantity:
    """The declaration of a metric, or of one metric for each order or mode."""

    name: str
    meaning: str
    index: str = ""  # what the label counts, as the manual writes it: "m", "q,s"
    length_power: int = 0  # 1 for a length, -1 for a curvature
    period: float | None = None  # of a phase, which wraps
    geometric: bool = False  # known without a solve
    on_request: bool = False  # costly or seldom wanted, so reported only where a study names it
    kind: MetricKind = "number"
    first_order: bool = False  # a loss from the fields in perfect metal, which holds only while it is small

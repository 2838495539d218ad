"""The contract that every objective keeps, and what it may ask of its study."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from forward.arrays import Floats
from forward.errors import InputError
from forward.keys import Keys, Real
from forward.metrics import Metric
from objectives.conditions import Conditions
from objectives.demands import Demand, ReadablePart, Remark, Signal, Target
from objectives.observations import Observation
from objectives.scales import LINEAR, SearchScale

MISS = "miss"
DEFAULT_TOLERANCE = 1e-3

# A value of a metric: a bare number, or text with a unit.
Level = Real | str
Positive = Annotated[Real, Field(gt=0)]
Fraction = Annotated[Real, Field(ge=0, le=1)]


@dataclass(frozen=True)
class Setting(ABC):
    """The study around one objective. Errors name keys of that objective."""

    conditions: Conditions
    design: ReadablePart  # a valid one, from the middle of the ranges if that is possible
    defaults: Mapping[str, Any] = field(default_factory=dict)  # from the structure's family
    targets: Sequence[Target] = ()
    observations: Sequence[Observation] = ()  # of each metric, from the file that ``measurements`` names

    @property
    def measured(self) -> Sequence[float]:
        """The measured values of one real metric."""
        return self.observations[0].parts[0].values if self.observations else ()

    @abstractmethod
    def metric(self, name: str, key: str, throughout: bool = True) -> Metric:
        """A metric of the structure, whose order or mode propagates under all conditions, or else some."""

    @abstractmethod
    def period(self, name: str) -> float | None:
        """The period of a metric that is a phase."""

    @abstractmethod
    def level(self, written: Level, name: str, key: str) -> float:
        """A value of a metric, in the unit in which that metric is read."""

    def difference(self, written: Level, name: str, key: str) -> float:
        """A difference between two values of a metric, in that unit too."""
        return self.level(written, name, key)

    def is_complex(self, name: str) -> bool:
        """Whether a metric is known to be complex, and so is read as its modulus."""
        return False

    def scale(self, name: str) -> SearchScale:
        """The scale on which a search should see a metric."""
        return LINEAR

    def frequency(self) -> tuple[Metric, float]:
        """A metric that is proportional to the frequency along the one band, and its value at the centre."""
        raise InputError("over", "needs a band of frequency")

    def sizes(self, low: float, high: float) -> str:
        """The sizes from ``low`` to ``high`` times the design's, as a message gives them."""
        return f"{low:.4g} to {high:.4g} times this size"

    def designs(self) -> Iterable[ReadablePart]:
        """``design``, and then other valid ones from all over the ranges."""
        return [self.design]

    def is_miss(self, name: str) -> bool:
        """Whether a name means the norm of the targets' residuals."""
        return name.strip().lower() == MISS and bool(self.targets)

    def optional_level(self, written: Level | None, name: str, key: str) -> float | None:
        return None if written is None else self.level(written, name, key)

    def signals(self, name: str, key: str, throughout: bool = True) -> tuple[str, tuple[Signal, ...]]:
        """A metric's proper name and its samples. ``miss`` is sampled under the targets' conditions too."""
        if not self.is_miss(name):
            metric = self.metric(name, key, throughout)
            return str(metric), (Signal((metric,), self.conditions),)
        residuals = [signal for target in self.targets for signal in target.signals]
        return MISS, tuple(
            Signal(signal.metrics, self.conditions.times(signal.conditions), partial(_norm, signal))
            for signal in residuals
        )


def _norm(residuals: Signal, values: Floats) -> Floats:
    return np.linalg.norm(residuals.compute(values), axis=1)


class Objective(Keys):
    """The keys of one ``[[objective]]``, apart from ``type`` and ``over``."""

    is_target: ClassVar[bool] = False
    # Whether its key ``metric`` is read in dB or %, if its limits or the study's are written so.
    shows_its_metric: ClassVar[bool] = False
    level_keys: ClassVar[tuple[str, ...]] = ("value", "min", "max", "good_enough")  # values of that metric
    # Its keys that are shares of power, which may be in dB or %, each with the figures that then are too.
    power_keys: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    default_points: ClassVar[int] = 11  # of a band

    @abstractmethod
    def demands(self, setting: Setting) -> Sequence[Demand | Remark]:
        """What the keys ask for. Raises ``InputError`` if the structure cannot be asked that."""

    def measurements(self) -> tuple[str, str | tuple[str, ...]] | None:
        """The file in the key ``data`` and its metric or metrics, if the conditions come from such a file."""
        return None

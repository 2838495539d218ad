"""The keys that conditions change."""

import enum
from typing import Any, NamedTuple

from forward.structure import FREQUENCY_RATIO
from inverse_design.reading.units import Unit, heading
from inverse_design.study_file.values.terms import Value


class Role(enum.Enum):
    """How a change of the key reaches the solver."""

    KEY = enum.auto()  # a key of the structure
    NAME = enum.auto()  # a named variable
    FREQUENCY = enum.auto()  # frequency, wavelength, kappa or frequency_ratio: the same part, another wave
    ERROR = enum.auto()  # the part as machined


class Swept(NamedTuple):
    """A key under ``over``, with the unit of its values."""

    path: str
    role: Role
    unit: Unit | None = None

    @property
    def heading(self) -> str:
        return heading(self.path, self.unit.symbol if self.unit else "")

    def as_frequency(self, value: Any) -> Any:
        """A number that is proportional to the frequency, for a value of a key that sets it."""
        return 1 / value if self.path == "wavelength" else value


class Machining(NamedTuple):
    """One way in which a part is made wrongly: a value of the key ``error``."""

    peak: Value
    sample: Any  # a row of ``draws`` in studies.sampling, by its number; or the draws themselves


ERROR = Swept("error", Role.ERROR)
RATIO = Swept(FREQUENCY_RATIO, Role.FREQUENCY)

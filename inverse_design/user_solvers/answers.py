"""What one call of a user's solver returns, and the form in which the log keeps it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Complex, Real
from typing import Any

import numpy as np

from forward.arrays import Floats
from inverse_design.reading.touchstone import SParameters
from inverse_design.user_solvers.faults import SolverFault

MOST_NUMBERS = 1_000_000
MOST_INDICES = 8

# A number, a regular array of numbers, or a flag, which is kept so that it is not taken for a number.
MetricValue = float | complex | bool | np.ndarray


@dataclass(frozen=True)
class Answer:
    """The metrics of one call."""

    metrics: dict[str, MetricValue]
    frequencies: Floats | None = None  # along which the arrays run, if the answer names its own
    in_hertz: bool = True  # else they are bare numbers, in the study's unit
    output: str = field(default="", compare=False)  # the end of what a program printed

    @property
    def size(self) -> int:
        """How many numbers it holds."""
        return sum(value.size if isinstance(value, np.ndarray) else 1 for value in self.metrics.values())

    def along(self, shape: tuple[int, ...] = ()) -> dict[str, MetricValue]:
        """Each metric as a number or an array of this shape. Further indices join its name: ``name[0,1]``."""
        metrics: dict[str, MetricValue] = {}
        for name, value in self.metrics.items():
            if not isinstance(value, np.ndarray):
                metrics[name] = value
                continue
            leading = len(shape) if value.shape[: len(shape)] == shape else 0
            for index in np.ndindex(value.shape[leading:]):
                part = value[(..., *index)]
                metrics[_indexed(name, index)] = part if leading else part.item()
        return metrics

    def to_json(self) -> dict[str, Any]:
        """Plain JSON, which reads back bit for bit."""
        stored: dict[str, Any] = {"metrics": {name: _stored(value) for name, value in self.metrics.items()}}
        if self.frequencies is not None:
            stored["hertz" if self.in_hertz else "frequencies"] = self.frequencies.tolist()
        return stored

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Answer":
        metrics = {name: _restored(value) for name, value in stored["metrics"].items()}
        frequencies = stored.get("hertz", stored.get("frequencies"))
        return cls(
            metrics, None if frequencies is None else np.array(frequencies), "frequencies" not in stored
        )


def as_answer(returned: Any) -> Answer:
    """The numbers in a mapping, NaN too, or the S-parameters of a scikit-rf ``Network``. Text is dropped."""
    if _is_network(returned):
        returned = {"network": returned}
    if not isinstance(returned, dict | Mapping):
        kind = "nothing" if returned is None else f"a value of type {type(returned).__name__}"
        raise SolverFault(f'the solver returned {kind}; return a mapping of metrics, such as {{"loss": 0.1}}')
    metrics: dict[str, MetricValue] = {}
    frequencies = None
    room = MOST_NUMBERS
    for name, value in returned.items():
        if isinstance(value, float):
            metrics[str(name)] = float(value)
        elif _is_network(value):
            if frequencies is not None:
                raise SolverFault("the solver returned two Networks; return one, and the others as arrays")
            frequencies = np.array(value.f, dtype=float)
            metrics |= SParameters(frequencies, np.array(value.s)).by_name()
        else:
            room -= _count(str(name), value, room)
            metrics.update(_numbers(str(name), (), _plain(value)))
    return Answer(metrics, frequencies)


def _is_network(value: Any) -> bool:
    """Told without importing scikit-rf."""
    return any(kind.__name__ == "Network" for kind in type(value).__mro__) and hasattr(value, "s")


def _count(name: str, value: Any, room: int, depth: int = 0) -> int:
    """How many numbers a value holds. One that is too large is refused before it is unpacked."""
    size = getattr(value, "size", 1)
    count = size if isinstance(size, int) else 1
    if isinstance(value, list | tuple) and depth <= MOST_INDICES:
        count = 0
        for item in value:
            count += 1 if type(item) is float else _count(name, item, room - count, depth + 1)
    if count > room or depth + getattr(value, "ndim", 0) > MOST_INDICES:
        raise SolverFault(
            f"'{name}' is past the limit of {MOST_NUMBERS:,} numbers with {MOST_INDICES} indices"
        )
    return count


def _plain(value: Any) -> Any:
    """Arrays of numbers as they are, and all else as Python's own lists and numbers."""
    if type(value) is np.ndarray and value.ndim and value.dtype.kind in "iufc":
        return value.astype(complex if value.dtype.kind == "c" else float)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return _stacked([_plain(item) for item in value])
    if isinstance(value, dict) and value.keys() == {"re", "im"}:
        return _from_parts(_plain(value["re"]), _plain(value["im"]))
    if isinstance(value, bool):
        return value
    if isinstance(value, Real | Decimal):
        return float(value)
    return complex(value) if isinstance(value, Complex) else None


def _stacked(items: list[Any]) -> Any:
    """An array if the items are numbers or arrays of one shape; else the list."""
    is_regular = all(map(_is_numeric, items)) and len({getattr(item, "shape", ()) for item in items}) == 1
    return np.array(items) if is_regular else items


def _is_numeric(value: Any) -> bool:
    return isinstance(value, float | complex | np.ndarray)


def _from_parts(real: Any, imaginary: Any) -> Any:
    if not (_is_numeric(real) and _is_numeric(imaginary) and np.shape(real) == np.shape(imaginary)):
        return None
    number = np.array(real, dtype=complex)
    number.imag = np.real(imaginary)
    return number if number.ndim else number.item()


def _numbers(name: str, index: tuple[int, ...], value: Any) -> Iterator[tuple[str, MetricValue]]:
    """A list that is ragged, or has gaps, gives its numbers one by one."""
    if isinstance(value, list) or (index and isinstance(value, np.ndarray)):
        for position, item in enumerate(value if isinstance(value, list) else value.tolist()):
            yield from _numbers(name, (*index, position), item)
    elif value is not None:
        yield _indexed(name, index), value


def _indexed(name: str, index: tuple[int, ...]) -> str:
    return f"{name}[{','.join(map(str, index))}]" if index else name


def _stored(value: MetricValue) -> Any:
    """JSON has no NaN or infinity, so these are stored as text."""
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, bool):
        return value
    array = np.asarray(value)
    if array.dtype.kind == "c":
        return {"re": _stored(array.real), "im": _stored(array.imag)}
    is_finite = np.isfinite(array)
    return (
        array if is_finite.all() else np.where(is_finite, array.astype(object), array.astype(str))
    ).tolist()


def _restored(stored: Any) -> MetricValue:
    if isinstance(stored, dict):
        number: MetricValue = _from_parts(_restored(stored["re"]), _restored(stored["im"]))
        return number
    if isinstance(stored, list):
        return np.array(stored, dtype=object).astype(float)
    return stored if isinstance(stored, bool) else float(stored)

"""The metrics in what a user's solver returns."""

from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

from inverse_design.user_solvers.faults import SolverFault

MOST_METRICS = 100_000
MOST_INDICES = 8


def as_metrics(answer: Any) -> dict[str, float]:
    """The real numbers in a mapping, NaN too. A list gives ``name[0]``, a list of lists ``name[0,0]``."""
    if not isinstance(answer, dict | Mapping):
        kind = "nothing" if answer is None else f"a value of type {type(answer).__name__}"
        raise SolverFault(f'the solver returned {kind}; return a mapping of metrics, such as {{"loss": 0.1}}')
    metrics: dict[str, float] = {}
    for name, value in answer.items():
        if isinstance(value, float):
            metrics[str(name)] = float(value)
        else:
            _add(metrics, str(name), (), value)
    return metrics


def _add(metrics: dict[str, float], name: str, index: tuple[int, ...], value: Any) -> None:
    size = getattr(value, "size", 1)  # of an array, before it is unpacked
    count = len(metrics) + (size if isinstance(size, int) else 1)
    if count > MOST_METRICS or len(index) > MOST_INDICES:
        raise SolverFault(
            f"'{name}' is past the limit of {MOST_METRICS:,} metrics with {MOST_INDICES} indices"
        )
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        for position, item in enumerate(value):
            _add(metrics, name, (*index, position), item)
    elif isinstance(value, float | Real | Decimal):
        label = f"{name}[{','.join(map(str, index))}]" if index else name
        metrics[label] = float(value)

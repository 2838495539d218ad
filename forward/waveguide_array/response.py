"""What one solve of the array returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from forward.arrays import Floats, Integers
from forward.metrics import Metric

_POLARISATIONS = {"power": slice(0, 2), "power_s": slice(0, 1), "power_p": slice(1, 2)}


@dataclass(frozen=True)
class ArrayResponse:
    """Fractions of the incident power. s and p refer to the plane through z and each order."""

    orders: Integers  # (orders, 2): the labels (q, s), sorted
    powers: Floats  # (orders, 2): s and p
    error_estimate: float
    least_listed: float  # an order with less power is left out of ``to_dict``
    ohmic_loss: Callable[[], float] | None  # costs more than the powers, so it waits until it is read

    def to_dict(self) -> dict[str, Any]:
        listed = self.powers.sum(axis=1) >= self.least_listed
        power_s, power_p = self.powers[listed].T.tolist()
        numbers = {"orders": self.orders[listed].tolist(), "power_s": power_s, "power_p": power_p}
        return numbers | {"ohmic_loss": self.ohmic_loss()} if self.ohmic_loss else numbers

    def read(self, metric: Metric) -> float:
        if metric.name == "ohmic_loss" and self.ohmic_loss:
            return self.ohmic_loss()
        return float(read_power(self.orders, self.powers, metric))


def read_power(orders: Integers, powers: Floats, metric: Metric) -> Floats:
    """A metric from ``powers[..., order, s or p]``. An order that is not among them carries 0."""
    is_named = np.array([tuple(label) == metric.label for label in orders.tolist()])
    return powers[..., is_named, _POLARISATIONS[metric.name]].sum(axis=(-2, -1))

"""What wall loss does to a guide at a batch of frequencies."""

from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.diaphragm_cascade.geometry import Loss

SMALLEST_GAMMA = 1e-30  # at an exact cut-off it removes a 0/0


class Walls(NamedTuple):
    """Columns, with a row for each frequency."""

    kappa: Complexes  # κ √(1 + 2ℓ / height)
    recession: Complexes  # ℓ

    @classmethod
    def at(cls, kappas: Floats, loss: Loss | None) -> "Walls":
        column = kappas[:, None].astype(np.complex128)
        if loss is None:
            return cls(column, np.zeros_like(column))
        recession = (1 + 1j) / 2 * loss.skin_depth(column)
        return cls(column * np.sqrt(1 + 2 * recession / loss.height), recession)

    def widened(self, width: float | Floats) -> Complexes:
        return width + 2 * self.recession

    def decay(self, width: float | Floats, modes: Floats) -> Complexes:
        """g = γw = -iπ √((2κw)² - n²), for the widened guide: (frequencies, modes)."""
        half_waves = 2 * self.kappa * self.widened(width)
        return SMALLEST_GAMMA - 1j * np.pi * np.sqrt((half_waves - modes) * (half_waves + modes))

"""A solve of the pair, what it returns, and its table of settings."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from forward.arrays import Floats
from forward.metrics import Metric
from forward.outputs import Chart, Output, rows_of
from forward.polarizer_pair.polarizer import Polarizer
from forward.polarizer_pair.settings import FIRST, SECOND, WASTE, follow
from forward.polarizer_pair.stokes import PairTable, angles_deg, pair_table, states
from forward.polarizer_pair.worst_state import WorstState, find_worst_state, prove_worst_state
from forward.refinement import Accuracy

STEP_DEG = 5.0  # of the azimuth and the ellipticity in the table of settings

# The cells of the table over a half turn, and the points of the grid from which settings are refined.
_DRAFT_CELLS, _DRAFT_GRID = 96, 32
_CELLS, _GRID = 768, 64
_SETTINGS_GRID = 256  # for the table of settings
# A draft errs by about 0.3% of a large waste, and by up to 1% of a small one. It is raised by as much, so
# that a design is polished, at the great cost of fine solves, only if the search missed a state.
_DRAFT_CAUTION = 0.003
_FURTHER_CAUTION, _MOST_FURTHER_CAUTION = 0.01, 5e-5

_MAPS = tuple(
    Chart(title, "map", "azimuth_deg", "ellipticity_deg", column, cyclic=column != "waste")
    for title, column in (
        ("First rotation [deg]", "first_phi_deg"),
        ("Second rotation [deg]", "second_phi_deg"),
        ("Power wasted", "waste"),
    )
)


@dataclass(frozen=True, eq=False)
class Coverage:
    """How well a pair delivers every state."""

    table: PairTable
    worst: WorstState
    error_estimate: float

    def to_dict(self) -> dict[str, Any]:
        return {"worst_waste": self.read(Metric("worst_waste"))}

    def read(self, metric: Metric) -> float:
        # A spline may overshoot a power of 0 or 1.
        return min(max(self.worst.waste, 0.0), 1.0)

    def settings(self) -> Output:
        """The best setting for each state of a grid. The summary is the worst state of all."""
        azimuths = np.arange(-90, 90 + STEP_DEG, STEP_DEG)
        ellipticities = np.arange(-45, 45 + STEP_DEG, STEP_DEG)
        table = self._settings(
            *(grid.ravel() for grid in np.meshgrid(azimuths, ellipticities, indexing="ij"))
        )
        azimuth, ellipticity = angles_deg(self.worst.state)
        return Output(table, _MAPS, rows_of(self._settings(np.array([azimuth]), np.array([ellipticity]))))

    def _settings(self, azimuth_deg: Floats, ellipticity_deg: Floats) -> dict[str, Floats]:
        stride = len(self.table.first) // _SETTINGS_GRID
        best = follow(self.table, states(azimuth_deg, ellipticity_deg), stride, -math.inf, 0.0)
        degrees_per_cell = 180 / len(self.table.first)
        return {
            "azimuth_deg": azimuth_deg,
            "ellipticity_deg": ellipticity_deg,
            "first_phi_deg": best[:, FIRST] * degrees_per_cell,
            "second_phi_deg": best[:, SECOND] * degrees_per_cell,
            "waste": best[:, WASTE].clip(0, 1),
        }


def coverage_of(
    first: Polarizer, second: Polarizer, incident: Floats, twist_deg: float, accuracy: Accuracy
) -> Coverage:
    """A draft only searches for the worst state. A solve also proves that there is none worse."""
    cells, grid = (_DRAFT_CELLS, _DRAFT_GRID) if accuracy is None else (_CELLS, _GRID)
    table = pair_table(first, second, incident, twist_deg, cells)
    # Turning both mirrors the other way then gives the other hand.
    symmetric = twist_deg % 90 == 0 and not incident.all()
    worst = find_worst_state(table, cells // grid, symmetric)
    if accuracy is None:
        caution = _DRAFT_CAUTION * worst.waste + min(_FURTHER_CAUTION * worst.waste, _MOST_FURTHER_CAUTION)
        return Coverage(table, worst._replace(waste=worst.waste + caution), math.nan)
    worst = prove_worst_state(table, cells // grid, worst, accuracy / 2)
    return Coverage(table, worst, max(worst.gap, first.error_estimate, second.error_estimate))

"""Curves of a user's solver, from the answers that the log holds. A figure never calls that solver."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.metrics import Metric
from inverse_design.figures.abscissa import Abscissa
from inverse_design.figures.panels.graph import Series
from inverse_design.figures.specification import Plotted
from inverse_design.study_file.conditions.swept import Swept
from inverse_design.study_file.models.model import Part
from inverse_design.study_file.study import Study
from inverse_design.user_solvers import SolverFault
from objectives.conditions import Axis, Conditions, Line

# Up to so many samples are marked one by one.
MOST_MARKED = 40
MOST_DRAWN = 2000
WIDEST_STEP = 4  # times the usual one; a wider step is a gap
S_PARAMETERS = (Metric("s11"), Metric("s21"))


@dataclass(frozen=True)
class LoggedAnswers:
    """A source of curves. It raises ``SolverFault`` if the log holds nothing of one."""

    study: Study
    part: Part  # which reads recalled answers alone
    figures: dict[str, float]

    def abscissa(self, key: Swept) -> Abscissa:
        """In the first unit in which the study sweeps the key."""
        first = next(axis.key for axis in self.study.axes if axis.key.path == key.path)
        return Abscissa(first, first.heading, np.asarray)

    def positions(self, axis: Axis) -> Floats:
        own, shown = axis.key.unit, self.abscissa(axis.key).key.unit
        return np.array(axis.values, dtype=float) * (own.si / shown.si if own and shown else 1)

    def waves(self) -> list[Metric]:
        with suppress(InputError, SolverFault):
            line = self.study.scorecard.sampled_by(self.part).conditions[0].lines()[0]
            if all(map(np.iscomplexobj, self.part.measure(S_PARAMETERS, line, None).columns.values())):
                return list(S_PARAMETERS)
        return []

    def curve(self, plotted: Plotted, axes: Sequence[Axis], is_dense: bool, floor: float | None) -> Series:
        pieces = []
        for axis in (*axes, self._spanning(axes)) if is_dense else axes:
            with suppress(InputError, SolverFault):
                sampled = self._sampled(plotted, axis)
                pieces.append((self.positions(sampled), plotted.values(self._read(plotted, sampled))))
        if not pieces:
            raise SolverFault(f"the log holds no value of {plotted.name}")
        x, first = np.unique(np.concatenate([x for x, _ in pieces]), return_index=True)
        y = np.concatenate([y for _, y in pieces])[first]
        stride = -(-len(x) // MOST_DRAWN)
        if not is_dense:
            return Series(plotted.name, x[::stride], y[::stride], "points")
        x, y = _broken_at_gaps(x[::stride], y[::stride])
        return Series(
            plotted.name, x, y, "line" if len(x) > MOST_MARKED and np.isfinite(y).all() else "joined points"
        )

    def readings(self, plotted: Plotted, axis: Axis) -> Floats:
        return self._read(plotted, self._sampled(plotted, axis))

    def _spanning(self, axes: Sequence[Axis]) -> Axis:
        """One band over all of them. An answer with frequencies of its own covers what lies between."""
        positions = np.concatenate([self.positions(axis) for axis in axes])
        return Axis(self.abscissa(axes[0].key).key, (positions.min(), positions.max()), band=True)

    def _sampled(self, plotted: Plotted, axis: Axis) -> Axis:
        fixed = (Axis(key, (value,)) for key, value in plotted.fixed)
        return self.part.sampled(Conditions((*fixed, axis))).axes[-1]

    def _read(self, plotted: Plotted, axis: Axis) -> Floats:
        line = Line(plotted.fixed, axis.key, np.array(axis.values))
        return self.part.read(plotted.signal.metrics, line, None).values


def _broken_at_gaps(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """No line joins two bands, between which nothing is known."""
    steps = np.diff(x)
    gaps = np.flatnonzero(steps > WIDEST_STEP * np.median(steps) if len(steps) else steps) + 1
    return np.insert(x, gaps, x[gaps]), np.insert(y, gaps, np.nan)

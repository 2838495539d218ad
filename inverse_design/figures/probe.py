"""Solve one design along a key, for its graphs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.metrics import Metric
from forward.refinement import Accuracy
from inverse_design.figures.abscissa import Abscissa
from inverse_design.figures.graph import Series, broken_at_wraps
from inverse_design.figures.tracing import Trace, trace
from inverse_design.study_file.models.built_in import BuiltInPart
from inverse_design.study_file.study import Study
from objectives.conditions import Condition, Line
from objectives.demands import wrapped

# A resonance that is narrower than this share of the span might fall between the first samples.
NARROW = 0.02


@dataclass(frozen=True)
class Probe:
    """A design of one of our own structures."""

    study: Study
    part: BuiltInPart
    figures: dict[str, float]  # as they were reported
    seconds: float  # that one curve's refinement may take

    def reader(
        self, metrics: Sequence[Metric], abscissa: Abscissa, fixed: Condition, accuracy: Accuracy
    ) -> Callable[[Floats], Floats]:
        return lambda positions: (
            self.part.read(metrics, Line(fixed, abscissa.key, positions), accuracy).values
        )

    def trace(
        self,
        read: Callable[[Floats], Floats],
        line: Line,
        seeds: Iterable[float],
        periods: Sequence[float | None],
    ) -> Trace:
        """Curves from the first of a line's values to its last, with samples at its narrow resonances."""
        low, high = line.values
        return trace(read, (low, high), [*seeds, *self._around_resonances(line)], periods, self.seconds)

    def series(self, traced: Trace, curve: int, name: str, abscissa: Abscissa) -> Series:
        values = self.on_branch(name, traced.values[:, curve])
        x, y = broken_at_wraps(
            abscissa.shown(traced.positions), values, self.study.model.metric_units.period(name)
        )
        return Series(name, x, y, "line" if traced.resolved else "joined points")

    def on_branch(self, name: str, values: Floats) -> Floats:
        """A phase on the branch around its reported value, so that the wrap is far from what matters."""
        period = self.study.model.metric_units.period(name)
        if period is None or name not in self.figures:
            return values
        return self.figures[name] + wrapped(values - self.figures[name], period)

    def _around_resonances(self, line: Line) -> list[float]:
        try:
            poles = self.part.resonances(line)
        except InputError:
            return []  # the span reaches to where the structure is invalid
        narrow = poles[np.abs(poles.imag) < NARROW * np.ptp(line.values)]
        return [pole.real + widths * pole.imag for pole in narrow.tolist() for widths in (0, -1, 1, -4, 4)]

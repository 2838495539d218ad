"""The stages with periodic diaphragms: three of them, then one output filter more at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forward.arrays import Floats
from forward.diaphragm_cascade.common_keys import FEED_KEYS
from forward.diaphragm_cascade.converter.resonance import double_resonances, retuned, with_added_filter
from forward.diaphragm_cascade.converter.specification import Design, Specification
from forward.family import Parameter

FEWEST_DIAPHRAGMS = 3
THIN_SHEET = 0.02  # wavelengths; at 0.05 the best converter is no longer the thin one, retuned


@dataclass(frozen=True)
class PeriodicStage:
    """A point holds the mixer, each fill as a share of the range that its pattern allows, and the gaps."""

    spec: Specification
    count: int
    thin: Specification | None = None  # that of the stage before, if it has as many diaphragms, made thin

    @property
    def name(self) -> str:
        return f"{self.count} {'ideal ' if self.spec.ignored else ''}periodic diaphragms"

    @property
    def well_started(self) -> bool:
        """The thin optimum is near the real one, unless the sheet is thick or a step converts modes too."""
        if self.thin is None or set(FEED_KEYS) & set(self.thin.ignored):
            return False
        return max(self.spec.thicknesses) * self.spec.kappas[1] <= THIN_SHEET

    @property
    def parameters(self) -> list[Parameter]:
        return [
            Parameter("mixer", 0, len(self.spec.mixers) - 1, choice=True),
            *(Parameter(f"opening.{k}", 0.0, 1.0) for k in range(self.count)),
            *(Parameter(f"gap.{k}", *self.spec.gap_range) for k in range(self.count - 1)),
        ]

    def build(self, point: Floats) -> dict[str, Any]:
        patterns, fills, gaps = self.design_at(point)
        diaphragms = [pattern.slots(fill) for pattern, fill in zip(patterns, fills, strict=True)]
        return self.spec.keys(diaphragms, gaps)

    def dimensions(self, point: Floats) -> dict[str, tuple[float, bool]]:
        patterns, fills, gaps = self.design_at(point)
        diaphragms = list(zip(patterns, fills, strict=True))
        dimensions: dict[str, tuple[float, bool]] = {}
        for k, (pattern, fill) in enumerate(self.spec.as_met(diaphragms)):
            dimensions[f"diaphragms.{k}.edges"] = (pattern.edges, False)
            dimensions[f"diaphragms.{k}.fill"] = (fill, False)
        return dimensions | {f"gaps.{k}": (gap, True) for k, gap in enumerate(self.spec.as_met(gaps))}

    def guesses(self) -> list[Floats]:
        designs = double_resonances(self.spec)[: 1 if self.well_started else None]  # the lifts are better
        for _ in range(FEWEST_DIAPHRAGMS, self.count):
            designs = [with_added_filter(self.spec, design)[0] for design in designs]
        return list(map(self._nearest_point, designs))

    def lift(self, earlier: Floats) -> list[Floats]:
        if self.thin is not None:
            start = self._nearest_point(retuned(self.design_at(earlier), self.thin, self.spec))
            return [start] if self.well_started else [start, earlier]
        shorter = PeriodicStage(self.spec, self.count - 1).design_at(earlier)
        return list(map(self._nearest_point, with_added_filter(self.spec, shorter)))

    def design_at(self, point: Floats) -> Design:
        choice, *numbers = point.tolist()
        patterns = self.spec.patterns(round(choice), self.count)
        ranges = [pattern.fill_range(self.spec.min_feature) for pattern in patterns]
        fills = [low + share * (high - low) for (low, high), share in zip(ranges, numbers, strict=False)]
        return Design(patterns, fills, numbers[self.count :])

    def _nearest_point(self, design: Design) -> Floats:
        low, high = np.transpose([pattern.fill_range(self.spec.min_feature) for pattern in design.patterns])
        shares = np.clip((design.fills - low) / (high - low), 0, 1)
        gaps = np.clip(design.gaps, *self.spec.gap_range)
        return np.array([self.spec.mixers.index(design.patterns[1]), *shares, *gaps])

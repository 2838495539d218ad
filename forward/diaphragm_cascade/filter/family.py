"""The keys of the ``filter`` table, and its one stage."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from forward.arrays import Floats
from forward.diaphragm_cascade.common_keys import CommonKeys, refuse_chosen_keys
from forward.diaphragm_cascade.filter.synthesis import Iris, PassBand, window
from forward.diaphragm_cascade.geometry import FEATURE_MARGIN, NARROWEST_FEATURE, SHORTEST_GAP
from forward.diaphragm_cascade.modes import Band
from forward.errors import InputError
from forward.family import Family, Parameter, Stage
from forward.keys import Length, Whole

Item = TypeVar("Item")

MOST_POLES = 15
POINTS_PER_POLE = 12
RETURN_LOSSES_DB = (22.0, 14.0)  # of the first guesses; the box lies around the first
COUPLING_RANGE = 3.0  # an inverter may be this many times stronger or weaker than the first guess has it
DETUNING_RANGE = 2.0  # in halves of the pass band, by which a cavity may be tuned off its centre
LARGEST_STRETCH = 0.4  # of a cavity's length, for that detuning
WIDEST_WINDOW = 0.9  # a wider one hardly reflects


class Filter(Family):
    """Every symmetric band-pass filter of centred irises. It passes the band of the first demand on `s11`."""

    poles: Whole = Field(ge=1, le=MOST_POLES, description="number of cavities")
    min_feature: Length = Field(
        default=0.005, ge=NARROWEST_FEATURE, description="narrowest window, or metal beside one"
    )

    band_metrics: ClassVar[tuple[str, ...]] = ("s11", "reflected", "reflected_total")

    @classmethod
    def band_points(cls, table: Any) -> int:
        """With fewer, a search would put the nulls on the samples and the ripples between them."""
        try:
            return POINTS_PER_POLE * cls.parse({"poles": table["poles"]}).poles + 1
        except (InputError, KeyError, TypeError):  # refused later, with the other keys
            return 1

    def stages(self, others: Mapping[str, Any], band: tuple[float, float]) -> Sequence[Stage]:
        refuse_chosen_keys(others, "filter", ("diaphragms", "gaps"))
        common = CommonKeys.parse(others)
        kappas = (common.kappa * band[0], common.kappa * band[1])
        _check_pass_band(kappas)
        if common.incident != 1:
            raise InputError(
                "incident", f"a filter works in mode 1; remove the key, which is {common.incident}"
            )
        thicknesses = common.thicknesses(self.poles + 1)
        if thicknesses != thicknesses[::-1]:
            raise InputError("thickness", "a filter is symmetric; give a list that reads the same both ways")
        pass_band = PassBand.of(kappas)
        irises, ranges = _irises(self.poles, pass_band, thicknesses, self._widths())
        return [FilterStage(self.poles, pass_band, irises, ranges, well_started=not any(common.feeds))]

    def _widths(self) -> tuple[float, float]:
        least = self.min_feature + FEATURE_MARGIN
        if not 3 * least < 1:
            raise InputError(
                "filter.min_feature",
                f"{self.min_feature:g} guide widths leaves no room for a window and the metal on both sides; "
                "lower it to under a third of the guide's width",
            )
        return least, min(1 - 2 * least, WIDEST_WINDOW)


@dataclass(frozen=True)
class FilterStage:
    """A point holds the first half: each window as a share of its range, and each cavity's detuning.

    A cavity's length follows its two windows, so that it stays in tune as they change. That keeps the
    variables nearly independent, however narrow the band is.
    """

    poles: int
    band: PassBand
    irises: tuple[Iris, ...]
    ranges: tuple[tuple[float, float], ...]  # of the windows' widths
    well_started: bool  # the synthesis knows no feeds

    @property
    def name(self) -> str:
        return f"{self.poles} cavities"

    @property
    def parameters(self) -> list[Parameter]:
        openings = [Parameter(f"opening.{k}", 0.0, 1.0) for k in range(len(self.irises))]
        return openings + [Parameter(f"detuning.{k}", -1.0, 1.0) for k in range((self.poles + 1) // 2)]

    def build(self, point: Floats) -> dict[str, Any]:
        widths, gaps = self._lengths(point)
        return {"diaphragms": list(map(window, widths)), "gaps": gaps}

    def dimensions(self, point: Floats) -> dict[str, tuple[float, bool]]:
        widths, gaps = self._lengths(point)
        windows = {f"windows.{k}": (width, True) for k, width in enumerate(widths)}
        return windows | {f"gaps.{k}": (gap, True) for k, gap in enumerate(gaps)}

    def guesses(self) -> list[Floats]:
        return list(map(self._synthesised, RETURN_LOSSES_DB))

    def lift(self, earlier: Floats) -> list[Floats]:
        return []

    def _lengths(self, point: Floats) -> tuple[list[float], list[float]]:
        """The widths of all windows, and all gaps."""
        shares, detunings = point[: len(self.irises)].tolist(), point[len(self.irises) :].tolist()
        widths = [low + share * (high - low) for share, (low, high) in zip(shares, self.ranges, strict=True)]
        phases = [float(iris.phase(math.log(width))) for iris, width in zip(self.irises, widths, strict=True)]
        stretch = min(DETUNING_RANGE * self.band.spread, LARGEST_STRETCH)
        gaps = [
            (math.pi - sum(ends)) % math.tau * self.band.wavelength / math.tau * (1 - stretch * detuning)
            for ends, detuning in zip(pairwise(_mirrored(phases, self.poles + 1)), detunings, strict=False)
        ]
        gaps = [max(gap, SHORTEST_GAP) for gap in gaps]
        return _mirrored(widths, self.poles + 1), _mirrored(gaps, self.poles)

    def _synthesised(self, return_loss_db: float) -> Floats:
        inverters = self.band.inverters(self.poles, return_loss_db)
        widths = [iris.width_for(inverter) for iris, inverter in zip(self.irises, inverters, strict=False)]
        shares = [np.interp(width, ends, (0, 1)) for width, ends in zip(widths, self.ranges, strict=True)]
        return np.array(shares + [0.0] * ((self.poles + 1) // 2))


def _irises(
    poles: int, band: PassBand, thicknesses: Sequence[float], widths: tuple[float, float]
) -> tuple[tuple[Iris, ...], tuple[tuple[float, float], ...]]:
    """Those up to the middle, and the range of each one's width."""
    half = poles // 2 + 1
    inverters = band.inverters(poles, RETURN_LOSSES_DB[0])[:half].clip(max=1.0)
    limits = np.outer(inverters, [1 / COUPLING_RANGE, COUPLING_RANGE])
    fitted = {thickness: Iris.fitted(thickness, band.kappa, widths, limits) for thickness in set(thicknesses)}
    irises = tuple(fitted[thickness] for thickness in thicknesses[:half])
    ranges = [
        np.clip(list(map(iris.width_for, ends)), *widths) for iris, ends in zip(irises, limits, strict=True)
    ]
    return irises, tuple((float(low), float(high)) for low, high in ranges)


def _mirrored(half: list[Item], count: int) -> list[Item]:
    """So many items that read the same both ways, from those up to the middle."""
    return half + half[: count // 2][::-1]


def _check_pass_band(kappas: Band) -> None:
    low, high = kappas
    if low == high:
        raise InputError(
            "filter",
            "needs a pass band; add an objective or constraint on s11, with a band such as "
            'over.frequency = { from = "9.8 GHz", to = "10.2 GHz" }',
        )
    if not 0.5 < low < high < 1:
        raise InputError(
            "filter",
            f"the pass band, {2 * low:.4g} to {2 * high:.4g} times the guide's cut-off frequency, leaves its "
            "single-mode range of 1 to 2 times that; move the band, or choose a guide that suits it",
        )

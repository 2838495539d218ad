"""The keys of the ``converter`` table, and the stages that they call for."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from forward.diaphragm_cascade.common_keys import CommonKeys, refuse_chosen_keys
from forward.diaphragm_cascade.converter.free import FreeStage
from forward.diaphragm_cascade.converter.periodic import FEWEST_DIAPHRAGMS, PeriodicStage
from forward.diaphragm_cascade.converter.specification import Pattern, Specification, mixers_for
from forward.diaphragm_cascade.geometry import (
    MOST_SLOTS_IN_ALL,
    NARROWEST_FEATURE,
    check_gap,
)
from forward.errors import InputError
from forward.family import Family, Stage
from forward.keys import Length, Whole

MOST_CONVERTER_DIAPHRAGMS = 16
LEAD_IN_FEATURE = 0.9  # of the widest that periodic diaphragms allow, if free edges are to have wider ones


class Converter(Family):
    """Every converter from the incident mode to another, within what the workshop can make."""

    output_mode: Whole = Field(ge=1, description="number n of the TE_n0 mode to convert to")
    diaphragms: Whole = Field(
        default=FEWEST_DIAPHRAGMS,
        ge=FEWEST_DIAPHRAGMS,
        le=MOST_CONVERTER_DIAPHRAGMS,
        description="number of diaphragms",
    )
    edges: Literal["periodic", "free"] = Field(
        default="periodic", description='"periodic" for equal slots in each diaphragm, or "free"'
    )
    min_feature: Length = Field(default=0.005, ge=NARROWEST_FEATURE, description="narrowest slot or strip")
    min_gap: Length = Field(default=0.1, description="shortest gap between diaphragms")
    max_gap: Length = Field(default=1.0, description="longest gap between diaphragms")

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_gap("min_gap", self.min_gap)
        check_gap("max_gap", self.max_gap)
        if self.min_gap > self.max_gap:
            raise InputError(
                "min_gap",
                f"{self.min_gap:g} guide widths is above max_gap, {self.max_gap:g}; lower it or raise that",
            )
        return self

    def objective_defaults(self) -> dict[str, Any]:
        return {"output_mode": self.output_mode}

    def stages(self, others: Mapping[str, Any], band: tuple[float, float]) -> Sequence[Stage]:
        spec = self._specification(others, band)
        lead_in = spec if self.edges == "periodic" else _with_room_for_periodic(spec)
        periodic = [PeriodicStage(lead_in, count) for count in range(FEWEST_DIAPHRAGMS, self.diaphragms + 1)]
        return periodic if self.edges == "periodic" else [*periodic, FreeStage(spec, periodic[-1])]

    def _specification(self, others: Mapping[str, Any], band: tuple[float, float]) -> Specification:
        refuse_chosen_keys(others, "converter", ("diaphragms", "gaps", "output_mode"))
        point = CommonKeys.parse(others)
        kappas = (point.kappa * band[0], point.kappa * band[1])
        point.check_band(*kappas)
        point.check_propagates("converter.output_mode", self.output_mode, "output_guide", kappas[0])
        if self.output_mode == point.incident:
            raise InputError(
                "converter.output_mode", f"is the incident mode, {point.incident}; choose another"
            )
        lower, higher = sorted((point.incident, self.output_mode))
        self._check_room(higher)
        mixers = [mixer for mixer in mixers_for(lower, higher) if self.min_feature <= self._widest(mixer)]
        is_downward = point.incident == higher
        gap_range = (self.min_gap, self.max_gap)
        return Specification(lower, higher, is_downward, kappas, self.min_feature, gap_range, tuple(mixers))

    def _check_room(self, higher: int) -> None:
        widest = self._widest(Pattern(2 * higher, "slot"))
        if self.min_feature > widest:
            raise InputError(
                "converter.min_feature",
                f"{self.min_feature:g} guide widths leaves no room for the {2 * higher} edges of a filter "
                f"for mode {higher}; lower it to under {widest:.4g} guide widths",
            )
        if self.diaphragms * (higher + 1) > MOST_SLOTS_IN_ALL:
            raise InputError(
                "converter.diaphragms",
                f"with filters for mode {higher}, the limit of {MOST_SLOTS_IN_ALL} slots in all allows "
                f"{MOST_SLOTS_IN_ALL // (higher + 1)} diaphragms; got {self.diaphragms}",
            )

    def _widest(self, pattern: Pattern) -> float:
        return pattern.widest_feature(is_free=self.edges == "free")


def _with_room_for_periodic(spec: Specification) -> Specification:
    """Free edges need less room than periodic ones, whose features at the walls are only half as wide."""
    widest = min(pattern.widest_feature(is_free=False) for pattern in (spec.input_filter, *spec.mixers))
    if spec.min_feature <= widest:
        return spec
    return dataclasses.replace(spec, min_feature=LEAD_IN_FEATURE * widest)

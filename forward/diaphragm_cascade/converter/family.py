"""The keys of the ``converter`` table, and the stages that they call for."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from forward.diaphragm_cascade.common_keys import FEED_KEYS, CommonKeys, refuse_chosen_keys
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
        refuse_chosen_keys(others, "converter", ("diaphragms", "gaps", "output_mode"))
        common = CommonKeys.parse(others)
        spec = self._specification(common, band)
        periodic = self._periodic(spec if self.edges == "periodic" else _with_room_for_periodic(spec), common)
        return periodic if self.edges == "periodic" else [*periodic, FreeStage(spec, periodic[-1])]

    def _periodic(self, spec: Specification, common: CommonKeys) -> list[PeriodicStage]:
        """The diaphragms are added one by one while they are thin, which is cheap, and then made real."""
        counts = range(FEWEST_DIAPHRAGMS, self.diaphragms + 1)
        real_keys = [key for key in ("thickness", "conductivity", *FEED_KEYS) if getattr(common, key)]
        if not real_keys:
            return [PeriodicStage(spec, count) for count in counts]
        thin = spec.idealised(real_keys)
        return [*(PeriodicStage(thin, count) for count in counts), PeriodicStage(spec, self.diaphragms, thin)]

    def _specification(self, common: CommonKeys, band: tuple[float, float]) -> Specification:
        kappas = (common.kappa * band[0], common.kappa * band[1])
        common.check_band(*kappas)
        common.check_propagates("converter.output_mode", self.output_mode, "output_guide", kappas[0])
        if self.output_mode == common.incident:
            raise InputError(
                "converter.output_mode", f"is the incident mode, {common.incident}; choose another"
            )
        lower, higher = sorted((common.incident, self.output_mode))
        if not higher < 2 * kappas[0]:
            raise InputError(
                "converter",
                f"converts in the main guide, where mode {higher} is below cut-off; make that guide over "
                f"{higher / 2:g} wavelengths wide, from {kappas[0]:.6g}",
            )
        self._check_room(higher)
        mixers = [mixer for mixer in mixers_for(lower, higher) if self.min_feature <= self._widest(mixer)]
        is_downward = common.incident == higher
        gap_range = (self.min_gap, self.max_gap)
        thicknesses = common.thicknesses(self.diaphragms)[:: -1 if is_downward else 1][:FEWEST_DIAPHRAGMS]
        return Specification(
            lower, higher, is_downward, kappas, self.min_feature, gap_range, tuple(mixers), thicknesses
        )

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

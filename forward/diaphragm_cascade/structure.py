"""The keys of a diaphragm cascade, and what it declares."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Complexes, Floats
from forward.diaphragm_cascade import machining, solver
from forward.diaphragm_cascade.converter import Converter
from forward.diaphragm_cascade.diaphragm import Diaphragm, check_diaphragm, slots_of
from forward.diaphragm_cascade.geometry import (
    MOST_DIAPHRAGMS,
    MOST_SLOTS_IN_ALL,
    Cascade,
    check_gap,
    propagating_modes,
)
from forward.diaphragm_cascade.outline import outline_of
from forward.diaphragm_cascade.poles import excited_poles, poles_output
from forward.diaphragm_cascade.response import CascadeResponse, Waves, around, is_phase
from forward.diaphragm_cascade.working_point import LARGEST_KAPPA, WorkingPoint, check_propagates
from forward.errors import InputError
from forward.family import Family
from forward.keys import Length, Whole
from forward.metrics import Label, Metric, Quantity
from forward.outline import Outline
from forward.outputs import Curve, Network, Output
from forward.refinement import Accuracy, relative_change
from forward.structure import FREQUENCY_RATIO, OwnUnit, Readings, Structure

SURROUNDINGS = 0.02  # how far curves and poles reach beyond the frequencies of interest, as a fraction
DELAY_MARGIN = 10  # the waves are solved this much more accurately than their derivative is wanted


class DiaphragmCascade(Structure, WorkingPoint):
    """Thin metal diaphragms across a rectangular guide, with their edges along the electric field."""

    diaphragms: tuple[Diaphragm, ...] = Field(
        min_length=1,
        max_length=MOST_DIAPHRAGMS,
        description="in the order that the wave meets them: lists of open slots [start, end], or tables",
    )
    gaps: tuple[Length, ...] = Field(
        default=(), max_length=MOST_DIAPHRAGMS, description="distances between neighbouring diaphragms"
    )
    output_mode: Whole | None = Field(
        default=None, ge=1, description="the mode of `s21`; by default the converter's, or else `incident`"
    )

    names_poles: ClassVar[bool] = True
    own_unit = OwnUnit("width", 1, "guide widths")
    quantities = (
        Quantity(
            "transmitted", "power that leaves behind the last diaphragm in mode n", index="n", kind="power"
        ),
        Quantity("reflected", "power that returns in mode n", index="n", kind="power"),
        Quantity("transmitted_total", "transmitted power in all modes", kind="power"),
        Quantity("reflected_total", "reflected power in all modes", kind="power"),
        Quantity(
            "transmitted_phase_over_pi",
            "phase of mode n at the last diaphragm, over π",
            index="n",
            period=2.0,
            on_request=True,
        ),
        Quantity(
            "reflected_phase_over_pi",
            "phase of the returning mode n at the first diaphragm, over π",
            index="n",
            period=2.0,
            on_request=True,
        ),
        Quantity("s11", "reflection of the incident mode, for exp(+jωt)", kind="wave", on_request=True),
        Quantity("s21", "transmission into the output mode, for exp(+jωt)", kind="wave", on_request=True),
        Quantity("group_delay", "group delay of `s21`", length_power=1, kind="delay", on_request=True),
        Quantity("min_feature", "narrowest slot or strip", length_power=1, geometric=True),
    )
    outputs: ClassVar[Mapping[str, str]] = {"poles": "resonances near the band, in complex κ, with their Q"}
    guide_widths: ClassVar[Mapping[str, str | None]] = {"width": None}
    families: ClassVar[Mapping[str, type[Family]]] = {"converter": Converter}

    @model_validator(mode="after")
    def _check(self) -> Self:
        for index, diaphragm in enumerate(self.diaphragms):
            try:
                check_diaphragm(diaphragm)
            except InputError as error:
                raise error.under(f"diaphragms.{index}") from None
        slots = sum(map(len, self.cascade.diaphragms))
        if slots > MOST_SLOTS_IN_ALL:
            raise InputError("diaphragms", f"{slots} slots in all are past the limit of {MOST_SLOTS_IN_ALL}")
        self._check_gaps()
        check_propagates("incident", self.incident, self.kappa, self.kappa)
        return self

    def _check_gaps(self) -> None:
        needed = len(self.diaphragms) - 1
        if len(self.gaps) != needed:
            raise InputError(
                "gaps", f"give one gap fewer than there are diaphragms, so {needed}; got {len(self.gaps)}"
            )
        for index, gap in enumerate(self.gaps):
            check_gap(f"gaps.{index}", gap)

    @property
    def cascade(self) -> Cascade:
        """The geometry, with every diaphragm as its slots."""
        return Cascade(tuple(map(slots_of, self.diaphragms)), self.gaps)

    def solve(self, accuracy: Accuracy) -> CascadeResponse:
        kappas = np.array([self.kappa])
        amplitudes, error, _ = solver.scatter(self.cascade, self.incident, kappas, accuracy)
        return CascadeResponse(self._waves(amplitudes), error.item(), partial(self._own_delay, accuracy))

    def _own_delay(self, accuracy: Accuracy) -> float:
        return self._group_delay(accuracy, np.array([self.kappa]))[0].item()

    def measure(self, metrics: Sequence[Metric], accuracy: Accuracy) -> Readings:
        return self._readings(metrics, accuracy, np.array([self.kappa]))

    def sweep(self, metrics: Sequence[Metric], accuracy: Accuracy, key: str, values: Floats) -> Readings:
        if key not in ("kappa", FREQUENCY_RATIO):
            return super().sweep(metrics, accuracy, key, values)
        kappas = values if key == "kappa" else self.kappa * values
        check_propagates("incident", self.incident, kappas.min(), kappas.max())
        return self._readings(metrics, accuracy, kappas)

    def _readings(self, metrics: Sequence[Metric], accuracy: Accuracy, kappas: Floats) -> Readings:
        blocks = [self._block(metrics, accuracy, kappas[block]) for block in solver.blocks_of(len(kappas))]
        return blocks[0] if len(blocks) == 1 else Readings(*map(np.concatenate, zip(*blocks, strict=True)))

    def _block(self, metrics: Sequence[Metric], accuracy: Accuracy, kappas: Floats) -> Readings:
        """Metrics at frequencies that are solved together. Those of the waves share one solve."""
        quantities = [self.quantity(metric.name) for metric in metrics]
        is_complex = any(quantity.kind == "wave" for quantity in quantities)
        values = np.empty((len(kappas), len(metrics)), dtype=complex if is_complex else float)
        errors = np.zeros(len(kappas))
        scattered = None
        for column, (metric, quantity) in enumerate(zip(metrics, quantities, strict=True)):
            if quantity.geometric:
                values[:, column] = self.geometry(metric.name)
                continue
            if quantity.kind == "delay":
                values[:, column], error = self._group_delay(accuracy, kappas)
            else:
                scattered = scattered or solver.scatter(self.cascade, self.incident, kappas, accuracy)
                waves, error = self._waves(scattered.amplitudes), scattered.error_estimate
                values[:, column] = waves.read(metric)
                if is_phase(metric):
                    error = np.maximum(error, waves.phase_error(metric, error))
            errors = np.maximum(errors, error)
        return Readings(values, errors)

    def _group_delay(self, accuracy: Accuracy, kappas: Floats) -> tuple[Floats, Floats]:
        """cτ, and its change in the last refinement."""
        finer = accuracy and accuracy / DELAY_MARGIN
        amplitudes, error, coarser = solver.scatter(self.cascade, self.incident, around(kappas), finer)
        fine, coarse = (self._waves(each).group_delay(kappas) for each in (amplitudes, coarser))
        return fine, np.maximum(error[: len(kappas)], relative_change(coarse[:, None], fine[:, None]))

    def _waves(self, amplitudes: Complexes) -> Waves:
        return Waves(amplitudes, self.incident, self.output_mode or self.incident)

    def geometry(self, name: str) -> float:
        return self.cascade.min_feature()

    def labels(self, quantity: Quantity) -> Sequence[Label]:
        return [(mode,) for mode in propagating_modes(self.kappa)] if quantity.index else [()]

    def plain(self) -> dict[str, Any]:
        return _keys_of(self.cascade) | self.model_dump(exclude={"diaphragms", "gaps"}, exclude_none=True)

    def outline(self, periods: int) -> Outline:
        return outline_of(self.cascade)

    def curves(self) -> tuple[Curve, ...]:
        low, high = self._window((1.0, 1.0), SURROUNDINGS)
        span = (max(low, (self.kappa + self.incident / 2) / 2) / self.kappa, high / self.kappa)
        modes = solver.parity_of(self.cascade, self.incident).modes(len(propagating_modes(self.kappa)))
        return tuple(
            Curve(
                f"{side.title()} power",
                "power",
                tuple(Metric(side, (n,)) for n in modes),
                FREQUENCY_RATIO,
                span,
            )
            for side in ("transmitted", "reflected")
        )

    def output(self, name: str, accuracy: float, band: tuple[float, float] | None) -> Output:
        window = self._window(band or (1.0, 1.0), SURROUNDINGS if band else 5 * SURROUNDINGS)
        return poles_output(excited_poles(self.cascade, self.incident, window, accuracy), self.kappa)

    def resonances(self, band: tuple[float, float]) -> Complexes:
        low, high = window = self._window(band, SURROUNDINGS / 4)
        poles = excited_poles(self.cascade, self.incident, window, solver.DRAFT_ERROR)
        modes = solver.parity_of(self.cascade, self.incident).modes(int(2 * high))
        cutoffs = [mode / 2 for mode in modes if mode / 2 > low]
        return np.concatenate([poles.frequencies, cutoffs]) / self.kappa

    def _window(self, band: tuple[float, float], margin: float) -> tuple[float, float]:
        """A band of frequency ratios with a margin, in κ, as far as the incident mode propagates."""
        low, high = self.kappa * band[0] * (1 - margin), self.kappa * band[1] * (1 + margin)
        return max(low, self.incident / 2), min(high, LARGEST_KAPPA * (1 - 1e-12))

    def network(self, ratios: Floats, accuracy: float) -> Network:
        kappas = self.kappa * ratios
        check_propagates("incident", self.incident, kappas.max(), kappas.max())
        ports = tuple(
            f"TE{mode},0 at the {plane} diaphragm"
            for plane in ("first", "last")
            for mode in propagating_modes(kappas.max())
        )
        return Network(ports, solver.scattering_matrices(self.cascade, kappas, accuracy))

    def machined_lengths(self) -> tuple[str, ...]:
        return machining.machined_lengths(self.cascade)

    def machined(self, peak: float, draws: Floats) -> Self:
        return self.parse(self.plain() | _keys_of(machining.machined(self.cascade, peak * draws)))


def _keys_of(cascade: Cascade) -> dict[str, Any]:
    return {
        "diaphragms": [list(map(list, slots)) for slots in cascade.diaphragms],
        "gaps": list(cascade.gaps),
    }

"""The keys of a diaphragm cascade, and what it declares."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from forward.arrays import Complexes, Floats
from forward.diaphragm_cascade import machining, solver
from forward.diaphragm_cascade.common_keys import (
    FEED_KEYS,
    LARGEST_KAPPA,
    CommonKeys,
    check_feeds,
    check_loss,
)
from forward.diaphragm_cascade.converter import Converter
from forward.diaphragm_cascade.diaphragm import Diaphragm, check_diaphragm, slots_of
from forward.diaphragm_cascade.filter import Filter
from forward.diaphragm_cascade.geometry import (
    MOST_DIAPHRAGMS,
    MOST_SLOTS_IN_ALL,
    Cascade,
    check_gap,
)
from forward.diaphragm_cascade.modes import propagating_modes
from forward.diaphragm_cascade.outline import outline_of
from forward.diaphragm_cascade.poles import excited_cutoffs, excited_poles, poles_output
from forward.diaphragm_cascade.response import CascadeResponse, Waves, around, is_phase, side_of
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


class DiaphragmCascade(Structure, CommonKeys):
    """Metal diaphragms across a rectangular guide, with their edges along the electric field."""

    diaphragms: tuple[Diaphragm, ...] = Field(
        min_length=1,
        max_length=MOST_DIAPHRAGMS,
        description="in the order that the wave meets them: lists of open slots [start, end], or tables",
    )
    gaps: tuple[Length, ...] = Field(
        default=(),
        max_length=MOST_DIAPHRAGMS,
        description="between neighbouring diaphragms, from face to face",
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
        Quantity("absorbed", "power that the walls take", kind="power"),
        Quantity(
            "transmitted_phase_over_pi",
            "phase of mode n at the output port, over π",
            index="n",
            period=2.0,
            on_request=True,
        ),
        Quantity(
            "reflected_phase_over_pi",
            "phase of the returning mode n at the input port, over π",
            index="n",
            period=2.0,
            on_request=True,
        ),
        Quantity("s11", "reflection of the incident mode, for exp(+jωt)", kind="wave", on_request=True),
        Quantity("s21", "transmission into the output mode, for exp(+jωt)", kind="wave", on_request=True),
        Quantity("group_delay", "group delay of `s21`", length_power=1, kind="delay", on_request=True),
        Quantity("min_feature", "narrowest slot or strip", length_power=1, geometric=True),
        Quantity("length", "from port to port", length_power=1, geometric=True),
    )
    outputs: ClassVar[Mapping[str, str]] = {"poles": "resonances near the band, in complex κ, with their Q"}
    guide_widths: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("width", "input_guide.width", "output_guide.width"), "height"
    )
    idealisations: ClassVar[Mapping[str, str]] = {
        "thickness": "diaphragms of no thickness",
        "conductivity": "perfect metal",
    }
    families: ClassVar[Mapping[str, type[Family]]] = {"converter": Converter, "filter": Filter}

    @model_validator(mode="after")
    def _check(self) -> Self:
        for index, diaphragm in enumerate(self.diaphragms):
            try:
                check_diaphragm(diaphragm)
            except InputError as error:
                raise error.under(f"diaphragms.{index}") from None
        cascade = self.cascade
        slots = sum(map(len, cascade.diaphragms))
        if slots > MOST_SLOTS_IN_ALL:
            raise InputError("diaphragms", f"{slots} slots in all are past the limit of {MOST_SLOTS_IN_ALL}")
        self._check_gaps()
        check_feeds(cascade)
        self.check_band(self.kappa, self.kappa)
        check_loss(cascade, self.kappa)
        return self

    def _check_gaps(self) -> None:
        needed = len(self.diaphragms) - 1
        if len(self.gaps) != needed:
            raise InputError(
                "gaps", f"give one gap fewer than there are diaphragms, so {needed}; got {len(self.gaps)}"
            )
        for index, gap in enumerate(self.gaps):
            check_gap(f"gaps.{index}", gap)

    @cached_property
    def cascade(self) -> Cascade:
        """The geometry, with every diaphragm as its slots."""
        return self.cascade_of(list(map(slots_of, self.diaphragms)), self.gaps)

    def solve(self, accuracy: Accuracy) -> CascadeResponse:
        kappas = np.array([self.kappa])
        amplitudes, error, _ = solver.scatter(self.cascade, self.incident, kappas, accuracy)
        return CascadeResponse(
            self._waves(amplitudes),
            self._port_modes(self.kappa),
            error.item(),
            partial(self._own_delay, accuracy),
        )

    def _own_delay(self, accuracy: Accuracy) -> float:
        return self._group_delay(accuracy, np.array([self.kappa]))[0].item()

    def measure(self, metrics: Sequence[Metric], accuracy: Accuracy) -> Readings:
        return self._readings(metrics, accuracy, np.array([self.kappa]))

    def sweep(self, metrics: Sequence[Metric], accuracy: Accuracy, key: str, values: Floats) -> Readings:
        if key not in ("kappa", FREQUENCY_RATIO):
            return super().sweep(metrics, accuracy, key, values)
        kappas = values if key == "kappa" else self.kappa * values
        self.check_band(kappas.min(), kappas.max())
        check_loss(self.cascade, kappas.min())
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
        return Waves(
            amplitudes, self.incident, self.output_mode or self.incident, self.conductivity is not None
        )

    def geometry(self, name: str) -> float:
        return self.cascade.length() if name == "length" else self.cascade.min_feature()

    def labels(self, quantity: Quantity) -> Sequence[Label]:
        if not quantity.index:
            return [()]
        return [(mode,) for mode in self._port_modes(self.kappa)[side_of(quantity.name)]]

    def usual_metrics(self) -> list[Metric]:
        return [each for each in super().usual_metrics() if self.conductivity or each.name != "absorbed"]

    def _port_modes(self, kappa: float) -> list[range]:
        """Those that propagate in the input and in the output guide."""
        return [propagating_modes(kappa, width) for width in self.cascade.port_widths]

    def plain(self) -> dict[str, Any]:
        return _keys_of(self.cascade) | self.model_dump(
            mode="json", exclude={"diaphragms", "gaps"}, exclude_none=True
        )

    def outline(self, periods: int) -> Outline:
        return outline_of(self.cascade, self.height)

    def curves(self) -> tuple[Curve, ...]:
        low, high = self._window((1.0, 1.0), SURROUNDINGS)
        span = (max(low, (self.kappa + self._cutoff) / 2) / self.kappa, high / self.kappa)
        parity, modes = solver.parity_of(self.cascade, self.incident), self._port_modes(self.kappa)
        metrics = {
            side: tuple(Metric(side, (n,)) for n in parity.modes(len(modes[side_of(side)])))
            for side in ("transmitted", "reflected")
        }
        return tuple(
            Curve(f"{side.title()} power", "power", own, FREQUENCY_RATIO, span)
            for side, own in metrics.items()
            if own
        )

    def output(self, name: str, accuracy: float, band: tuple[float, float] | None) -> Output:
        window = self._window(band or (1.0, 1.0), SURROUNDINGS if band else 5 * SURROUNDINGS)
        return poles_output(excited_poles(self.cascade, self.incident, window, accuracy), self.kappa)

    def resonances(self, band: tuple[float, float]) -> Complexes:
        window = self._window(band, SURROUNDINGS / 4)
        poles = excited_poles(self.cascade, self.incident, window, solver.DRAFT_ERROR)
        cutoffs = excited_cutoffs(self.cascade, self.incident, window)
        return np.concatenate([poles.frequencies, cutoffs]) / self.kappa

    def _window(self, band: tuple[float, float], margin: float) -> tuple[float, float]:
        """A band of frequency ratios with a margin, in κ, as far as the incident mode propagates."""
        low, high = self.kappa * band[0] * (1 - margin), self.kappa * band[1] * (1 + margin)
        largest = LARGEST_KAPPA / max(1.0, *self.cascade.port_widths)
        return max(low, self._cutoff), min(high, largest * (1 - 1e-12))

    @property
    def _cutoff(self) -> float:
        """The incident mode's, in κ."""
        return self.incident / (2 * self.cascade.port_widths[0])

    def network(self, ratios: Floats, accuracy: float) -> Network:
        kappas = self.kappa * ratios
        self.check_band(kappas.max(), kappas.max())
        places = [
            f"of {key} at its step" if feed else f"at the {which} diaphragm"
            for key, feed, which in zip(FEED_KEYS, self.feeds, ("first", "last"), strict=True)
        ]
        sides = zip(places, self._port_modes(kappas.max()), strict=True)
        ports = tuple(f"TE{mode},0 {place}" for place, modes in sides for mode in modes)
        return Network(ports, solver.scattering_matrices(self.cascade, kappas, accuracy))

    def machined_lengths(self) -> tuple[str, ...]:
        return machining.machined_lengths(self.cascade)

    def machined(self, peak: float, draws: Floats) -> Self:
        made = machining.machined(self.cascade, peak * draws, self.kappa)
        keys = self.plain() | _keys_of(made)
        keys |= {key: feed._asdict() for key, feed in zip(FEED_KEYS, made.feeds, strict=True) if feed}
        return self.parse(keys if self.thickness is None else keys | {"thickness": made.thicknesses})


def _keys_of(cascade: Cascade) -> dict[str, Any]:
    return {
        "diaphragms": [list(map(list, slots)) for slots in cascade.diaphragms],
        "gaps": list(cascade.gaps),
    }

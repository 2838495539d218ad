"""The contract that every structure keeps."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from forward.arrays import Complexes, Floats
from forward.deviation import Deviation
from forward.errors import InputError
from forward.family import Family
from forward.keys import Keys, Kind, key_table, pattern_of
from forward.metrics import Label, Metric, Quantity
from forward.outline import Outline
from forward.outputs import Curve, Network, Output
from forward.paths import leaves, steps_of, with_value
from forward.refinement import Accuracy

# The key under which a sweep scales the frequency of any structure.
FREQUENCY_RATIO = "frequency_ratio"


@dataclass(frozen=True)
class OwnUnit:
    """The unit of a structure's bare lengths: its size over ``per_size``.

    With a size other than the wavelength, the structure has a key ``kappa``, the size over the wavelength.
    """

    size: str  # "period", "width" or "wavelength"
    per_size: float = 1.0
    name: str = "wavelengths"  # as an axis shows it


class Response(Protocol):
    """The result of one solve."""

    @property
    def error_estimate(self) -> float:
        """The largest error of any number x in ``to_dict``, over max(1, |x|). NaN for a draft."""

    def to_dict(self) -> dict[str, Any]:
        """The numbers in JSON's types, with [re, im] for a complex one. The estimate is not among them."""

    def read(self, metric: Metric) -> complex:
        """A metric that is not geometric, real unless it is a wave. What does not propagate carries 0."""


class Readings(NamedTuple):
    """Metrics at several points."""

    values: NDArray[Any]  # (points, metrics); complex only if one of the metrics is a wave
    error_estimate: Floats  # (points,); NaN for a draft


class Structure(Keys):
    """One part at one working point, in bare numbers. An instance is valid input for its solver.

    Every method is a pure function of the keys and its arguments, to the last bit: caches may save time,
    but may not change a result. Runs repeat, resume and spread over workers because of this.
    """

    own_unit: ClassVar[OwnUnit]
    can_be_scanned: ClassVar[bool] = False
    quantities: ClassVar[tuple[Quantity, ...]]
    outputs: ClassVar[Mapping[str, str]] = {}  # name: meaning
    reported_outputs: ClassVar[tuple[str, ...]] = ()  # those whose charts a report shows
    families: ClassVar[Mapping[str, type[Family]]] = {}  # by the name of their table
    default_accuracy: ClassVar[float] = 1e-6
    names_poles: ClassVar[bool] = False  # whether ``resonances`` misses none, however narrow
    idealisations: ClassVar[Mapping[str, str]] = {}  # a key: what is assumed while it is None
    # The widths that may be written as a standard guide, with the key of the height, which the first gives.
    guide_widths: ClassVar[Mapping[str, str]] = {}

    @abstractmethod
    def solve(self, accuracy: Accuracy) -> Response:
        """Refine until the estimate is within the accuracy, or as far as the solver can."""

    @abstractmethod
    def geometry(self, name: str) -> float:
        """A geometric metric."""

    @abstractmethod
    def outline(self, periods: int) -> Outline:
        """The part's shape. A periodic one is drawn with this many periods."""

    @abstractmethod
    def curves(self) -> tuple[Curve, ...]:
        """The plots that show how the part behaves."""

    @abstractmethod
    def machined_lengths(self) -> tuple[str, ...]:
        """The names of the independent errors that machining makes."""

    @abstractmethod
    def machined(self, peak: float, draws: Floats) -> Self:
        """The part as made with errors of up to ``peak``: one draw in [-1, 1] for each machined length."""

    def deviation(self, rows: Floats) -> Deviation:
        """How a scan's rows (x, height) depart from this surface. It serves where ``can_be_scanned``."""
        raise NotImplementedError

    def deviated(self, deviation: Deviation) -> Self:
        """The part as it was scanned, at the same frequency."""
        raise NotImplementedError

    def labels(self, quantity: Quantity) -> Sequence[Label]:
        """The labels that a quantity has here: the propagating orders or modes, or ``[()]`` without an index.

        Raises ``InputError``, naming the key to add, if this structure's keys do not define the quantity.
        """
        return [()]

    def plain(self) -> dict[str, Any]:
        """Keys that give this structure again, in JSON's types and with every shorthand spelled out."""
        return self.model_dump(mode="json", exclude_none=True)

    def notes(self) -> tuple[str, ...]:
        """What a user should be told about how the input was taken, and about the model's own error."""
        return ()

    def warnings(self) -> tuple[str, ...]:
        """Why the figures may be wrong although the solve converges: the model is used past its limits."""
        return ()

    @classmethod
    def accuracy_for(cls, keys: Collection[str]) -> float:
        """The default accuracy of a part that is given by these keys."""
        return cls.default_accuracy

    def idealisation_notes(self) -> tuple[str, ...]:
        """For a part with a physical size: one note that names the keys which would make it real, or none."""
        absent = {key: assumed for key, assumed in self.idealisations.items() if getattr(self, key) is None}
        if not absent:
            return ()
        assumed, keys = " and ".join(absent.values()), " and ".join(absent)
        return (f"The model assumes {assumed}. For the part as it is made, add {keys}.",)

    def output(self, name: str, accuracy: float, band: tuple[float, float] | None) -> Output:
        """One of ``outputs``. ``band`` holds the frequency ratios of interest, if a study gives them."""
        raise NotImplementedError(f"{type(self).__name__} declares the output '{name}' but does not make it")

    def resonances(self, band: tuple[float, float]) -> Complexes:
        """Poles and branch points in or near a band, as complex frequency ratios, where they can be named."""
        return np.empty(0, dtype=np.complex128)

    def network(self, ratios: Floats, accuracy: float) -> Network | None:
        """The scattering matrix at these frequency ratios, or None if the structure has no ports."""
        return None

    def at_frequency(self, ratio: float) -> Self:
        """The same part at ``ratio`` times the frequency."""
        keys = self.model_dump(exclude_none=True)
        if self.own_unit.size != "wavelength":
            return self.parse(keys | {"kappa": keys["kappa"] * ratio})
        table = key_table(type(self))
        for path, value in leaves(keys):
            key = table.get(pattern_of(path))
            if key is not None and key.kind is Kind.LENGTH:
                keys = with_value(keys, steps_of(path), value * ratio)
            elif key is not None and key.kind is Kind.CONDUCTIVITY:  # σ Z₀ λ
                keys = with_value(keys, steps_of(path), value / ratio)
        return self.parse(keys)

    def changed(self, key: str, value: float) -> Self:
        """The structure with one number replaced. ``key`` is its path, or ``FREQUENCY_RATIO``."""
        if key == FREQUENCY_RATIO:
            return self.at_frequency(value)
        return self.parse(with_value(self.model_dump(exclude_none=True), steps_of(key), value))

    def measure(self, metrics: Sequence[Metric], accuracy: Accuracy) -> Readings:
        """Metrics at the working point. Geometric ones cost no solve."""
        geometric = [self.quantity(metric.name).geometric for metric in metrics]
        if all(geometric):
            return Readings(np.array([[self.geometry(metric.name) for metric in metrics]]), np.zeros(1))
        response = self.solve(accuracy)
        row = [
            self.geometry(metric.name) if is_geometric else response.read(metric)
            for metric, is_geometric in zip(metrics, geometric, strict=True)
        ]
        return Readings(np.array([row]), np.array([response.error_estimate]))

    def sweep(self, metrics: Sequence[Metric], accuracy: Accuracy, key: str, values: Floats) -> Readings:
        """Metrics at several values of one key. A solver that can batch the key overrides this."""
        points = [self.changed(key, value).measure(metrics, accuracy) for value in values.tolist()]
        table = np.concatenate([point.values for point in points])
        if key == FREQUENCY_RATIO and self.own_unit.size == "wavelength":
            # Lengths are reported in the nominal wavelength, which is the unit that the caller knows.
            table /= values[:, None] ** [self.quantity(metric.name).length_power for metric in metrics]
        return Readings(table, np.concatenate([point.error_estimate for point in points]))

    @classmethod
    def quantity(cls, name: str) -> Quantity:
        """The declaration of a metric."""
        for quantity in cls.quantities:
            if quantity.name == name:
                return quantity
        raise KeyError(name)

    def usual_metrics(self) -> list[Metric]:
        """The metrics that are reported without being asked for."""
        metrics: list[Metric] = []
        for quantity in self.quantities:
            if not quantity.on_request:
                try:
                    metrics += [Metric(quantity.name, label) for label in self.labels(quantity)]
                except InputError:
                    continue  # not defined by these keys
        return metrics


class Grating(Structure):
    """A structure with diffraction orders.

    Directions are given by their cosines along the surface, in the frame in which the incident wave has
    (sin θ cos φ, sin θ sin φ).
    """

    @abstractmethod
    def incidence_deg(self) -> tuple[float, float]:
        """θ and φ."""

    @abstractmethod
    def reciprocal_lattice(self) -> Floats:
        """(indices, 2): what one step in each index of a label adds to the direction cosines."""

    def order_power(self, label: Label) -> tuple[Metric, ...]:
        """The power in an order: one metric for each incident polarisation that a solve covers."""
        return (Metric("power", label),)

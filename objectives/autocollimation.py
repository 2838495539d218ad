"""Send a wave back to its source, in a diffraction order of any grating."""

import itertools
import math
from collections.abc import Mapping
from functools import partial
from typing import ClassVar

import numpy as np
from pydantic import Field

from forward.arrays import Floats
from forward.errors import InputError
from forward.keys import Whole
from forward.metrics import Label
from forward.structure import Grating
from objectives.conditions import Condition
from objectives.demands import Demand, Goal, ReadablePart, Remark, Shown, Signal
from objectives.objective import Fraction, Objective, Setting

LARGEST_SQUINT_DEG = 1.0
# A message offers this many angles, from the orders with indices up to this size.
ANGLES_OFFERED = 4
LARGEST_INDEX_OFFERED = 4


class Autocollimation(Objective):
    """Goal: the greatest worst `returned_power`, the power sent back to the source. Reports `squint_deg`."""

    power_keys: ClassVar[Mapping[str, tuple[str, ...]]] = {"good_enough": ("returned_power",)}

    order: Whole | tuple[Whole, ...] | None = Field(
        None,
        description="the returning order; by default the one within 1° of the source at the band's centre",
    )
    good_enough: Fraction | None = Field(None, description="a returned power at which the search stops")

    def demands(self, setting: Setting) -> list[Demand | Remark]:
        centre = setting.conditions.centre()
        grating = _grating(setting.design, centre)
        label = self._label(grating)
        metrics = [setting.metric(str(metric), "order") for metric in grating.order_power(label)]
        powers = tuple(Signal((metric,), setting.conditions) for metric in metrics)
        return [
            Goal(name="returned_power", signals=powers, maximise=True, good_enough=self.good_enough),
            *(Shown(name=str(power.metrics[0]), signals=(power,), aim=1.0) for power in powers),
            Remark("squint_deg", partial(_squint_of_design, centre, label)),
        ]

    def _label(self, grating: Grating) -> Label:
        if self.order is None:
            return returning_order(grating)
        label = self.order if isinstance(self.order, tuple) else (self.order,)
        indices = len(grating.reciprocal_lattice())
        if len(label) != indices:
            example = -1 if indices == 1 else [-1] + [0] * (indices - 1)
            raise InputError("order", f"does not name an order of this structure; write, say, {example}")
        return label


def returning_order(grating: Grating) -> Label:
    """The order that leaves within ``LARGEST_SQUINT_DEG`` of the source."""
    lattice = grating.reciprocal_lattice()
    exact = np.linalg.lstsq(lattice.T, -2 * _incident_cosines(grating), rcond=None)[0]
    around = itertools.product(*({math.floor(index), math.ceil(index)} for index in exact))
    nearest = min(around, key=partial(squint_deg, grating))
    if not squint_deg(grating, nearest) <= LARGEST_SQUINT_DEG:
        raise InputError("type", f"no order returns within 1° of the source; {_returning_angles(grating)}")
    return nearest


def squint_deg(grating: Grating, label: Label) -> float:
    """The angle between an order and the way back to the source; infinite if it does not propagate."""
    incident = _incident_cosines(grating)
    leaving = incident + np.array(label) @ grating.reciprocal_lattice()
    if leaving @ leaving >= 1:
        return math.inf
    chord = np.linalg.norm(_upward(leaving) - _upward(-incident))
    return math.degrees(2 * math.asin(chord / 2))


def _returning_angles(grating: Grating) -> str:
    """Where orders do return: sin θ (cos φ, sin φ) = -(label · lattice) / 2."""
    lattice = grating.reciprocal_lattice()
    indices = range(-LARGEST_INDEX_OFFERED, LARGEST_INDEX_OFFERED + 1)
    mounts = {
        label: -np.array(label) @ lattice / 2 for label in itertools.product(indices, repeat=len(lattice))
    }
    possible = [label for label, cosines in mounts.items() if 0 < cosines @ cosines < 1]
    if not possible:
        return "none can at any angle, since the period is under half a wavelength: enlarge it"
    possible.sort(key=lambda label: float(np.linalg.norm(mounts[label] - _incident_cosines(grating))))
    offers = [_mount(label, mounts[label]) for label in possible[:ANGLES_OFFERED]]
    return f"change the angles, or name an 'order'. These return: {'; '.join(offers)}"


def _mount(label: Label, cosines: Floats) -> str:
    theta = math.degrees(math.asin(math.hypot(*cosines)))
    phi = math.degrees(
        math.atan2(cosines[1] + 0.0, cosines[0])
    )  # adding 0 turns -0 into 0, and -180° into 180°
    return f"order {list(label)} at theta_deg = {theta:.3f}, phi_deg = {phi:.6g}"


def _grating(design: ReadablePart, condition: Condition) -> Grating:
    structure = design.structure(condition)
    if not isinstance(structure, Grating):
        raise InputError("type", "needs a structure with diffraction orders; use 'maximize' with a metric")
    return structure


def _squint_of_design(condition: Condition, label: Label, design: ReadablePart) -> float:
    return squint_deg(_grating(design, condition), label)


def _incident_cosines(grating: Grating) -> Floats:
    theta, phi = np.radians(grating.incidence_deg())
    return np.sin(theta) * np.array([np.cos(phi), np.sin(phi)])


def _upward(cosines: Floats) -> Floats:
    return np.append(cosines, math.sqrt(1 - cosines @ cosines))

"""Convert the incident mode of a waveguide into another."""

from collections.abc import Mapping
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from forward.arrays import Floats
from forward.errors import InputError
from forward.keys import Whole
from objectives.demands import Demand, Goal, Limit, Shown, Signal, Spread
from objectives.objective import Fraction, Objective, Positive, Setting


class ModeConversion(Objective):
    """Goal: the greatest `worst_efficiency`, the power in one mode. Reports `ripple` and `purity` too."""

    power_keys: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "good_enough": ("worst_efficiency",),
        "max_ripple": ("ripple",),
        "min_purity": ("purity",),
    }

    output_mode: Annotated[Whole, Field(ge=1)] | None = Field(
        None, description="the wanted mode; by default the converter's"
    )
    max_ripple: Positive | None = Field(None, description="a limit on the best efficiency less the worst")
    min_purity: Fraction | None = Field(None, description="a limit on the mode's share of transmitted power")
    good_enough: Fraction | None = Field(None, description="a worst efficiency at which the search stops")

    def demands(self, setting: Setting) -> list[Demand]:
        total = setting.metric("transmitted_total", "type")
        wanted = setting.metric(f"transmitted[{self._mode(setting)}]", "output_mode")
        efficiency = (Signal((wanted,), setting.conditions),)
        purity = (Signal((wanted, total), setting.conditions, _purity),)
        return [
            Goal(name="worst_efficiency", signals=efficiency, maximise=True, good_enough=self.good_enough),
            Spread(name="ripple", signals=efficiency, high=self.max_ripple),
            Shown(name="purity", signals=purity, aim=1.0)
            if self.min_purity is None
            else Limit(name="purity", signals=purity, low=self.min_purity),
            Shown(name=str(wanted), signals=efficiency, aim=1.0),
        ]

    def _mode(self, setting: Setting) -> int:
        built_for = setting.defaults.get("output_mode")
        mode = self.output_mode or built_for
        if mode is None:
            raise InputError("output_mode", "is missing; add the number of the wanted mode")
        if built_for not in (None, mode):
            raise InputError("output_mode", f"contradicts the converter's, {built_for}; remove it")
        return mode


def _purity(values: Floats) -> Floats:
    """η / Σ|t_n|², and 0 where nothing is transmitted."""
    wanted, total = values.T
    return np.divide(wanted, total, out=np.zeros_like(wanted), where=total > 0)

"""The optimizers by name. Each is imported only when it is used."""

import importlib
from dataclasses import dataclass

from studies.optimizers.base import Optimizer


@dataclass(frozen=True)
class Entry:
    """Where an optimizer lives, and what it suits."""

    path: str  # "module:function"
    several_goals: bool = False  # it can search for a Pareto set

    def load(self) -> Optimizer:
        module, _, function = self.path.partition(":")
        optimizer: Optimizer = getattr(importlib.import_module(module), function)
        return optimizer


OPTIMIZERS: dict[str, Entry] = {
    "cma-es": Entry("studies.optimizers.cma_es:cma_es"),
    "differential-evolution": Entry("studies.optimizers.differential_evolution:differential_evolution"),
    "tpe": Entry("studies.optimizers.samplers:tpe", several_goals=True),
    "nsga2": Entry("studies.optimizers.samplers:nsga2", several_goals=True),
    "random": Entry("studies.optimizers.samplers:random", several_goals=True),
}

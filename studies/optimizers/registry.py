"""The optimizers by name. Each is imported only when it is used."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from studies.errors import SearchError
from studies.interface import Optimizer
from studies.problem import Problem


@dataclass(frozen=True)
class Entry:
    """Where an optimizer lives, and what it suits."""

    home: str | Callable[..., Any]  # "module:function", or a plug-in's function
    several_goals: bool = False  # it can search for a Pareto set
    models_response: bool = False
    needs_coarse_model: bool = False

    def load(self) -> Callable[..., Any]:
        return pkgutil.resolve_name(self.home) if isinstance(self.home, str) else self.home


OPTIMIZERS: dict[str, Entry] = {
    "auto": Entry("studies.optimizers.auto:auto", several_goals=True),
    "least-squares": Entry("studies.optimizers.restarted:least_squares"),
    "slsqp": Entry("studies.optimizers.restarted:slsqp"),
    "nelder-mead": Entry("studies.optimizers.restarted:nelder_mead"),
    "cobyqa": Entry("studies.optimizers.restarted:cobyqa"),
    "trust-region": Entry("studies.optimizers.model_based:trust_region", models_response=True),
    "space-mapping": Entry("studies.optimizers.model_based:space_mapping", needs_coarse_model=True),
    "cma-es": Entry("studies.optimizers.cma_es:cma_es"),
    "differential-evolution": Entry("studies.optimizers.differential_evolution:differential_evolution"),
    "tpe": Entry("studies.optimizers.samplers:tpe", several_goals=True),
    "nsga2": Entry("studies.optimizers.samplers:nsga2", several_goals=True),
    "random": Entry("studies.optimizers.samplers:random", several_goals=True),
}

# The local method with which verification polishes a design: polish(evaluator, start).
POLISH = Entry("studies.local.descent:polish")
_ANY_SAMPLER = Entry("studies.optimizers.user_sampler:with_sampler")


def models_response(choice: object) -> bool:
    """Whether the optimizer of this name works on the response even where that is cheap."""
    return isinstance(choice, str) and choice in OPTIMIZERS and OPTIMIZERS[choice].models_response


def find_optimizer(choice: object, problem: Problem) -> Optimizer:
    """The optimizer for a name, an entry or an Optuna sampler. A name must suit the problem."""
    if isinstance(choice, Entry):
        return choice.load()
    if hasattr(choice, "sample_relative") and not isinstance(choice, type):
        return partial(_ANY_SAMPLER.load(), choice)
    if not isinstance(choice, str) or choice not in OPTIMIZERS:
        raise SearchError("optimizer", f"{choice!r} is not known; use one of: {', '.join(OPTIMIZERS)}")
    if len(problem.goals) > 1 and not OPTIMIZERS[choice].several_goals:
        suited = ", ".join(name for name, entry in OPTIMIZERS.items() if entry.several_goals)
        raise SearchError("optimizer", f"{choice} takes one goal; for a Pareto set use one of: {suited}")
    if OPTIMIZERS[choice].needs_coarse_model and problem.coarse is None:
        raise SearchError(
            "optimizer", f"{choice} needs a cheap model of the part; add a [coarse] table, or use auto"
        )
    return OPTIMIZERS[choice].load()

"""How a search is run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from studies.problem import Problem
from studies.space import Space

if TYPE_CHECKING:
    from optuna.samplers import BaseSampler

# The default budget, for each free variable and one more.
CHEAP_EVALUATIONS = 2000
EXPENSIVE_EVALUATIONS = 250
FRONT_FACTOR = 5


@dataclass(frozen=True)
class Settings:
    """The choices of one search. None leaves a choice to the engine."""

    optimizer: "str | BaseSampler" = "auto"
    budget: int | None = None  # evaluations
    seed: int = 0
    workers: int | None = None  # 1 keeps all work in this process
    solutions: int = 1
    time_limit: float | None = None  # seconds
    cluster: str | None = None  # the address of a Dask scheduler
    # The budget that the run began with, which a resumed run must plan by again; by default `budget`.
    # With 0, `auto` uses no model of the response, as in a run that was stored without a plan.
    planned_budget: int | None = None


def default_budget(problem: Problem, solutions: int = 1) -> int:
    """The evaluations that a search may make unless told otherwise. Each further solution adds half."""
    dimension = Space(problem).dimension
    if dimension == 0:
        return 1
    budget = (dimension + 1) * (EXPENSIVE_EVALUATIONS if problem.expensive else CHEAP_EVALUATIONS)
    if len(problem.goals) > 1:
        return budget * FRONT_FACTOR
    return budget * (solutions + 1) // 2

"""What an optimizer is: a function that takes a `Search`, evaluates points and proposes the good ones.

    def hill_climb(search: Search) -> None:
        best = search.evaluate_one(search.rng.random(search.space.dimension))
        while True:  # the engine ends it
            steps = 0.1 * search.rng.standard_normal((8, search.space.dimension))
            best = min(best, *search.evaluate(best.point + steps), key=lambda trial: trial.rank)
            if search.space.reached(best):
                search.propose(best)

Points lie in the unit cube of the free variables. Bounds, grids, the budget, failures, the log, workers and
verification are the engine's business. An optimizer draws only from the generator that it is handed and
learns only the budget that the run began with, so a seed repeats a run and a larger budget continues it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from studies.problem import Floats
from studies.result import CoarseMatch
from studies.space import Space
from studies.trial import Trial


class SearchOver(BaseException):
    """The search is done, or out of budget or time. Let it pass; a ``finally`` may still propose."""


class AllowanceSpent(Exception):
    """A task has used its allowance. It may catch this to return what it has."""


class PointEvaluator(ABC):
    """Evaluates points of one space. It is all that a task gets."""

    space: Space
    rng: np.random.Generator
    width: int  # batches of a multiple of this many points keep the workers busy
    evaluations: int  # made through this evaluator
    best: Trial | None  # of those; None while all have failed

    @abstractmethod
    def evaluate(self, points: ArrayLike, smooth: bool = False) -> list[Trial]:
        """Evaluate the rows of ``points``, each moved into the cube and onto the grid.

        A local method asks for ``smooth``: its points then stay between the grid points of stepped variables,
        and their outcomes are interpolated from the grid points around them.
        """

    def evaluate_one(self, point: Floats, smooth: bool = False) -> Trial:
        """Evaluate a single point."""
        return self.evaluate(point[None], smooth)[0]


@dataclass(frozen=True)
class Task:
    """Independent work, such as one start. It may run in another process, so it only returns a value."""

    # It and its value must pickle with cloudpickle; do not close over the Search.
    work: Callable[[PointEvaluator], Any]
    allowance: int  # the most evaluations that it may make
    space: Space | None = None  # a lead-in, say; by default the search's own


@dataclass(frozen=True)
class TaskResult:
    """What came of a task."""

    task: Task
    value: Any  # what it returned; None if AllowanceSpent ended it
    best: Trial | None  # its best evaluation; None if all failed
    evaluations: int


class Search(PointEvaluator):
    """The evaluator of the main problem, which also runs tasks and takes proposals."""

    solutions: int  # how many distinct designs are wanted
    planned_budget: int  # the one that the run began with; it may since have been raised
    spends_budget: bool  # the user chose it for an expensive problem, so no guess should end the search early
    # What an optimizer adds to these goes into the result.
    notes: list[str]
    matches: list[CoarseMatch]

    @abstractmethod
    def run(self, tasks: Iterable[Task]) -> Iterator[TaskResult]:
        """Run tasks, side by side where that pays, and yield their results in the same order.

        A generator of tasks may be endless and may look at earlier results, but it is read some tasks ahead
        of them. The tasks of a list can all start at once. It is fine to leave the loop early.
        """

    @abstractmethod
    def propose(self, trial: Trial) -> None:
        """Offer a local optimum, a member of a front, or any trial for which ``space.reached`` holds.

        The last kind is verified at once, and SearchOver is raised when there are enough. The best of the
        others are verified at the end, with the best trial of all. A front is made of the proposals, and
        of the other trials that add notably to them.
        """

    @abstractmethod
    def verify(self, trial: Trial) -> Trial:
        """Propose a trial, verify it now and polish it if it slipped. Returns the verified figures."""


Optimizer = Callable[[Search], None]

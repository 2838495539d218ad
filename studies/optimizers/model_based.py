"""The optimizers that model the response: ``trust-region`` and ``space-mapping``."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from studies.execution.cube_evaluator import EXPENSIVE_WIDTH
from studies.interface import PointEvaluator, Search, Task
from studies.local.stopping import KnownOptima
from studies.multistart.explorer import Explorer
from studies.multistart.starts import BestOfSample, GivenPoint, LocalRunResult, latin_hypercube
from studies.problem import Floats
from studies.surrogate import space_mapping as mapping
from studies.surrogate import trust_region as method

# Evaluations, for each variable and one more.
USUAL_DESCENT = 15
LONGEST_DESCENT = 100

SAMPLE_SHARE = 0.1  # of the budget: the points that a round's starts are picked from
LARGEST_SAMPLE = 10  # for one start, for each variable


def trust_region(search: Search) -> None:
    """Descend from each of the problem's starts, and then from fresh ones, in turn and without end."""
    explorer = Explorer(search, search.space, search.solutions)
    for tasks in _rounds(search, explorer, search.space.starts, USUAL_DESCENT * (search.space.dimension + 1)):
        explorer.run(tasks)


def space_mapping(search: Search) -> None:
    """Map the coarse model onto the fine one, and go on by trust regions from where that ends.

    Those start afresh only while limits are unmet, or while more is asked than a best value.
    """
    space, coarse = search.space, search.space.problem.coarse
    assert coarse is not None and space.coarse_optimum is not None
    trials = mapping.space_mapping(search, coarse, space.coarse_optimum)
    if search.matches and not any(map(space.reached, trials)):
        search.notes.append(f"Space mapping ended at evaluation {len(trials)}, and trust-region went on.")
    best = method.trust_region(search, trials, radius=method.radius_among(trials)).trial
    if not best.failed:
        best = search.verify(best)
    if best.violation > 0 or space.has_good_enough or search.solutions > 1:
        descend_on_models(search, Explorer(search, space, search.solutions), space.starts[1:], math.inf)


def descend_on_models(
    search: Search, explorer: Explorer, starts: Sequence[Floats], evaluations: float
) -> None:
    """Trust regions by the planned budget, for some evaluations or until more are unlikely to pay."""
    for tasks in _rounds(search, explorer, starts, search.planned_budget):
        explorer.run(tasks)
        if explorer.evaluations >= evaluations or explorer.settled:
            return


def descend_once_on_models(search: Search, explorer: Explorer, evaluations: int) -> None:
    """The first descent alone, for at most some evaluations."""
    (task,) = next(_rounds(search, explorer, search.space.starts, search.planned_budget))
    explorer.run([replace(task, allowance=evaluations)])


def _rounds(
    search: Search, explorer: Explorer, starts: Sequence[Floats], budget: int
) -> Iterator[list[Task]]:
    """The first descent runs alone. Then as many run side by side as the budget can finish."""
    space = search.space
    unit = space.dimension + 1
    given = iter(starts)
    for turn in itertools.count():
        left = budget - explorer.evaluations
        width = min(max(left // (USUAL_DESCENT * unit), 1), EXPENSIVE_WIDTH) if turn else 1
        size = min(math.ceil(SAMPLE_SHARE * budget / width), LARGEST_SAMPLE * space.dimension)
        runs = []
        for _ in range(width):
            if (start := next(given, None)) is not None:
                runs.append(_Run(start[None], GivenPoint, explorer.optima.known_optima))
                continue
            sample = latin_hypercube(space, max(size, 1), search.rng)
            if turn == 0:  # ranges are often laid around a rough design
                sample[0] = 0.5
            runs.append(_Run(sample, BestOfSample, explorer.optima.known_optima))
        yield [Task(run, LONGEST_DESCENT * unit + len(run.points)) for run in runs]


@dataclass(frozen=True)
class _Run:
    """A task's work: the descent from the best of some points."""

    points: Floats
    kind: type
    known_optima: KnownOptima

    def __call__(self, evaluator: PointEvaluator) -> LocalRunResult:
        space = evaluator.space
        may_end_at_once = space.has_good_enough or not space.goals
        if self.kind is GivenPoint and not may_end_at_once:
            # In one batch, so that every worker has a call from the start.
            trials = evaluator.evaluate(np.vstack([self.points, method.first_points(space, self.points[0])]))
        else:
            trials = [min(evaluator.evaluate(self.points), key=lambda trial: trial.rank)]
        result = method.trust_region(evaluator, trials, self.known_optima)
        # One that was cut short is no evidence of where fresh starts end.
        return LocalRunResult(GivenPoint if result.unfinished else self.kind, trials[0], result)

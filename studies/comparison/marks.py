"""What counts as success on one problem, and how far each heat got."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from studies.comparison.heats import Heat, Step
from studies.pareto.measures import hypervolume, reference_point
from studies.problem import Floats, Problem

# Moré and Wild's τ: a heat has solved a problem with no known target once it has made all but this share
# of the way from a typical first value to the best that any heat verified.
CONVERGENCE_LEVEL = 1e-3


@dataclass(frozen=True)
class Course:
    """A heat as one figure over its evaluations. Lower is better, and infinite is no valid design."""

    evaluations: Floats  # ascending; the last is the heat's end
    figures: Floats  # the best so far; the last is verified, and no earlier one is better
    first_feasible: (
        float  # the evaluations until the targets and constraints were met; infinite if unverified
    )

    @property
    def final(self) -> float:
        return float(self.figures[-1])

    def at(self, evaluations: Floats) -> Floats:
        return np.append(np.inf, self.figures)[np.searchsorted(self.evaluations, evaluations, side="right")]

    def time_to(self, level: float) -> float:
        """The evaluations until the figure reached a level; infinite if it never did."""
        reached = self.evaluations[self.figures <= level]
        return float(reached[0]) if reached.size else math.inf


class Mark:
    """The figure is the violation where there is no goal, the goal, or minus the hypervolume of a front."""

    def __init__(self, problem: Problem, heats: Sequence[Heat]) -> None:
        self._problem = problem
        self.is_open = any(goal.good_enough is None for goal in problem.goals)
        fronts = [scores for heat in heats for scores in heat.final.scores]
        self.reference = reference_point(fronts) if len(problem.goals) > 1 and fronts else None
        self.courses = {heat.entry: self._course(heat) for heat in heats}
        self.level = self._level()

    @property
    def ranks_by_time(self) -> bool:
        """Whether success says all. It does not where targets are met and a goal can still improve."""
        goals = len(self._problem.goals)
        return goals == 0 or (goals == 1 and not (self.is_open and self._problem.has_targets))

    def time_to_level(self, heat: Heat) -> float:
        """The evaluations until a heat reached the level, for a data profile; infinite if it did not."""
        course = self.courses[heat.entry]
        if self.is_open:
            return course.time_to(self.level)
        # A search stops once the finer solve confirms its success, so its whole count is its time.
        return heat.final.evaluations if self._is_good_enough(heat.final) else math.inf

    def time_to_success(self, heat: Heat) -> float:
        """As above, but where a study has targets beside an open goal, success is meeting the targets."""
        if self.is_open and self._problem.has_targets:
            return self.courses[heat.entry].first_feasible
        return self.time_to_level(heat)

    def _is_good_enough(self, final: Step) -> bool:
        enough = [goal.good_enough for goal in self._problem.goals]
        return any(np.all(np.less_equal(scores, np.array(enough, dtype=float))) for scores in final.scores)

    def _figure(self, step: Step) -> float:
        if not self._problem.goals:
            return step.violation
        if not step.scores:
            return math.inf
        if len(self._problem.goals) == 1:
            return step.scores[0][0]
        return math.inf if self.reference is None else -hypervolume(step.scores, self.reference)

    def _course(self, heat: Heat) -> Course:
        steps = [step for step in heat.steps if step.evaluations < heat.final.evaluations] + [heat.final]
        figures = np.maximum([self._figure(step) for step in steps], self._figure(heat.final))
        feasible = (
            next(step.evaluations for step in steps if step.violation == 0)
            if heat.final.violation == 0
            else math.inf
        )
        return Course(np.array([step.evaluations for step in steps], dtype=float), figures, feasible)

    def _level(self) -> float:
        goals = self._problem.goals
        if not self.is_open:
            return goals[0].good_enough or 0.0 if len(goals) == 1 else 0.0
        valid = [course for course in self.courses.values() if math.isfinite(course.final)]
        if not valid:
            return -math.inf
        best = min(course.final for course in valid)
        first = float(np.median([course.figures[np.isfinite(course.figures)][0] for course in valid]))
        return best + CONVERGENCE_LEVEL * (first - best)

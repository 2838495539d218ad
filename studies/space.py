"""A problem as an optimizer sees it: the unit cube of its free variables."""

import copy
import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from studies.problem import Floats, Problem, Variable
from studies.trial import Trial

DISTINCT = 0.02  # two designs are distinct if some variable differs by over this share of its range
GRID_SLACK = 1e-9  # of a step: a bound that rounding left just short of a grid point still reaches it
GRID_DIGITS = 14  # so that three steps of 0.1 are 0.3


class Space:
    """The unit cube of a problem's free variables, and the way between its points and their values."""

    def __init__(self, problem: Problem, label: str = "") -> None:
        self.problem = problem
        self.label = label  # the problem's name in the log; empty for the main one
        self.coarse_optimum: Floats | None = None  # the driver finds it, if there is a coarse model
        self.goals = problem.goals
        self.has_targets = problem.has_targets
        self.has_good_enough = any(goal.good_enough is not None for goal in self.goals)

        self._free = [index for index, variable in enumerate(problem.variables) if _span(variable) > 0]
        free = [problem.variables[index] for index in self._free]
        self.names = tuple(variable.name for variable in free)
        self.dimension = len(free)
        # How many steps cross each side of the cube; 0 for a variable with no grid.
        self.intervals = np.array([_intervals(variable) for variable in free], dtype=float)
        # Which variables a local method may move. It leaves the others as its start has them.
        self.movable = np.array([not variable.choice for variable in free], dtype=bool)
        self.stepped = np.flatnonzero(self.intervals)
        self._nonlinear = {side: each for side, each in enumerate(free) if each.log or each.listed}

        self._held = np.array([variable.low for variable in problem.variables], dtype=float)
        self._low = self._held[self._free]
        self._high = np.array([variable.high for variable in free], dtype=float)
        self._span = np.array([_span(variable) for variable in free], dtype=float)
        size = np.maximum(abs(self._low), abs(self._high))[self.stepped]
        self._decimal = 10.0 ** np.clip(GRID_DIGITS - np.ceil(np.log10(size)), 0, 300)

    @cached_property
    def starts(self) -> list[Floats]:
        """The problem's first guesses, the most promising first."""
        return [self.point(values) for values in self.problem.starts]

    @cached_property
    def lead_in(self) -> "Space | None":
        """An easier problem to search first, with tasks. `lift` brings its points here."""
        if self.problem.lead_in is None:
            return None
        easier = self.problem.lead_in.problem
        return self.beside(easier, easier.name or "lead-in")

    def lift(self, point: Floats) -> list[Floats]:
        """The starts here that a point of the lead-in leads to."""
        if self.lead_in is None or self.problem.lead_in is None:
            return []
        lifted = self.problem.lead_in.lift(self.lead_in.values(self.lead_in.snap(point)))
        return [self.point(values) for values in lifted]

    def beside(self, problem: Problem, name: str) -> "Space":
        """The space of a problem that derives from this one, with a label of its own."""
        return Space(problem, f"{self.label}/{name}" if self.label else name)

    def holding_steps(self) -> "Space":
        """The same space, in which a local method moves no stepped variable."""
        held = copy.copy(self)
        held.movable = self.movable & (self.intervals == 0)
        return held

    def snap(self, points: ArrayLike) -> Floats:
        """The nearest points that lie in the cube and on the grid, as a new array."""
        inside: Floats = np.fmin(np.fmax(points, 0.0), 1.0)
        if self.stepped.size:
            intervals = self.intervals[self.stepped]
            inside[..., self.stepped] = np.rint(inside[..., self.stepped] * intervals) / intervals
        return inside

    def values(self, points: Floats) -> Floats:
        """The value of every variable, fixed ones too, at snapped points."""
        free = self._low + points * self._span
        if self.stepped.size:
            tidy = np.rint(free[..., self.stepped] * self._decimal) / self._decimal
            free[..., self.stepped] = np.maximum(tidy, self._low[self.stepped])
        np.minimum(free, self._high, out=free)
        for side, variable in self._nonlinear.items():
            free[..., side] = variable.value_at(points[..., side])
        if self.dimension == len(self._held):
            return free
        values = np.empty((*points.shape[:-1], len(self._held)))
        values[...] = self._held
        values[..., self._free] = free
        return values

    def values_beyond(self, point: Floats) -> Floats:
        """The same at one point that may lie off the grid, and somewhat beyond the cube."""
        values = self._held.copy()
        values[self._free] = self._low + point * self._span
        for side, variable in self._nonlinear.items():
            if variable.listed:
                value = np.interp(point[side], np.linspace(0, 1, len(variable.listed)), variable.listed)
            else:
                value = variable.low * (variable.high / variable.low) ** point[side]
            values[self._free[side]] = value
        # A length or a capacitance that keeps its sign in the box keeps it here.
        lowest = np.where(self._low >= 0, self._low / 10, -np.inf)
        values[self._free] = np.maximum(values[self._free], lowest)
        return values

    def point(self, values: ArrayLike) -> Floats:
        """The snapped point for a value of every variable."""
        free = np.asarray(values, dtype=float)[self._free]
        shares = (free - self._low) / self._span
        for side, variable in self._nonlinear.items():
            shares[side] = variable.share_of(free[side])
        return self.snap(shares)

    def reached(self, trial: Trial) -> bool:
        """Whether nothing more is asked: targets and constraints are met, and every goal is good enough."""
        return trial.violation == 0 and all(
            goal.good_enough is not None and score <= goal.good_enough
            for goal, score in zip(self.goals, trial.scores, strict=True)
        )


def distinct(first: Floats, second: Floats) -> bool:
    """Whether two points of the cube are different designs."""
    return max(map(abs, (first - second).tolist()), default=0.0) > DISTINCT


def _step(variable: Variable) -> float | None:
    return variable.step or (1.0 if variable.choice else None)


def _intervals(variable: Variable) -> int:
    if variable.listed:
        return len(variable.listed) - 1
    step = _step(variable)
    return math.floor((variable.high - variable.low) / step + GRID_SLACK) if step else 0


def _span(variable: Variable) -> float:
    """The distance from the lowest value that a variable can take to the highest."""
    step = _step(variable)
    return _intervals(variable) * step if step else variable.high - variable.low

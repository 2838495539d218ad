"""One local run: meet the targets and constraints, lower the goal within them, and return to the grid."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from studies.local.aim import Aim, Limits
from studies.local.grid import nearby_grid_trials
from studies.local.landscape import GoodEnough, Landscape
from studies.local.minimax import slsqp
from studies.local.program import Method, Program
from studies.local.progress import Halt, Progress, Rivals
from studies.local.squares import lower_squares
from studies.optimizers.base import AllowanceSpent, Probe
from studies.problem import Floats
from studies.trial import Trial

REACH = 0.1  # the length of a first step, as a share of the ranges
POLISH_REACH = 0.01
PRECISION = 1e-6
TARGET_REACH = 3.0  # Gauss–Newton steps know their own length, and may be this much longer
TARGET_PRECISION = 1e-4
WELL_INSIDE = 0.25  # of a target's tolerance, so that a finer solve agrees
SQUARES_WINDOW = 2
MOST_RUNS = 8
GRID_ROUNDS = 4


class Ending(NamedTuple):
    """Where a descent ended."""

    trial: Trial
    abandoned: bool = False  # before an optimum, as it could not beat its rivals or was joining one
    unfinished: bool = False  # its allowance ran out


@dataclass(frozen=True)
class Descent:
    """How to run from a start. Call it with a probe, and a point or its trial."""

    method: Method = slsqp
    squares: bool = True  # targets and rms goals go to least squares, whatever the method
    aim: Aim = field(default_factory=Aim)
    rivals: Rivals = field(default_factory=Rivals)
    reach: float = REACH
    precision: float = PRECISION
    lowers_goal: bool = True  # or else it ends once the limits hold
    patient: bool = False  # it goes on towards a target that it will not meet, for the nearest miss

    def __call__(self, probe: Probe, start: Trial | Floats) -> Ending:
        trial = start if isinstance(start, Trial) else probe.evaluate_one(start)
        if trial.failed or not probe.space.movable.any():
            return Ending(trial)
        landscape = Landscape(probe, trial)
        try:
            return self._onto_grid(landscape, self._descend(landscape, trial))
        except GoodEnough as found:
            return Ending(found.trial)
        except AllowanceSpent:
            return Ending(min(landscape.trials, key=self.aim.rank), unfinished=True)

    def _descend(self, landscape: Landscape, start: Trial) -> Ending:
        if not landscape.layout.goals:
            return self._meet_limits(landscape, start)
        ending = self._meet_limits(landscape, start) if start.violation else Ending(start)
        if ending.trial.violation or not self.lowers_goal:
            return ending
        return self._lower_goal(landscape, ending.trial)

    def _meet_limits(self, landscape: Landscape, start: Trial) -> Ending:
        """Reach the middle of the targets, inside the constraints."""
        layout = landscape.layout
        constraints = Limits(landscape, start, targets=False)

        def done(values: Floats) -> bool:
            return layout.misses(values).max(initial=0.0) <= WELL_INSIDE and constraints.hold(values)

        if self.squares:
            start, within_reach = self._fit_limits(landscape, start, constraints, done)
            if start.violation == 0 or not (within_reach or self.patient):
                return Ending(start, abandoned=start.violation > 0)

        def squared_misses(values: Floats) -> Floats:
            return layout.misses(values) ** 2

        bar = math.inf if self.patient else float(layout.has_targets)
        progress = Progress(_window(landscape), TARGET_PRECISION, Rivals(bar))
        samples = squared_misses if layout.has_targets else constraints
        program = Program(landscape, start, samples, constraints, progress, done)
        with suppress(Halt):
            self.method(program, self.reach)
        end = _step_inside(landscape, program.best, constraints)
        return Ending(min(end, start, key=self.aim.rank), abandoned=end.violation > 0)

    def _fit_limits(self, landscape, start, constraints, done) -> tuple[Trial, bool]:
        layout = landscape.layout
        slopes = landscape.slopes(landscape.position(start))
        # A step outside a constraint weighs as much as a step away from the targets.
        weight = float(np.linalg.norm(slopes[:, layout.residuals])) or 1.0

        def residuals(values: Floats) -> Floats:
            if not layout.has_constraints:
                return values[..., layout.residuals]
            return np.concatenate(
                (values[..., layout.residuals], weight * constraints(values).clip(0)), axis=-1
            )

        # No point with a larger norm can have every row within its tolerance.
        largest_norm = math.sqrt(len(layout.row_sizes))
        progress = Progress(
            SQUARES_WINDOW, TARGET_PRECISION, Rivals(math.inf if self.patient else largest_norm)
        )
        end = lower_squares(landscape, start, residuals, progress, TARGET_REACH * self.reach, done)
        return end, math.hypot(*residuals(landscape.values(landscape.position(end)))) <= largest_norm

    def _lower_goal(self, landscape: Landscape, start: Trial) -> Ending:
        """Run the method again from its own result, newly scaled, while it ends without converging."""
        layout = landscape.layout
        if self.squares and layout.rms == (True,) and not (layout.has_targets or layout.has_constraints):
            return self._fit(landscape, start)
        best, reach = start, self.reach
        for run in range(MOST_RUNS):
            limits = Limits(landscape, best)
            progress = Progress(_window(landscape), self.precision, self.rivals)
            program = Program(landscape, best, self.aim.samples(layout), limits, progress)
            with suppress(Halt):
                self.method(program, reach)
            end = program.best if progress.abandoned else _step_inside(landscape, program.best, limits)
            before, best = best, min(best, end, key=self.aim.rank)
            if progress.abandoned:
                return Ending(best, abandoned=True)
            value = self.aim.value(best)
            gained = self.aim.value(before) - value > self.precision * min(
                abs(value), self.aim.value(start) - value
            )
            if (progress.converged and gained) or (run and not gained):
                break
            reach = min(reach, POLISH_REACH) if gained else reach / 10
        return Ending(best)

    def _fit(self, landscape: Landscape, start: Trial) -> Ending:
        samples = landscape.layout.goals[0]
        root_count = math.sqrt(samples.stop - samples.start)
        progress = Progress(SQUARES_WINDOW + 1, self.precision, self.rivals)
        end = lower_squares(
            landscape, start, lambda values: values[..., samples] / root_count, progress, self.reach
        )
        return Ending(end, progress.abandoned)

    def _onto_grid(self, landscape: Landscape, ending: Ending) -> Ending:
        """Move to good grid points while that gains, and descend again in the variables with no grid."""
        probe, space = landscape.probe, landscape.probe.space
        smooth = space.movable & (space.intervals == 0)
        if smooth.sum() == space.movable.sum():
            return ending
        if ending.abandoned:
            return ending._replace(trial=probe.evaluate_one(ending.trial.point))
        best: Trial | None = None
        for _ in range(GRID_ROUNDS):
            found = nearby_grid_trials(landscape, best or ending.trial, self.aim)[0]
            if smooth.any() and not found.failed:
                polish = replace(self, rivals=Rivals(), reach=POLISH_REACH)
                found = polish._descend(Landscape(probe, found, smooth), found).trial
            if best and self.aim.rank(found) >= self.aim.rank(best):
                break
            best = found
            if best.failed or space.reached(best):
                break
        return Ending(best or ending.trial)


def _window(landscape: Landscape) -> int:
    """A quasi-Newton method needs more iterations to learn the curvature of more variables."""
    return min(3 + len(landscape.free) // 3, 8)


def _step_inside(landscape: Landscape, start: Trial, limits: Limits) -> Trial:
    """The nearest point within the limits, from one just outside."""
    progress = Progress(SQUARES_WINDOW, 0.1)
    return lower_squares(
        landscape, start, lambda values: limits(values).clip(0), progress, REACH, limits.hold
    )

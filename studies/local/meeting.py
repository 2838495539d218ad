"""Meeting the targets and constraints."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from studies.local.course import REACH, Course, Ending
from studies.local.landscape import Landscape
from studies.local.limits import Limits
from studies.local.program import Program
from studies.local.progress import Halt, Progress, Rivals, window_for
from studies.local.squares import lower_squares
from studies.problem import Floats
from studies.trial import Trial

WELL_INSIDE = 0.25  # of a target's tolerance, so that a finer solve agrees
PRECISION = 1e-4
FIT_WINDOW = 2
FIT_REACH = 3.0  # Gauss–Newton steps know their own length, and may be this much longer than others
STEP_INSIDE_PRECISION = 0.1


def meet_limits(landscape: Landscape, start: Trial, course: Course) -> Ending:
    """Go to the middle of the targets, inside the constraints. An ending that misses is abandoned.

    Least squares lowers the sum over a target's conditions. If that comes near but leaves one outside,
    the course's method lowers the worst.
    """
    constraints = Limits(landscape, start, targets=False)
    end, near = _fit(landscape, start, constraints, course) if course.squares else (start, True)
    if near and (end.violation > 0 or not course.squares):
        end = _lower_worst_miss(landscape, end, constraints, course)
    return Ending(min(end, start, key=lambda trial: trial.rank), abandoned=end.violation > 0)


def step_inside(landscape: Landscape, start: Trial, limits: Limits) -> Trial:
    """The nearest point within the limits, from one just outside."""
    progress = Progress(FIT_WINDOW, STEP_INSIDE_PRECISION)
    return lower_squares(landscape, start, limits.excesses, progress, REACH, limits.hold)


def _fit(landscape: Landscape, start: Trial, constraints: Limits, course: Course) -> tuple[Trial, bool]:
    """The least-squares point, and whether it is worth going on from."""
    layout = landscape.layout
    # A step outside a constraint weighs as much as a step away from the targets.
    slopes = landscape.slopes(landscape.position(start))
    weight = float(np.linalg.norm(slopes[:, layout.residuals])) or 1.0

    def residuals(values: Floats) -> Floats:
        if not layout.has_constraints:
            return values[..., layout.residuals]
        return np.concatenate((values[..., layout.residuals], weight * constraints.excesses(values)), axis=-1)

    # With a larger norm, some row must lie outside its tolerance.
    bar = math.inf if course.patient else math.sqrt(len(layout.row_sizes))
    progress = Progress(FIT_WINDOW, PRECISION, Rivals(bar))
    done = partial(_well_inside, constraints)
    end = lower_squares(landscape, start, residuals, progress, FIT_REACH * course.reach, done)
    return end, math.hypot(*residuals(landscape.values(landscape.position(end)))) <= bar


def _lower_worst_miss(landscape: Landscape, start: Trial, constraints: Limits, course: Course) -> Trial:
    layout = landscape.layout

    def squared_misses(values: Floats) -> Floats:
        return layout.misses(values) ** 2  # smooth at 0, unlike the miss

    samples, bar = (squared_misses, 1.0) if layout.has_targets else (constraints, 0.0)
    progress = Progress(
        window_for(len(landscape.free)), PRECISION, Rivals(math.inf if course.patient else bar)
    )
    program = Program(landscape, start, samples, constraints, progress, partial(_well_inside, constraints))
    with suppress(Halt):
        course.method(program, course.reach)
    return min(start, step_inside(landscape, program.best, constraints), key=lambda trial: trial.rank)


def _well_inside(constraints: Limits, values: Floats) -> bool:
    layout = constraints.layout
    # No residual exceeds its norm, and this settles nearly every step of a descent at a tenth of the cost.
    if max(map(abs, values[layout.residuals].tolist()), default=0.0) > WELL_INSIDE:
        return False
    return layout.misses(values).max(initial=0.0) <= WELL_INSIDE and constraints.hold(values)

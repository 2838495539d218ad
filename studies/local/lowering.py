"""Lowering a goal from a point that meets the limits."""

import math
from contextlib import suppress

from studies.local.course import POLISH_REACH, Course, Ending
from studies.local.landscape import Landscape
from studies.local.limits import Limits
from studies.local.meeting import step_inside
from studies.local.program import Program
from studies.local.progress import Halt, Progress, window_for
from studies.local.squares import lower_squares
from studies.trial import Trial

FIT_WINDOW = 3
MOST_RUNS = 8
REACH_CUT = 10  # after a run that gained nothing


def lower_goal(landscape: Landscape, start: Trial, course: Course) -> Ending:
    """The ending meets the limits too."""
    layout = landscape.layout
    if course.squares and layout.rms == (True,) and not (layout.has_targets or layout.has_constraints):
        ending = _fit(landscape, start, course)
    else:
        ending = _run_repeatedly(landscape, start, course, start)
    if course.fallback is not None and landscape.rough and not ending.abandoned:
        careful = course._replace(
            method=course.fallback, fallback=None, reach=min(course.reach, POLISH_REACH)
        )
        return _run_repeatedly(landscape, ending.trial, careful, start)
    return ending


def _fit(landscape: Landscape, start: Trial, course: Course) -> Ending:
    goal = landscape.layout.goals[0]
    root_count = math.sqrt(goal.stop - goal.start)
    progress = Progress(FIT_WINDOW, course.precision, course.rivals)
    end = lower_squares(
        landscape, start, lambda values: values[..., goal] / root_count, progress, course.reach
    )
    return Ending(end, progress.abandoned)


def _run_repeatedly(landscape: Landscape, best: Trial, course: Course, first: Trial) -> Ending:
    """A method can stall on a stale model or scale, so it runs afresh from its result while that gains."""
    aim, reach = course.aim, course.reach
    for run in range(MOST_RUNS):
        limits = Limits(landscape, best)
        progress = Progress(
            window_for(len(landscape.free)), course.precision, course.rivals, aim.value(first)
        )
        program = Program(landscape, best, aim.samples(landscape.layout), limits, progress)
        with suppress(Halt):
            course.method(program, reach)
        if progress.abandoned:
            return Ending(min(best, program.best, key=aim.rank), abandoned=True)

        before = aim.value(best)
        best = min(best, step_inside(landscape, program.best, limits), key=aim.rank)
        gained = not progress.negligible(before - aim.value(best), aim.value(best))
        if (gained and progress.converged) or (run > 0 and not gained):
            break
        if course.fallback is not None and landscape.rough:
            break
        reach = min(reach, POLISH_REACH) if gained else reach / REACH_CUT
    return Ending(best)

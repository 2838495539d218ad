"""One local run: meet the targets and constraints, lower the goal within them, and return to the grid."""

from studies.local.course import POLISH_REACH, Course, Ending
from studies.local.grid import best_grid_trial
from studies.local.landscape import GoodEnough, Landscape
from studies.local.lowering import lower_goal
from studies.local.meeting import meet_limits
from studies.local.progress import NO_RIVALS
from studies.optimizers.base import AllowanceSpent, Probe
from studies.trial import Trial

GRID_ROUNDS = 4


def descend(probe: Probe, start: Trial, course: Course) -> Ending:
    """Run from a start that has been evaluated. If the allowance runs out, the best point so far ends it."""
    space = probe.space
    if start.failed or not space.movable.any() or (space.goals and space.reached(start)):
        return Ending(start)
    landscape = Landscape(probe, start)
    try:
        return _onto_grid(landscape, _slide(landscape, start, course), course)
    except GoodEnough as found:
        return Ending(found.trial)
    except AllowanceSpent:
        return Ending(min(landscape.trials, key=course.aim.rank), unfinished=True)


def _slide(landscape: Landscape, start: Trial, course: Course) -> Ending:
    """Descend as if no variable had a grid."""
    has_goal = bool(landscape.layout.goals)
    ending = meet_limits(landscape, start, course) if start.violation or not has_goal else Ending(start)
    if has_goal and course.lowers_goal and ending.trial.violation == 0:
        return lower_goal(landscape, ending.trial, course)
    return ending


def _onto_grid(landscape: Landscape, ending: Ending, course: Course) -> Ending:
    """Move to good grid points while that gains, and descend again in the variables with no grid."""
    probe, space = landscape.probe, landscape.probe.space
    smooth = space.movable & (space.intervals == 0)
    if smooth.sum() == space.movable.sum():
        return ending
    if ending.abandoned:
        return ending._replace(trial=probe.evaluate_one(ending.trial.point))

    def best_near(trial: Trial) -> Trial:
        found = best_grid_trial(landscape, trial, course.aim)
        if found.failed or not smooth.any():
            return found
        polishing = course._replace(rivals=NO_RIVALS, reach=POLISH_REACH)
        return _slide(Landscape(probe, found, smooth), found, polishing).trial

    best = best_near(ending.trial)
    for _ in range(GRID_ROUNDS):
        if best.failed or space.reached(best) or (best.violation == 0 and not course.lowers_goal):
            break
        found = best_near(best)
        if course.aim.rank(found) >= course.aim.rank(best):
            break
        best = found
    return Ending(best)

"""One local run, in two phases: meet the targets and constraints, then lower the goal within them.

The feasibility phase is least squares on the targets' residuals and the constraints' excesses. The optimality
phase poses min_x max_i f_i(x), subject to the same limits, to the method that the options name. Stepped
variables move freely in both, and are rounded at the end.
"""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from studies.interface import AllowanceSpent, PointEvaluator
from studies.local.least_squares import levenberg_marquardt
from studies.local.local_problem import GoodEnough, LocalProblem
from studies.local.options import POLISH_RADIUS, RADIUS, DescentOptions, DescentResult
from studies.local.rounding import best_grid_trial
from studies.local.stopping import NONE_KNOWN, KnownOptima, StopDescent, StoppingRule, window_for
from studies.local.subproblem import Constraints, Subproblem
from studies.problem import Floats
from studies.trial import Trial

GRID_ROUNDS = 4

WELL_INSIDE = 0.25  # of a target's tolerance, so that a finer solve agrees
FEASIBILITY_PRECISION = 1e-4
TARGET_FIT_WINDOW = 2
FIT_RADIUS = 3.0  # Gauss–Newton steps know their own length, and may be this much longer than others
STEP_INSIDE_PRECISION = 0.1

GOAL_FIT_WINDOW = 3
MOST_RUNS = 8
RADIUS_CUT = 10  # after a run that gained nothing

POLISH_PRECISION = 1e-3  # of what there is to regain


def descend(evaluator: PointEvaluator, start: Trial, options: DescentOptions) -> DescentResult:
    """Run from a start that has been evaluated. If the allowance runs out, the best point so far ends it."""
    space = evaluator.space
    if start.failed or not space.movable.any() or (space.goals and space.reached(start)):
        return DescentResult(start)
    problem = LocalProblem(evaluator, start, central=options.central)
    try:
        return _onto_grid(problem, _descend_relaxed(problem, start, options), options)
    except GoodEnough as found:
        return DescentResult(found.trial)
    except AllowanceSpent:
        return DescentResult(min(problem.trials, key=options.scalarization.rank), unfinished=True)


def _descend_relaxed(problem: LocalProblem, start: Trial, options: DescentOptions) -> DescentResult:
    """Descend as if no variable had a grid."""
    has_goal = bool(problem.slices.goals)
    result = (
        _feasibility_phase(problem, start, options)
        if start.violation or not has_goal
        else DescentResult(start)
    )
    if has_goal and options.lowers_goal and result.trial.violation == 0:
        return _optimality_phase(problem, result.trial, options)
    return result


def _onto_grid(problem: LocalProblem, result: DescentResult, options: DescentOptions) -> DescentResult:
    """Move to good grid points while that gains, and descend again in the variables with no grid."""
    evaluator, space = problem.evaluator, problem.evaluator.space
    smooth = space.movable & (space.intervals == 0)
    if smooth.sum() == space.movable.sum():
        return result
    if result.abandoned:
        return result._replace(trial=evaluator.evaluate_one(result.trial.point))

    def best_near(trial: Trial) -> Trial:
        found = best_grid_trial(problem, trial, options.scalarization)
        if found.failed or not smooth.any():
            return found
        polishing = options._replace(known_optima=NONE_KNOWN, radius=POLISH_RADIUS)
        return _descend_relaxed(LocalProblem(evaluator, found, smooth), found, polishing).trial

    best = best_near(result.trial)
    for _ in range(GRID_ROUNDS):
        if best.failed or space.reached(best) or (best.violation == 0 and not options.lowers_goal):
            break
        found = best_near(best)
        if options.scalarization.rank(found) >= options.scalarization.rank(best):
            break
        best = found
    return DescentResult(best)


def _feasibility_phase(problem: LocalProblem, start: Trial, options: DescentOptions) -> DescentResult:
    """Go to the middle of the targets, inside the constraints. A result that misses is abandoned.

    Least squares lowers the sum over a target's conditions. If that comes near but leaves one outside,
    the options' method lowers the worst.
    """
    constraints = Constraints(problem, start, targets=False)
    end, near = _fit_targets(problem, start, constraints, options) if options.squares else (start, True)
    if near and (end.violation > 0 or not options.squares):
        end = _lower_worst_miss(problem, end, constraints, options)
    return DescentResult(min(end, start, key=lambda trial: trial.rank), abandoned=end.violation > 0)


def _step_inside(problem: LocalProblem, start: Trial, limits: Constraints) -> Trial:
    """The nearest point within the limits, from one just outside."""
    stopping = StoppingRule(TARGET_FIT_WINDOW, STEP_INSIDE_PRECISION)
    return levenberg_marquardt(problem, start, limits.excesses, stopping, RADIUS, limits.hold)


def _fit_targets(
    problem: LocalProblem, start: Trial, constraints: Constraints, options: DescentOptions
) -> tuple[Trial, bool]:
    """The least-squares point, and whether it is worth going on from."""
    slices = problem.slices
    # A step outside a constraint weighs as much as a step away from the targets.
    slopes = problem.slopes(problem.position(start))
    weight = float(np.linalg.norm(slopes[:, slices.residuals])) or 1.0

    def residuals(values: Floats) -> Floats:
        if not slices.has_constraints:
            return values[..., slices.residuals]
        return np.concatenate((values[..., slices.residuals], weight * constraints.excesses(values)), axis=-1)

    # With a larger norm, some row must lie outside its tolerance.
    cutoff = math.inf if options.patient else math.sqrt(len(slices.row_sizes))
    stopping = StoppingRule(TARGET_FIT_WINDOW, FEASIBILITY_PRECISION, KnownOptima(cutoff))
    done = partial(_well_inside, constraints)
    end = levenberg_marquardt(problem, start, residuals, stopping, FIT_RADIUS * options.radius, done)
    return end, math.hypot(*residuals(problem.values(problem.position(end)))) <= cutoff


def _lower_worst_miss(
    problem: LocalProblem, start: Trial, constraints: Constraints, options: DescentOptions
) -> Trial:
    slices = problem.slices

    def squared_misses(values: Floats) -> Floats:
        return slices.misses(values) ** 2  # smooth at 0, unlike the miss

    samples, cutoff = (squared_misses, 1.0) if slices.has_targets else (constraints, 0.0)
    stopping = StoppingRule(
        window_for(len(problem.free)),
        FEASIBILITY_PRECISION,
        KnownOptima(math.inf if options.patient else cutoff),
    )
    subproblem = Subproblem(
        problem, start, samples, constraints, stopping, partial(_well_inside, constraints)
    )
    with suppress(StopDescent):
        options.method(subproblem, options.radius)
    return min(start, _step_inside(problem, subproblem.best, constraints), key=lambda trial: trial.rank)


def _well_inside(constraints: Constraints, values: Floats) -> bool:
    slices = constraints.slices
    # No residual exceeds its norm, and this settles nearly every step of a descent at a tenth of the cost.
    if max(map(abs, values[slices.residuals].tolist()), default=0.0) > WELL_INSIDE:
        return False
    return slices.misses(values).max(initial=0.0) <= WELL_INSIDE and constraints.hold(values)


def _optimality_phase(problem: LocalProblem, start: Trial, options: DescentOptions) -> DescentResult:
    """The result meets the limits too."""
    slices = problem.slices
    if options.squares and slices.rms == (True,) and not (slices.has_targets or slices.has_constraints):
        result = _fit_goal(problem, start, options)
    else:
        result = _run_repeatedly(problem, start, options, start)
    if options.fallback is not None and problem.rough and not result.abandoned:
        careful = options._replace(
            method=options.fallback, fallback=None, radius=min(options.radius, POLISH_RADIUS)
        )
        return _run_repeatedly(problem, result.trial, careful, start)
    return result


def _fit_goal(problem: LocalProblem, start: Trial, options: DescentOptions) -> DescentResult:
    goal = problem.slices.goals[0]
    root_count = math.sqrt(goal.stop - goal.start)
    stopping = StoppingRule(GOAL_FIT_WINDOW, options.precision, options.known_optima)
    end = levenberg_marquardt(
        problem, start, lambda values: values[..., goal] / root_count, stopping, options.radius
    )
    return DescentResult(end, stopping.abandoned)


def _run_repeatedly(
    problem: LocalProblem, best: Trial, options: DescentOptions, first: Trial
) -> DescentResult:
    """A method can stall on a stale model or scale, so it runs afresh from its result while that gains."""
    scalarization, radius = options.scalarization, options.radius
    window = window_for(len(problem.free))
    first_value = max(scalarization.value(first), options.typical_value)
    for run in range(MOST_RUNS):
        limits = Constraints(problem, best)
        stopping = StoppingRule(window, options.precision, options.known_optima, first_value, options.outlook)
        subproblem = Subproblem(problem, best, scalarization.samples(problem.slices), limits, stopping)
        with suppress(StopDescent):
            options.method(subproblem, radius)
        if stopping.abandoned:
            return DescentResult(min(best, subproblem.best, key=scalarization.rank), abandoned=True)

        before = scalarization.value(best)
        best = min(best, _step_inside(problem, subproblem.best, limits), key=scalarization.rank)
        gained = not stopping.negligible(before - scalarization.value(best), scalarization.value(best))
        if (gained and stopping.converged) or (run > 0 and not gained):
            break
        if options.fallback is not None and problem.rough:
            break
        radius = min(radius, POLISH_RADIUS) if gained else radius / RADIUS_CUT
    return DescentResult(best)


def polish(evaluator: PointEvaluator, start: Floats) -> Trial:
    """The best trial near a start. It moves only ``space.movable``, and returns when its allowance is spent.

    A member of a Pareto set only steps back inside its limits, and so keeps its place on the front.
    """
    options = DescentOptions(
        radius=POLISH_RADIUS, precision=POLISH_PRECISION, lowers_goal=len(evaluator.space.goals) == 1
    )
    return descend(evaluator, evaluator.evaluate_one(start), options).trial

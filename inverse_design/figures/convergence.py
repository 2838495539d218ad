"""How a search went, from its log."""

import numpy as np

from forward.arrays import Floats
from inverse_design.figures.panels.graph import Graph, Mark, Series, spans_decades
from inverse_design.reading.units import heading
from inverse_design.results.run import RunData
from inverse_design.study_file.study import Study
from objectives.demands import Goal, Limit
from objectives.mask import Margin
from studies.dominance import hypervolume, non_dominated
from studies.log import History

# A graph's size does not grow with the log.
MOST_STEPS = 400
MOST_DOTS = 600
CHECKPOINTS = 50
MOST_GOALS_MEASURED = 4  # the cost of a hypervolume grows steeply with the goals
EVALUATIONS = "evaluations"


def convergence_graphs(study: Study, run: RunData, history: History) -> list[Graph]:
    """The way to the targets and constraints, and then that of the goals among the points that meet them."""
    graphs = []
    valid = history.violation[np.isfinite(history.violation)]
    if len(valid) and (valid[0] > 0 or not study.scorecard.goals):
        graphs.append(_violation(study, history))
    met = history.violation == 0
    if not met.any():
        return graphs
    numbers, scores, last = history.number[met], history.scores[met], int(history.number[-1])
    goals = study.scorecard.goals
    for place, goal in enumerate(goals):  # back to the figures' own scales, with lower still being better
        scores[:, place] = goal.sign * goal.value_of(scores[:, place])
    if run.pareto is not None and len(goals) <= MOST_GOALS_MEASURED:
        reference = np.array(run.pareto["reference"]) * [goal.sign for goal in goals]
        return [*graphs, _hypervolume(numbers, scores, last, reference)]
    for goal, own in zip(goals[:MOST_GOALS_MEASURED], scores.T, strict=False):
        graphs.append(_goal(goal, study.model.metric_units.unit_of(goal.name), numbers, own, last))
    return graphs


def _violation(study: Study, history: History) -> Graph:
    """Up to the first point that meets all. A lone target is shown by its miss, down to the tolerance."""
    first = history.number[history.violation == 0][:1]
    last = int(first[0] if len(first) else history.number[-1])
    valid = np.isfinite(history.violation) & (history.number <= last)
    numbers, violation = history.number[valid], history.violation[valid]
    positions = tuple(Mark(f"first met, at {number:,}", number) for number in first.tolist())
    targets = study.scorecard.targets
    has_limits = any(isinstance(demand, Limit) and demand.binding for demand in study.scorecard.demands)
    if len(targets) == 1 and not has_limits:
        tolerance = targets[0].tolerance
        title, name, values = "The way to the target", targets[0].name, (violation + 1) * tolerance
        levels: tuple[Mark, ...] = (Mark(f"tolerance {tolerance:g}", tolerance),)
    else:
        title, name, values, levels = "The way to meeting the demands", "violation (0 is met)", violation, ()
    series = _best_so_far(numbers, values, 1.0, last)
    return Graph(
        title,
        EVALUATIONS,
        name,
        series,
        levels=levels,
        positions=positions,
        log_y=values.max() > 0,
        counts=True,
    )


def _goal(goal: Goal, unit: str, numbers: np.ndarray, scores: Floats, last: int) -> Graph:
    word = "met from" if isinstance(goal, Margin) else "enough"
    return Graph(
        title=f"The way to the best {goal.name}",
        x=EVALUATIONS,
        y=heading(goal.name, unit),
        series=_best_so_far(numbers, scores, goal.sign, last),
        levels=tuple(Mark(f"{word} {level:g}", level) for level in goal.levels()),
        log_y=not goal.maximise and spans_decades(scores),
        counts=True,
    )


def _best_so_far(numbers: np.ndarray, scores: Floats, sign: float, last: int) -> tuple[Series, Series]:
    """The least score so far and a sample of all, both times ``sign``."""
    best = np.minimum.accumulate(scores)
    gains = np.flatnonzero(np.diff(best, prepend=np.inf) < 0)
    gains = gains[_spaced(len(gains), MOST_STEPS)]
    dots = _spaced(len(scores), MOST_DOTS)
    return (
        Series(
            "best so far", np.append(numbers[gains], last), sign * np.append(best[gains], best[-1]), "steps"
        ),
        Series(
            "all" if len(dots) == len(scores) else "a sample", numbers[dots], sign * scores[dots], "cloud"
        ),
    )


def _hypervolume(numbers: np.ndarray, scores: Floats, last: int, reference: Floats) -> Graph:
    ends = np.unique(np.linspace(0, len(scores), CHECKPOINTS + 1).round().astype(int))[1:]
    front, volumes = scores[:0], []
    for batch in np.split(scores, ends[:-1]):
        front = np.concatenate([front, batch])
        front = front[non_dominated(front)]
        volumes.append(hypervolume(front, reference))
    series = Series("", np.append(numbers[ends - 1], last), np.append(volumes, volumes[-1]), "steps")
    return Graph("The growth of the Pareto set", EVALUATIONS, "hypervolume", (series,), counts=True)


def _spaced(count: int, most: int) -> np.ndarray:
    """At most so many places among ``count``, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)

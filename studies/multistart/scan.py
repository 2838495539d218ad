"""One variable: scan it ever more finely and polish every peak, so that none is missed."""

import numpy as np

from studies.interface import Search
from studies.local.options import DescentOptions
from studies.multistart.starts import GivenPoint, LocalRun, evaluated
from studies.multistart.tuning import tuning_for
from studies.trial import Trial

FIRST_INTERVALS = 32
MOST_INTERVALS = 4096
PRECISION = 1e-9
MOST_PEAKS = 40  # polished after one scan, beyond those asked for; a noisy curve has hundreds


def scan(search: Search) -> None:
    """Halve the spacing until that shows no new peak. Each scan is polished, in case the budget ends."""
    space = search.space
    least = MOST_INTERVALS if search.spends_budget else tuning_for(search).scan_intervals
    trials = {float(trial.point[0]): trial for trial in evaluated(search, space, space.starts)}
    optima: list[Trial] = []
    intervals = FIRST_INTERVALS
    while intervals <= MOST_INTERVALS:
        places = np.unique(space.snap(np.linspace(0, 1, intervals + 1)[:, None]))
        fresh = [np.array([place]) for place in places.tolist() if place not in trials]
        trials |= {float(trial.point[0]): trial for trial in evaluated(search, space, fresh)}
        peaks = _new_peaks([trials[place] for place in sorted(trials)], optima)

        options = DescentOptions(radius=0.5 / intervals, precision=PRECISION, patient=True)
        chosen = peaks[: search.solutions + MOST_PEAKS]
        for finished in search.run([LocalRun(GivenPoint(peak), options).task(space) for peak in chosen]):
            optima += [finished.value.start, finished.value.result.trial]
            search.propose(finished.value.result.trial)
        if intervals >= least and not peaks and space.goals and any(trial.violation == 0 for trial in optima):
            return
        intervals *= 2
    # Too few peaks met the targets, but a wide tolerance may hold more designs around them.
    for trial in sorted(filter(space.reached, trials.values()), key=lambda trial: trial.rank):
        search.propose(trial)


def _new_peaks(row: list[Trial], optima: list[Trial]) -> list[Trial]:
    """The trials that beat their neighbours, with nothing as good known between those. The best first."""
    peaks = []
    for index, trial in enumerate(row):
        left, right = row[max(index - 1, 0)], row[min(index + 1, len(row) - 1)]
        if trial.failed or (index and left.rank <= trial.rank) or right.rank < trial.rank:
            continue
        inside = (known for known in optima if left.point[0] <= known.point[0] <= right.point[0])
        if not any(known.rank <= trial.rank for known in inside):
            peaks.append(trial)
    return sorted(peaks, key=lambda trial: trial.rank)

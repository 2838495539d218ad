"""Whether more descents are likely to find anything better."""

import statistics
from dataclasses import dataclass, field

from studies.multistart.starts import Report, Scout
from studies.space import Space, distinct
from studies.trial import Trial

NOTABLE = 1e-4  # a gain counts if it is this share of the value, or of the spread of values if that is less
NEGLIGIBLE = 1e-7  # of the spread of values: a value this near to 0 is 0
AGREEMENT = 10  # descents agree within so many notable gains

# Descents without a gain after which a search is settled: a base, and so many more for each variable.
PATIENCE = (30, 15)
DEAR_PATIENCE = (10, 4)
MOST_PATIENCE = 120
FRUITLESS_EVALUATIONS = 12_000  # with many variables, descents are long, and this comes first
# It settles sooner when independent starts keep finding the leader.
REPEATS = 12
DEAR_REPEATS = 2
LEAST_EVALUATIONS = 1500
DEAR_LEAST_EVALUATIONS = 350


@dataclass
class Tally:
    """Counts descents since the leaders last gained."""

    space: Space
    evaluations: int = 0
    fruitless_descents: int = 0
    fruitless_evaluations: int = 0
    independent: int = 0  # descents whose start owed nothing to earlier ones
    repeats: int = 0  # those of them that ended as well as the best
    _marks: list[Trial] = field(default_factory=list)  # the leaders at the last gain
    _values: list[float] = field(default_factory=list)

    def count(self, report: Report, evaluations: int, leaders: list[Trial]) -> None:
        """Note a descent, and the leaders after it."""
        self.evaluations += evaluations
        self.fruitless_descents += 1
        self.fruitless_evaluations += evaluations
        if not leaders:
            return
        if len(self._values) < MOST_PATIENCE and not report.start.failed:
            self._values.append(report.start.rank[1])
        if not self._marks or self.beats(leaders[0], self._marks[0], AGREEMENT):
            self.repeats = 0
        if len(leaders) > len(self._marks) or any(map(self.beats, leaders, self._marks)):
            self.reopen(leaders)
        end = report.ending.trial
        if report.kind is Scout and not end.failed:
            joined = not distinct(end.point, leaders[0].point)
            self.independent += 1
            self.repeats += joined or not self.beats(leaders[0], end, AGREEMENT)

    def reopen(self, leaders: list[Trial]) -> None:
        """Start counting again, from these leaders."""
        self._marks = leaders
        self.fruitless_descents = self.fruitless_evaluations = 0

    def beats(self, trial: Trial, other: Trial, times: float = 1.0) -> bool:
        """Whether a trial is notably better than another."""
        if trial.violation or other.violation:
            return trial.violation < other.violation * (1 - times * NOTABLE)
        value = trial.rank[1]
        spread = abs(statistics.median(self._values) - value) if self._values else abs(value)
        return other.rank[1] - value > times * (NOTABLE * min(abs(value), spread) + NEGLIGIBLE * spread)

    def settled(self, wanted: int) -> bool:
        dear = self.space.problem.foreign
        base, each = DEAR_PATIENCE if dear else PATIENCE
        patience = min(base + each * self.space.dimension, MOST_PATIENCE) + base * (wanted - 1) // 3
        if self.fruitless_descents >= patience or self.fruitless_evaluations >= FRUITLESS_EVALUATIONS:
            return True
        if wanted > 1 or self.evaluations < (DEAR_LEAST_EVALUATIONS if dear else LEAST_EVALUATIONS):
            return False
        unanimous = self.repeats == self.independent
        return self.repeats >= (DEAR_REPEATS if dear and unanimous else REPEATS)

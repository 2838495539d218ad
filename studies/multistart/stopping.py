"""The stopping rule of the multistart: whether more descents are likely to find anything better."""

import math
import statistics

from studies.multistart.starts import BestOfSample, LocalRunResult, RandomPoint
from studies.multistart.tuning import Patience
from studies.space import distinct
from studies.trial import Trial

NOTABLE = 1e-4  # a gain counts if it is this share of the value, or of the spread of values if that is less
NEGLIGIBLE = 1e-7  # of the spread of values: a value this near to 0 is 0
AGREEMENT = 10  # descents agree within so many notable gains
SPREAD_SAMPLE = 50  # starts whose median gives the spread


class Stagnation:
    """Counts the descents since the leaders last gained."""

    def __init__(self, patience: Patience, variables: int, wanted: int) -> None:
        self.patience = patience
        self._wanted = wanted
        self._most_fruitless = patience.descents * (1 + variables / 2 + (wanted - 1) / 3)
        self._evaluations = 0
        self._fruitless_descents = 0
        self._fruitless_evaluations = 0
        self._independent = 0  # descents whose start owed nothing to earlier ones
        self._repeats = 0  # those of them that ended as well as the best
        self._leaders_at_gain: list[Trial] = []  # the leaders at the last gain
        self._start_values: list[float] = []

    def count(self, run: LocalRunResult, evaluations: int, leaders: list[Trial]) -> None:
        """Note a descent, and the leaders after it."""
        leaders = leaders[: self._wanted]
        self._evaluations += evaluations
        self._fruitless_descents += 1
        self._fruitless_evaluations += evaluations
        if not leaders or run.start.failed:
            return
        if len(self._start_values) < SPREAD_SAMPLE:
            self._start_values.append(run.start.rank[1])
        if self._leaders_at_gain and self.beats(leaders[0], self._leaders_at_gain[0], AGREEMENT):
            self._repeats = 0
        if len(leaders) > len(self._leaders_at_gain) or any(map(self.beats, leaders, self._leaders_at_gain)):
            self.restart(leaders)
        if run.kind in (RandomPoint, BestOfSample):
            end, best = run.result.trial, leaders[0]
            self._independent += 1
            self._repeats += not (distinct(end.point, best.point) and self.beats(best, end, AGREEMENT))

    def restart(self, leaders: list[Trial]) -> None:
        """Count afresh, from these leaders."""
        self._leaders_at_gain = leaders[: self._wanted]
        self._fruitless_descents = self._fruitless_evaluations = 0

    def forget(self, leaders: list[Trial]) -> None:
        """The leader that was repeated has proved false."""
        self.restart(leaders)
        self._repeats = 0

    @property
    def typical_value(self) -> float:
        """The median of the starts so far."""
        return statistics.median(self._start_values) if self._start_values else -math.inf

    def beats(self, trial: Trial, other: Trial, times: float = 1.0) -> bool:
        """Whether a trial is better than another by so many notable gains."""
        if trial.violation or other.violation:
            return trial.violation < other.violation * (1 - times * NOTABLE)
        value = trial.rank[1]
        spread = abs(self.typical_value - value) if self._start_values else abs(value)
        return other.rank[1] - value > times * (NOTABLE * min(abs(value), spread) + NEGLIGIBLE * spread)

    @property
    def settled(self) -> bool:
        patience = self.patience
        if (
            self._fruitless_descents >= self._most_fruitless
            or self._fruitless_evaluations >= patience.evaluations
        ):
            return True
        if self._wanted > 1 or self._evaluations < patience.least_evaluations:
            return False
        unanimous = self._repeats == self._independent
        return self._repeats >= (patience.unanimous_repeats if unanimous else patience.repeats)

"""The distinct ends of many descents."""

import math

from studies.local.options import DescentResult
from studies.local.stopping import KnownOptima
from studies.problem import Floats
from studies.space import distinct
from studies.trial import Trial

SPARE_RESULTS = 20  # kept beyond those that are wanted, to hop from and to recognise


class Optima:
    """The best results so far, best first, no two of them the same design."""

    def __init__(self, wanted: int) -> None:
        self.wanted = wanted
        self.results: list[DescentResult] = []
        self._verified: list[Floats] = []

    def add(self, result: DescentResult) -> None:
        trial = result.trial
        if trial.failed or self.is_verified(trial):
            return
        apart = [distinct(trial.point, known.trial.point) for known in self.results]
        near = [known for known, far in zip(self.results, apart, strict=True) if not far]
        if any(known.trial.rank <= trial.rank for known in near):
            return
        others = [known for known, far in zip(self.results, apart, strict=True) if far]
        abandoned = result.abandoned and all(known.abandoned for known in near)
        others.append(result._replace(abandoned=abandoned))
        self.results = sorted(others, key=lambda known: known.trial.rank)[: self.wanted + SPARE_RESULTS]

    def is_verified(self, trial: Trial) -> bool:
        """Whether a design like this one has its verified figures here, which no draft's may replace."""
        return any(not distinct(trial.point, point) for point in self._verified)

    def correct(self, draft: Trial, verified: Trial) -> None:
        """Replace a draft's figures."""
        self.results = [known for known in self.results if known.trial is not draft]
        self.add(DescentResult(verified))
        self._verified += [draft.point, verified.point]

    @property
    def leaders(self) -> list[Trial]:
        """The best optima, as many as are wanted."""
        return [result.trial for result in self.results if not result.abandoned][: self.wanted]

    @property
    def known_optima(self) -> KnownOptima:
        """A new descent is of use only if it can join the leaders."""
        values = [trial.rank[1] for trial in self.leaders if trial.violation == 0]
        cutoff = values[-1] if len(values) == self.wanted else math.inf
        finished = [result.trial for result in self.results if not (result.abandoned or result.unfinished)]
        return KnownOptima(
            cutoff, tuple((trial.point, trial.rank[1]) for trial in finished if trial.violation == 0)
        )

"""The distinct ends of many descents."""

import math

from studies.local.course import Ending
from studies.local.progress import Rivals
from studies.problem import Floats
from studies.space import distinct
from studies.trial import Trial

SPARE_ENDINGS = 20  # kept beyond those that are wanted, to hop from and to recognise


class Optima:
    """The best endings so far, best first, no two of them the same design."""

    def __init__(self, wanted: int) -> None:
        self.wanted = wanted
        self.endings: list[Ending] = []
        self._verified: list[Floats] = []

    def add(self, ending: Ending) -> None:
        trial = ending.trial
        if trial.failed or self.is_verified(trial):
            return
        apart = [distinct(trial.point, known.trial.point) for known in self.endings]
        near = [known for known, far in zip(self.endings, apart, strict=True) if not far]
        if any(known.trial.rank <= trial.rank for known in near):
            return
        others = [known for known, far in zip(self.endings, apart, strict=True) if far]
        abandoned = ending.abandoned and all(known.abandoned for known in near)
        others.append(ending._replace(abandoned=abandoned))
        self.endings = sorted(others, key=lambda known: known.trial.rank)[: self.wanted + SPARE_ENDINGS]

    def is_verified(self, trial: Trial) -> bool:
        """Whether a design like this one has its verified figures here, which no draft's may replace."""
        return any(not distinct(trial.point, point) for point in self._verified)

    def correct(self, draft: Trial, verified: Trial) -> None:
        """Replace a draft's figures."""
        self.endings = [known for known in self.endings if known.trial is not draft]
        self.add(Ending(verified))
        self._verified += [draft.point, verified.point]

    @property
    def leaders(self) -> list[Trial]:
        """The best optima, as many as are wanted."""
        return [ending.trial for ending in self.endings if not ending.abandoned][: self.wanted]

    @property
    def rivals(self) -> Rivals:
        """A new descent is of use only if it can join the leaders."""
        values = [trial.rank[1] for trial in self.leaders if trial.violation == 0]
        bar = values[-1] if len(values) == self.wanted else math.inf
        finished = [ending.trial for ending in self.endings if not (ending.abandoned or ending.unfinished)]
        return Rivals(bar, tuple((trial.point, trial.rank[1]) for trial in finished if trial.violation == 0))

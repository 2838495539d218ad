"""The `Search` that an optimizer is handed."""

from collections.abc import Generator, Iterable, Iterator
from itertools import count
from weakref import WeakSet

from studies.execution.evaluator import Evaluator
from studies.execution.ledger import Stop
from studies.execution.probe import SourceProbe
from studies.execution.ticks import Ticks
from studies.execution.whole_tasks import WholeTasks
from studies.optimizers.base import Finished, Search, Task
from studies.settings import Settings
from studies.space import Space
from studies.trial import Trial
from studies.verification.shortlist import Shortlist


class Session(SourceProbe, Search):
    """Each task draws from a generator of its own, seeded by the search's seed and the task's place."""

    def __init__(self, space: Space, settings: Settings, evaluator: Evaluator, shortlist: Shortlist) -> None:
        # A replay that left the log starts a second session, which should not repeat the first.
        seed = (settings.seed % 2**64, evaluator.ledger.count)
        super().__init__(space, evaluator.evaluate, (*seed, 0))
        self.solutions = settings.solutions
        self._ledger = evaluator.ledger
        self._shortlist = shortlist
        schedule = Ticks if space.problem.foreign else WholeTasks
        self._schedule = schedule(space, evaluator, ((*seed, place) for place in count(1)))
        self._runs: WeakSet[Generator[Finished, None, None]] = WeakSet()

    def run(self, tasks: Iterable[Task]) -> Iterator[Finished]:
        results = self._schedule.run(tasks)
        self._runs.add(results)
        return results

    def propose(self, trial: Trial) -> None:
        self._shortlist.propose(trial)
        self._stop_if_complete()

    def verify(self, trial: Trial) -> Trial:
        candidate = self._shortlist.propose(trial)
        verified = trial if candidate is None else self._shortlist.confirm(candidate).trial
        self._stop_if_complete()
        return verified

    def close(self) -> None:
        """Drop the tasks that are still under way."""
        for results in list(self._runs):
            results.close()

    def _stop_if_complete(self) -> None:
        if self._shortlist.complete and self._ledger.stopped is None:
            raise self._ledger.stop(Stop.REACHED)

"""Descents in one space, from its guesses, from fresh starts and from hops, until they stop paying."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from studies.local.course import POLISH_REACH, Course
from studies.local.direct import nelder_mead
from studies.multistart.optima import Optima
from studies.multistart.picking import Picker
from studies.multistart.starts import Given, Hop, Report, Run, evaluated
from studies.multistart.tally import DEAR, LEAD_IN, THOROUGH, Tally
from studies.optimizers.base import Search, Task
from studies.problem import Floats
from studies.space import Space
from studies.trial import Trial

EXPLORING = Course(fallback=nelder_mead, precision=3e-5)
# A last, lone descent would leave the workers idle, so those on a user's solver go all the way at once.
DEAR_EXPLORING = EXPLORING._replace(precision=1e-6)
REFINING = Course(fallback=nelder_mead, precision=1e-7, reach=POLISH_REACH)
PURSUIT_INTERVAL = 16  # descents between those that follow the nearest miss to its end
DISAPPOINTMENT = 30  # notable gains that a leader may lose in verifying before the search goes on


class Explorer:
    """The search of the main problem, or of one lead-in. It can be left and taken up again."""

    def __init__(self, search: Search, space: Space, wanted: int) -> None:
        self.space = space
        self.optima = Optima(wanted)
        self._search = search
        self._is_main = space is search.space
        patience = DEAR if space.problem.foreign else THOROUGH if self._is_main else LEAD_IN
        self._tally = Tally(patience, space.dimension, wanted)
        self._picker = Picker(space, search.rng)
        self._guesses: list[Trial] = []
        self._open_guesses = 0  # waiting or under way
        self._pursued: Trial | None = None

    def add_guesses(self, points: Sequence[Floats]) -> None:
        """Queue starts. The first goes first, and the others by how good they look."""
        trials = [trial for trial in evaluated(self._search, self.space, points) if not trial.failed]
        self._guesses = trials[:1] + sorted(trials[1:] + self._guesses, key=lambda trial: trial.rank)
        self._open_guesses = len(self._guesses)
        self._picker.guided |= len(trials) > 1

    def sample(self, descents: int) -> None:
        """Run so many descents."""
        self._run(itertools.islice(self._tasks(), descents))

    def settle(self) -> None:
        """Run descents until more are unlikely to pay."""
        if not self._settled():
            self._run(self._tasks(), until_settled=True)

    def confirm(self) -> bool:
        """Take the leaders to full precision and verify them. False if one then proves notably worse."""
        if not self.space.problem.foreign:
            self._run([Run(Given(trial), REFINING).task(self.space) for trial in self._unverified()])
        stood = True
        for draft in self._unverified():
            verified = self._search.verify(draft)
            self.optima.correct(draft, verified)
            stood &= not self._tally.beats(draft, verified, DISAPPOINTMENT)
        if not stood:
            self._tally.forget(self.optima.leaders)
        return stood

    def _unverified(self) -> list[Trial]:
        return [trial for trial in self.optima.leaders if not self.optima.is_verified(trial)]

    def _settled(self) -> bool:
        """The main problem is left to the engine while its limits are unmet, or if all that is asked is."""
        leaders = self.optima.leaders
        reached = bool(leaders) and self.space.reached(leaders[0])
        if self._is_main and (reached or not leaders or leaders[0].violation > 0):
            return False
        return reached or (self._open_guesses == 0 and self._tally.settled)

    def _run(self, tasks: Iterable[Task], until_settled: bool = False) -> None:
        for finished in self._search.run(tasks):
            report: Report = finished.value
            self.optima.add(report.ending)
            self._tally.count(report, finished.evaluations, self.optima.leaders)
            if report.kind is Given and self._open_guesses:
                self._open_guesses -= 1
                self._tally.restart(self.optima.leaders)
            if self._is_main and not report.ending.abandoned:
                self._search.propose(report.ending.trial)
            if until_settled and self._settled():
                return

    def _tasks(self) -> Iterator[Task]:
        for turn in itertools.count(1):
            yield self._next_run(turn).task(self.space)

    def _next_run(self, turn: int) -> Run:
        course = DEAR_EXPLORING if self.space.problem.foreign else EXPLORING
        course = course._replace(rivals=self.optima.rivals)
        if self._guesses:
            return Run(Given(self._guesses.pop(0)), course)
        best = [ending.trial for ending in self.optima.endings]
        if turn % PURSUIT_INTERVAL == 0 and best and best[0].violation > 0 and best[0] is not self._pursued:
            self._pursued = best[0]
            return Run(Given(best[0]), course._replace(patient=True))
        start = self._picker.pick(best)
        if isinstance(start, Hop):
            course = course._replace(reach=min(course.reach, start.size))
        return Run(start, course)

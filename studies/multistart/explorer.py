"""Courses in one space, from its guesses, from fresh starts and from hops, until they stop paying."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from studies.local.course import POLISH_REACH, Course
from studies.local.direct import nelder_mead
from studies.multistart.optima import Optima
from studies.multistart.starts import Given, Hop, Leap, Report, Run, Scout, Start, evaluated
from studies.multistart.tally import Tally
from studies.optimizers.base import Search, Task
from studies.problem import Floats
from studies.space import Space
from studies.trial import Trial

EXPLORING_PRECISION = 3e-5
FINAL_PRECISION = 1e-7
DEAR_PRECISION = 1e-4
# Points for each variable of which a fresh start is the best. Few keep the starts varied; many find narrow peaks.
SCOUTED = (1, 4, 12)
TARGET_SCOUTED = (2,)
HOP_SIZES = (0.03, 0.1, 0.25)
LEAP_PLACES = 12
ELITE = 5
FRESH_FIRST = 12  # descents before the first hop
DISAPPOINTMENT = 30  # notable gains that a leader may lose in verifying before the search goes on


class Explorer:
    """The search of the main problem, or of one lead-in. It can be left and taken up again."""

    def __init__(self, search: Search, space: Space, wanted: int) -> None:
        self.search = search
        self.space = space
        self.optima = Optima(wanted)
        self.tally = Tally(space)
        self._is_main = space is search.space
        self._waiting: list[Trial] = []
        self._guided = False
        self._turns = itertools.count()
        self._unfinished_guesses = 0

    def add_guesses(self, points: Sequence[Floats]) -> None:
        """Queue starts. The first keeps its place, and the others go by how good they look."""
        trials = [trial for trial in evaluated(self.search, self.space, points) if not trial.failed]
        self._waiting = trials[:1] + sorted(trials[1:] + self._waiting, key=lambda trial: trial.rank)
        self._unfinished_guesses = len(self._waiting)
        self._guided |= bool(trials)

    def sample(self, descents: int) -> None:
        """Run so many descents."""
        self._run(itertools.islice(self._tasks(), descents))

    def settle(self) -> None:
        """Run descents until more are unlikely to pay."""
        if not self._settled():
            self._run(self._tasks(), until_settled=True)

    def confirm(self) -> bool:
        """Take the leaders to full precision and verify them. False if one then proves notably worse."""
        course = Course(fallback=nelder_mead, reach=POLISH_REACH, precision=FINAL_PRECISION)
        self._run([Run(Given(trial), course).task(self.space) for trial in self._unverified()])
        stood = True
        for draft in self._unverified():
            verified = self.search.verify(draft)
            self.optima.correct(draft, verified)
            stood &= not self.tally.beats(draft, verified, DISAPPOINTMENT)
        if not stood:
            self.tally.reopen(self.optima.leaders)
        return stood

    def _unverified(self) -> list[Trial]:
        return [trial for trial in self.optima.leaders if not self.optima.is_verified(trial)]

    def _settled(self) -> bool:
        """The main problem is never settled before its limits are met, nor while it has only those."""
        leaders = self.optima.leaders
        if self._is_main and not (self.space.goals and leaders and leaders[0].violation == 0):
            return False
        if leaders and self.space.reached(leaders[0]):
            return not self._is_main
        return self._unfinished_guesses <= 0 and self.tally.settled(self.optima.wanted)

    def _run(self, tasks: Iterable[Task], until_settled: bool = False) -> None:
        for finished in self.search.run(tasks):
            report: Report = finished.value
            self.optima.add(report.ending)
            self.tally.count(report, finished.evaluations, self.optima.leaders)
            if report.kind is Given and self._unfinished_guesses:
                self._unfinished_guesses -= 1
                self.tally.reopen(self.optima.leaders)
            if self._is_main and not report.ending.abandoned:
                self.search.propose(report.ending.trial)
            if until_settled and self._settled():
                self._unfinished_guesses = len(self._waiting)
                return

    def _tasks(self) -> Iterator[Task]:
        while True:
            yield self._task(self._next_start())

    def _task(self, start: Start) -> Task:
        precision = DEAR_PRECISION if self.space.problem.foreign else EXPLORING_PRECISION
        course = Course(fallback=nelder_mead, rivals=self.optima.rivals, precision=precision)
        if isinstance(start, Hop):
            course = course._replace(reach=min(course.reach, start.size))
        return Run(start, course).task(self.space)

    def _next_start(self) -> Start:
        if self._waiting:
            return Given(self._waiting.pop(0))
        turn = next(self._turns)
        rng = self.search.rng
        centres = [ending.trial for ending in self.optima.endings if not self.space.reached(ending.trial)]
        hop_share = 0.75 if self._guided else 0.4 if turn >= FRESH_FIRST else 0.0
        if not centres or rng.random() >= hop_share:
            counts = SCOUTED if self.space.goals and not self.space.problem.foreign else TARGET_SCOUTED
            return Scout(counts[turn % len(counts)] * self.space.dimension)
        centre = centres[min(int(rng.geometric(0.5)), ELITE, len(centres)) - 1].point
        if rng.random() < 0.35:
            return Leap(centre, LEAP_PLACES)
        return Hop(centre, float(rng.choice(HOP_SIZES)))

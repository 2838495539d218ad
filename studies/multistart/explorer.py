"""The multistart loop: descents from guesses, from fresh starts and from hops, until they stall.

It mixes plain multistart with monotonic basin hopping, in which a start is a perturbed optimum. A lead-in is
an easier problem whose optima become the guesses of the next, as in a continuation method.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from studies.interface import Search, Task
from studies.local.derivative_free import nelder_mead
from studies.local.options import POLISH_RADIUS, DescentOptions, DescentResult
from studies.multistart.optima import Optima
from studies.multistart.starts import GivenPoint, Hop, LocalRun, LocalRunResult, StartSelector, evaluated
from studies.multistart.stopping import Stagnation
from studies.multistart.tuning import GUESSES_ONLY, Patience, tuning_for
from studies.problem import Floats
from studies.space import Space, distinct
from studies.trial import Trial

PURSUIT_INTERVAL = 16  # descents between those that follow the nearest miss to its end
TOLERATED_LOSS = 30  # notable gains that a leader may lose in verifying before the search goes on

LIFTED = 3  # the best optimum of one stage is often not the one that leads furthest
QUICK_DESCENTS = 4
QUICK_SHARE = 0.5  # of the planned budget, at most, goes to the quick pass through all lead-ins
USUAL_ITERATIONS = 20  # of a descent; fewer descents that end serve better than more that are cut short
LEAD_IN_SHARE = 0.7  # of the planned budget, at most, goes to one lead-in


class Explorer:
    """The search of the main problem, or of one lead-in. It can be left and taken up again."""

    def __init__(self, search: Search, space: Space, wanted: int) -> None:
        self.space = space
        self.optima = Optima(wanted)
        self.evaluations = 0  # of its descents
        self._search = search
        self._is_main = space is search.space
        self._tuning = tuning_for(search)
        self._allowance = math.inf if self._is_main else LEAD_IN_SHARE * search.planned_budget or math.inf
        # Where a lead-in all but settles the design, its runners-up are not worth waiting for.
        watched = min(wanted, search.solutions) if search.space.problem.well_started else wanted
        self._stagnation = Stagnation(self._patience(), space.dimension, watched)
        self._selector = StartSelector(search, space)
        self._guesses: list[Trial] = []
        self._open_guesses = 0  # waiting or under way
        self._pursued: Trial | None = None

    def _patience(self) -> Patience:
        """The thorough search is that of the last stage whose starts are not known to be good."""
        main = self._search.space
        if self.space.problem.well_started and self._search.solutions == 1:
            return GUESSES_ONLY
        is_last = self._is_main or (main.problem.well_started and self.space is main.lead_in)
        return self._tuning.patience if is_last else self._tuning.lead_in_patience

    def add_guesses(self, points: Sequence[Floats]) -> None:
        """Queue starts. The first goes first, and the others by how good they look."""
        trials = [trial for trial in evaluated(self._search, self.space, points) if not trial.failed]
        self._guesses = trials[:1] + sorted(trials[1:] + self._guesses, key=lambda trial: trial.rank)
        self._open_guesses = len(self._guesses[: self._stagnation.patience.sure_guesses])
        self._selector.guided |= len(trials) > 1
        if self.space.problem.well_started and self.optima.wanted == 1:
            for trial in trials:  # the best of them is a mark that a descent from another must beat
                self.optima.add(DescentResult(trial, abandoned=trial.violation > 0, unfinished=True))

    def sample(self, descents: int, until_settled: bool = False) -> None:
        """Run so many descents, or fewer if ``until_settled``."""
        self.run(itertools.islice(self._tasks(), descents), until_settled)

    def glance(self, evaluations: float) -> None:
        """Run a few descents, which share at most so many evaluations."""
        usual = USUAL_ITERATIONS * (self.space.dimension + 2)
        descents = int(min(max(evaluations / usual, 1), QUICK_DESCENTS))
        each = max(evaluations / descents, 1)
        tasks = itertools.islice(self._tasks(), descents)
        self.run(replace(task, allowance=int(min(task.allowance, each))) for task in tasks)

    def explore(self) -> None:
        """Run descents until more are unlikely to pay."""
        if not self.settled:
            self.run(self._tasks(), until_settled=True)

    def confirm(self) -> bool:
        """Take the leaders to full precision and verify them. False if one then proves notably worse."""
        if precision := self._tuning.refining_precision:
            options = self._options(precision)._replace(radius=POLISH_RADIUS)
            if self.space.problem.verify is None:  # unlike a draft's, its last digits are worth having
                options = options._replace(typical_value=-math.inf)
            self.run([LocalRun(GivenPoint(trial), options).task(self.space) for trial in self._unverified()])
        stood = True
        for draft in self._unverified():
            verified = self._search.verify(draft)
            self.optima.correct(draft, verified)
            stood &= not self._stagnation.beats(draft, verified, TOLERATED_LOSS)
        if not stood:
            self._stagnation.forget(self.optima.leaders)
        return stood

    def beats(self, trial: Trial, other: Trial) -> bool:
        """Whether one trial is notably better than another, on the scale of this problem's values."""
        return self._stagnation.beats(trial, other)

    def _unverified(self) -> list[Trial]:
        return [trial for trial in self.optima.leaders if not self.optima.is_verified(trial)]

    @property
    def settled(self) -> bool:
        """The main problem is left to the engine while its limits are unmet, or if all that is asked is."""
        leaders = self.optima.leaders
        reached = bool(leaders) and self.space.reached(leaders[0])
        if self._is_main and (reached or not leaders or leaders[0].violation > 0):
            return False
        if self.evaluations >= self._allowance:
            return True
        return reached or (self._open_guesses == 0 and self._stagnation.settled)

    def run(self, tasks: Iterable[Task], until_settled: bool = False) -> None:
        """Run tasks that each give a `LocalRunResult`, and propose their optima."""
        for finished in self._search.run(tasks):
            run: LocalRunResult = finished.value
            self.evaluations += finished.evaluations
            self.optima.add(run.result)
            self._stagnation.count(run, finished.evaluations, self.optima.leaders)
            if run.kind is GivenPoint and self._open_guesses:
                self._open_guesses -= 1
                self._stagnation.restart(self.optima.leaders)
            if self._is_main and not run.result.abandoned:
                self._search.propose(run.result.trial)
            if until_settled and self.settled:
                return

    def _tasks(self) -> Iterator[Task]:
        for turn in itertools.count(1):
            yield self._next_run(turn).task(self.space)

    def _options(self, precision: float) -> DescentOptions:
        return DescentOptions(
            method=self._tuning.method,
            fallback=nelder_mead,
            outlook=self._tuning.outlook,
            typical_value=self._stagnation.typical_value if self._tuning.from_typical_start else -math.inf,
            precision=precision,
        )

    def _next_run(self, turn: int) -> LocalRun:
        options = self._options(self._tuning.precision)._replace(known_optima=self.optima.known_optima)
        if self._guesses:
            return LocalRun(GivenPoint(self._guesses.pop(0)), options)
        best = [result.trial for result in self.optima.results]
        if turn % PURSUIT_INTERVAL == 0 and best and best[0].violation > 0 and best[0] is not self._pursued:
            self._pursued = best[0]
            return LocalRun(GivenPoint(best[0]), options._replace(patient=True))
        start = self._selector.pick(best)
        if isinstance(start, Hop):
            options = options._replace(radius=min(options.radius, start.size))
        return LocalRun(start, options)


class LeadInChain:
    """The lead-ins of a search, the easiest first."""

    def __init__(self, search: Search) -> None:
        self._spaces: list[Space] = [search.space]
        while (easier := self._spaces[0].lead_in) is not None:
            self._spaces.insert(0, easier)
        self._most_lifted = max(LIFTED, search.solutions) if search.space.problem.well_started else LIFTED
        self._explorers = [Explorer(search, space, self._most_lifted) for space in self._spaces[:-1]]
        self._lifted: list[list[Floats]] = [[] for _ in self._explorers]
        self._quick_allowance = QUICK_SHARE * search.planned_budget / max(len(self._explorers), 1) or math.inf
        self._search = search
        self._begun = False

    def __bool__(self) -> bool:
        return bool(self._explorers)

    def guesses(self, thorough: bool) -> list[Floats]:
        """Search each lead-in further, and give the new starts that they lead to in the main problem."""
        guesses: list[Floats] = []
        for explorer, later, lifted in zip(self._explorers, self._spaces[1:], self._lifted, strict=True):
            if not self._begun:  # a first design, in case the budget ends before the last stage
                self._search.evaluate(self._carried(explorer.space, (guesses or explorer.space.starts)[:1]))
            explorer.add_guesses(guesses if self._begun else guesses + explorer.space.starts)
            if thorough:
                explorer.explore()
            else:
                explorer.glance(self._quick_allowance)
            leaders = [trial.point for trial in explorer.optima.leaders][
                : self._most_lifted if thorough else 1
            ]
            fresh = [point for point in leaders if all(distinct(point, old) for old in lifted)]
            lifted += fresh
            guesses = [start for point in fresh for start in later.lift(point)]
        self._begun = True
        return guesses

    def guesses_for_a_front(self) -> list[Floats]:
        """A lead-in's search serves the first goal alone. Good starts serve all, so they are passed on."""
        well_started = [space for space in self._spaces[:-1] if space.problem.well_started]
        found = self.guesses(thorough=len(well_started) < len(self._explorers))
        return found + [end for space in well_started for end in self._carried(space, space.starts)]

    def _carried(self, space: Space, points: list[Floats]) -> list[Floats]:
        """Points of a lead-in, as points of the main problem."""
        for later in self._spaces[self._spaces.index(space) + 1 :]:
            points = [start for point in points for start in later.lift(point)[:1]]
        return points

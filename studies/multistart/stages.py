"""A chain of lead-ins: each stage's best optima become the guesses of the next."""

from studies.multistart.explorer import Explorer
from studies.optimizers.base import Search
from studies.problem import Floats
from studies.space import Space, distinct

LIFTED = 3  # the best optimum of one stage is often not the one that leads furthest
QUICK_DESCENTS = 4


class Stages:
    """The lead-ins of a search, the easiest first."""

    def __init__(self, search: Search) -> None:
        self._spaces: list[Space] = [search.space]
        while (easier := self._spaces[0].lead_in) is not None:
            self._spaces.insert(0, easier)
        self._explorers = [Explorer(search, space, LIFTED) for space in self._spaces[:-1]]
        self._lifted: list[list[Floats]] = [[] for _ in self._explorers]
        self._search = search
        self._begun = False

    def __bool__(self) -> bool:
        return bool(self._explorers)

    def guesses(self, thorough: bool) -> list[Floats]:
        """Search each lead-in further, and give the new starts that they lead to in the main problem."""
        guesses: list[Floats] = []
        for explorer, later, lifted in zip(self._explorers, self._spaces[1:], self._lifted, strict=True):
            if not self._begun:
                self._carry_to_the_end(explorer.space, guesses or explorer.space.starts)
            explorer.add_guesses(guesses if self._begun else guesses + explorer.space.starts)
            if thorough:
                explorer.settle()
            else:
                explorer.sample(QUICK_DESCENTS)
            leaders = [trial.point for trial in explorer.optima.leaders][: LIFTED if thorough else 1]
            fresh = [point for point in leaders if all(distinct(point, old) for old in lifted)]
            lifted += fresh
            guesses = [start for point in fresh for start in later.lift(point)]
        self._begun = True
        return guesses

    def _carry_to_the_end(self, space: Space, guesses: list[Floats]) -> None:
        """Evaluate a stage's first guess as a design, in case the budget ends before the last stage."""
        for later in self._spaces[self._spaces.index(space) + 1 :]:
            guesses = later.lift(guesses[0]) if guesses else []
        self._search.evaluate(guesses[:1])

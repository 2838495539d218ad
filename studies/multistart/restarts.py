"""One local method, restarted until the engine ends the search."""

import itertools
from collections.abc import Iterator

from studies.local.course import Course
from studies.multistart.optima import Optima
from studies.multistart.starts import Given, Run, Scout
from studies.optimizers.base import Search, Task


def restart(search: Search, course: Course) -> None:
    """Descend from each of the problem's starts, then from the best of a few fresh points, again and again."""
    space = search.space
    optima = Optima(search.solutions)

    def tasks() -> Iterator[Task]:
        guesses = [Given(point) for point in space.starts]
        for start in itertools.chain(guesses, itertools.repeat(Scout(space.dimension + 1))):
            yield Run(start, course._replace(rivals=optima.rivals)).task(space)

    for finished in search.run(tasks()):
        ending = finished.value.ending
        optima.add(ending)
        if not ending.abandoned:
            search.propose(ending.trial)

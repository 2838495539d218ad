"""One local method, restarted until the engine ends the search."""

import itertools

from studies.local.course import Course
from studies.multistart.optima import Optima
from studies.multistart.picking import independent_starts
from studies.multistart.starts import Given, Run
from studies.optimizers.base import Search


def restart(search: Search, course: Course) -> None:
    """Descend from each of the problem's starts, and then from fresh ones without end."""
    space = search.space
    optima = Optima(search.solutions)
    starts = itertools.chain(map(Given, space.starts), independent_starts(space, search.rng))
    tasks = (Run(start, course._replace(rivals=optima.rivals)).task(space) for start in starts)
    # Side by side, the runs on a user's solver would share a small budget, and none might finish.
    in_turn = (finished for task in tasks for finished in search.run([task]))
    for finished in in_turn if space.problem.foreign else search.run(tasks):
        ending = finished.value.ending
        optima.add(ending)
        if not ending.abandoned:
            search.propose(ending.trial)

"""The local methods by name, each restarted until the engine ends the search."""

import itertools

from studies.interface import Search
from studies.local import derivative_free, minimax
from studies.local.least_squares import method_of_levels
from studies.local.options import DescentOptions
from studies.multistart.optima import Optima
from studies.multistart.starts import GivenPoint, LocalRun, independent_starts
from studies.multistart.tuning import tuning_for


def _restart(search: Search, options: DescentOptions) -> None:
    """Descend from each of the problem's starts, and then from fresh ones without end."""
    space = search.space
    optima = Optima(search.solutions)
    starts = itertools.chain(map(GivenPoint, space.starts), independent_starts(search, space))
    tasks = (
        LocalRun(start, options._replace(known_optima=optima.known_optima)).task(space) for start in starts
    )
    in_turn = (finished for task in tasks for finished in search.run([task]))
    for finished in in_turn if tuning_for(search).restarts_in_turn else search.run(tasks):
        result = finished.value.result
        optima.add(result)
        if not result.abandoned:
            search.propose(result.trial)


def least_squares(search: Search) -> None:
    """Fits targets and rms goals directly, and any other goal by the method of levels."""
    _restart(search, DescentOptions(method_of_levels))


def slsqp(search: Search) -> None:
    """Lowers the worst miss until the targets are met, then the goal's worst sample within them."""
    _restart(search, DescentOptions(minimax.slsqp, squares=False))


def nelder_mead(search: Search) -> None:
    """Lowers the worst miss, then the goal, with a penalty for leaving the limits."""
    _restart(search, DescentOptions(derivative_free.nelder_mead, squares=False))


def cobyqa(search: Search) -> None:
    """Lowers the worst miss, then the goal, with a quadratic model of every sample and limit."""
    _restart(search, DescentOptions(derivative_free.cobyqa, squares=False))

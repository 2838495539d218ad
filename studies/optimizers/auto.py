"""The default: a strategy that is picked by the problem's shape."""

from studies.interface import Search
from studies.multistart.explorer import Explorer, LeadInChain
from studies.multistart.scan import scan
from studies.optimizers.model_based import descend_on_models, descend_once_on_models, space_mapping
from studies.optimizers.portfolio import alternate

MOST_CONFIRMATIONS = 4
# Evaluations, for each variable and one more. An expensive problem with a smaller budget is searched on
# models alone. With a larger one, one descent on models comes first, and cheaper methods get the rest.
AMPLE_BUDGET = 150
ON_MODELS_FIRST = 25


def auto(search: Search) -> None:
    """Trace a front, map a coarse model, be frugal, scan a single variable, or descend from many starts."""
    lead_ins = LeadInChain(search)
    if len(search.space.goals) > 1:
        from studies.pareto.tracing import trace_front

        trace_front(search, lead_ins.guesses_for_a_front() + search.space.starts)
    elif search.space.problem.coarse is not None:
        space_mapping(search)
    elif search.space.problem.expensive and search.planned_budget and not lead_ins:
        _search_frugally(search)
    elif search.space.dimension == 1 and not lead_ins:
        scan(search)
    else:
        _descend_from_many_starts(search, lead_ins)


def _search_frugally(search: Search) -> None:
    """Begin with trust regions on the response, which finish in tens of evaluations."""
    explorer = Explorer(search, search.space, search.solutions)
    space = search.space
    unit = space.dimension + 1
    if search.planned_budget < AMPLE_BUDGET * unit:
        descend_on_models(search, explorer, space.starts, AMPLE_BUDGET * unit)
    else:
        descend_once_on_models(search, explorer, ON_MODELS_FIRST * unit)
        explorer.add_guesses(space.starts[1:])
    if space.dimension == 1:
        scan(search)
    elif space.goals:
        alternate(search, explorer)
    else:
        _explore(explorer)


def _descend_from_many_starts(search: Search, lead_ins: LeadInChain) -> None:
    explorer = Explorer(search, search.space, search.solutions)
    guesses = lead_ins.guesses(thorough=False) + search.space.starts
    if lead_ins:
        # A quick pass through all the stages comes first, so that a small budget still yields a design.
        explorer.add_guesses(guesses)
        explorer.sample(1)
        guesses = lead_ins.guesses(thorough=True)
    elif search.space.has_good_enough:
        # The first descent may well end the search, so no evaluation is spent beside it.
        explorer.add_guesses(guesses[:1])
        explorer.sample(1)
        guesses = guesses[1:]
    explorer.add_guesses(guesses)
    _explore(explorer)


def _explore(explorer: Explorer) -> None:
    for _ in range(MOST_CONFIRMATIONS):
        explorer.explore()
        if explorer.confirm():
            return

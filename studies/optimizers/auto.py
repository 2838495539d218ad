"""The default: a strategy that is picked by the problem's shape."""

from studies.interface import Search
from studies.multistart.explorer import Explorer, LeadInChain
from studies.multistart.scan import scan

MOST_CONFIRMATIONS = 4


def auto(search: Search) -> None:
    """Trace a front for several goals, scan a single variable, or else descend from many starts."""
    lead_ins = LeadInChain(search)
    if len(search.space.goals) > 1:
        from studies.pareto.tracing import trace_front

        trace_front(search, lead_ins.guesses(thorough=True) + search.space.starts)
    elif search.space.dimension == 1 and not lead_ins:
        scan(search)
    else:
        _descend_from_many_starts(search, lead_ins)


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
    for _ in range(MOST_CONFIRMATIONS):
        explorer.explore()
        if explorer.confirm():
            return

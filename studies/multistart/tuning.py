"""How much effort the multistart spends: one setting for cheap problems, and one for expensive ones.

The values were chosen on the bundled studies and on the test problems of ``benchmarks``.
"""

import math
from dataclasses import dataclass, replace

from studies.interface import Search
from studies.local.corrected_sqp import corrected_sqp
from studies.local.minimax import slsqp
from studies.local.stopping import LENIENT, STRICT, Outlook
from studies.local.subproblem import Method


@dataclass(frozen=True)
class Patience:
    """A search stops after a stretch with no gain, or sooner if fresh starts keep finding its best."""

    descents: int  # of that stretch, and as many again for every two variables
    evaluations: int  # of that stretch; with many variables, descents are long and this comes first
    repeats: int  # of the best optimum
    unanimous_repeats: int  # if no independent start has ended elsewhere
    least_evaluations: int  # before repeats count
    sure_guesses: int | None = None  # tried before the stretch begins; None for all of them


@dataclass(frozen=True)
class Tuning:
    """Every choice of the multistart that depends on the cost of an evaluation."""

    patience: Patience
    lead_in_patience: Patience
    # In turn, a start is the best of so many points for each variable; with 0 it is taken unseen.
    # Many points find narrow peaks, and few keep the starts varied.
    sample_sizes: tuple[int, ...]
    method: Method  # for a worst case
    outlook: Outlook
    precision: float  # of an exploring descent
    from_typical_start: bool  # a precision is a share of the gain from a typical start, not from its own
    refining_precision: float | None  # of a last descent from the best optima; alone, it leaves workers idle
    scan_intervals: int  # the fewest, in the scan of a single variable
    first_seeds: int  # descents to each end of a Pareto front
    seeds_in_a_round: int  # later descents from new starts
    brief_seeds: bool  # they only find branches: they end at a coarse precision, or beside a known optimum
    fruitless_rounds: int  # after which a front is complete
    branch_gain: float  # in spans of the goals: a round is fruitful too if filling in then gains this much
    breeds: bool  # a population helps to find it
    skips_dead_ends: bool  # no descent starts at a member of a front that cannot move the way it should
    restarts_in_turn: bool  # side by side, they would share a small budget, and none might finish


# For starts that are known to lie near the best optimum.
GUESSES_ONLY = Patience(0, 0, repeats=0, unanimous_repeats=0, least_evaluations=0)

CHEAP = Tuning(
    patience=Patience(20, 4000, repeats=12, unanimous_repeats=8, least_evaluations=1000, sure_guesses=4),
    lead_in_patience=Patience(
        10, 2000, repeats=12, unanimous_repeats=8, least_evaluations=1000, sure_guesses=4
    ),
    sample_sizes=(1, 4, 0, 12, 40),
    method=corrected_sqp,
    outlook=STRICT,
    precision=1e-4,
    from_typical_start=True,
    refining_precision=1e-6,
    scan_intervals=512,
    first_seeds=3,
    seeds_in_a_round=18,
    brief_seeds=True,
    fruitless_rounds=4,
    branch_gain=0.02,
    breeds=False,
    skips_dead_ends=True,
    restarts_in_turn=False,
)

# A run of format 1 was made with these values, and its log replays only with them.
CHEAP_OF_FORMAT_1 = replace(
    CHEAP,
    patience=Patience(30, 10_000, repeats=20, unanimous_repeats=12, least_evaluations=1500),
    lead_in_patience=Patience(10, 4000, repeats=12, unanimous_repeats=12, least_evaluations=1500),
    method=slsqp,
    outlook=LENIENT,
    precision=3e-5,
    from_typical_start=False,
    refining_precision=1e-7,
    brief_seeds=False,
    fruitless_rounds=5,
    branch_gain=math.inf,
    skips_dead_ends=False,
)

_FRUGAL = Patience(16, 10_000, repeats=8, unanimous_repeats=2, least_evaluations=350)
EXPENSIVE = Tuning(
    patience=_FRUGAL,
    lead_in_patience=_FRUGAL,
    sample_sizes=(2, 2, 4, 1, 12, 2, 1, 4, 2, 1, 12, 40),
    method=corrected_sqp,
    outlook=LENIENT,
    precision=1e-6,
    from_typical_start=False,
    refining_precision=None,
    scan_intervals=64,
    first_seeds=1,
    seeds_in_a_round=8,
    brief_seeds=False,
    fruitless_rounds=4,
    branch_gain=math.inf,
    breeds=True,
    skips_dead_ends=True,
    restarts_in_turn=True,
)
EXPENSIVE_OF_FORMAT_1 = replace(
    EXPENSIVE,
    sample_sizes=(2, 2, 4, 40, 12),
    method=slsqp,
    first_seeds=3,
    seeds_in_a_round=18,
    fruitless_rounds=2,
    breeds=False,
    skips_dead_ends=False,
)


def tuning_for(search: Search) -> Tuning:
    if search.space.problem.expensive:
        return EXPENSIVE if search.planned_budget else EXPENSIVE_OF_FORMAT_1
    return CHEAP if search.planned_budget else CHEAP_OF_FORMAT_1

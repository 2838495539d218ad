"""Ten problems with several goals, from pymoo, with 2,000 calls and with 10,000.

A run scores the hypervolume of the set that it reports. The true front is scaled to the unit cube, and the
reference point lies at 1.1.
"""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from benchmarks.public.black_box import BlackBox, Solver, auto
from studies.dominance import hypervolume
from studies.problem import Floats

BUDGETS = (2000, 10_000)
REFERENCE = 1.1

# The best and the worst of each goal along the true front. pymoo would download the last three fronts, so
# their ends are from SLSQP.
PROBLEMS = {
    "ZDT1": ((0, 0), (1, 1)),
    "ZDT2": ((0, 0), (1, 1)),
    "ZDT3": ((0, -0.77337), (0.85183, 1)),
    "ZDT4": ((0, 0), (1, 1)),
    "ZDT6": ((0.28078, 0), (1, 0.92117)),
    "DTLZ2": ((0, 0, 0), (1, 1, 1)),
    "BNH": ((0, 4), (136, 50)),
    "OSY": ((-274, 4), (-42, 76)),
    "TNK": ((0.04166, 0.04166), (1.03845, 1.03845)),
    "welded beam": ((2.3810, 0.00043904), (36.4212, 0.015759)),
}
RUNS = range(20, 23)  # seeds on which `auto` was not tuned


def score(solver: Solver, problem: str, run: int) -> Floats:
    return np.array([volume(solver, problem, run, budget) for budget in BUDGETS])


def volume(solver: Solver, problem: str, seed: int, budget: int) -> float:
    size = {"n_var": 12, "n_obj": 3} if problem == "DTLZ2" else {}
    box = BlackBox.of_pymoo(get_problem(problem.lower().replace(" ", "_"), **size), budget)
    ideal, nadir = np.array(PROBLEMS[problem])
    goals = box.feasible_goals(solver(box, seed)).reshape(-1, len(ideal))
    return hypervolume((goals - ideal) / (nadir - ideal), np.full(len(ideal), REFERENCE))


def nsga2(box: BlackBox, seed: int) -> list[Floats]:
    """With pymoo's defaults, and so a population of 100."""

    class Posed(ElementwiseProblem):
        def _evaluate(self, x: Floats, out: dict[str, Floats]) -> None:
            out["F"], out["G"], _ = box(x)

    f, g, _ = box.function(box.low)
    problem = Posed(n_var=len(box.low), n_obj=f.size, n_ieq_constr=g.size, xl=box.low, xu=box.high)
    found = minimize(problem, NSGA2(), ("n_eval", box.budget), seed=seed).X
    return [] if found is None else list(np.atleast_2d(found))


SOLVERS = {"auto": auto, "pymoo's NSGA-II": nsga2}

"""The G problems of the CEC 2006 competition (Liang and others), from pymoo, with 250 (n + 1) calls.

A run scores 1 if it reports a feasible point within 1e-4 max(1, |optimum|) of the optimum.
"""

from contextlib import suppress
from functools import cache

import numpy as np
from pymoo.problems import get_problem
from scipy.optimize import Bounds, minimize

from benchmarks.public.black_box import BlackBox, BudgetSpent, Solver, auto
from studies.problem import Floats

CALLS = 250  # for each variable and one more
GAP = 1e-4

PROBLEMS = [f"G{number}" for number in (*range(1, 14), 18, 24)]
RUNS = range(20, 23)  # seeds on which `auto` was not tuned


def score(solver: Solver, problem: str, run: int) -> float:
    posed = get_problem(problem.lower())
    box = BlackBox.of_pymoo(posed, CALLS * (posed.n_var + 1))
    optimum = posed.pareto_front().min()
    best = box.feasible_goals(solver(box, run)).min(initial=np.inf)
    return float(best - optimum <= GAP * max(1, abs(optimum)))


def restarted_slsqp(box: BlackBox, seed: int) -> list[Floats]:
    """SciPy's SLSQP from random points. One call serves the goal and the limits, and its best call counts."""
    answer = cache(lambda x: box(np.array(x)))
    limits = [
        {"type": "ineq", "fun": lambda x: -answer(tuple(x))[1]},
        {"type": "eq", "fun": lambda x: answer(tuple(x))[2]},
    ]
    rng = np.random.default_rng(seed)
    with suppress(BudgetSpent):
        while True:
            minimize(
                lambda x: answer(tuple(x))[0][0],
                rng.uniform(box.low, box.high),
                method="SLSQP",
                bounds=Bounds(box.low, box.high),
                constraints=limits,
                options={"maxiter": 200, "ftol": 1e-10},
            )
    return box.points


SOLVERS = {"auto": auto, "restarted SLSQP": restarted_slsqp}

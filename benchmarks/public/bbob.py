"""The 24 noiseless BBOB functions of COCO (Hansen and others, 2021), in 5 variables with 500 n calls.

A run scores the share of COCO's 51 targets, from 100 to 1e-8 above the optimum, that its result reaches.
"""

from contextlib import suppress

import cma
import cocoex
import numpy as np
from scipy.optimize import differential_evolution

from benchmarks.public.black_box import BlackBox, BudgetSpent, Solver, auto
from studies.problem import Floats

DIMENSION = 5
CALLS_PER_VARIABLE = 500
TARGETS = np.logspace(2, -8, 51)

PROBLEMS = {f"f{number}": number for number in range(1, 25)}
RUNS = range(6, 11)  # the instance, and the seed; `auto` was tuned on the first five


def score(solver: Solver, problem: str, run: int) -> float:
    function = cocoex.BareProblem("bbob", PROBLEMS[problem], DIMENSION, run)
    none, side = np.empty(0), np.full(DIMENSION, 5.0)
    box = BlackBox(
        lambda x: (np.array([function(x)]), none, none), -side, side, CALLS_PER_VARIABLE * DIMENSION
    )
    gap = box.feasible_goals(solver(box, run)).min() - function.best_value()
    return float(np.mean(gap <= TARGETS))


def pycma(box: BlackBox, seed: int) -> list[Floats]:
    """IPOP-CMA-ES, from random points in the inner four fifths of the box, with σ a fifth of its side."""
    rng = np.random.default_rng(seed)
    options = {"bounds": [box.low, box.high], "seed": seed, "verbose": -9}
    with suppress(BudgetSpent):
        cma.fmin2(
            lambda x: box(x)[0][0], lambda: 0.8 * rng.uniform(box.low, box.high), 2.0, options, restarts=9
        )
    return box.points


def scipy_evolution(box: BlackBox, seed: int) -> list[Floats]:
    with suppress(BudgetSpent):
        differential_evolution(lambda x: box(x)[0][0], np.transpose([box.low, box.high]), tol=0, rng=seed)
    return box.points


SOLVERS = {"auto": auto, "pycma with restarts": pycma, "SciPy's differential evolution": scipy_evolution}

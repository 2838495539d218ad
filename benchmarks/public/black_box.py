"""A test problem that counts its own calls, so that no solver is taken at its word, and ``auto`` on it."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

import inverse_design
from studies.problem import Floats

EQUALITY_TOLERANCE = 1e-4


class BudgetSpent(BaseException):
    """Ends a solver that would make one call too many. It is no `Exception`, so that none can swallow it."""


@dataclass
class BlackBox:
    """Minimise the goals f(x) for low ≤ x ≤ high, with g(x) ≤ 0 and |h(x)| ≤ 1e-4."""

    function: Callable[[Floats], tuple[Floats, Floats, Floats]]  # gives f, g and h
    low: Floats
    high: Floats
    budget: int
    points: list[Floats] = field(default_factory=list)  # of every call

    def __call__(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        if len(self.points) >= self.budget:
            raise BudgetSpent
        self.points.append(np.array(x))
        return self.function(x)

    def feasible_goals(self, points: list[Floats]) -> Floats:
        """The goals at those of some points that keep every limit. These calls are the judge's, and free."""
        answers = [self.function(x) for x in points if np.all((self.low <= x) & (x <= self.high))]
        return np.array([f for f, g, h in answers if np.all(g <= 0) and np.all(abs(h) <= EQUALITY_TOLERANCE)])

    @classmethod
    def of_pymoo(cls, problem: Any, budget: int) -> "BlackBox":
        # Some take milliseconds, and the judge asks for a solver's points again.
        @cache
        def answer(x: tuple[float, ...]) -> tuple[Floats, Floats, Floats]:
            return problem.evaluate(np.array(x), return_values_of=["F", "G", "H"])

        return cls(lambda x: answer(tuple(x)), problem.xl.astype(float), problem.xu.astype(float), budget)


# A solver takes a box and a seed, and gives the points that it reports.
Solver = Callable[[BlackBox, int], list[Floats]]


def auto(box: BlackBox, seed: int) -> list[Floats]:
    """The designs of a whole run, as a user would make it."""
    study = _study(box)
    with tempfile.TemporaryDirectory() as folder:
        run = inverse_design.run(study, out=folder, budget=box.budget, seed=seed, workers=1)
    return [np.array(design.point) for design in run.designs]


def _study(box: BlackBox) -> dict[str, Any]:
    def solver(**variables: float) -> dict[str, list[float]]:
        answer = box(np.array(list(variables.values())))
        return {name: figures.tolist() for name, figures in zip("fgh", answer, strict=True) if figures.size}

    def metrics(name: str, figures: Floats) -> list[dict[str, str]]:
        return [{"metric": f"{name}[{index}]"} for index in range(figures.size)]

    f, g, h = box.function((box.low + box.high) / 2)
    sides = zip(box.low.tolist(), box.high.tolist(), strict=True)
    ranges = {f"x{index:02}": {"min": low, "max": high} for index, (low, high) in enumerate(sides)}
    goals = [metric | {"type": "minimize"} for metric in metrics("f", f)]
    equality = {"type": "match", "value": 0, "tolerance": EQUALITY_TOLERANCE}
    return {
        "structure": {"type": "python", "function": solver, **ranges},
        "objective": goals + [metric | equality for metric in metrics("h", h)],
        "constraint": [metric | {"max": 0} for metric in metrics("g", g)],
    }

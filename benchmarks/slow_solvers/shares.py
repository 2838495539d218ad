"""The share of some problems that ``auto`` solves within 5, 10 and 25 (n + 1) calls of a user's function.

Each budget is a run of its own, and the design that it reports is judged without noise.
"""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import inverse_design
from benchmarks.slow_solvers.circuits import CIRCUITS
from benchmarks.slow_solvers.squares import SQUARES
from benchmarks.timing import Row
from studies.problem import Floats, Numbers

BUDGETS = (5, 10, 25)  # for each variable and one more
NOISE = 1e-3
# How much of the way from the start to the optimum counts as solved.
SQUARES_SOLVED = 0.999
WORST_CASE_SOLVED = 0.99
STARTS = 3


@dataclass(frozen=True)
class Case:
    """A problem, whose goal is a vector's sum of squares or its largest modulus."""

    name: str
    vector: Callable[[Floats], Numbers]
    start: Floats
    bounds: tuple[Any, Any]
    least: float
    is_squares: bool

    def goal(self, x: Floats) -> float:
        moduli = np.abs(self.vector(x))
        return float(np.sum(moduli**2) if self.is_squares else moduli.max())

    def is_solved(self, x: Floats) -> bool:
        first = self.goal(self.start)
        share = SQUARES_SOLVED if self.is_squares else WORST_CASE_SOLVED
        return first - self.goal(x) >= share * (first - self.least)

    def with_noise(self, vector: Numbers, rng: np.random.Generator) -> Numbers:
        if self.is_squares:
            return vector * (1 + NOISE * rng.standard_normal(len(vector)))
        return vector + NOISE * rng.standard_normal((len(vector), 2)) @ [1, 1j] / 2**0.5


@dataclass(frozen=True)
class Form:
    """How the function gives its vector."""

    moduli: bool = False
    sweeps: bool = True  # or else one entry in each call, under a condition
    noisy: bool = False


def least_squares() -> list[Case]:
    return [
        Case(name, each.residuals, np.array(each.start, dtype=float), each.bounds, each.least(), True)
        for name, each in SQUARES.items()
    ]


def worst_cases() -> list[Case]:
    return [
        Case(f"{name} {k}", each.response, each.start(k), (each.low, each.high), each.optimum, False)
        for name, each in CIRCUITS.items()
        for k in range(STARTS)
    ]


def solver(case: Case, form: Form) -> Callable[..., dict[str, Any]]:
    rng = np.random.default_rng(0)
    vectors: dict[tuple[float, ...], Numbers] = {}

    def answer(x: list[float], entry: Any) -> dict[str, Any]:
        if form.sweeps or tuple(x) not in vectors:
            vector = case.vector(np.array(x))
            vectors[tuple(x)] = case.with_noise(vector, rng) if form.noisy else vector
        entries = vectors[tuple(x)][np.array(entry, dtype=int)]
        return {"r": np.abs(entries) if form.moduli else entries}

    return answer


def study(case: Case, form: Form, folder: Path) -> dict[str, Any]:
    entries = list(range(len(case.vector(case.start))))
    sides = np.transpose([*case.bounds, case.start]).tolist()
    ranges = [dict(zip(("min", "max", "start"), side, strict=True)) for side in sides]
    objective: dict[str, Any] = {"type": "minimize", "metric": "r", "over": {"entry": entries}}
    if case.is_squares:
        (folder / "zeros.csv").write_text("entry,r\n" + "".join(f"{entry},0\n" for entry in entries))
        objective = {"type": "fit", "metric": "r", "data": str(folder / "zeros.csv")}
    tables = {
        "structure": {"type": "python", "function": solver(case, form), "x": ranges},
        "objective": [objective],
    }
    return tables | ({"solver": {"sweeps": ["entry"], "noisy": form.noisy}} if form.sweeps else {})


def is_solved(case: Case, form: Form, calls: int) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run = inverse_design.run(study(case, form, folder), out=folder / "run", budget=calls, workers=1)
    return case.is_solved(np.array(run.designs[0].structure["x"]))


def share(cases: list[Case], form: Form) -> float:
    """Without noise a larger budget never reports a worse design, so what is solved is not run again."""
    solved = []
    for case in cases:
        is_done = False
        for budget in BUDGETS:
            is_done = (is_done and not form.noisy) or is_solved(case, form, budget * (len(case.start) + 1))
            solved.append(is_done)
    return float(np.mean(solved))


def measure() -> Iterator[Row]:
    rows = (
        ("least squares", least_squares(), False, True, (0.94, 0.91)),
        ("least squares, through a condition", least_squares(), False, False, (0.94, 0.91)),
        ("worst cases, given moduli", worst_cases(), True, True, (0.8, 0.4)),
        ("worst cases, given moduli, through a condition", worst_cases(), True, False, (0.8, 0.4)),
        ("worst cases, given complex answers", worst_cases(), False, True, (0.9, 0.9)),
    )
    for name, cases, moduli, sweeps, bounds in rows:
        for noisy, bound in zip((False, True), bounds, strict=True):
            solved = share(cases, Form(moduli, sweeps, noisy))
            yield Row(f"solved: {name}{', noisy' * noisy}", solved, "", at_least=bound)
